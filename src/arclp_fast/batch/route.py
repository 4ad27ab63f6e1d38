"""Chooses how a batch gets its vertices, by the work counted on the base and the first members."""

import math
from typing import NamedTuple

from arclp_fast.batch.base import SolvedBase, solve_base
from arclp_fast.batch.members import Batch
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.simplex import Pivoting
from arclp_fast.batch.stacks import Chunk, part_of, size_of
from arclp_fast.simplex.engine import UNLIMITED
from arclp_fast.updates import updated
from arclp_kernels.arrays import NO_BASIS

_MOST_TRIED, _SHARE_TRIED = 16, 1 / 16
#: Lockstep does this many of the interior method's counted visits in the time of one.
_GAIN_OF_LOCKSTEP = 4.5
#: A fresh solve also presolves, orders and verifies, which is not counted.
_UNCOUNTED = 1.7
#: Beyond this many fresh solves' work, a member is handed to the single solver.
_PATIENCE = 20


class Route(NamedTuple):
    pivoting: Pivoting | None  # None for the interior method and crossover
    work: float  # for each member
    first: BatchResult | None = None  # the members that were solved in finding this out


def choose_route(batch: Batch, stacks: Chunk) -> Route:
    base, count = _base_or_first(batch, stacks), size_of(stacks)
    size = batch.problem.A.nnz + 10 * sum(batch.problem.A.shape) + 100
    interior = max(base.interior_work, 50 * size) / (
        _GAIN_OF_LOCKSTEP if batch.suits_lockstep else 1
    )
    fresh = _UNCOUNTED * (interior + max(base.simplex_work, 20 * size))
    most_work = int(min(_PATIENCE * (fresh + 1e6), UNLIMITED))
    chunk = part_of(stacks, range(min(max(int(_SHARE_TRIED * count), 2), _MOST_TRIED)))
    # The first member is often the base itself.
    tried, best = max(size_of(chunk) - 1, 1), Route(None, fresh)
    must_pivot = batch.options.method == "simplex" or batch.options.basis is not None
    budget = math.inf if must_pivot or base.interior_work == 0 else fresh * tried
    starts = [base.basis, NO_BASIS] if len(base.basis) and tried > 2 else [base.basis]
    for basis in starts:
        pivoting = Pivoting(basis, len(basis) > 0, most_work)
        trial = pivoting._replace(total_work=int(min(budget, UNLIMITED)))
        part, left, work = batch.try_kernels(chunk, trial)
        if work < budget:
            budget, best, unsolved = work, Route(pivoting, work / tried, part), left
    if best.first is not None:
        batch.finish(chunk, best.first, unsolved)
    return best


def _base_or_first(batch: Batch, stacks: Chunk) -> SolvedBase:
    """If the base problem has no optimum, the first member stands in for it."""
    base = solve_base(batch.problem, batch.options)
    if len(base.basis) == 0:
        try:
            base = solve_base(updated(batch.problem, **part_of(stacks, range(1))), batch.options)
        except ValueError:
            return base
    return base
