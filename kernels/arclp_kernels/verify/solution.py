"""The test behind `optimal`."""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.verify.sums import column_sums, row_sums, subtract_product

#: Half of what the promise allows for rounding, relative to the terms of a sum.
_ROUNDING = 5e-14
#: A multiplier this small, relatively, on a bound this far away is noise that would spoil the gap.
_NOISE, _FAR = 1e-9, 1e2
#: Of a vertex's gap: a share of the dual objective's terms, and at most a share of the objective.
_GAP_ROUNDING, _MOST_GAP_ROUNDING = 1e-15, 1e-5


@sparse_routine
def cost_unit(c: Floats) -> float:
    """1, unless all costs are smaller. They are then judged as if scaled up."""
    largest = 0.0
    for j in range(len(c)):
        largest = max(largest, abs(c[j]))
    return largest if 0.0 < largest < 1.0 else 1.0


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
def _settle_rows(
    lp: LinearProgram, basis: Statuses, unit: float, y: Floats, sums: Floats
) -> tuple[float, float]:
    """Return the primal error and the rows' part of the dual objective."""
    error = dual_objective = largest_dual = 0.0
    for i in range(len(y)):
        largest_dual = max(largest_dual, abs(y[i]))
        dual_objective += 0.0 * (y[i] + sums[i, 1])
    for i in range(len(y)):
        activity, size, lower, upper = sums[i, 0], sums[i, 1], lp.row_lower[i], lp.row_upper[i]
        nearest = min(max(activity, lower), upper)
        error = max(error, (abs(activity - nearest) - _ROUNDING * size) / (1.0 + abs(nearest)))
        faced = _faced_bound(y[i], lower, upper, basis, len(lp.c) + i)
        is_noise = abs(y[i]) <= _NOISE * (unit + largest_dual) and abs(faced) > _FAR * (1.0 + size)
        if is_noise or abs(faced) == np.inf:
            y[i] = 0.0
        else:
            dual_objective += y[i] * faced
    return error, dual_objective


@sparse_routine
def _settle_columns(
    lp: LinearProgram, basis: Statuses, unit: float, x: Floats, y: Floats, z: Floats
) -> tuple[float, float]:
    """Return the dual error and the columns' part of the dual objective."""
    error = dual_objective = 0.0
    for j in range(len(x)):
        product, size = column_sums(lp, y, j)
        reduced, own_size = lp.c[j] - product, unit + abs(lp.c[j])
        if not (len(basis) and abs(z[j] - reduced) <= 0.1 * _ROUNDING * size):
            z[j] = reduced
        dual_objective += 0.0 * size
        faced = _faced_bound(z[j], lp.col_lower[j], lp.col_upper[j], basis, j)
        excess = (abs(reduced) - _ROUNDING * size) / own_size
        is_small = abs(z[j]) <= _NOISE * (own_size + size) and excess <= 1e2 * _NOISE
        if (is_small and abs(faced) > _FAR * (1.0 + abs(x[j]))) or abs(faced) == np.inf:
            error, z[j] = max(error, excess), 0.0
        else:
            dual_objective += z[j] * faced
    return error, dual_objective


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
def _precise_gap(lp: LinearProgram, objective: float, y: Floats, z: Floats) -> float:
    """Huge terms round the dual objective so coarsely that it can equal the primal by chance."""
    high, low = objective, 0.0
    for duals, lower, upper in ((y, lp.row_lower, lp.row_upper), (z, lp.col_lower, lp.col_upper)):
        for k in range(len(duals)):
            if duals[k]:
                faced = lower[k] if duals[k] > 0 else upper[k]
                high, low = subtract_product(high, low, duals[k], faced)
    return high + low


@sparse_routine
def settle_solution(
    lp: LinearProgram, offset: float, basis: Statuses, x: Floats, y: Floats, z: Floats, sums: Floats
) -> tuple[float, float, float, float]:
    """Give x, y and the reduced costs z exact bounds and signs, then measure what is left.

    A `basis` that is not empty allows multipliers only on the bounds that it names. It comes
    with a z, which is kept where it differs from c − Aᵀy by rounding alone.
    Return the objective, and the relative primal error, dual error and gap. NaN ends in the gap.
    """
    objective, unit = 0.0, cost_unit(lp.c)
    for j in range(len(x)):
        objective += 0.0 * x[j]
        x[j] = min(max(x[j], lp.col_lower[j]), lp.col_upper[j]) + 0.0
        objective += lp.c[j] * x[j]
    row_sums(lp, x, sums)
    primal_error, from_rows = _settle_rows(lp, basis, unit, y, sums)
    dual_error, from_columns = _settle_columns(lp, basis, unit, x, y, z)
    # A constant must not hide how far x is from the optimum.
    size = max(unit, min(abs(objective), abs(objective + offset)))
    gap = objective - (from_rows + from_columns)
    if len(basis) and abs(gap) > _NOISE * size:
        gap = _gap_beyond_rounding(lp, y, gap, size)
    elif not len(basis) and abs(gap) < size:
        gap = max(abs(gap), abs(_precise_gap(lp, objective, y, z)))
    return objective + offset, primal_error, dual_error, abs(gap) / size


@routine
def keeps_promise(primal_error: float, dual_error: float, gap: float, tol: float) -> bool:
    """The test for `optimal`. It leaves a margin for whoever repeats it with other rounding."""
    feasibility = 0.5 * min(max(100.0 * tol, 1e-9), max(tol, 1e-6))
    return primal_error <= feasibility and dual_error <= feasibility and gap <= 0.9 * tol


@kernel
def check_solution(
    lp: LinearProgram,
    offset: float,
    tol: float,
    basis: Statuses,
    x: Floats,
    y: Floats,
    z: Floats,
    sums: Floats,
) -> tuple[bool, float, float, float]:
    """Settle the solution; return whether it is optimal, its objective, primal and worst error."""
    objective, primal, dual, gap = settle_solution(lp, offset, basis, x, y, z, sums)
    worst = max(primal, dual, gap) if gap < np.inf else np.inf
    return keeps_promise(primal, dual, gap, tol), objective, primal, worst
