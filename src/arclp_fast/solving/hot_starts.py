"""How long the simplex method may go on from a basis, before a fresh solve takes over.

From a good basis it takes a few pivots, and from a poor one it can take a hundred times a fresh
solve. Nothing tells the two apart beforehand. So a hot start gets a small multiple of a fresh
solve's counted work, which bounds the loss by that multiple.
"""

import contextlib

from arclp_fast.linalg.library import BackendError
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_fast.solving.attempt import predicted_work
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import LinearProgram
from arclp_kernels.jit.interrupt import OutOfTime
from arclp_kernels.simplex.state import PAUSED

#: A hot start gets this many times the counted work of a fresh solve. That is about twice its time,
#: since a fresh solve also presolves, orders and verifies, which is not counted.
_PATIENCE = 3.5
#: A crossover serves all later solves, so it gets this many times the work of one hot start.
_CROSSOVER_SHARE = 2
#: A hot start always gets this much for each row, column and entry. Predicting more costs less.
_LEAST_WORK = 500
#: A fresh solve's Python takes as long as its work on this many entries.
_FIXED_SIZE = 1000


def least_work(lp: LinearProgram) -> int:
    """What any hot start may take."""
    return _LEAST_WORK * (len(lp.c) + len(lp.row_lower) + len(lp.A.index) + _FIXED_SIZE)


def most_work(
    lp: LinearProgram, fresh: Strategy, monitor: Monitor, cache: SolveCache | None
) -> float:
    """By the last fresh solve. Without one, this presolves and orders to predict it."""
    if fresh.method == "simplex":
        return UNLIMITED
    if cache is not None and cache.fresh_work is not None:
        return _PATIENCE * cache.fresh_work
    try:
        with contextlib.closing(SolveCache()) as own:
            reduction = own.reduce(lp, fresh.rules)
            has_ray = reduction.dual_ray is not None or reduction.primal_ray is not None
            if has_ray or len(reduction.lp.c) == 0:
                return 0.0
            return _PATIENCE * predicted_work(own.engine_for(reduction.lp, fresh, monitor.options))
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
            limit = _CROSSOVER_SHARE * max(least_work(lp), most_work(lp, fresh, monitor, cache))
            if engine.run(monitor, most_work=int(min(limit, UNLIMITED))) == PAUSED:
                return False
    except OutOfTime:
        monitor.give_up_time()
        return False
    cache.keep_simplex(engine, lp)
    return True
