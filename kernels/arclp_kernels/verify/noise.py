"""Entries and costs that are rounded zeros, as products of floats leave them.

Scaling takes the geometric mean of a line's extremes, and presolve and the ratio tests divide by
entries. So a single 10⁻³² in place of a zero can ruin a solve. Such numbers are set to zero before
any of those sees them. A small number that is all that its row or its column has is no noise.
"""

from arclp_kernels.arrays import FloatRows, Floats, Indices, LinearProgram, SparseColumns
from arclp_kernels.jit import dense_routine, fixed_kernel, kernel, routine, sparse_routine
from arclp_kernels.verify.resolution import has_long_exact_entries

#: An entry is noise below this share of the least of 1, its row's largest and its column's largest.
#: The costs count as a row.
NOISE = 1e-14
#: What `survey` finds. These add up.
TINY_NUMBERS, CROSSED_BOUNDS, LONG_ENTRIES = 1, 2, 4


@dense_routine
def has_tiny(values: Floats) -> bool:
    """Only then can any of them be noise."""
    found = False
    for k in range(len(values)):
        found |= (abs(values[k]) < NOISE) & (values[k] != 0.0)
    return found


@dense_routine
def _has_crossed(lower: Floats, upper: Floats) -> bool:
    found = False
    for k in range(len(lower)):
        found |= lower[k] > upper[k]
    return found


@fixed_kernel
def survey(lp: LinearProgram) -> int:
    """What a solve must know of the numbers beforehand. It is zero for most problems."""
    crosses = _has_crossed(lp.col_lower, lp.col_upper) or _has_crossed(lp.row_lower, lp.row_upper)
    is_tiny, is_long = has_tiny(lp.A.value) or has_tiny(lp.c), has_long_exact_entries(lp.A.value)
    return TINY_NUMBERS * is_tiny + CROSSED_BOUNDS * crosses + LONG_ENTRIES * is_long


@routine
def _zero_if_noise(values: Floats, k: int, largest: float) -> float:
    size = abs(values[k])
    if size >= NOISE * min(largest, 1.0):
        return 0.0
    values[k] = 0.0
    return size


@sparse_routine
def zero_noise(A: SparseColumns, c: Floats, of_row: Floats) -> float:
    """In place. Return the sum of the sizes that were there. `of_row` is scratch."""
    dearest = dropped = 0.0
    for i in range(len(of_row)):
        of_row[i] = 0.0
    for j in range(len(c)):
        dearest = max(dearest, abs(c[j]))
        for k in range(A.start[j], A.start[j + 1]):
            of_row[A.index[k]] = max(of_row[A.index[k]], abs(A.value[k]))
    for j in range(len(c)):
        of_column = 0.0
        for k in range(A.start[j], A.start[j + 1]):
            of_column = max(of_column, abs(A.value[k]))
        for k in range(A.start[j], A.start[j + 1]):
            dropped += _zero_if_noise(A.value, k, min(of_column, of_row[A.index[k]]))
        dropped += _zero_if_noise(c, j, min(of_column or 1.0, dearest))
    return dropped


@kernel
def drop_noise(
    start: Indices, index: Indices, values: FloatRows, costs: FloatRows, of_row: Floats
) -> bool:
    """From problems of one pattern. A table has a row for each, or one for all.

    Return whether there was any.
    """
    dropped = 0.0
    for number in range(max(len(values), len(costs))):
        own, c = values[min(number, len(values) - 1)], costs[min(number, len(costs) - 1)]
        if (number < len(values) and has_tiny(own)) or has_tiny(c):
            dropped += zero_noise(SparseColumns(start, index, own), c, of_row)
    return dropped > 0.0
