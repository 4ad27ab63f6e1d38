"""How far each number of a problem may be from the one that its author meant.

A verdict must be right for the data as given, or for data that differ only by their rounding. A
double does not say where it came from, but its digits do. Rounding leaves a mantissa full of random
bits, up to the last one of a double or of a float32. Integers and short binary fractions, such as
0.375 or 1 − 2⁻³⁰, have no such tail, and are taken to be exact.
"""

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.bits import count_bits, lowest_bit

#: The relative rounding of a double, which may have come through a file with 12 digits,
FILE_ROUNDING = 5e-12
#: and of a float32 after a sum and a division.
SINGLE_ROUNDING = 2.4e-7
#: Every integer below this is a double, so none was rounded to get there.
_EVERY_INTEGER = 2.0**53
#: A longer mantissa is rounded. A shorter one is a chance of 1 in 500 for a rounded double,
_LONGEST_EXACT = 44
#: but integers, and fractions with few changes between 0 and 1, may be as long as this.
_LONGEST_PLAIN, _FEW_CHANGES = 50, 6
#: Of 16 numbers that were rounded to float32, 15 have a mantissa between these lengths.
_SHORTEST_SINGLE, _LONGEST_SINGLE = 21, 24
#: A bound may be a rounded zero up to this share of the problem's largest, as the rest of a
#: long sum. If it is itself rounded, it may be a solver's zero, and so larger.
_DIFFERENCE, SOLVERS_ZERO = 1e-13, 1e-9


@sparse_routine
def relative_rounding(value: float) -> float:
    """Zero for an exact number, and for an infinity."""
    size = abs(value)
    is_integer = size == np.floor(size)
    if (is_integer and size < _EVERY_INTEGER) or size == np.inf:
        return 0.0
    mantissa = np.float64(size).view(np.int64) & (1 << 52) - 1 | 1 << 52
    length = 53 - lowest_bit(mantissa)
    is_plain = is_integer or count_bits(mantissa ^ mantissa << 1) <= _FEW_CHANGES
    if length > (_LONGEST_PLAIN if is_plain else _LONGEST_EXACT):
        return FILE_ROUNDING
    return (
        SINGLE_ROUNDING if _SHORTEST_SINGLE <= length <= _LONGEST_SINGLE and not is_plain else 0.0
    )


@routine
def rounding(value: float) -> float:
    share = relative_rounding(value)
    return share * abs(value) if share else 0.0


@routine
def bound_rounding(bound: float, largest: float) -> float:
    """Also for a bound that may be a zero. That counts only where nothing else ends a conflict."""
    size, own = abs(bound), rounding(bound)
    most = max(_DIFFERENCE * largest, SOLVERS_ZERO * min(largest, 1.0) * (own > 0.0))
    return size if size <= min(most, SOLVERS_ZERO) else own


@sparse_routine
def largest_bound(lp: LinearProgram) -> float:
    """Of the finite ones, of rows and of columns."""
    largest = 0.0
    for bounds in (lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper):
        for k in range(len(bounds)):
            largest = max(largest, abs(bounds[k]) if abs(bounds[k]) < np.inf else 0.0)
    return largest


@kernel
def find_rounding(values: Floats, largest: float, radii: Floats) -> None:
    """With a positive `largest`, as `bound_rounding`."""
    for k in range(len(values)):
        radii[k] = bound_rounding(values[k], largest)
