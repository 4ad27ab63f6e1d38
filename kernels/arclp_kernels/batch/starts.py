"""Where the simplex starts on a member: at the remembered optimum that promises the fewest pivots.

If only bounds differ, every remembered basis is dual feasible, and its duals give a lower bound on
the member's objective. If only costs differ, every remembered point is feasible, and gives an upper
bound. Either is linear in the differences, and the member's own optimal basis would give the
tightest, so the tightest is taken. Ties, and members that differ in more, go by distance.

Trying known bases on many right-hand sides is Wets's bunching: "Stochastic programming: solution
techniques and approximation schemes", in Mathematical Programming: The State of the Art, 1983.
"""

import numpy as np

from arclp_kernels.arrays import (
    Floats,
    Integers,
    Record,
    signed,
    u64,
)
from arclp_kernels.batch.differences import (
    SKETCH_LENGTH,
    Differences,
    place_of,
    squared_distance,
    squared_length,
)
from arclp_kernels.batch.memory import MOST_LISTED, Memory
from arclp_kernels.batch.run import LAST, Starts
from arclp_kernels.jit import dense_routine, inlined_routine, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import Simplex

#: Bounds that agree to this share are tied. Many bases of a degenerate problem give the same.
_TIED = 1e-9
#: The last optimum's distance counts at this share, since staying there saves a copy.
_CLEARLY_NEARER = 0.8


@sparse_routine
def _has_bounds(run: Record, found: Differences) -> bool:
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
        end, values = signed(found.ends[kind]), answer[len(answer) >> 1 :] if kind else answer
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
    optimum.differences, optimum.directions, optimum.moved = found.ends[3], 0, 0
    optimum.dual_residual = np.inf  # until it is measured
    for k in range(min(found.ends[3], MOST_LISTED)):
        optimum.place[k], optimum.value[k] = place_of(found, k), found.value[k]
        optimum.direction[k] = NONE


@routine
def bound_from(run: Record, memory: Memory, row: int, found: Differences) -> float:
    """On the member's objective, signed so that higher is tighter. Zero if there is none."""
    if not run.has_bounds:
        return 0.0
    return memory.optima[row].intercept + _gain(memory.answers[row], found)


@routine
def is_tied(bound: float, best: float) -> bool:
    return bound >= best - _TIED * abs(bound)


@sparse_routine
def _best_start(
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
        bound = bound_from(run, memory, row, found)
        is_tighter = best_bound == -np.inf or not is_tied(best_bound, bound)
        if is_tighter or (is_tied(bound, best_bound) and best_distance > 0.0):
            distance = share * squared_distance(found.sketch, memory.optima[row].sketch)
            if is_tighter or distance < best_distance:
                best_row, best_bound, best_distance = row, bound, distance
    return best_row, best_bound, best_distance


@inlined_routine
def memory_of(run: Record, starts: Starts, optimum: int) -> tuple[Memory, int]:
    """Those that were found are numbered after those that are known."""
    return (starts.known, optimum) if optimum < run.known else (starts.found, optimum - run.known)


@sparse_routine
def choose_start(s: Simplex, run: Record, starts: Starts, favourite: Integers) -> tuple[int, float]:
    """The number of a remembered optimum, or NONE for the basis of `starts`. And the best bound.

    `favourite` holds the number of a known optimum that wins a tie, or NONE.
    """
    found, known, numbers = starts.differences, run.known, starts.numbers
    run.has_bounds, start, bound, distance = _has_bounds(run, found), NONE, -np.inf, np.inf
    is_own = favourite[0] == run.origin and run.origin != NONE
    for memory, rows, offset, share in (
        (starts.found, numbers[: int(run.has_last)], known, 0.0 if is_own else _CLEARLY_NEARER),
        (starts.known, favourite[: int(favourite[0] != NONE)], 0, 0.0),
        (starts.known, starts.candidates, 0, 1.0),
        (starts.found, numbers[LAST + 1 : run.found], known, 1.0),
    ):
        row, bound, distance = _best_start(run, memory, rows, share, found, bound, distance)
        start = start if row == NONE else offset + row
        s.lu.head.work += len(rows) * (10 + found.ends[3] // 4)
    if run.must_load_basis or (known == 0 and distance > squared_length(found.sketch)):
        start = NONE
    return start, bound
