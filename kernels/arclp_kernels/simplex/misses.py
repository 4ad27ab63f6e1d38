"""The bounds and the signs that a refined vertex misses by less than the tolerances.

Refinement gives the basic solution in twice the precision, so it shows a miss of 10⁻²⁰ as well as
one of 10⁻¹⁰. Size does not tell whether a miss is real, but its *play* does: how far the rounding
of the data could move that variable. A basic variable's play is Σ |B⁻¹|_ji r_i, where r_i sums the
rounding of row i's terms. One solve estimates all of them at once, with a random factor on each r_i
in place of the absolute values. A reduced cost's play is found likewise.

Real misses are mended by *magnifying* them. The problem is shifted so that the vertex is at zero,
and scaled so that its worst miss is about 1. The simplex methods then see it, and pivot to a better
basis (Gleixner, Steffy and Wolter, "Iterative refinement for linear programming", INFORMS J.
Computing 28, 2016). The notation is that of `state`.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram
from arclp_kernels.hashing import scrambled
from arclp_kernels.jit import dense_routine, kernel, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.basis import make_nonbasic
from arclp_kernels.simplex.lu.solve import (
    NEARLY_NOTHING,
    add_to_row,
    set_slot,
    solve,
    solve_transposed,
)
from arclp_kernels.simplex.lu.state import clear
from arclp_kernels.simplex.solution import CONVERGED, LEFT_OVER, exact_reduced_cost
from arclp_kernels.simplex.state import EITHER_WAY, Simplex, open_simplex
from arclp_kernels.simplex.transfer import TOLERANCE, begin_solve, load_bounds
from arclp_kernels.verify.rounding import relative_rounding
from arclp_kernels.verify.solution import VERTEX_SHARE

#: What is excused. Nothing; what rounding explains; or also what the verifier can see and judge.
NOTHING, BY_ROUNDING, BY_VERIFIER = range(3)
#: The sides that `magnify` reports. These add up.
PRIMAL_MISS, DUAL_MISS = 1, 2
#: The verifier sees a miss from this share of a row's terms on.
_VISIBLE = 10 * VERTEX_SHARE
#: Updated values are off by less than the first, and a sound vertex has few values or reduced costs
#: between the two from a bound. Along a chain of rows that each lose a few digits, it has some.
_NEAR_TIE = 1e-12, 1e-6
#: A larger violation would fail verification, and so is never excused in mid-solve.
_MOST_EXCUSED = 1e-7
#: One estimate of the play in 25 is far too small by chance. A real miss exceeds this many.
_SAMPLES = 3
#: The share of its terms that a sum in twice the precision loses, with a wide margin. It is the
#: only play that exact data have.
_ARITHMETIC = 1e-26
#: A reduced cost that is lost in the rounding of the duals is harmless over a range up to this.
_SHORT_RANGE = 1e4
#: A magnified bound or cost is cut off here. It is then still far beyond all that is to be mended.
_FAR = 1e9
#: The side that has no miss is magnified this much, or the pivots would give it new ones.
_USUAL_FACTOR = 1e7


@routine
def _primal_miss(s: Simplex, j: int) -> float:
    """Positive if the variable is outside its bounds."""
    return larger(s.true_lower[j] - s.x[j] - s.x_low[j], s.x[j] - s.true_upper[j] + s.x_low[j])


@routine
def _dual_miss(s: Simplex, j: int) -> float:
    """Positive if moving the variable would gain."""
    reduced = exact_reduced_cost(s, j, s.true_cost[j], s.y)
    return abs(reduced) if s.move[j] == EITHER_WAY else -s.move[j] * reduced


@routine
def _random_factor(k: int, sample: int) -> float:
    """Between 1 and 3 in size, with either sign."""
    bits = scrambled(_SAMPLES * k + sample) >> 20 & 0xFFFF
    return (1.0 + bits / 32768.0) * (1 - 2 * (bits & 1))


@routine
def _share(value: float, excused: int) -> float:
    """Scaling by powers of two leaves a number's digits, but not whether it is an integer."""
    return relative_rounding(value) if excused != NOTHING else 0.0


