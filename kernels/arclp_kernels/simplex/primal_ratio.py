"""The primal ratio test, in Harris's two passes."""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import Simplex


@routine
def distance_to_bound(s: Simplex, slot: int, way: float) -> float:
    """How far a basic variable can go while the entering one goes `way`. Negative beyond."""
    j = s.lu.variable_of_slot[slot]
    return s.x[j] - s.lower[j] if way * s.column.value[slot] > 0.0 else s.upper[j] - s.x[j]


@routine
def blocking_bound(s: Simplex, slot: int, way: float) -> int:
    return AT_LOWER if way * s.column.value[slot] > 0.0 else AT_UPPER


@sparse_routine
def choose_leaving(s: Simplex, way: float, longest: float, least_rate: float) -> int:
    """The slot that blocks `s.column` with the largest pivot. NONE if a `longest` step is free."""
    column, points, tolerance = s.column, s.breakpoints, s.head.primal_tolerance
    step, count = longest, 0
    for k in range(column.head.count):
        slot = column.nonzero[k]
        rate, distance = abs(column.value[slot]), distance_to_bound(s, slot, way)
        if distance < step * rate and rate > least_rate:
            points.variable[count], points.rate[count], points.distance[count] = (
                slot,
                rate,
                distance,
            )
            count += 1
            step = min(step, max(distance + tolerance, 0.1 * tolerance) / rate)
    s.lu.head.work += 8 * column.head.count
    best, steepest = NONE, 0.0
    if step < longest or step == np.inf:
        for k in range(count):
            if (
                points.rate[k] > steepest
                and points.distance[k] <= (1 + 1e-15) * step * points.rate[k]
            ):
                best, steepest = points.variable[k], points.rate[k]
    return best
