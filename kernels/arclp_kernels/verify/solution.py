"""The test behind `optimal`, for single solves and for every route of a batch.

By weak duality, a feasible x and feasible duals with equal objectives are optimal. x is put within
its bounds, and each multiplier whose sign refers to a missing bound is set to zero. The errors that
are then left in the rows, in c = Aᵀy + z and in the duality gap must keep the *promise*: the
tolerances in docs/python.md. A residual counts only beyond the rounding of its terms.

An answer that keeps it may still owe that to the tolerance alone. Such an answer comes with
*doubts*, and is provisional until it is settled in higher precision. `reach` and `passing` have the
costlier tests, which run only where a residual is suspect.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.verify.passing import can_pass_on
from arclp_kernels.verify.reach import columns_balance, rows_balance
from arclp_kernels.verify.resolution import (
    creeps_to_bounds,
    is_creeping,
    is_watched,
    nearness_bit,
    size_of,
)
from arclp_kernels.verify.sums import (
    SUM_ROUNDING,
    column_sums,
    largest_size,
    row_sums,
    subtract_product,
)

#: Doubts, which add up. A miss is excused only by its row's large bound or its column's large cost,
LARGE_VIOLATION = 1
#: or by little, yet by much of its own terms.
UNBALANCED_ROW = 2
#: A dual residual could be worth much over the range of its column.
FAR_REACHING = 4
#: Priced by the other side, the residuals and their rounding could change the objective.
ILL_CONDITIONED = 8
#: In twice the precision, a vertex misses a bound or a sign. Only `simplex/misses` can see that.
REAL_MISS = 16
#: A point that is not refined shows one of the signs in `resolution`.
UNRESOLVED = 32

#: A point is feasible if it misses no row by more than this, times 1 + |the row's bound|.
FEASIBLE = 1e-6
#: The same for the vertex from which an improving ray starts.
FEASIBLE_VERTEX = 1e-7
#: Half of what the promise allows for rounding, relative to the terms of a sum.
_ROUNDING = 5e-14
#: A multiplier this small, relatively, on a bound this far away is noise that would spoil the gap.
_NOISE, _FAR = 1e-9, 1e2
#: A vertex's gap is forgiven as rounding up to this share of the dual objective's terms, but never
#: beyond this share of the objective.
_GAP_ROUNDING, _MOST_GAP_ROUNDING = 1e-15, 1e-5
#: An objective this many times smaller than its terms is summed in twice the precision.
_CANCELLING = 1e6
#: The share of its terms that a residual may be. An interior point's tiny entries are inexact,
#: whereas a vertex is solved for to nearly full precision.
INTERIOR_SHARE, VERTEX_SHARE = 0.05, 1e-12
#: A long chain can lose a whole miss in small shares. Small problems are cheap to hold to less.
_WATCHED_SHARE = 1e-6
USUAL_SHARE = 0.0  # stands for whichever of these fits
#: The share of the objective that a vertex's violations and rounding may be worth at its duals. The
#: simplex refines a vertex twice, which leaves an error of about the cube of this.
_REFINED_WORTH = 1e-3


@routine
def cost_unit(c: Floats) -> float:
    """1, unless all costs are smaller. They are then judged as if scaled up."""
    largest = largest_size(c)
    return largest if 0.0 < largest < 1.0 else 1.0


@routine
def _usual_share(lp: LinearProgram, basis: Statuses, tol: float) -> float:
    if len(basis):
        return VERTEX_SHARE
    return _WATCHED_SHARE if is_watched(size_of(lp), tol) else INTERIOR_SHARE


@routine
def _faced_bound(dual: float, lower: float, upper: float, basis: Statuses, variable: int) -> float:
    """The bound that a multiplier belongs to; infinite if that is missing, or is not active."""
    if len(basis):
        status = basis[variable]
        is_fixed = lower == upper and status != BASIC
        if status != (AT_LOWER if dual > 0 else AT_UPPER) and not is_fixed:
            return np.inf
    return lower if dual > 0 else upper


@sparse_routine
def measure_rows(
    lp: LinearProgram, y: Floats, share: float, sums: Floats
) -> tuple[float, float, float, float]:
    """Of the violations beyond rounding, the largest relative one and the largest absolute one.

    Then the size of the largest row that is missed by over a `share` of that size,
    and the worth of all violations and rounding at the duals y, unless those are empty.
    """
    relative = absolute = unbalanced = worth = 0.0
    for i in range(len(lp.row_lower)):
        activity, size = sums[i, 0], sums[i, 1]
        nearest = min(max(activity, lp.row_lower[i]), lp.row_upper[i])
        violation = abs(activity - nearest)
        worth += abs(y[i]) * (violation + 1e-16 * size) if len(y) else 0.0
        excess = violation - _ROUNDING * size
        if excess > 0.0:
            relative, absolute = max(relative, excess / (1.0 + abs(nearest))), max(absolute, excess)
            if violation > share * (size + abs(nearest)):
                unbalanced = max(unbalanced, size + abs(nearest))
    return relative, absolute, unbalanced, worth


@sparse_routine
def _clean_row_duals(
    lp: LinearProgram, basis: Statuses, unit: float, y: Floats, sums: Floats
) -> float:
    """Zero the duals that face no bound or are noise. Return the rows' dual objective."""
    dual_objective = largest_dual = 0.0
    for i in range(len(y)):
        largest_dual = max(largest_dual, abs(y[i]))
        # Adds nothing, but passes a NaN or an infinity on to the gap.
        dual_objective += 0.0 * (y[i] + sums[i, 1])
    noise = _NOISE * (unit + largest_dual)
    for i in range(len(y)):
        faced = _faced_bound(y[i], lp.row_lower[i], lp.row_upper[i], basis, len(lp.c) + i)
        is_noise = abs(y[i]) <= noise and abs(faced) > _FAR * (1.0 + sums[i, 1])
        if is_noise or abs(faced) == np.inf:
            y[i] = 0.0
        else:
            dual_objective += y[i] * faced
    return dual_objective


