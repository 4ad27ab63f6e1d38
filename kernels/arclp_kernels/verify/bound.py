"""The test behind `bound` and `cutoff`: what some duals prove about the optimum.

For any y, with z = c − Aᵀy, every feasible point costs yᵀ(Ax) + zᵀx. Each of those terms is least
at one end of its range, and the sum of those least values is a bound. It is summed in twice the
precision. Where a column lacks that end, a row may imply one: see `reach`.

What is then left is a *flaw*, as in `rays`: however small, a large enough x undoes the bound. But
the duals of a basis always have flaws from their rounding. Those are forgiven if they are tiny
beside their own terms, and the simplex has found the true signs right in twice the precision.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.verify.reach import CUT_MARGIN, MOST_CUTS, implied_reach, measure_activities
from arclp_kernels.verify.solution import VERTEX_SHARE
from arclp_kernels.verify.sums import SUM_ROUNDING, largest_size, subtract_product

#: A dual up to this share of the largest may be a zero, and is tried as one if it leaves a flaw.
_NOISE = 1e-9


@routine
def _reduced_cost(lp: LinearProgram, y: Floats, j: int) -> tuple[float, float, float]:
    """In twice the precision. Also the sum of its absolute terms."""
    high, low, size = lp.c[j], 0.0, abs(lp.c[j])
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        dual = y[lp.A.index[k]]
        high, low = subtract_product(high, low, lp.A.value[k], dual)
        size += abs(lp.A.value[k] * dual)
    return high + low, low - (high + low - high), size


@sparse_routine
def _bound_from(
    lp: LinearProgram, x: Floats, y: Floats, is_exact: bool, sums: Floats
) -> tuple[float, float]:
    """And the terms of the largest column with a flaw. The bound holds only if there is none."""
    high = low = flawed = 0.0
    has_activities = False
    for i in range(len(y)):
        if y[i] != 0.0:
            faced = lp.row_lower[i] if y[i] > 0.0 else lp.row_upper[i]
            high, low = subtract_product(high, low, -y[i], faced)
    for j in range(len(x)):
        reduced, rest, size = _reduced_cost(lp, y, j)
        if reduced == 0.0:
            continue
        end = lp.col_lower[j] if reduced > 0.0 else lp.col_upper[j]
        share = SUM_ROUNDING if abs(end) < np.inf else VERTEX_SHARE
        if is_exact and abs(reduced) <= share * size:
            end = x[j]  # which makes the sum that of the true duals
        elif abs(end) == np.inf:
            if not has_activities:
                measure_activities(lp, sums)
                has_activities = True
            reach = implied_reach(lp, j, reduced < 0.0, x[j], sums)
            end = x[j] + (reach if reduced < 0.0 else -reach)
            flawed = max(flawed, size) if reach == np.inf else flawed
        high, low = subtract_product(high, low + rest * end, -reduced, end)
    return high + low, flawed


@sparse_routine
def judge_bound(lp: LinearProgram, x: Floats, y: Floats, is_exact: bool, sums: Floats) -> float:
    """A lower bound on cᵀx over all feasible points, or −∞. Entries of y may be set to zero.

    If y `is_exact`, it is rounded from the duals of a basis that has no real miss of a sign, and x
    is that basis's solution.
    """
    cut, noise = 0.0, _NOISE * largest_size(y)
    for _ in range(1 + MOST_CUTS):
        for i in range(len(y)):
            faced = lp.row_lower[i] if y[i] > 0.0 else lp.row_upper[i]
            y[i] = 0.0 if abs(faced) == np.inf or abs(y[i]) <= cut else y[i]
        bound, flawed = _bound_from(lp, x, y, is_exact, sums)
        if flawed == 0.0:
            return bound if bound < np.inf else -np.inf
        cut = CUT_MARGIN * max(cut, flawed)
        if cut > noise:
            break
    return -np.inf


@kernel
def check_bound(lp: LinearProgram, x: Floats, y: Floats, sums: Floats) -> float:
    return judge_bound(lp, x, y, False, sums)
