"""The dual method finds a feasible vertex, and the primal method goes on to the optimum.

The dual method takes the most violated row, and the primal one the steepest edge. Each ratio test
is one pass, which adds the tolerance to every room: among near ties, that picks the largest pivot.
The notation is that of `state`.
"""

import numpy as np

from arclp_kernels.arrays import Floats
from arclp_kernels.hashing import scrambled
from arclp_kernels.jit import dense_routine, inlined_routine, routine, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.linalg.tagging import tag_of, tagged
from arclp_kernels.linalg.vectors import add
from arclp_kernels.polytope.dense import (
    combine,
    express,
    find_rates,
    update_inverse,
)
from arclp_kernels.polytope.state import EITHER_WAY, FAILED, INFEASIBLE, OPTIMAL, Polytope

#: A smaller rate is no pivot, beside an edge of length 1.
_LEAST_PIVOT = 1e-9
#: Nothing blocks within this ratio.
_FAR = 1e300
#: Pivots that go on beyond so many for each column, and so many more, are stalling.
_MOST_PER_COLUMN, _MOST_MORE = 30, 100


@dense_routine
def _most_violated(activity: Floats, lower: Floats, upper: Floats) -> int:
    worst = tagged(-_FAR, 0)
    for k in range(len(activity)):
        violation = larger(larger(lower[k] - activity[k], activity[k] - upper[k]), -1.0)
        worst = larger(worst, tagged(violation, k))
    return tag_of(worst)


@dense_routine
def _first_blocking(
    activity: Floats, rate: Floats, lower: Floats, upper: Floats, least: float, tolerance: float
) -> float:
    """Its ratio, tagged."""
    best = 2.0 * _FAR
    for k in range(len(activity)):
        room = where(rate[k] > 0.0, upper[k] - activity[k], activity[k] - lower[k])
        ratio = (larger(room, 0.0) + tolerance) / larger(abs(rate[k]), least)
        ratio = where(abs(rate[k]) > least, smaller(ratio, 2.0 * _FAR), 2.0 * _FAR)
        best = smaller(best, tagged(ratio, k))
    return best


@inlined_routine
def _exchange(p: Polytope, place: int, k: int, is_upper: bool) -> None:
    """Constraint k, whose rates are in `alpha`, takes this place."""
    head, step = p.head[0], p.multiplier[place] / p.alpha[place]
    for other in range(head.columns):
        p.multiplier[other] -= step * p.alpha[other]
    p.multiplier[place], p.active[place] = step, k
    p.value[place] = p.activity[k] = p.upper[k] if is_upper else p.lower[k]
    p.way[place] = 0.0 if p.lower[k] == p.upper[k] else -1.0 if is_upper else 1.0
    update_inverse(p, place)
    head.pivots, head.updates = head.pivots + 1, head.updates + 1


@routine
def _shift_multipliers(p: Polytope) -> None:
    """Give all the right signs, and part their ties. In effect, that changes the costs."""
    tolerance = p.head[0].dual_tolerance
    for place in range(p.head[0].columns):
        way, spread = p.way[place], 1.0 + (scrambled(place) >> 20 & 1023) / 1024
        size = (abs(p.multiplier[place]) + 1e3 * tolerance * spread) * (way != EITHER_WAY)
        p.multiplier[place] = way * size if way else p.multiplier[place]


@inlined_routine
def _leaving_place(p: Polytope, rise: float) -> int:
    """For a constraint that must `rise` (+1) or fall (−1). Negative if no edge takes it there."""
    chosen, least, tolerance = -1, np.inf, p.head[0].dual_tolerance
    for place in range(p.head[0].columns):
        way, rate = p.way[place], rise * p.alpha[place]
        rate = abs(rate) if way == EITHER_WAY else way * rate
        ratio = (max(way * p.multiplier[place], 0.0) + tolerance) / rate
        if rate > 0.0 and ratio < least and rate * rate > _LEAST_PIVOT**2 * p.length[place]:
            chosen, least = place, ratio
    return chosen


@sparse_routine
def run_dual(p: Polytope) -> tuple[int, int]:
    """With INFEASIBLE, also the constraint that cannot be met."""
    head, work = p.head[0], 0
    for count in range(_MOST_MORE + _MOST_PER_COLUMN * head.columns):
        k = _most_violated(p.activity, p.lower, p.upper)
        is_upper = p.activity[k] > p.upper[k]
        distance = p.upper[k] - p.activity[k] if is_upper else p.lower[k] - p.activity[k]
        if not (-distance if is_upper else distance) > head.primal_tolerance:
            return OPTIMAL, k
        if count == 0:
            _shift_multipliers(p)
        express(p, k)
        place = _leaving_place(p, -1.0 if is_upper else 1.0)
        if place < 0:
            return INFEASIBLE, k
        find_rates(p, place, 1.0)
        add(p.activity, distance / p.alpha[place], p.rate)
        _exchange(p, place, k, is_upper)
        work = checkpoint(work + head.columns * head.constraints)
    return FAILED, 0


@inlined_routine
def _steepest_edge(p: Polytope) -> int:
    """Negative if none gains. A free column moves even so, until it meets a constraint."""
    best, tolerance = 0.0, p.head[0].dual_tolerance
    for place in range(p.head[0].columns):
        way, multiplier = p.way[place], p.multiplier[place]
        gain = where(way == EITHER_WAY, abs(multiplier) + 2.0 * tolerance, -way * multiplier)
        merit = where(gain > tolerance, gain * gain / p.length[place], 0.0)
        best = larger(best, where(merit > 0.0, tagged(merit, place + 1), 0.0))
    return tag_of(best) - 1


@sparse_routine
def run_primal(p: Polytope) -> int:
    """From a feasible vertex. An edge without an end counts as FAILED."""
    head, work = p.head[0], 0
    combine(p.inverse, p.cost, p.multiplier)
    for _ in range(_MOST_MORE + _MOST_PER_COLUMN * head.columns):
        place = _steepest_edge(p)
        if place < 0:
            return OPTIMAL
        find_rates(p, place, -1.0 if p.multiplier[place] > 0.0 else 1.0)
        least = _LEAST_PIVOT * np.sqrt(p.length[place])
        ratio = _first_blocking(p.activity, p.rate, p.lower, p.upper, least, head.primal_tolerance)
        if not ratio < _FAR:
            break
        k = tag_of(ratio)
        is_upper = p.rate[k] > 0.0
        distance = (p.upper[k] if is_upper else p.lower[k]) - p.activity[k]
        add(p.activity, distance / p.rate[k], p.rate)
        express(p, k)
        _exchange(p, place, k, is_upper)
        work = checkpoint(work + head.columns * head.constraints)
    return FAILED