@sparse_routine
def _clean_reduced_costs(
    lp: LinearProgram, basis: Statuses, unit: float, scale: float, x: Floats, y: Floats, z: Floats
) -> tuple[float, float, float, float, float, int]:
    """Return the dual error, relative and absolute, and the columns' part of the dual objective.

    Then what the reduced costs that were set to zero are worth: over stated ranges, and at x.
    Last, the `nearness_bit` of the others, for an objective of this `scale`, unless that is zero.
    """
    error = absolute = dual_objective = charge = worth = 0.0
    near = 0
    for j in range(len(x)):
        product, size = column_sums(lp, y, j)
        reduced, own_size = lp.c[j] - product, unit + abs(lp.c[j])
        if not (len(basis) and abs(z[j] - reduced) <= 0.1 * _ROUNDING * size):
            z[j] = reduced
        dual_objective += 0.0 * size
        lower, upper = lp.col_lower[j], lp.col_upper[j]
        faced = _faced_bound(z[j], lower, upper, basis, j)
        excess = abs(reduced) - _ROUNDING * size
        is_small = abs(z[j]) <= _NOISE * (own_size + size) and excess <= 1e2 * _NOISE * own_size
        if (is_small and abs(faced) > _FAR * (1.0 + abs(x[j]))) or abs(faced) == np.inf:
            z[j], residual = 0.0, abs(reduced) - SUM_ROUNDING * (size + abs(lp.c[j]))
            if residual > 0.0:
                error, absolute = max(error, excess / own_size), max(absolute, excess)
                worth += residual * abs(x[j])
                charge += residual * abs((lower if reduced > 0 else upper) - x[j])
        else:
            dual_objective += z[j] * faced
            if scale and lp.c[j] != 0.0 and lower < upper:
                near |= nearness_bit(abs(z[j]), size, (x[j] - faced) / scale)
    return error, absolute, dual_objective, charge, worth, near


