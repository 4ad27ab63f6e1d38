"""Keeps iterates of one solve, from which similar problems start; see the kernels' `ipm/warm`."""

import numpy as np

from arclp_fast.ipm.engine import Engine
from arclp_fast.ipm.monitor import Monitor
from arclp_kernels.arrays import FloatRows, Floats
from arclp_kernels.ipm.iterate import FIT, MEASURE, SHIFT, Rule
from arclp_kernels.ipm.progress import CONVERGED
from arclp_kernels.ipm.state import DUAL_STEP, ERROR, LEAST_SIGMA, MU, PRIMAL_STEP, RHO, Point
from arclp_kernels.ipm.warm import Path

#: A later iterate would leave too few iterations to reach the middle of a larger optimal face.
_LEAST_ERROR = 2e-4
#: After steps that average less than this, an iterate is badly centred.
_SHORT_STEP = 0.2
#: So many steps with this σ show whether centering makes the iterate grow by this factor.
_PROBES, _PROBING_SIGMA, _RUNAWAY = 3, 0.6, 1e3
#: Each takes memory and a pass over the changes, and neighbours serve almost equally well.
_MOST_ITERATES = 14
#: The change that an iterate tolerates, in units of its xᵀs. From 0.5 to 8, the iterations of
#: studies on Netlib's problems differ by a few percent on average.
_TOLERATED = 2.0
#: Before this many iterations, an iterate saves too little for that risk, and tolerates less.
_EARLY = 4
#: The cold start's share is this times the root of the share of the first μ that is left.
_COLD_SHARE = 0.1

_NOTHING, _NO_ROWS = np.zeros(0), np.zeros((0, 0))
NO_PATH = Path(*4 * [_NOTHING], Point(*3 * [_NOTHING]), *4 * [_NO_ROWS], *2 * [_NOTHING])  # type: ignore[arg-type]


def follow_path(engine: Engine, rule: Rule, monitor: Monitor) -> Path:
    """Of the problem that `engine` has loaded. It is empty unless that seems to have an optimum."""
    form, scalars = engine.space.form, engine.space.work.scalars
    engine.advance(rule, FIT)
    fit = _copy(engine.point)
    engine.advance(rule, SHIFT | MEASURE)
    first_mu, kept = scalars[MU], list[tuple[int, float, Point]]()
    for age, signals in enumerate(engine.run(rule, 0, monitor, one_by_one=True), 1):
        # Where rounding calls for ρ so early, the iterates are too delicate to be moved.
        if signals > CONVERGED or (scalars[RHO] > 0 and scalars[ERROR] >= _LEAST_ERROR):
            return NO_PATH
        if signals or scalars[ERROR] < _LEAST_ERROR:
            break
        if scalars[PRIMAL_STEP] + scalars[DUAL_STEP] > 2 * _SHORT_STEP:
            kept.append((age, scalars[MU], _copy(engine.point)))
        if len(kept) > _MOST_ITERATES:
            # The one whose neighbours are closest in μ goes.
            logs = np.log([mu for _, mu, _ in kept])
            del kept[1 + int(np.argmin(np.abs(logs[2:] - logs[:-2])))]
    if not (kept and first_mu > 0) or _runs_off(engine, rule, kept[-1][2]):
        return NO_PATH
    ages, mu, points = zip(*kept, strict=True)
    x, s, y = map(np.array, zip(*points, strict=True))
    tolerated = _TOLERATED * np.minimum(np.array(ages) / _EARLY, 1.0) ** 2 * mu * s.shape[1]
    cold_share = _COLD_SHARE * np.sqrt(np.minimum(np.array(mu) / first_mu, 1.0))
    data = (each.copy() for each in (form.A.value, form.b, form.c, form.bound))
    return Path(*data, fit, x, s, y, _reach(x, form.bound_column), tolerated, cold_share)  # type: ignore[arg-type]


def _runs_off(engine: Engine, rule: Rule, start: Point) -> bool:
    """An unbounded optimal face has no center, and a member that was centered would chase it."""
    for part, values in zip(engine.point, start, strict=True):
        part[:] = values
    engine.space.work.scalars[LEAST_SIGMA] = _PROBING_SIGMA
    engine.advance(rule, MEASURE, _PROBES)
    engine.space.work.scalars[LEAST_SIGMA] = 0.0
    bounds = engine.structure.counts.bounds  # their slacks may be huge from the start
    pairs = (start.x[bounds:], engine.point.x[bounds:]), (start.s, engine.point.s)
    sizes = np.array([[np.abs(each).max(initial=0.0) for each in pair] for pair in pairs])
    return not (sizes[:, 1] <= _RUNAWAY * sizes[:, 0]).all()


def _copy(point: Point) -> Point:
    return Point(*(part.copy() for part in point))


def _reach(x: FloatRows, bound_column: Floats) -> FloatRows:
    slacks, reach = x[:, : len(bound_column)], np.abs(x[:, len(bound_column) :])
    reach[:, bound_column] = np.minimum(reach[:, bound_column], slacks)
    return reach
