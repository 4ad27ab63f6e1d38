"""The test behind `optimal`."""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.verify.sums import column_sums, row_sums

#: A multiplier this small, relatively, on a bound this far away is noise that would spoil the gap.
_NOISE, _FAR = 1e-9, 1e2


@sparse_routine
def settle_solution(
    lp: LinearProgram, offset: float, x: Floats, y: Floats, z: Floats, sums: Floats
) -> tuple[float, float, float, float]:
    """Give x, y and the reduced costs z exact bounds and signs, then measure what is left.

    Return the objective, and the relative primal error, dual error and gap. NaN ends in the gap.
    """
    objective = dual_objective = primal_error = dual_error = largest_dual = poison = 0.0
    for j in range(len(x)):
        poison += 0.0 * x[j]
        x[j] = min(max(x[j], lp.col_lower[j]), lp.col_upper[j])
        objective += lp.c[j] * x[j]
    row_sums(lp, x, sums)
    for i in range(len(y)):
        largest_dual, poison = max(largest_dual, abs(y[i])), poison + 0.0 * (y[i] + sums[i, 1])
    for i in range(len(y)):
        activity, size = sums[i, 0], 1.0 + sums[i, 1]
        excess = max(lp.row_lower[i] - activity, activity - lp.row_upper[i])
        primal_error = max(primal_error, excess / size)
        faced = lp.row_lower[i] if y[i] > 0 else lp.row_upper[i]
        is_noise = abs(y[i]) <= _NOISE * (1.0 + largest_dual) and abs(faced) > _FAR * size
        if is_noise or abs(faced) == np.inf:
            y[i] = 0.0
        else:
            dual_objective += y[i] * faced
    for j in range(len(x)):
        product, size = column_sums(lp, y, j)
        z[j], size = lp.c[j] - product, 1.0 + abs(lp.c[j]) + size
        faced, poison = lp.col_lower[j] if z[j] > 0 else lp.col_upper[j], poison + 0.0 * size
        is_noise = abs(z[j]) <= _NOISE * size and abs(faced) > _FAR * (1.0 + abs(x[j]))
        if is_noise or abs(faced) == np.inf:
            dual_error, z[j] = max(dual_error, abs(z[j]) / size), 0.0
        else:
            dual_objective += z[j] * faced
    gap = abs(objective - dual_objective) / max(1.0, abs(objective + offset))
    return objective + offset, primal_error, dual_error, gap + poison


@routine
def keeps_promise(primal_error: float, dual_error: float, gap: float, tol: float) -> bool:
    """The test for `optimal`. It leaves a margin for whoever repeats it with other rounding."""
    feasibility = 0.5 * min(max(100.0 * tol, 1e-9), max(tol, 1e-6))
    return primal_error <= feasibility and dual_error <= feasibility and gap <= 0.9 * tol


@kernel
def check_solution(
    lp: LinearProgram, offset: float, tol: float, x: Floats, y: Floats, z: Floats, sums: Floats
) -> tuple[bool, float, float, float]:
    """Settle the solution; return whether it is optimal, its objective, primal and worst error."""
    objective, primal, dual, gap = settle_solution(lp, offset, x, y, z, sums)
    worst = max(primal, dual, gap) if gap < np.inf else np.inf
    return keeps_promise(primal, dual, gap, tol), objective, primal, worst