@routine
def _entry_share(s: Simplex, j: int, k: int, excused: int) -> float:
    row_unit = s.scale[s.head.columns + s.columns.index[k]]
    return _ARITHMETIC + _share(s.columns.value[k] * row_unit / s.scale[j], excused)


@routine
def _is_visible(s: Simplex, j: int, miss: float, terms: Floats) -> bool:
    """Whether some row is clearly missed once the variable is put on its bound."""
    A, is_visible = s.columns, False
    for k in range(A.start[j], A.start[j + 1]):
        slack = s.head.columns + A.index[k]
        is_tight = slack == j or s.true_lower[slack] == s.true_upper[slack]
        is_visible |= is_tight and abs(A.value[k]) * miss > _VISIBLE * terms[A.index[k]]
    return is_visible


@sparse_routine
def _measure_rooms(s: Simplex, excused: int, room: Floats, terms: Floats) -> None:
    """How far the rounding of its entries and its nonbasic values could move each row."""
    A = s.columns
    for i in range(s.head.rows):
        room[i] = terms[i] = 0.0
    for j in range(s.head.variables):
        if s.x[j] != 0.0:
            own = _share(s.x[j] * s.scale[j], excused) if s.status[j] != BASIC else 0.0
            for k in range(A.start[j], A.start[j + 1]):
                i, term = A.index[k], abs(A.value[k] * s.x[j])
                room[i] += (own + _entry_share(s, j, k, excused)) * term
                terms[i] += term
    s.lu.head.work += 4 * (s.head.variables + A.start[s.head.variables])


@sparse_routine
def _worst_real_primal(s: Simplex, noise: float, excused: int) -> float:
    """Of the misses above `noise` and beyond their play. `primal_weight` gets each variable's."""
    lu, room, terms, real, worst = s.lu, s.sum_high, s.sum_low, s.primal_weight, 0.0
    _measure_rooms(s, excused, room, terms)
    for j in range(s.head.variables):
        miss = _primal_miss(s, j)
        is_left = miss <= noise or (excused == BY_VERIFIER and _is_visible(s, j, miss, terms))
        real[j], worst = 0.0 if is_left else miss, worst if is_left else np.inf
    negligible, lu.head.negligible = lu.head.negligible, NEARLY_NOTHING
    for sample in range(_SAMPLES):
        if worst == 0.0:
            break
        clear(s.dense)
        for i in range(s.head.rows):
            if room[i] != 0.0:
                add_to_row(lu, s.dense, i, _random_factor(i, sample) * room[i])
        solve(lu, s.dense, False)
        worst = 0.0
        for j in range(s.head.variables):
            if real[j] != 0.0:
                bound = min(max(s.x[j], s.true_lower[j]), s.true_upper[j])
                play = _share(bound * s.scale[j], excused) * abs(bound)
                if s.status[j] == BASIC:
                    play += abs(s.dense.value[lu.slot_of_variable[j]])
                real[j] = real[j] if real[j] > play else 0.0
                worst = max(worst, real[j])
    lu.head.negligible = negligible
    return worst


@sparse_routine
def is_within_play(s: Simplex, j: int, violation: float) -> bool:
    """Whether rounding explains the violation of variable j, whose row of B⁻¹ is at hand."""
    _measure_rooms(s, BY_ROUNDING, s.sum_high, s.sum_low)
    row, play = s.inverse_row, 0.0
    for k in range(row.head.count):
        play += abs(row.value[row.nonzero[k]]) * s.sum_high[row.nonzero[k]]
    A, felt = s.columns, 1.0  # by the rows in the user's units, which the verifier judges
    for k in range(A.start[j], A.start[j + 1]):
        felt = max(felt, abs(A.value[k]) * s.scale[s.head.columns + A.index[k]])
    return violation <= min(play, _MOST_EXCUSED / felt)


