"""The usual re-solve of a `Solver`: a few pivots from the last basis, to an optimum beyond doubt.

On a small problem, setting up a search takes several times as long as those pivots. So the steps
with which the search would begin are made here, ahead of it. If they end otherwise, the search
takes the engine's run for its own first one. The answer is the same either way.
"""

import math

import numpy as np

from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.result import OPTIMAL_MESSAGE, Basis, Result, Status
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.hot_starts import known_allowance
from arclp_fast.solving.monitor import clock, first_backend
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.simplex.state import OPTIMAL
from arclp_kernels.simplex.verified import check_vertex
from arclp_kernels.verify.sums import sums_for


def is_allowed(lp: LinearProgram, options: Options, cache: SolveCache) -> bool:
    """Limits and reports need a monitor."""
    is_watched = options.verbose or options.callback is not None
    is_limited = options.max_iterations is not None or options.time_limit is not None
    return cache.has_engine_for(lp) and not (
        is_watched or is_limited or options.wants_interior or cache.patience.rest
    )


def result_ahead(
    problem: Problem,
    lp: LinearProgram,
    options: Options,
    strategy: Strategy,
    cache: SolveCache,
    started: float,
) -> Result | None:
    """None leaves it to a search, which finds the run in the cache's engine."""
    engine = cache.last_simplex(lp)
    assert engine is not None
    cache.keep_simplex(engine, lp)
    run = engine.run_ahead(int(known_allowance(lp, strategy, cache)))
    if run.outcome != OPTIMAL:
        return None
    (rows, columns), sense = engine.shape, -1.0 if problem.maximize else 1.0
    x, y, z, activities = np.empty(columns), np.empty(rows), np.empty(columns), np.empty(rows)
    basis, offset = np.empty(columns + rows, np.int8), sense * problem.offset
    objective = engine.call(
        check_vertex, lp, offset, options.tol, basis, x, y, z, activities, sums_for(lp)
    )
    if math.isnan(objective):
        return None
    engine.unclaimed_run = None
    cache.patience.record_success(run.work)
    return Result(
        status=Status.optimal,
        message=OPTIMAL_MESSAGE,
        objective=sense * objective + 0.0,
        x=x,
        row_duals=0.0 - y if problem.maximize else y,
        reduced_costs=0.0 - z if problem.maximize else z,
        backend=first_backend(options),
        seconds=max(clock() - started, 0.0),
        basis=Basis(basis[:columns], basis[columns:]),
        pivots=run.pivots,
        row_activities=activities,
        _col_names=problem.col_names,
        _row_names=problem.row_names,
    )
