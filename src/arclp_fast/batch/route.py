"""Chooses how a batch gets its vertices, by the work counted on the base and the first members."""

import math
from typing import NamedTuple

import numpy as np

from arclp_fast import inputs
from arclp_fast.batch.members import Batch
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.simplex import Pivoting
from arclp_fast.batch.stacks import Chunk, part_of, size_of
from arclp_fast.problem import Problem, checked
from arclp_fast.simplex.engine import UNLIMITED
from arclp_fast.solving.messages import crossed_bounds
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.search import Search
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.updates import updated
from arclp_kernels.arrays import NO_BASIS, Statuses
from arclp_kernels.jit.interrupt import watching

_MOST_TRIED, _SHARE_TRIED = 16, 1 / 16
#: Lockstep does this many of the interior method's counted visits in the time of one.
_GAIN_OF_LOCKSTEP = 6.0
#: Beyond this many fresh solves' work, a member is handed to the single solver.
_PATIENCE = 20


class Route(NamedTuple):
    pivoting: Pivoting | None  # None for the interior method and crossover
    work: float  # for each member
    first: BatchResult | None = None  # the members that were solved in finding this out


class _Base(NamedTuple):
    basis: Statuses
    interior_work: float
    simplex_work: float


def choose_route(batch: Batch, stacks: Chunk) -> Route:
    base, count = _solve_base(batch, stacks), size_of(stacks)
    size = batch.problem.A.nnz + 10 * sum(batch.problem.A.shape) + 100
    interior = max(base.interior_work, 50 * size) / (
        _GAIN_OF_LOCKSTEP if batch.suits_lockstep else 1
    )
    fresh = interior + max(base.simplex_work, 20 * size)
    most_work = int(min(_PATIENCE * (fresh + 1e6), UNLIMITED))
    chunk = part_of(stacks, range(min(max(int(_SHARE_TRIED * count), 2), _MOST_TRIED)))
    # The first member is often the base itself.
    tried, best = max(size_of(chunk) - 1, 1), Route(None, fresh)
    must_pivot = batch.options.method == "simplex" or batch.options.basis is not None
    budget = math.inf if must_pivot or base.interior_work == 0 else fresh * tried
    starts = [base.basis, NO_BASIS] if len(base.basis) and tried > 2 else [base.basis]
    for basis in starts:
        pivoting = Pivoting(basis, most_work)
        trial = pivoting._replace(total_work=int(min(budget, UNLIMITED)))
        part, left, work = batch.try_kernels(chunk, trial)
        if work < budget:
            budget, best, unsolved = work, Route(pivoting, work / tried, part), left
    if best.first is not None:
        batch.finish(chunk, best.first, unsolved)
    return best


def _solve_base(batch: Batch, stacks: Chunk) -> _Base:
    """If the base problem has no optimum, the first member stands in for it."""
    base = _solve(batch.problem, batch)
    if len(base.basis) == 0:
        try:
            base = _solve(updated(batch.problem, **part_of(stacks, range(1))), batch)
        except ValueError:
            return base
    return base


def _solve(problem: Problem, batch: Batch) -> _Base:
    options, (problem, lp) = batch.options, checked(problem)
    start = None if options.basis is None else inputs.statuses(options.basis, *problem.A.shape)
    monitor = Monitor(options, problem.maximize)
    search = Search(lp, 0.0, monitor)
    if not crossed_bounds(problem):
        with np.errstate(all="ignore"), watching(is_out_of_time=monitor.is_out_of_time):
            search.run(first_strategy(options), start)
    basis = search.evidence.solution.basis if search.has_vertex else NO_BASIS
    return _Base(basis, monitor.interior_work, monitor.simplex_work)