@routine
def _column_room(s: Simplex, j: int, excused: int) -> float:
    """How far the rounding of its cost and its entries could move a reduced cost."""
    A, cost = s.columns, s.true_cost[j]
    room = abs(cost) * (_ARITHMETIC + _share(cost * s.head.cost_scale / s.scale[j], excused))
    for k in range(A.start[j], A.start[j + 1]):
        if s.y[A.index[k]] != 0.0:
            room += _entry_share(s, j, k, excused) * abs(A.value[k] * s.y[A.index[k]])
    return room


@sparse_routine
def _worst_real_dual(s: Simplex, noise: float, short_range: float, excused: int) -> float:
    """Likewise for the reduced costs, into `sum_high`."""
    A, lu, real, worst = s.columns, s.lu, s.sum_high, 0.0
    for j in range(s.head.variables if _flag_who_may_gain(s, short_range) else 0):
        if real[j] != 0.0:
            miss = _dual_miss(s, j)
            real[j] = miss if miss > noise and miss > _column_room(s, j, excused) else 0.0
            worst = max(worst, real[j])
    negligible, lu.head.negligible = lu.head.negligible, NEARLY_NOTHING
    for sample in range(_SAMPLES):
        if worst == 0.0:
            break
        for j in range(s.head.variables):
            room = _column_room(s, j, excused) if s.status[j] == BASIC else 0.0
            if room != 0.0:
                set_slot(lu, lu.slot_of_variable[j], _random_factor(j, sample) * room)
        solve_transposed(lu, s.dense, False)
        worst = 0.0
        for j in range(s.head.variables):
            if real[j] != 0.0:
                inherited = 0.0
                for k in range(A.start[j], A.start[j + 1]):
                    inherited += A.value[k] * s.dense.value[A.index[k]]
                real[j] = real[j] if real[j] > abs(inherited) + _column_room(s, j, excused) else 0.0
                worst = max(worst, real[j])
        lu.head.work += 4 * (s.head.variables + A.start[s.head.variables])
    lu.head.negligible = negligible
    return worst


@dense_routine
def _flag_who_may_gain(s: Simplex, short_range: float) -> bool:
    """In `sum_high`, for all that the reduced costs in ordinary precision tell. Is there any?"""
    has_any, tolerance = False, np.inf if s.head.are_costs_shifted else s.head.dual_tolerance
    for j in range(s.head.variables):
        is_open = (s.move[j] == EITHER_WAY) | (s.move[j] * s.z[j] <= tolerance)
        may_gain = (s.move[j] != 0) & is_open & (s.true_upper[j] - s.true_lower[j] > short_range)
        s.sum_high[j], has_any = where(may_gain, 1.0, 0.0), has_any | may_gain
    return has_any


@dense_routine
def _extremes(s: Simplex) -> tuple[float, float, float]:
    """The largest value, the largest dual and the worst miss of a bound."""
    value = dual = miss = 0.0
    for j in range(s.head.variables):
        value, miss = larger(value, abs(s.x[j])), larger(miss, _primal_miss(s, j))
    for i in range(s.head.rows):
        dual = larger(dual, abs(s.y[i]))
    return value, dual, miss


@dense_routine
def _has_near_tie(s: Simplex) -> bool:
    (least, most), has_tie = _NEAR_TIE, False
    for j in range(s.head.variables):
        x, z = s.x[j], abs(s.z[j])
        distance, size = smaller(abs(x - s.lower[j]), abs(x - s.upper[j])), abs(x)
        has_tie |= (least * size < distance) & (distance < most * size)
        has_tie |= (least < z) & (z < most) & (s.move[j] != 0)
    return has_tie


@routine
def _noise(correction: float, largest: float) -> float:
    """What refinement leaves. The larger its correction, the worse the basis is conditioned."""
    return correction * max(LEFT_OVER, 1e3 * correction / (largest + NEARLY_NOTHING))


