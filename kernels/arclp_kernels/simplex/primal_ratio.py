"""The primal ratio test, in Harris's two passes.

The entering variable rises or falls, as `way` is +1 or −1, and each basic variable moves at a
*rate*, its entry in the entering column. The first pass finds the longest step that violates no
bound by more than the tolerance. The second takes, among the variables that meet a bound within
that step, the one with the largest pivot. That trades a tiny infeasibility for a stable basis. The
paper is cited in `primal`.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import Simplex


@routine
def distance_to_bound(s: Simplex, slot: int, way: float) -> float:
    """How far a basic variable can go until it meets a bound. Negative if it is beyond that."""
    j = s.lu.variable_of_slot[slot]
    return s.x[j] - s.lower[j] if way * s.column.value[slot] > 0.0 else s.upper[j] - s.x[j]


@routine
def blocking_bound(s: Simplex, slot: int, way: float) -> int:
    return AT_LOWER if way * s.column.value[slot] > 0.0 else AT_UPPER


@sparse_routine
def choose_leaving(s: Simplex, way: float, longest: float, pivot_tolerance: float) -> int:
    """The slot that blocks `s.column` with the largest pivot. NONE if a `longest` step is free."""
    column, points, tolerance = s.column, s.breakpoints, s.head.primal_tolerance
    step, count = longest, 0
    for k in range(column.head.count):
        slot = column.nonzero[k]
        rate, distance = abs(column.value[slot]), distance_to_bound(s, slot, way)
        if distance < step * rate and rate > pivot_tolerance:
            points.variable[count], points.rate[count], points.distance[count] = (
                slot,
                rate,
                distance,
            )
            count += 1
            step = min(step, max(distance + tolerance, 0.1 * tolerance) / rate)
    s.lu.head.work += 8 * column.head.count
    best, largest_rate = NONE, 0.0
    if step < longest or step == np.inf:
        for k in range(count):
            if (
                points.rate[k] > largest_rate
                and points.distance[k] <= (1 + 1e-15) * step * points.rate[k]
            ):
                best, largest_rate = points.variable[k], points.rate[k]
    return best
