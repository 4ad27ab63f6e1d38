"""The tests behind `optimal`, `infeasible` and `unbounded`, on the user's own problem."""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import kernel, routine, sparse_routine

#: A ray may break a sign by this share of the terms that were summed to find the sign.
_RAY_TOLERANCE = 1e-9
#: What a ray proves must survive its flaws at points this many times longer than the iterate.
_SAFETY = 1e4
#: It must also exceed this share of the terms that were summed for it.
_MARGIN = 1e-11
_ROUNDING = 2e-16
#: A multiplier this small, relatively, on a bound this far away is noise that would spoil the gap.
_NOISE, _FAR = 1e-9, 1e2


@sparse_routine
def _row_sums(lp: LinearProgram, x: Floats, sums: Floats) -> None:
    """Fill `sums`, of shape (rows, 2), with Ax and |A||x|."""
    for i in range(len(sums)):
        sums[i, 0] = sums[i, 1] = 0.0
    for j in range(len(x)):
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            term = lp.A.value[k] * x[j]
            sums[lp.A.index[k], 0] += term
            sums[lp.A.index[k], 1] += abs(term)


@routine
def _column_sums(lp: LinearProgram, y: Floats, j: int) -> tuple[float, float]:
    product = size = 0.0
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        term = lp.A.value[k] * y[lp.A.index[k]]
        product, size = product + term, size + abs(term)
    return product, size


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
    _row_sums(lp, x, sums)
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
        product, size = _column_sums(lp, y, j)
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


@kernel
def proves_infeasible(lp: LinearProgram, y: Floats, x: Floats) -> bool:
    """Whether y is a dual ray. Entries of y that face a missing side are set to zero first.

    `x` shows how large a feasible point might be.
    """
    margin = terms = flaws = 0.0
    for i in range(len(y)):
        faced = lp.row_lower[i] if y[i] > 0 else lp.row_upper[i]
        if abs(faced) == np.inf:
            y[i] = 0.0
        else:
            margin, terms = margin + y[i] * faced, terms + abs(y[i] * faced)
    for j in range(len(x)):
        product, size = _column_sums(lp, y, j)
        faced = lp.col_upper[j] if product > 0 else lp.col_lower[j]
        if abs(faced) < np.inf:
            margin -= product * faced + 4 * _ROUNDING * size * abs(faced)
            terms += abs(product * faced)
        elif abs(product) <= _RAY_TOLERANCE * size:
            flaws += abs(product) * (1.0 + abs(x[j]))
        else:
            return False
        if abs(product) <= _ROUNDING * size:
            flaws += _ROUNDING * size * (1.0 + abs(x[j]))
    return margin > _MARGIN * terms + _SAFETY * flaws


@kernel
def is_improving_ray(lp: LinearProgram, ray: Floats, y: Floats, sums: Floats) -> bool:
    """Whether `ray` improves the objective for ever. Entries that meet a bound are zeroed first.

    `y` shows how large a dual solution might be.
    """
    gain = terms = flaws = 0.0
    for j in range(len(ray)):
        if abs(lp.col_upper[j] if ray[j] > 0 else lp.col_lower[j]) < np.inf:
            ray[j] = 0.0
        gain, terms = gain - lp.c[j] * ray[j], terms + abs(lp.c[j] * ray[j])
    _row_sums(lp, ray, sums)
    for i in range(len(y)):
        change, size = sums[i, 0], sums[i, 1]
        if abs(lp.row_upper[i] if change > 0 else lp.row_lower[i]) < np.inf:
            if not abs(change) <= _RAY_TOLERANCE * size:
                return False
            flaws += abs(change) * (1.0 + abs(y[i]))
        if abs(change) <= _ROUNDING * size:
            flaws += _ROUNDING * size * (1.0 + abs(y[i]))
    return gain > _MARGIN * terms + _SAFETY * flaws