@sparse_routine
def has_real_miss(s: Simplex, lp: LinearProgram, excused: int) -> bool:
    """At an optimum of `lp`. True also if the basis is too ill-conditioned to tell.

    What was only updated shows no such miss, and counts as having one if it has a near tie.
    """
    head = s.head
    if head.trusts_updates and _has_near_tie(s):
        return True
    if not head.has_exact_x:
        return False
    if head.has_relaxed_bounds:
        load_bounds(s, lp)
        head.has_exact_x = True
    value, dual, miss = _extremes(s)
    if not head.primal_correction <= CONVERGED * max(value, 1.0):
        return True
    noise = _noise(head.primal_correction, value)
    if miss > noise and _worst_real_primal(s, noise, excused) > 0.0:
        return True
    return head.has_refined_y and _has_dual_miss(s, dual, excused)


@sparse_routine
def _has_dual_miss(s: Simplex, largest: float, excused: int) -> bool:
    if largest == 0.0:
        return False
    if not s.head.dual_correction <= CONVERGED * max(largest, 1.0):
        return True
    noise, short_range = _noise(s.head.dual_correction, largest), _SHORT_RANGE / largest
    return _worst_real_dual(s, noise, short_range, excused) > 0.0


@routine
def has_real_dual_miss(s: Simplex) -> bool:
    """At any basis whose duals have just been refined for the true costs."""
    return _has_dual_miss(s, _extremes(s)[1], BY_ROUNDING)


@kernel
def look_for_misses(table: Table, lp: LinearProgram, excused: int) -> bool:
    return has_real_miss(open_simplex(table), lp, excused)


@routine
def _magnified(distance: float, factor: float) -> float:
    return distance if abs(distance) == np.inf else min(max(factor * distance, -_FAR), _FAR)


@kernel
def magnify(table: Table, excused: int, had_primal_miss: bool) -> int:
    return magnify_misses(open_simplex(table), excused, had_primal_miss)


@sparse_routine
def magnify_misses(s: Simplex, excused: int, had_primal_miss: bool) -> int:
    """At a refined optimum, load the magnified problem. Return which sides have misses, or 0.

    Misses that are not real vanish from it. The true costs and bounds must be loaded again later.
    """
    head, (value, largest_dual, _) = s.head, _extremes(s)
    primal = dual = 0.0
    # Only a long chain has real misses as small as the noise, so those come last.
    for gate in (1.0, 0.0):
        primal = _worst_real_primal(s, gate * _noise(head.primal_correction, value), excused)
        dual = _worst_real_dual(s, gate * _noise(head.dual_correction, largest_dual), 0.0, excused)
        if max(primal, dual) > 0.0:
            break
    if not max(primal, dual) > 0.0:
        return 0
    # Bounds that were never missed are left alone, or the pivots would mend the data's rounding.
    # And a long step must end at a true bound, not at one that was cut off.
    spare = min(max(_FAR / (1.0 + value), 1.0), _USUAL_FACTOR) if had_primal_miss else 1.0
    on_bounds = 1.0 / primal if primal else spare
    on_costs = 1.0 / dual if dual else _USUAL_FACTOR
    for j in range(s.head.variables):
        lower = _magnified(s.true_lower[j] - s.x[j] - s.x_low[j], on_bounds)
        upper = _magnified(s.true_upper[j] - s.x[j] - s.x_low[j], on_bounds)
        if s.primal_weight[j] == 0.0:
            shift = max(lower, 0.0) + min(upper, 0.0)
            lower, upper = lower - shift, upper - shift
        cost = 0.0
        if s.move[j] != 0:
            cost = _magnified(exact_reduced_cost(s, j, s.true_cost[j], s.y), on_costs)
            is_wrong = s.move[j] == EITHER_WAY or s.move[j] * cost < 0.0
            cost = 0.0 if is_wrong and s.sum_high[j] == 0.0 else cost
        s.true_lower[j], s.true_upper[j], s.true_cost[j] = lower, upper, cost
        s.lower[j], s.upper[j], s.cost[j] = lower, upper, cost
        if s.status[j] == AT_LOWER or s.status[j] == AT_UPPER:
            make_nonbasic(s, j, s.status[j])
    begin_solve(s, TOLERANCE, 1.0)
    s.head.has_exact_x = s.head.has_exact_z = s.head.has_rough_x = False
    return PRIMAL_MISS * (primal > 0.0) + DUAL_MISS * (dual > 0.0)
