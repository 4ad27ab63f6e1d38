"""Where the simplex starts on a member: at the remembered optimum that promises the fewest pivots.

If only bounds differ, every remembered basis is dual feasible, and its duals give a lower bound on
the member's objective. If only costs differ, every remembered point is feasible, and gives an upper
bound. Either is linear in the differences, and the member's own optimal basis would give the
tightest, so the tightest is taken. Ties, and members that differ in more, go by distance.

Trying known bases on many right-hand sides is Wets's bunching: "Stochastic programming: solution
techniques and approximation schemes", in Mathematical Programming: The State of the Art, 1983.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, Floats, Integers, Record, Statuses, u64
from arclp_kernels.batch.differences import SKETCH_LENGTH, Differences, squared_distance
from arclp_kernels.batch.memory import MOST_LISTED, Memory
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller
from arclp_kernels.simplex.lu.state import NONE

#: Bounds that agree to this share are tied. Many bases of a degenerate problem give the same.
_TIED = 1e-9
NO_START = NONE, -np.inf, np.inf


@sparse_routine
def has_bounds(run: Record, found: Differences) -> bool:
    """Whether optima give bounds on this member's objective that tell them apart.

    Against a bound that the member has dropped, any multiplier gives −∞.
    """
    is_useful = not run.varies_matrix and run.varies_costs != run.varies_bounds
    for k in range(u64(found.ends[2])):
        is_useful &= abs(found.value[k]) < np.inf
    return is_useful


@dense_routine
def _dense_gain(values: Floats, steps: Floats, least: float, most: float) -> float:
    gain = 0.0
    for k in range(len(steps)):
        gain += smaller(larger(values[k], least), most) * steps[k]
    return gain


@sparse_routine
def _gain(answer: Floats, found: Differences) -> float:
    """How much tighter the bound from an optimum is for this member than for the base.

    A cost counts with −x, a lower bound with a positive multiplier, an upper with a negative one.
    """
    gain, first = 0.0, 0
    for kind in range(3):
        end, values = found.ends[kind] + 0, answer[len(answer) >> 1 :] if kind else answer
        least, most = 0.0 if kind == 1 else -np.inf, 0.0 if kind == 2 else np.inf
        if found.spans[kind]:
            steps = found.dense_steps[kind][: found.spans[kind]]
            part = _dense_gain(values[found.variable[first] :], steps, least, most)
        else:
            part = 0.0
            for k in range(u64(first), u64(end)):
                part += smaller(larger(values[u64(found.variable[k])], least), most) * found.step[k]
        gain, first = gain + (part if kind else -part), end
    return gain


@sparse_routine
def describe(run: Record, optimum: Record, answer: Floats, found: Differences) -> None:
    """Fill in what the choice needs. The optimum has its objective."""
    is_bound = not run.varies_matrix and run.varies_costs != run.varies_bounds
    own = -optimum.objective if run.varies_costs else optimum.objective
    optimum.intercept = own - _gain(answer, found) if is_bound else 0.0
    for k in range(SKETCH_LENGTH):
        optimum.sketch[k] = found.sketch[k]
    optimum.differences = found.ends[3]
    for k in range(min(found.ends[3], MOST_LISTED)):
        optimum.place[k], optimum.value[k] = _place(found, k), found.value[k]


@routine
def _place(found: Differences, k: int) -> int:
    return 2 * found.variable[k] + (k >= found.ends[1])


@sparse_routine
def best_start(
    run: Record,
    memory: Memory,
    rows: Integers,
    share: float,
    found: Differences,
    best_bound: float,
    best_distance: float,
) -> tuple[int, float, float]:
    """The best of these rows with its bound and distance, or NONE if none beats those given.

    Only this `share` of each row's distance counts.
    """
    best_row = NONE
    for row in rows:
        optimum = memory.optima[row]
        bound = optimum.intercept + _gain(memory.answers[row], found) if run.has_bounds else 0.0
        margin = _TIED * abs(bound)
        if bound > best_bound + margin or (bound >= best_bound - margin and best_distance > 0.0):
            distance = share * squared_distance(found.sketch, optimum.sketch)
            if bound > best_bound + margin or distance < best_distance:
                best_row, best_bound, best_distance = row, bound, distance
    return best_row, best_bound, best_distance


@sparse_routine
def still_holds(optimum: Record, answer: Floats, basis: Statuses, found: Differences) -> bool:
    """Whether a verified optimum is one of this member too, which has the same costs and matrix.

    That is so if the member only tightens bounds that the basis does not rest on, and admits the
    point. Its residuals and its gap are then the same numbers, over ranges that are no wider.
    """
    if optimum.differences > MOST_LISTED:
        return False
    matched = 0
    for k in range(found.ends[2]):
        place, value, j = _place(found, k), found.value[k], found.variable[k]
        way, change = 1 - 2 * (place & 1), found.step[k]
        for own in range(optimum.differences):
            if optimum.place[own] == place:
                matched += 1
                change = 0.0 if value == optimum.value[own] else value - optimum.value[own]
                way *= change != 0.0
        is_active = basis[j] == (AT_UPPER if place & 1 else AT_LOWER) or basis[j] == AT_ZERO
        if way != 0 and (
            is_active or not (way * change > 0.0 and way * (answer[j] - value) >= 0.0)
        ):
            return False
    return matched == optimum.differences
