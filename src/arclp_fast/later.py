"""The arguments `then` and `leeway`: objectives that are optimized in turn, after `c`."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from arclp_fast import inputs, labels
from arclp_fast.problem import Problem, order_of
from arclp_kernels.arrays import FloatRows


class Later(NamedTuple):
    costs: FloatRows  # a row for each, in the problem's own sense
    leeway: float


def checked_later(problem: Problem, then: Any, leeway: Any) -> Later | None:
    """None without `then`."""
    is_number = isinstance(leeway, numbers.Real) and not isinstance(leeway, bool)
    if not (is_number and 0 <= leeway < math.inf):
        raise ValueError(f"leeway must be a finite number of at least 0, not {leeway!r}")
    if then is None:
        if leeway:
            raise ValueError("leeway needs objectives in then")
        return None
    if labels.has_pandas(then) and then.ndim == 2:
        then = [row for _, row in then.iterrows()]
    rows = inputs.checked_sparse("then", then).toarray() if sp.issparse(then) else then
    is_list = isinstance(rows, list | tuple) or (isinstance(rows, np.ndarray) and rows.ndim > 0)
    if not is_list or any(isinstance(row, numbers.Number) for row in rows):
        raise ValueError("then must be a list of cost vectors, such as then=[c2]")
    costs = np.empty((len(rows), len(problem.c)))
    for k, row in enumerate(rows):
        name = f"then[{k}]"
        aligned = labels.aligned(name, row, order_of(problem, 1))
        costs[k] = inputs.finite_vector(name, aligned, len(problem.c))
    return Later(costs, float(leeway))


def are_same(one: Later | None, other: Later | None) -> bool:
    if one is None or other is None:
        return one is other
    return one.leeway == other.leeway and np.array_equal(one.costs, other.costs)
