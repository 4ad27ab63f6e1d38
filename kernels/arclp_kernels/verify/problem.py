"""The check that stands between a user's arrays and every other kernel.

Kernels do not check their indices, so a malformed matrix could crash the process.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram, signed
from arclp_kernels.jit import fixed_kernel, routine

#: A bound of this size or more means none.
NO_BOUND = 1e20


@routine
def _are_plain_bounds(lower: Floats, upper: Floats) -> bool:
    plain = True
    for i in range(len(lower)):
        plain &= (abs(lower[i]) < NO_BOUND) | (lower[i] == -np.inf)
        plain &= (abs(upper[i]) < NO_BOUND) | (upper[i] == np.inf)
    return plain


@fixed_kernel
def is_canonical(lp: LinearProgram) -> bool:
    """Whether `lp` is as `Problem` builds it. Its vectors must be known to fit in length."""
    start, index, value = lp.A
    if start[0] != 0:
        return False
    sound = True
    for j in range(len(lp.c)):
        if start[j] > start[j + 1] or start[j + 1] > len(index):
            return False
        previous = -1
        for k in range(start[j], start[j + 1]):
            row = signed(index[k])
            sound &= (previous < row) & (value[k] != 0.0) & (abs(value[k]) < np.inf)
            previous = row
        sound &= (previous < len(lp.row_lower)) & (abs(lp.c[j]) < np.inf)
    return (
        sound
        and start[len(lp.c)] == len(index)
        and _are_plain_bounds(lp.row_lower, lp.row_upper)
        and _are_plain_bounds(lp.col_lower, lp.col_upper)
    )


@fixed_kernel
def is_plain(values: Floats, missing: float) -> bool:
    """Whether each is below `NO_BOUND` in size or equals `missing`, and so needs no closer look."""
    plain = True
    for i in range(len(values)):
        plain &= (abs(values[i]) < NO_BOUND) | (values[i] == missing)
    return plain


@fixed_kernel
def first_crossed(lower: Floats, upper: Floats) -> int:
    """The first place where the lower bound exceeds the upper one, or -1."""
    for i in range(len(lower)):
        if lower[i] > upper[i]:
            return i
    return -1
