"""A starting basis for a problem that has had no presolve, from its rows with a single entry.

Such a row is a bound in disguise, as in a polytope that is given with its bounding box. Each
variable starts on the tightest bound that its cost faces. Where that is a row's, the variable is
basic in the place of that row's activity. The basis is thus diagonal, and is optimal at once if
there are no other rows. Bounds that cross give a dual ray without any pivot.
"""

import numpy as np

from arclp_kernels.arrays import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    Floats,
    LinearProgram,
    Statuses,
    signed,
)
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.state import NONE


@sparse_routine
def count_entries(lp: LinearProgram, counts: Floats) -> bool:
    """Of each row. Return whether any has just one."""
    for i in range(len(lp.row_lower)):
        counts[i] = 0.0
    for k in range(len(lp.A.index)):
        counts[lp.A.index[k]] += 1.0
    has_singleton = False
    for i in range(len(lp.row_lower)):
        has_singleton |= counts[i] == 1.0
    return has_singleton


@routine
def _tightest(lp: LinearProgram, counts: Floats, j: int, sign: float) -> tuple[float, int]:
    """The greatest lower bound of `sign` times a variable, and its entry of A, or NONE."""
    bound, source = lp.col_lower[j] if sign > 0.0 else -lp.col_upper[j], NONE
    for k in range(lp.A.start[j], lp.A.start[j + 1]):
        i, entry = lp.A.index[k], sign * lp.A.value[k]
        implied = (lp.row_lower[i] if entry > 0.0 else lp.row_upper[i]) / entry
        if counts[i] == 1.0 and implied > bound:
            bound, source = implied, signed(k)
    return bound, source


@sparse_routine
def start_on_singletons(lp: LinearProgram, counts: Floats, basis: Statuses, ray: Floats) -> bool:
    """Fill `basis`. Return whether some bounds cross; `ray` then proposes a proof of that."""
    n, value, has_ray = len(lp.c), lp.A.value, False
    for i in range(len(ray)):
        basis[n + i], ray[i] = BASIC, 0.0
    for j in range(n):
        least, below = _tightest(lp, counts, j, 1.0)
        negated_most, above = _tightest(lp, counts, j, -1.0)
        if least > -negated_most and not has_ray:
            # Each row is weighted by the other's entry, so that the two cancel exactly.
            has_ray = True
            if below != NONE:
                weight = 1.0 if above == NONE else abs(value[above])
                ray[lp.A.index[below]] = weight if value[below] > 0.0 else -weight
            if above != NONE:
                weight = 1.0 if below == NONE else abs(value[below])
                ray[lp.A.index[above]] = -weight if value[above] > 0.0 else weight
        is_lower = lp.c[j] > 0.0 or (lp.c[j] == 0.0 and least > -np.inf)
        source = below if is_lower else above
        if source != NONE:
            basis[j] = BASIC
            basis[n + lp.A.index[source]] = (
                AT_LOWER if is_lower == (value[source] > 0.0) else AT_UPPER
            )
        elif (least if is_lower else negated_most) > -np.inf:
            basis[j] = AT_LOWER if is_lower else AT_UPPER
        else:
            basis[j] = AT_ZERO
    return has_ray
