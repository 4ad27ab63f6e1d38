"""Where a line stands in a basis, while that basis is carried through the steps.

Undoing a step keeps the basis optimal. A row that comes back brings one more basic variable, itself
or one that was nonbasic, and a column that comes back brings none. Each such change borders the
basis matrix with a nonzero pivot, so it stays nonsingular.

A nonbasic line whose bounds are equal is AT_BOTH. Only when an undo parts them again does the sign
of its multiplier say which of the two holds it.
"""

import math

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from arclp_kernels.jit import routine

AT_BOTH = 4


@routine
def mirrored(status: int, factor: float) -> int:
    """The status of `factor` times a variable."""
    is_on_one_bound = status in (AT_LOWER, AT_UPPER)
    return AT_LOWER + AT_UPPER - status if factor < 0 and is_on_one_bound else status


@routine
def within(status: int, multiplier: float, lower: float, upper: float) -> int:
    """`status`, once the variable has these bounds."""
    if status == BASIC:
        return BASIC
    if lower == upper:
        return AT_BOTH
    if status == AT_BOTH:
        return AT_UPPER if multiplier < 0 else AT_LOWER
    return status


@routine
def resting(lower: float, upper: float) -> int:
    """The status of a nonbasic variable that may be anywhere: at the bound nearer to zero."""
    if lower == -math.inf and upper == math.inf:
        return AT_ZERO
    return AT_LOWER if abs(lower) <= abs(upper) else AT_UPPER


@routine
def named_value(status: int, lower: float, upper: float, otherwise: float) -> float:
    """The bound that `status` names, if it names one."""
    if status in (BASIC, AT_ZERO):
        return otherwise
    return upper if status == AT_UPPER else lower


@routine
def nearer_end(least: float, most: float, lower: float, upper: float) -> tuple[float, int, bool]:
    """An end of the range that others leave to a variable, cut by the variable's own bounds.

    Returns the end nearer to zero, its side, and whether the others set it. They do in a tie, which
    keeps the slacks of equations out of the basis. A range without ends gives AT_ZERO.
    """
    side = resting(max(least, lower), min(most, upper))
    if side == AT_ZERO:
        return 0.0, side, False
    if side == AT_LOWER:
        return max(least, lower), side, least >= lower
    return min(most, upper), side, most <= upper
