"""Entries and costs that are rounded zeros, as products of floats leave them.

Scaling takes the geometric mean of a line's extremes, and presolve and the ratio tests divide by
entries. So a single 10⁻³² in place of a zero can ruin a solve. Such numbers are set to zero before
any of those sees them. A small number that is all that its row or its column has is no noise.

Extreme units make entries as small: a tiny row meets a tiny column. Those come in all sizes,
whereas noise lies far below the rest. So where no gap parts the two, an entry is spared if the
units of its row and its column explain it.
"""

from arclp_kernels.arrays import FloatRows, Floats, Indices, LinearProgram, SparseColumns, signed
from arclp_kernels.jit import dense_routine, fixed_kernel, kernel, routine, sparse_routine
from arclp_kernels.jit.bits import exponent
from arclp_kernels.verify.resolution import has_long_exact_entries

#: An entry is noise below this share of the least of 1, its row's largest and its column's largest.
#: The costs count as a row.
NOISE = 1e-14
#: There is no gap if another entry is below this share.
_GREY = 1e-10
#: Noise then lies this many bits below what the units give, after this many sweeps of their fit.
_OUTLYING_BITS, _SWEEPS = 27, 12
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
def _entry(A: SparseColumns, c: Floats, j: int, k: int, rows: int) -> tuple[int, float]:
    """Its row and its size. The place after a column's last entry stands for its cost."""
    return (rows, abs(c[j])) if k == A.start[j + 1] else (signed(A.index[k]), abs(A.value[k]))


@sparse_routine
def _find_largest(A: SparseColumns, c: Floats, of_rows: FloatRows, of_columns: FloatRows) -> bool:
    """Of each line, and at most 1. Return whether any entry is nearly small enough to be noise."""
    rows, has_grey = len(of_rows) - 1, False
    for i in range(rows + 1):
        of_rows[i, 0] = 0.0
    for j in range(len(c)):
        of_columns[j, 0] = A.start[j] == A.start[j + 1]
        for k in range(signed(A.start[j]), signed(A.start[j + 1]) + 1):
            i, size = _entry(A, c, j, k, rows)
            of_rows[i, 0] = max(of_rows[i, 0], min(size, 1.0))
            of_columns[j, 0] = max(of_columns[j, 0], min(size, 1.0) * (i < rows))
    for j in range(len(c)):
        for k in range(signed(A.start[j]), signed(A.start[j + 1]) + 1):
            i, size = _entry(A, c, j, k, rows)
            has_grey |= NOISE <= size / min(of_rows[i, 0], of_columns[j, 0]) < _GREY
    return has_grey


@sparse_routine
def _fit_units(
    A: SparseColumns, c: Floats, of_rows: FloatRows, of_columns: FloatRows, sums: FloatRows
) -> None:
    """Give each line an exponent, so that a row's and a column's add up to about their entry's.

    This is a least-squares fit, by turns, to the entries that cannot be noise.
    """
    rows = len(of_rows) - 1
    for i in range(rows + 1):
        of_rows[i, 1] = 0.0
    for _ in range(_SWEEPS):
        for i in range(rows + 1):
            sums[i, 0] = sums[i, 1] = 0.0
        for j in range(len(c)):
            total = count = 0.0
            for is_for_rows in (False, True):
                for k in range(signed(A.start[j]), signed(A.start[j + 1]) + 1):
                    i, size = _entry(A, c, j, k, rows)
                    if size == 0.0 or size < NOISE * min(of_rows[i, 0], of_columns[j, 0]):
                        continue
                    if is_for_rows:
                        sums[i, 0] += exponent(size) - of_columns[j, 1]
                        sums[i, 1] += 1.0
                    else:
                        total, count = total + exponent(size) - of_rows[i, 1], count + 1.0
                of_columns[j, 1] = total / max(count, 1.0)
        for i in range(rows + 1):
            of_rows[i, 1] = sums[i, 0] / max(sums[i, 1], 1.0)


@sparse_routine
def zero_noise(A: SparseColumns, c: Floats, rows: int, scratch: FloatRows) -> float:
    """In place. Return the sum of the sizes that were there.

    `scratch` has a pair for each column, and two for each row and for the costs.
    """
    of_rows, sums, dropped = scratch[: rows + 1], scratch[rows + 1 : 2 * rows + 2], 0.0
    of_columns = scratch[2 * rows + 2 :]
    has_grey = _find_largest(A, c, of_rows, of_columns)
    if has_grey:
        _fit_units(A, c, of_rows, of_columns, sums)
    for j in range(len(c)):
        for k in range(signed(A.start[j]), signed(A.start[j + 1]) + 1):
            i, size = _entry(A, c, j, k, rows)
            if not 0.0 < size < NOISE * min(of_rows[i, 0], of_columns[j, 0]):
                continue
            if has_grey and exponent(size) > of_rows[i, 1] + of_columns[j, 1] - _OUTLYING_BITS:
                continue
            dropped += size
            if i == rows:
                c[j] = 0.0
            else:
                A.value[k] = 0.0
    return dropped


@kernel
def drop_noise(
    start: Indices,
    index: Indices,
    values: FloatRows,
    costs: FloatRows,
    rows: int,
    scratch: FloatRows,
) -> bool:
    """From problems of one pattern. A table has a row for each, or one for all.

    Return whether there was any.
    """
    dropped = 0.0
    for number in range(max(len(values), len(costs))):
        own, c = values[min(number, len(values) - 1)], costs[min(number, len(costs) - 1)]
        if (number < len(values) and has_tiny(own)) or has_tiny(c):
            dropped += zero_noise(SparseColumns(start, index, own), c, rows, scratch)
    return dropped > 0.0
