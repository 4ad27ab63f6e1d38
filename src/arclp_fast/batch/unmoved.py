"""Members whose few changed bounds leave the base problem's optimum where it is.

In a screen of knockouts or outages, most are of this kind. With the same costs, a point in the
middle of the base's optimal face that is still optimal is in the middle of the member's too.
"""

import dataclasses
import functools
from typing import Any

import numpy as np

from arclp_fast.options import Options
from arclp_fast.problem import Problem, minimization
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.strategy import first_strategy
from arclp_kernels.arrays import Floats

_BOUNDS = ("row_lower", "row_upper", "col_lower", "col_upper")
#: With a larger share of its bounds changed, a member is no reason to solve the base.
_FEW = 0.01
#: Far below what verification forgives, since a tiny flow can be essential.
_ON_BOUND = 1e-10


class BaseOptimum:
    """It is computed when the first member asks, and depends on none of them."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options

    @functools.cached_property
    def _result(self) -> Result:
        return driver.run(self._problem, self._options, first_strategy(self._options))

    def as_result_of(self, member: Problem) -> Result | None:
        """Verified on `member`, which has the base's costs and matrix."""
        changed = [getattr(member, name) != getattr(self._problem, name) for name in _BOUNDS]
        if sum(map(np.count_nonzero, changed)) > _FEW * sum(member.A.shape):
            return None
        base, sense = self._result, -1.0 if member.maximize else 1.0
        rows, columns = changed[0] | changed[1], changed[2] | changed[3]
        if base.status is not Status.optimal or not (
            _is_within(base.x[columns], member.col_lower[columns], member.col_upper[columns])
            and _is_within(
                (member.A @ base.x)[rows], member.row_lower[rows], member.row_upper[rows]
            )
        ):
            return None
        evidence = Evidence(minimization(member), sense * member.offset, self._options.tol)
        if not evidence.offer_solution(base.x.copy(), sense * base.row_duals):
            return None
        x, y, z, _, objective = evidence.solution[:5]
        duals: dict[str, Any] = {"row_duals": sense * y + 0.0, "reduced_costs": sense * z + 0.0}
        return dataclasses.replace(
            base, objective=sense * objective + 0.0, x=x, iterations=0, seconds=0.0, **duals
        )


def _is_within(values: Floats, lower: Floats, upper: Floats) -> bool:
    return bool(
        np.all((lower <= upper) & (lower - _ON_BOUND <= values) & (values <= upper + _ON_BOUND))
    )
