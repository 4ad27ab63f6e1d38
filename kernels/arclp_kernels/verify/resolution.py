"""Signs that an interior point cannot resolve a problem, however small its residuals are.

Such a point solves a problem whose data are off in about the tenth digit. No test of its residuals
tells whether that changes the answer. But it takes one of two things for so slight a change to
matter: numbers that cancel to many digits, or a chain of rows that each lose a few. Both leave
traces that cost little to read. They prove nothing, and only send the answer to a vertex.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.bits import count_bits, exponent
from arclp_kernels.verify.rounding import relative_rounding

#: Once the iteration has found the optimal face, each step leaves less than this share of μ and of
#: the residuals. Along a chain it meets one bound after another, and never gets there.
_FAST_FALL = 3e-3
#: With a looser tolerance, or more rows, columns and entries, sound problems show these signs too.
_LOOSEST_TOL, _MOST_SIZE = 1e-6, 3000
#: A chain also leaves values at all distances from their bounds. Between these shares of the terms,
#: a sound answer seldom has one, and hardly ever at this many distances that differ eightfold.
_NEAR, _NEAREST, _MANY_DISTANCES = 1e-3, 1e-11, 3
#: A distance is on its way to zero if its complement is this many times larger.
_HOLDING = 1e4
#: Likewise it leaves duals at all sizes. They count from this many times the largest cost on.
_HUGE_DUAL = 1e4
#: Rows that conflict leave a miss which no iteration removes. Sound problems seldom end with more
#: than this, if they are small and if they are not.
_LASTING_MISS = 1e-11, 1e-8
#: The bits of a mantissa after its first 17, and its last 3.
_LONG_BITS, _LAST_BITS = (1 << 36) - 1, 7


@routine
def is_watched(size: int, tol: float) -> bool:
    """Whether these signs tell anything. `size` counts the rows, columns and entries."""
    return size <= _MOST_SIZE and tol <= _LOOSEST_TOL


@routine
def has_ended_slowly(mu_before: float, mu: float, step: float, size: int, tol: float) -> bool:
    """`step` is the shorter of the last two."""
    is_slow = mu > _FAST_FALL * mu_before or step < 1.0 - _FAST_FALL
    return is_slow and is_watched(size, tol)


@routine
def size_of(lp: LinearProgram) -> int:
    return len(lp.c) + len(lp.row_lower) + len(lp.A.index)


@routine
def nearness_bit(distance: float, terms: float, worth: float) -> int:
    """One for each eightfold distance of a value from a bound, if that is short but will stay.

    `worth` is the other of the complementary pair, over the size of the objective. The distance of
    a dual solution from a cost is the reduced cost.
    """
    is_near = _NEAREST * terms < distance < _NEAR * terms
    if is_near and abs(worth * terms) < _HOLDING * distance / terms:
        return 1 << -exponent(distance / terms) // 3
    return 0


@routine
def _distance_bit(value: float, terms: float, lower: float, upper: float, worth: float) -> int:
    bound = lower if value - lower < upper - value else upper
    return nearness_bit(min(value - lower, upper - value), terms, worth) if bound != 0.0 else 0


@routine
def is_creeping(bits: int) -> bool:
    return count_bits(bits) >= _MANY_DISTANCES


@sparse_routine
def creeps_to_bounds(
    lp: LinearProgram, x: Floats, y: Floats, z: Floats, size: float, tol: float, sums: Floats
) -> bool:
    """`size` is the objective's, and `sums` has the activities of x."""
    if not is_watched(size_of(lp), tol):
        return False
    found = sizes = 0
    huge = 0.0
    for j in range(len(x)):
        huge = max(huge, _HUGE_DUAL * abs(lp.c[j]))
        found |= _distance_bit(x[j], abs(x[j]), lp.col_lower[j], lp.col_upper[j], z[j] / size)
    for i in range(len(y)):
        found |= _distance_bit(
            sums[i, 0], sums[i, 1], lp.row_lower[i], lp.row_upper[i], y[i] / size
        )
        if abs(y[i]) > huge > 0.0:
            sizes |= 1 << min(exponent(abs(y[i]) / huge) // 3, 62)
    return is_creeping(found) or is_creeping(sizes)


@sparse_routine
def may_hide_conflict(lp: LinearProgram, miss: float, tol: float) -> bool:
    """Whether a point misses a row by so much, though no rounding of the data could explain it."""
    least = _LASTING_MISS[0] if is_watched(size_of(lp), tol) else _LASTING_MISS[1]
    if not miss > least * max(tol / _LASTING_MISS[1], 1.0):
        return False
    for numbers in (lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper, lp.A.value):
        for k in range(len(numbers)):
            if relative_rounding(numbers[k]) > 0.0:
                return False
    return True


@dense_routine
def _count_long(values: Floats) -> tuple[int, int]:
    """How many mantissas are long, and how many of those use the last bits."""
    long = full = 0
    for k in range(len(values)):
        bits = np.float64(values[k]).view(np.int64)
        long, full = long + (bits & _LONG_BITS != 0), full + (bits & _LAST_BITS != 0)
    return long, full


@sparse_routine
def has_long_exact_entries(values: Floats) -> bool:
    """Whether more are exact and of over 17 bits than are rounded.

    Two such numbers can cancel to the tenth digit, and what is left is still real.
    """
    long, full = _count_long(values)
    if 2 * full >= long:
        return False
    balance = 0
    for k in range(len(values)):
        is_long = np.float64(values[k]).view(np.int64) & _LONG_BITS != 0
        balance += -1 if relative_rounding(values[k]) else int(is_long)
    return balance > 0