@sparse_routine
def _gap_beyond_rounding(lp: LinearProgram, y: Floats, gap: float, size: float) -> float:
    """A vertex has no gap but rounding, of which huge duals that cancel leave much.

    The dual with the largest term takes up what it can of that.
    """
    terms = largest = 0.0
    heaviest = 0
    for i in range(len(y)):
        term = abs(_row_term(lp, y, i))
        terms += term
        if term > largest:
            largest, heaviest = term, i
    if not abs(gap) <= min(_GAP_ROUNDING * terms, _MOST_GAP_ROUNDING * size):
        return gap
    if abs(gap) <= _GAP_ROUNDING * largest:
        y[heaviest] += gap / (_row_term(lp, y, heaviest) / y[heaviest])
    return 0.0


@routine
def _row_term(lp: LinearProgram, y: Floats, i: int) -> float:
    return y[i] * (lp.row_lower[i] if y[i] > 0 else lp.row_upper[i]) if y[i] else 0.0


@sparse_routine
def _precise_objective(c: Floats, x: Floats) -> float:
    high = low = 0.0
    for j in range(len(x)):
        high, low = subtract_product(high, low, -c[j], x[j])
    return high + low


@sparse_routine
def precise_gap(lp: LinearProgram, objective: float, y: Floats, z: Floats) -> float:
    """Huge terms round the dual objective so coarsely that it can equal the primal by chance."""
    high, low = objective, 0.0
    for duals, lower, upper in ((y, lp.row_lower, lp.row_upper), (z, lp.col_lower, lp.col_upper)):
        for k in range(len(duals)):
            if duals[k]:
                faced = lower[k] if duals[k] > 0 else upper[k]
                high, low = subtract_product(high, low, duals[k], faced)
    return high + low


@sparse_routine
def clip_and_price(lp: LinearProgram, unit: float, x: Floats) -> float:
    """Put x within its bounds, and return its objective."""
    objective = terms = 0.0
    for j in range(len(x)):
        poison = 0.0 * x[j]  # NaN ends in the gap
        x[j] = min(max(x[j], lp.col_lower[j]), lp.col_upper[j]) + 0.0
        objective, terms = objective + (lp.c[j] * x[j] + poison), terms + abs(lp.c[j] * x[j])
    if terms > _CANCELLING * max(unit, abs(objective)):
        objective = _precise_objective(lp.c, x) + 0.0 * objective
    return objective


@routine
def objective_size(objective: float, offset: float, unit: float) -> float:
    """A constant must not hide how far x is from the optimum."""
    return max(unit, min(abs(objective), abs(objective + offset)))


@routine
def is_within_promise(residual: float, gap: float, tol: float) -> bool:
    """The factors below 1 leave a margin for whoever repeats the test with other rounding."""
    return residual <= 0.5 * min(max(100.0 * tol, 1e-9), max(tol, FEASIBLE)) and gap <= 0.9 * tol


@routine
def allowed_charge(tol: float, size: float) -> float:
    return 0.5 * max(10.0 * tol, 1e-6) * size


@routine
def is_harmless(
    lp: LinearProgram, x: Floats, share: float, terms: float, allowed: float, sums: Floats
) -> bool:
    """Whether the rows that x leaves unbalanced, the largest with these `terms`, can be mended."""
    return rows_balance(lp, x, share, terms, allowed, sums) or can_pass_on(
        lp, x, share, allowed, sums
    )


@sparse_routine
def judge_feasible(
    lp: LinearProgram, tolerance: float, share: float, x: Floats, sums: Floats
) -> bool:
    """Put x within its bounds. Return whether it meets the rows to `tolerance`, beyond doubt."""
    is_finite = abs(clip_and_price(lp, 1.0, x)) < np.inf
    row_sums(lp, x, sums)
    error, violation, unbalanced, _ = measure_rows(lp, x[:0], share, sums)
    if not (is_finite and error <= tolerance and violation <= FEASIBLE):
        return False
    return unbalanced == 0.0 or is_harmless(lp, x, share, unbalanced, np.inf, sums)


