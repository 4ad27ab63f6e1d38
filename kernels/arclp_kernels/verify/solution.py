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

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Statuses, u64
from arclp_kernels.jit import dense_routine, inlined_routine, kernel, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.jit.views import flattened
from arclp_kernels.verify.passing import can_pass_on
from arclp_kernels.verify.reach import columns_balance, rows_balance
from arclp_kernels.verify.resolution import (
    creeps_to_bounds,
    is_creeping,
    is_watched,
    may_hide_conflict,
    nearness_bit,
    size_of,
)
from arclp_kernels.verify.sums import (
    PAIRS_PER_ROW,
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
#: A sum loses at most this share of its terms for each of them. If a gap is below this share of the
#: tolerance even so, it need not be summed in twice the precision.
_MOST_ROUNDING, _PLAIN_GAP = 2.3e-16, 0.1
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


@inlined_routine
def _faced_bound(dual: float, lower: float, upper: float, basis: Statuses, variable: int) -> float:
    """The bound that a multiplier belongs to; infinite if that is missing, or is not active."""
    faced = where(dual > 0, lower, upper)
    if len(basis):
        status = basis[u64(variable)]
        is_active = status == AT_UPPER + (dual > 0) * (AT_LOWER - AT_UPPER)
        return where(is_active | ((lower == upper) & (status != BASIC)), faced, np.inf)
    return faced


@dense_routine
def _survey_rows(lp: LinearProgram, y: Floats, pairs: Floats) -> tuple[bool, float]:
    """Whether any is missed beyond rounding, which is rare, and their worth as below."""
    has_excess, worth = False, 0.0
    for i in range(len(lp.row_lower)):
        activity, size = pairs[u64(2 * i)], pairs[u64(2 * i + 1)]
        violation = abs(activity - smaller(larger(activity, lp.row_lower[i]), lp.row_upper[i]))
        worth += abs(y[i]) * (violation + 1e-16 * size) if len(y) else 0.0
        has_excess |= violation > _ROUNDING * size
    return has_excess, worth


@sparse_routine
def measure_rows(
    lp: LinearProgram, y: Floats, share: float, sums: Floats
) -> tuple[float, float, float, float]:
    """Of the violations beyond rounding, the largest relative one and the largest absolute one.

    Then the size of the largest row that is missed by over a `share` of that size,
    and the worth of all violations and rounding at the duals y, unless those are empty.
    """
    relative = absolute = unbalanced = 0.0
    has_excess, worth = _survey_rows(lp, y, flattened(sums))
    for i in range(len(lp.row_lower) if has_excess else 0):
        activity, size = sums[i, 0], sums[i, 1]
        nearest = min(max(activity, lp.row_lower[i]), lp.row_upper[i])
        violation = abs(activity - nearest)
        excess = violation - _ROUNDING * size
        if excess > 0.0:
            relative, absolute = max(relative, excess / (1.0 + abs(nearest))), max(absolute, excess)
            if violation > share * (size + abs(nearest)):
                unbalanced = max(unbalanced, size + abs(nearest))
    return relative, absolute, unbalanced, worth


@dense_routine
def _clean_row_duals(
    lp: LinearProgram, basis: Statuses, unit: float, y: Floats, pairs: Floats
) -> tuple[float, float]:
    """Zero the duals that face no bound or are noise. Return the rows' dual objective and terms."""
    dual_objective = terms = 0.0
    noise = _NOISE * (unit + largest_size(y))
    for i in range(len(y)):
        dual, size = y[i], pairs[u64(2 * i + 1)]
        faced = _faced_bound(dual, lp.row_lower[i], lp.row_upper[i], basis, len(lp.c) + i)
        is_noise = (abs(dual) <= noise) & (abs(faced) > _FAR * (1.0 + size))
        is_dropped = is_noise | (abs(faced) == np.inf)
        y[i], term = where(is_dropped, 0.0, dual), where(is_dropped, 0.0, dual * faced)
        # The last part adds nothing, but passes a NaN or an infinity on to the gap.
        dual_objective, terms = dual_objective + term + 0.0 * (dual + size), terms + abs(term)
    return dual_objective, terms


@sparse_routine
def _sum_columns(lp: LinearProgram, y: Floats, products: Floats, sizes: Floats) -> None:
    for j in range(len(lp.c)):
        products[j], sizes[j] = column_sums(lp, y, j)


@dense_routine
def _clean_reduced_costs(
    lp: LinearProgram,
    basis: Statuses,
    unit: float,
    x: Floats,
    z: Floats,
    products: Floats,
    sizes: Floats,
) -> tuple[float, float, bool]:
    """Likewise for the columns, from `_sum_columns`. Also tell if any leaves a residual.

    `products` gets any reduced cost beyond rounding that was set to zero.
    """
    dual_objective = terms = 0.0
    has_residual = False
    for j in range(len(x)):
        reduced, size, own_size = lp.c[j] - products[j], sizes[j], unit + abs(lp.c[j])
        is_kept = (len(basis) > 0) & (abs(z[j] - reduced) <= 0.1 * _ROUNDING * size)
        value, excess = where(is_kept, z[j], reduced), abs(reduced) - _ROUNDING * size
        faced = _faced_bound(value, lp.col_lower[j], lp.col_upper[j], basis, j)
        is_small = (abs(value) <= _NOISE * (own_size + size)) & (excess <= 1e2 * _NOISE * own_size)
        is_dropped = (is_small & (abs(faced) > _FAR * (1.0 + abs(x[j])))) | (abs(faced) == np.inf)
        is_left = is_dropped & (abs(reduced) > SUM_ROUNDING * (size + abs(lp.c[j])))
        z[j], products[j] = where(is_dropped, 0.0, value), where(is_left, reduced, 0.0)
        term, has_residual = where(is_dropped, 0.0, value * faced), has_residual | is_left
        dual_objective, terms = dual_objective + term + 0.0 * size, terms + abs(term)
    return dual_objective, terms, has_residual


@sparse_routine
def _measure_residuals(
    lp: LinearProgram, unit: float, x: Floats, products: Floats, sizes: Floats
) -> tuple[float, float, float, float]:
    """The dual error, relative and absolute. Then its worth: over stated ranges, and at x."""
    error = absolute = charge = worth = 0.0
    for j in range(len(x)):
        reduced, size = products[j], sizes[j]
        if reduced != 0.0:
            excess = abs(reduced) - _ROUNDING * size
            error, absolute = max(error, excess / (unit + abs(lp.c[j]))), max(absolute, excess)
            residual = abs(reduced) - SUM_ROUNDING * (size + abs(lp.c[j]))
            worth += residual * abs(x[j])
            charge += residual * abs((lp.col_lower[j] if reduced > 0 else lp.col_upper[j]) - x[j])
    return error, absolute, charge, worth


@sparse_routine
def _nearness(lp: LinearProgram, scale: float, x: Floats, z: Floats, sizes: Floats) -> int:
    """The `nearness_bit` of all reduced costs, for an objective of this `scale`."""
    near = 0
    for j in range(len(x)):
        lower, upper = lp.col_lower[j], lp.col_upper[j]
        if z[j] != 0.0 and lp.c[j] != 0.0 and lower < upper:
            distance = x[j] - (lower if z[j] > 0 else upper)
            near |= nearness_bit(abs(z[j]), sizes[j], distance / scale)
    return near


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


@dense_routine
def _clip(lp: LinearProgram, x: Floats) -> tuple[float, float]:
    """Return the objective and its terms. A NaN or an infinity in x ends in both."""
    objective = terms = 0.0
    for j in range(len(x)):
        value = smaller(larger(x[j], lp.col_lower[j]), lp.col_upper[j])
        term = lp.c[j] * value + 0.0 * x[j]
        bits = np.float64(value).view(np.int64)  # adding 0 to a −0 would be optimized away
        x[j] = np.int64(bits * (bits << 1 != 0)).view(np.float64)
        objective, terms = objective + term, terms + abs(term)
    return objective, terms


@sparse_routine
def clip_and_price(lp: LinearProgram, unit: float, x: Floats) -> float:
    """Put x within its bounds, and return its objective."""
    objective, terms = _clip(lp, x)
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
    from_rows, row_terms = _clean_row_duals(lp, basis, unit, y, flattened(sums))
    primal_error, violation, unbalanced, worth = measure_rows(lp, y, share, sums)
    size, spare = objective_size(objective, offset, unit), flattened(sums[PAIRS_PER_ROW * len(y) :])
    products, sizes = spare[: len(x)], spare[len(x) : 2 * len(x)]
    _sum_columns(lp, y, products, sizes)
    from_columns, column_terms, has_residual = _clean_reduced_costs(
        lp, basis, unit, x, z, products, sizes
    )
    dual_error, residual, charge, dual_worth = _measure_residuals(
        lp, unit, x[: len(x) * has_residual], products, sizes
    )
    may_creep = not is_refined and is_watched(size_of(lp), tol)
    near = _nearness(lp, size, x, z, sizes) if may_creep else 0
    gap = objective - (from_rows + from_columns)
    rounding = _MOST_ROUNDING * (len(x) + len(y)) * (row_terms + column_terms)
    if abs(gap) < np.inf and abs(gap) + rounding > _PLAIN_GAP * tol * size:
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
        creeps = may_creep and (is_creeping(near) or creeps_to_bounds(lp, x, y, z, size, tol, sums))
        if creeps or (not is_refined and may_hide_conflict(lp, primal_error, tol)):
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
