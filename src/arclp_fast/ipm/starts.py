"""A start chooses the first iterate and runs an engine from there.

It yields the signals of `arclp_kernels.ipm.progress` together with the iterate they are about.
"""

from collections.abc import Callable, Generator

from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.monitor import Monitor
from arclp_kernels.ipm.centering import RecenteringRule
from arclp_kernels.ipm.iterate import FIT, MEASURE, SHIFT, Rule
from arclp_kernels.ipm.state import Point

Iterates = Generator[tuple[int, Point], None, None]
Start = Callable[[Engine, Rule, Monitor], Iterates]

#: One more signal: the paper's stopping rule holds, and was asked for in place of the verified one.
PAPER_STOP = 16
#: The last solution's weight in a warm start. More keeps the start closer to it, but leaves less
#: room to move away from bounds that are no longer active.
_WARM_SHARE = 0.99
#: Recentering begins at this error. After this many steps, the point is within about 2% of the
#: center on the benchmarks' batches.
_ROUGH_TOLERANCE, _RECENTERING_STEPS = 1e-2, 3


def cold_start(engine: Engine, rule: Rule, monitor: Monitor) -> Iterates:
    for signals in engine.run(rule, FIT | SHIFT | MEASURE, monitor):
        yield signals, engine.point


def centered_start(engine: Engine, rule: Rule, monitor: Monitor) -> Iterates:
    """For a problem without an objective, to end near the analytic center of its region.

    The usual steps make such a point feasible, and then leave it wherever that happened to be.
    """
    tol, engine.tol = engine.tol, _ROUGH_TOLERANCE
    for signals in engine.run(rule, FIT | SHIFT | MEASURE, monitor):
        if signals:
            break
    engine.tol, steps = tol, engine.run(RecenteringRule(), 0, monitor, one_by_one=True)
    for _ in range(_RECENTERING_STEPS):
        next(steps, None)
    for signals in engine.run(rule, 0, monitor):
        yield signals, engine.point


def warm_start(engine: Engine, rule: Rule, monitor: Monitor) -> Iterates:
    """A solution lies on the boundary, so a little of the cold start is mixed in."""
    if not engine.best.s.any():
        yield from cold_start(engine, rule, monitor)
        return
    engine.advance(rule, FIT | SHIFT)
    for cold, last in zip(engine.point, engine.best, strict=True):
        cold += _WARM_SHARE * (last - cold)
    for signals in engine.run(rule, MEASURE, monitor):
        yield signals, engine.point
