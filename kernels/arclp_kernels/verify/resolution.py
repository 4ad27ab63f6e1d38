"""Signs that an interior point cannot resolve a problem, however small its residuals are.

Such a point solves a problem whose data are off in about the tenth digit. No test of its residuals
tells whether that changes the answer. But it takes one of two things for so slight a change to
matter: numbers that cancel to many digits, or a chain of rows that each lose a few. Both leave
traces that cost nothing to read. They prove nothing, and only send the answer to a vertex.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.verify.rounding import relative_rounding

#: Once the iteration has found the optimal face, each step leaves less than this share of μ and of
#: the residuals. Along a chain it meets one bound after another, and never gets there.
_FAST_FALL = 3e-3
#: With a looser tolerance, or more rows, columns and entries, sound problems end slowly too.
_LOOSEST_TOL, _MOST_SIZE = 1e-6, 10_000
#: The bits of a mantissa after its first 25, which a float32 lacks, and its last 3.
_LONG_BITS, _LAST_BITS = (1 << 28) - 1, 7


@routine
def has_ended_slowly(mu_before: float, mu: float, step: float, size: int, tol: float) -> bool:
    """`step` is the shorter of the last two. `size` counts the rows, columns and entries."""
    is_slow = mu > _FAST_FALL * mu_before or step < 1.0 - _FAST_FALL
    return is_slow and size <= _MOST_SIZE and tol <= _LOOSEST_TOL


@routine
def size_of(lp: LinearProgram) -> int:
    return len(lp.c) + len(lp.row_lower) + len(lp.A.index)


@dense_routine
def _count_long(values: Floats) -> tuple[int, int]:
    """Of the mantissas that a float32 cannot hold: how many, and how many use the last bits."""
    long = full = 0
    for k in range(len(values)):
        bits = np.float64(values[k]).view(np.int64)
        long, full = long + (bits & _LONG_BITS != 0), full + (bits & _LAST_BITS != 0)
    return long, full


@sparse_routine
def has_long_exact_entries(values: Floats) -> bool:
    """Whether more are exact and of over 25 bits than are rounded.

    Two such numbers can cancel to the last digit of a double, and what is left is still real.
    """
    long, full = _count_long(values)
    if 2 * full >= long:
        return False
    balance = 0
    for k in range(len(values)):
        is_long = np.float64(values[k]).view(np.int64) & _LONG_BITS != 0
        balance += -1 if relative_rounding(values[k]) else int(is_long)
    return balance > 0