@kernel
def check_feasible(
    lp: LinearProgram, tolerance: float, share: float, x: Floats, sums: Floats
) -> bool:
    return judge_feasible(lp, tolerance, share, x, sums)


@sparse_routine
def judge_solution(
    lp: LinearProgram,
    offset: float,
    tol: float,
    ceiling: float,
    share: float,
    basis: Statuses,
    is_refined: bool,
    x: Floats,
    y: Floats,
    z: Floats,
    sums: Floats,
) -> tuple[bool, int, float, float, float, float]:
    """Give x, y and the reduced costs z exact bounds and signs, then judge what is left.

    ceiling: feasible points seen so far show that the optimum is at most this.
    share: of its own terms, by which a row or a column may be missed without a closer look.
    basis: if not empty, it allows multipliers only on the bounds that it names. It comes with a
        z, which is kept where it differs from c − Aᵀy by rounding alone.
    is_refined: x is a vertex that the simplex has refined on `lp` itself. One that is updated or
        postsolved may be off by all that its rounding is worth.

    Return whether it keeps the promise, the doubts, the objective, the relative primal error, the
    worst relative error, and the ceiling that this point gives.
    """
    unit, share = cost_unit(lp.c), share or _usual_share(lp, basis, tol)
    objective = clip_and_price(lp, unit, x)
    row_sums(lp, x, sums)
    from_rows = _clean_row_duals(lp, basis, unit, y, sums)
    primal_error, violation, unbalanced, worth = measure_rows(lp, y, share, sums)
    size = objective_size(objective, offset, unit)
    may_creep = not is_refined and is_watched(size_of(lp), tol)
    dual_error, residual, from_columns, charge, dual_worth, near = _clean_reduced_costs(
        lp, basis, unit, size * may_creep, x, y, z
    )
    gap = objective - (from_rows + from_columns)
    if abs(gap) < np.inf:
        precise = precise_gap(lp, objective, y, z)
        if len(basis) and abs(precise) > 0.5 * tol * size:
            precise = _gap_beyond_rounding(lp, y, precise, size)
        gap = precise if len(basis) else max(abs(gap), abs(precise))
    gap = abs(gap) / size
    worst = max(primal_error, dual_error, gap) if gap < np.inf else np.inf

    exceeds_ceiling = objective + offset > ceiling + max(10.0 * tol, 1e-7) * max(
        unit, abs(objective)
    )
    keeps_promise = is_within_promise(max(primal_error, dual_error), gap, tol)
    keeps_promise &= not exceeds_ceiling

    doubts = LARGE_VIOLATION if max(violation, residual) > max(tol, FEASIBLE) else 0
    if keeps_promise:
        allowed = allowed_charge(tol, size)
        if unbalanced > 0.0 and not is_harmless(lp, x, share, unbalanced, allowed, sums):
            doubts += UNBALANCED_ROW
        if charge > allowed and not columns_balance(lp, x, y, share, allowed, sums):
            doubts += FAR_REACHING
        if worth + dual_worth > (_REFINED_WORTH * size if is_refined else allowed):
            doubts += ILL_CONDITIONED
        if may_creep and (is_creeping(near) or creeps_to_bounds(lp, x, y, z, size, tol, sums)):
            doubts += UNRESOLVED
    own_ceiling = objective + offset + 2.0 * worth if primal_error <= FEASIBLE else np.inf
    return keeps_promise, doubts, objective + offset, primal_error, worst, own_ceiling


@kernel
def check_solution(
    lp: LinearProgram,
    offset: float,
    tol: float,
    ceiling: float,
    share: float,
    basis: Statuses,
    x: Floats,
    y: Floats,
    z: Floats,
    sums: Floats,
) -> tuple[bool, int, float, float, float, float]:
    return judge_solution(lp, offset, tol, ceiling, share, basis, len(basis) > 0, x, y, z, sums)
