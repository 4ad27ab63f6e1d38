"""Starts the simplex method from a basis, for as much work as `patience` allows."""

import contextlib
from collections.abc import Callable

from arclp_fast.linalg.library import BackendError
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_fast.solving.attempt import predicted_work
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.patience import PATIENCE
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.simplex.state import PAUSED

#: A crossover serves all later solves, so it gets this many times the work of one hot start.
_CROSSOVER_SHARE = 2
#: A hot start always gets this much for each row, column and entry. Predicting more costs less.
_LEAST_WORK = 500
#: A fresh solve's Python takes as long as its work on this many entries.
_FIXED_SIZE = 1000


def run_patiently(
    run: Callable[[float], int],
    lp: LinearProgram,
    fresh: Strategy,
    monitor: Monitor,
    cache: SolveCache | None,
) -> None:
    """Call `run` with the work that it may take. It goes on from where it has paused."""
    given = known_allowance(lp, fresh, cache)
    if run(given) != PAUSED or monitor.reason_to_stop():
        return
    is_known = cache is not None and cache.patience.fresh_work is not None
    if not is_known and (more := PATIENCE * predict_fresh_work(lp, fresh, monitor) - given) > 0:
        run(more)


def known_allowance(lp: LinearProgram, fresh: Strategy, cache: SolveCache | None) -> float:
    if fresh.method == "simplex":
        return UNLIMITED
    least = _LEAST_WORK * (len(lp.c) + len(lp.row_lower) + len(lp.A.index) + _FIXED_SIZE)
    return least if cache is None else max(least, cache.patience.most_work)


def predict_fresh_work(lp: LinearProgram, fresh: Strategy, monitor: Monitor) -> float:
    """The work of a fresh solve, from its presolve and its ordering."""
    try:
        with contextlib.closing(SolveCache()) as own:
            reduction = own.reduce(lp, fresh.rules)
            has_ray = reduction.dual_ray is not None or reduction.primal_ray is not None
            if has_ray or len(reduction.lp.c) == 0:
                return 0.0
            return predicted_work(own.engine_for(reduction.lp, fresh, monitor.options))
    except (MemoryError, BackendError):  # then only the simplex method can answer
        return UNLIMITED
    except OutOfTime:
        monitor.give_up_time()
        return 0.0


def reach_last_vertex(fresh: Strategy, monitor: Monitor, cache: SolveCache) -> bool:
    """If the cache holds an optimum, give it a basis there. False if that takes too long.

    This works on the last problem, where the point is optimal and crossover is therefore short.
    """
    if cache.optimum is None:
        return True
    optimum, lp = cache.optimum
    try:
        engine = SimplexEngine(lp)
        if len(optimum.basis):
            engine.start_from_basis(optimum.basis)
        else:
            monitor.note("Crossing over from the last optimum")
            engine.start_from_point(optimum.x, optimum.y)
            limit = min(_CROSSOVER_SHARE * known_allowance(lp, fresh, cache), UNLIMITED)
            if engine.run(monitor, most_work=int(limit)) == PAUSED:
                return False
    except OutOfTime:
        monitor.give_up_time()
        return False
    cache.keep_simplex(engine, lp)
    return True
