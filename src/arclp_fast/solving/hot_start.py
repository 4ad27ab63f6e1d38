"""The first stage of a re-solve: pivot from the last basis, for as long as the budget lasts."""

import math
from typing import NamedTuple

import numpy as np

from arclp_fast import stages, steering
from arclp_fast.options import Options
from arclp_fast.presolve import NoReduction
from arclp_fast.problem import Problem
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.result import OPTIMAL_MESSAGE, Basis, Result, Status
from arclp_fast.simplex.engine import UNLIMITED, Method, Run, SimplexEngine, to_cutoff
from arclp_fast.solving.attempt import predict_fresh_work
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.monitor import Monitor, clock, first_backend
from arclp_fast.solving.search import Ending, Search
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.simplex.optimize import optimize
from arclp_kernels.simplex.state import OPTIMAL, PAUSED
from arclp_kernels.simplex.verified import check_vertex
from arclp_kernels.verify.sums import sums_for


class Begun(NamedTuple):
    """The pivots of a hot start that were made before there was a monitor."""

    engine: SimplexEngine
    method: Method
    run: Run | None  # None if it has only been loaded


def begin(
    lp: LinearProgram, options: Options, cutoff: float, offset: float, warm: Reoptimizer
) -> Begun | None:
    """On a small problem, a monitor and a search take several times as long as the pivots.

    So those come first, unless a time limit or reports need the monitor. The answer is the same.
    """
    is_watched = options.verbose or options.callback is not None or options.time_limit is not None
    if is_watched or not warm.has_basis or is_resting(lp, options, cutoff, warm):
        return None
    engine, method = warm.engine_for(lp), _method(lp, options, cutoff - offset)
    if engine.is_crossing_over:  # pushes are the monitor's to count
        return Begun(engine, method, None)
    granted = _granted(options, warm.budget)
    return Begun(engine, method, engine.run_unwatched(granted, method, options.max_iterations))


def is_resting(lp: LinearProgram, options: Options, cutoff: float, warm: Reoptimizer) -> bool:
    """Whether the pivots sit this problem out. Only they can prove a bound on the way."""
    return warm.is_resting_on(lp) and options.method != "simplex" and not _may_stop(options, cutoff)


def _may_stop(options: Options, cutoff: float) -> bool:
    return cutoff < math.inf or options.max_iterations is not None or options.time_limit is not None


def _method(lp: LinearProgram, options: Options, cutoff: float) -> Method:
    return to_cutoff(lp, cutoff, options.max_iterations) if _may_stop(options, cutoff) else optimize


def result_beyond_doubt(
    problem: Problem, lp: LinearProgram, options: Options, begun: Begun, started: float
) -> Result | None:
    """None leaves it to `hot_start`."""
    engine, _, run = begun
    if run is None or run.outcome != OPTIMAL:
        return None
    (rows, columns), sense = engine.shape, -1.0 if problem.maximize else 1.0
    x, y, z, activities = np.empty(columns), np.empty(rows), np.empty(columns), np.empty(rows)
    basis, offset = np.empty(columns + rows, np.int8), sense * problem.offset
    objective = engine.call(
        check_vertex, lp, offset, options.tol, basis, x, y, z, activities, sums_for(lp)
    )
    if math.isnan(objective):
        return None
    return Result(
        status=Status.optimal,
        message=OPTIMAL_MESSAGE,
        objective=sense * objective + 0.0,
        bound=sense * objective + 0.0,
        x=x,
        row_duals=0.0 - y if problem.maximize else y,
        reduced_costs=0.0 - z if problem.maximize else z,
        backend=first_backend(options),
        seconds=max(clock() - started, 0.0),
        basis=Basis(basis[:columns], basis[columns:]),
        pivots=run.pivots,
        row_activities=activities,
        route=stages.WARM_SIMPLEX,
        _col_names=problem.col_names,
        _row_names=problem.row_names,
    )


def hot_start(
    evidence: Evidence, monitor: Monitor, fresh: Strategy, warm: Reoptimizer, begun: Begun | None
) -> Ending | None:
    """None if the basis has not led to an answer."""
    lp, budget, options = evidence.lp, warm.budget, monitor.options
    if begun is None and not _reach_last_vertex(monitor, warm):
        return None
    try:
        engine = warm.engine_for(lp) if begun is None else begun.engine
    except OutOfTime:  # while it factored, or computed weights
        monitor.give_up_time()
        warm.forget()
        return None
    method = begun.method if begun else _method(lp, options, monitor.cutoff - evidence.offset)
    pivots = SimplexAttempt(NoReduction(lp), evidence.offset, monitor, engine, method)
    granted = _granted(options, budget)
    outcome = pivots.take_over(begun.run) if begun and begun.run else pivots.run(granted)
    if outcome == PAUSED and not warm.knows_price(lp) and not monitor.reason_to_stop():
        # The price has only been guessed from the size. An ordering tells it better.
        warm.reprice(lp, predict_fresh_work(lp, fresh, monitor))
        if (more := budget.grant() - granted) > 0:
            pivots.run(more)
    ending = Search(evidence, monitor).after(pivots)
    return None if ending.status is Status.numerical_failure else ending


def _granted(options: Options, budget: Budget) -> int:
    """The simplex method never gives way if the user has named it."""
    return UNLIMITED if options.method == "simplex" else budget.grant()


def _reach_last_vertex(monitor: Monitor, warm: Reoptimizer) -> bool:
    """If the last optimum is interior, find a basis there. False if that takes too long.

    This works on the last problem, where the point is optimal and crossover is therefore short.
    """
    if warm.optimum is None:
        return True
    lp, x, y = warm.optimum
    monitor.note("Crossing over from the last optimum")
    most_work = min(steering.CROSSOVER_CREDIT * _granted(monitor.options, warm.budget), UNLIMITED)
    try:
        engine = SimplexEngine(lp)
        engine.start_from_point(x, y)
        if engine.run(monitor, most_work=int(most_work)) == PAUSED:
            return False
    except OutOfTime:
        monitor.give_up_time()
        return False
    warm.replace_optimum(engine)
    return True
