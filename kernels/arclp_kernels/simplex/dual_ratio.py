"""The dual ratio test, in Harris's two passes, with long steps that flip boxed variables.

As the dual step grows, each nonbasic reduced cost moves at a *rate*, its entry in the pivot row,
and changes sign at its *breakpoint*. The dual objective rises with a *slope* that starts as the
leaving variable's violation. A breakpoint can be passed by flipping its variable to the other
bound, which lowers the slope by rate · range. The step ends where the slope is used up (Koberstein,
2005; see `dual`).

Breakpoints are passed in groups. The first pass finds the longest step that violates no reduced
cost by more than the tolerance, and the second takes the largest pivot within that step (Harris,
"Pivot selection methods of the Devex LP code", Math. Programming 5, 1973).
"""

import numpy as np

from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import EITHER_WAY, Breakpoints, Simplex

#: Up to this many, reading them all for each group is cheaper than narrowing them down first.
_FEW_BREAKPOINTS = 32


@sparse_routine
def collect_breakpoints(s: Simplex, sign: float, pivot_tolerance: float) -> tuple[int, float]:
    """List the variables whose reduced costs near zero as z falls by `sign` times the row.

    Return their count, and the longest step that keeps all within the tolerance.
    """
    row, points, count = s.row, s.breakpoints, 0
    for k in range(row.head.count):
        j, value = row.variable[k], sign * row.value[k]
        way = s.move[j] if s.move[j] != EITHER_WAY else 1 if value > 0 else -1
        points.variable[count], points.rate[count] = j, way * value
        points.distance[count] = way * s.z[j]
        count += way * value > pivot_tolerance
    s.lu.head.work += 4 * row.head.count + 6 * count
    return count, _harris_step(s, 0, count)


@routine
def _harris_step(s: Simplex, first: int, end: int) -> float:
    """Harris's first pass. The step is positive even where a reduced cost is already violated."""
    points, step, tolerance = s.breakpoints, np.inf, s.head.dual_tolerance
    for k in range(first, end):
        relaxed = max(points.distance[k] + tolerance, 0.1 * tolerance)
        if relaxed < step * points.rate[k]:
            step = relaxed / points.rate[k]
    return step


@routine
def _swap(points: Breakpoints, a: int, b: int) -> None:
    points.variable[a], points.variable[b] = points.variable[b], points.variable[a]
    points.rate[a], points.rate[b] = points.rate[b], points.rate[a]
    points.distance[a], points.distance[b] = points.distance[b], points.distance[a]


@sparse_routine
def gather_within(s: Simplex, first: int, end: int, step: float) -> tuple[int, float]:
    """Move the breakpoints within `step` to the front. Return their end and the slope they use."""
    points, slope_drop = s.breakpoints, 0.0
    s.lu.head.work += 3 * (end - first)
    for k in range(first, end):
        # The factor keeps rounding from excluding the breakpoint that gave the step.
        if points.distance[k] <= (1.0 + 1e-15) * step * points.rate[k]:
            j = points.variable[k]
            slope_drop += points.rate[k] * (s.upper[j] - s.lower[j])
            _swap(points, first, k)
            first += 1
    return first, slope_drop


@routine
def largest_pivot(points: Breakpoints, first: int, end: int) -> int:
    best = first
    for k in range(first, end):
        best = k if points.rate[k] > points.rate[best] else best
    return best


@sparse_routine
def choose_entering(s: Simplex, sign: float, slope: float) -> tuple[int, int]:
    """The entering variable's place among the breakpoints, and how many before it flip.

    `slope` is the leaving variable's violation. NONE if no step exhausts it.
    """
    points = s.breakpoints
    count, step = collect_breakpoints(s, sign, s.head.pivot_tolerance)
    if count > _FEW_BREAKPOINTS:
        # Doubling the step soon rules out most, and spares the passes below from reading them.
        near, left, reach = 0, slope, step
        while left > 0.0 and near < count:
            near, slope_drop = gather_within(s, near, count, reach)
            if left > slope_drop:
                reach = 2.0 * max(reach, _harris_step(s, near, count))
            left -= slope_drop
        count = near
    groups = points.group_end[0] = passed = 0
    while slope > 0.0 and passed < count:
        passed, slope_drop = gather_within(s, passed, count, step)
        if passed == points.group_end[groups]:
            return NONE, 0  # only NaN gets here
        groups, slope = groups + 1, slope - slope_drop
        points.group_end[groups] = passed
        step = _harris_step(s, passed, count) if slope > 0.0 else step
    if groups == 0 or slope > s.head.primal_tolerance:
        return NONE, 0
    # Go back to an earlier group if its pivot is far larger: stability is worth a shorter step.
    enough = 0.1 * min(points.rate[largest_pivot(points, 0, passed)], 1.0)
    while True:
        groups -= 1
        best = largest_pivot(points, points.group_end[groups], points.group_end[groups + 1])
        if points.rate[best] >= enough or groups == 0:
            return best, points.group_end[groups]
