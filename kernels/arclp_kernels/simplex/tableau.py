"""Columns and rows of the tableau B⁻¹M.

A column is one solve with B (FTRAN). A row is one solve with Bᵀ (BTRAN), which gives a row of B⁻¹,
and then a product with M by rows. Both contain the pivot, and comparing the two values is the test
of the factors' accuracy. The notation is that of `state`.
"""

from arclp_kernels.arrays import Floats
from arclp_kernels.hashing import scrambled
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.bits import lowest_bit
from arclp_kernels.simplex.lu.dense_solve import product_with, subtract_entries
from arclp_kernels.simplex.lu.solve import (
    add_to_row,
    compute_eta,
    compute_spike,
    set_slot,
    solve,
    solve_transposed,
)
from arclp_kernels.simplex.lu.state import Matrix, Vector, clear
from arclp_kernels.simplex.state import Simplex

#: A row of B⁻¹ that fills one place in this many meets nearly all columns.
_DENSE_ROW = 4
#: Stands for a sum that has cancelled, so that its variable is not listed twice.
_LISTED = 1e-300
#: The relative difference allowed between a pivot's two values. Beyond the first, the basis is
#: factored again. Fresh factors can do no better, so with them a pivot passes up to the second.
_AGREEMENT, _LOOSE_AGREEMENT = 1e-8, 1e-4
#: Fresh factors that disagree raise the LU's pivot threshold, up to nearly partial pivoting.
_HIGHEST_THRESHOLD = 0.9


@routine
def irregular_weight(j: int) -> float:
    """Between 1 and 2, and so irregular that no sum of columns cancels by chance."""
    return 1.0 + (scrambled(j) & 0xFFFFFFFF) / 2.0**32


@routine
def add_column(s: Simplex, vector: Vector, j: int, factor: float) -> None:
    for k in range(s.columns.start[j], s.columns.start[j + 1]):
        add_to_row(s.lu, vector, s.columns.index[k], factor * s.columns.value[k])


@sparse_routine
def compute_column(s: Simplex, entering: int) -> None:
    clear(s.column)
    add_column(s, s.column, entering, 1.0)
    solve(s.lu, s.column, True)


@sparse_routine
def compute_pivot(s: Simplex, slot: int, entering: int) -> None:
    """After `compute_inverse_row`, only the entry in `slot` of the entering column."""
    column = s.column
    clear(column)
    add_column(s, column, entering, 1.0)
    pivot = compute_spike(s.lu, column)
    column.value[slot], column.nonzero[0], column.head.count = pivot, slot, 1


@routine
def compute_inverse_row(s: Simplex, slot: int) -> None:
    set_slot(s.lu, slot, 1.0)
    solve_transposed(s.lu, s.inverse_row, True)


@routine
def _priced_rows(s: Simplex) -> Matrix:
    return s.awake_rows if s.head.is_narrowed else s.rows


@sparse_routine
def compute_row(s: Simplex) -> None:
    """Fill `s.row` from `s.inverse_row`. Each row of M ends with its slack, which comes last."""
    inverse, start, row, entries = s.inverse_row, _priced_rows(s).start, s.row, 0
    for k in range(inverse.head.count):
        entries += start[inverse.nonzero[k] + 1] - start[inverse.nonzero[k]] - 1
    # Listing the nonzeros as they arise costs more for each entry, but spares a pass
    # over all columns.
    if 3 * entries < s.head.columns:
        count = _pack_listed(s, _sum_listed(s))
        s.lu.head.work += 6 * entries
    else:
        _sum_all(s)
        count = _pack_all(s)
        s.lu.head.work += entries + s.head.columns
    for k in range(inverse.head.count):
        j = row.variable[count] = s.head.columns + inverse.nonzero[k]
        row.value[count] = -inverse.value[inverse.nonzero[k]]
        count += s.move[j] != 0
    row.head.count = count


@sparse_routine
def compute_row_with_products(s: Simplex, other: Floats, products: Floats) -> None:
    """Beside each entry of `s.row`, the product of its column with `other`."""
    A, row, inverse, count, work = s.columns, s.row, s.inverse_row, 0, 0
    if _DENSE_ROW * inverse.head.count < s.head.rows:
        compute_row(s)
        for k in range(row.head.count):
            first, end = A.start[row.variable[k]], A.start[row.variable[k] + 1]
            products[k], work = (
                product_with(A.index, A.value, first, end, other),
                work + end - first,
            )
    else:  # one pass by columns gives both, and skips the basic ones
        negligible = s.lu.head.negligible
        for j in range(s.head.variables):
            row.variable[count], count = j, count + (s.move[j] != 0)
        at = 0
        for place in range(count):
            j, entry, product = row.variable[place], 0.0, 0.0
            for k in range(A.start[j], A.start[j + 1]):
                entry += A.value[k] * inverse.value[A.index[k]]
                product += A.value[k] * other[A.index[k]]
            row.variable[at], row.value[at], products[at] = j, entry, product
            at, work = at + (abs(entry) > negligible), work + A.start[j + 1] - A.start[j] + 2
        row.head.count = at
    s.lu.head.work += work


@routine
def _pack_all(s: Simplex) -> int:
    """The tests run in a vectorized loop, which leaves one bit for each column."""
    row, count, columns = s.row, 0, s.head.columns
    for first in range(0, columns, 64):
        kept = _kept_columns(s, first, min(columns - first, 64))
        while kept != 0:
            j, kept = first + lowest_bit(kept), kept & (kept - 1)
            row.variable[count], row.value[count], count = j, row.sums[j], count + 1
    for j in range(columns):
        row.sums[j] = 0.0
    return count


@dense_routine
def _kept_columns(s: Simplex, first: int, count: int) -> int:
    kept, negligible = 0, s.lu.head.negligible
    for k in range(count):
        kept |= ((abs(s.row.sums[first + k]) > negligible) & (s.move[first + k] != 0)) << k
    return kept


@routine
def _sum_listed(s: Simplex) -> int:
    rows, row, count = _priced_rows(s), s.row, 0
    for place in range(s.inverse_row.head.count):
        i = s.inverse_row.nonzero[place]
        factor = s.inverse_row.value[i]
        for k in range(rows.start[i], rows.start[i + 1] - 1):
            j = rows.index[k]
            before = row.sums[j]
            row.variable[count] = j
            count += before == 0.0
            after = before + factor * rows.value[k]
            row.sums[j] = after if after != 0.0 else _LISTED
    return count


@routine
def _pack_listed(s: Simplex, listed: int) -> int:
    row, count, negligible = s.row, 0, s.lu.head.negligible
    for k in range(listed):
        j = row.variable[k]
        value, row.sums[j] = row.sums[j], 0.0
        row.variable[count], row.value[count] = j, value
        count += (abs(value) > negligible) & (s.move[j] != 0)
    return count


@routine
def _sum_all(s: Simplex) -> None:
    rows, sums = _priced_rows(s), s.row.sums
    for place in range(s.inverse_row.head.count):
        i = s.inverse_row.nonzero[place]
        first, end, factor = rows.start[i], rows.start[i + 1] - 1, -s.inverse_row.value[i]
        subtract_entries(rows.index, rows.value, first, end, factor, sums)


@sparse_routine
def is_pivot_accurate(s: Simplex, slot: int, entering: int) -> bool:
    """Whether the column and the row agree on the pivot. If not, the factors may go stale."""
    by_row = 0.0
    for k in range(s.columns.start[entering], s.columns.start[entering + 1]):
        by_row += s.columns.value[k] * s.inverse_row.value[s.columns.index[k]]
    return _agrees(s, s.column.value[slot], by_row)


@sparse_routine
def prepare_update(s: Simplex, slot: int) -> bool:
    """In place of `compute_inverse_row` and `is_pivot_accurate`, where no row is wanted."""
    return _agrees(s, s.column.value[slot], compute_eta(s.lu, slot, s.inverse_row))


@routine
def _agrees(s: Simplex, by_column: float, by_row: float) -> bool:
    head = s.lu.head
    error = abs(by_column - by_row)
    if error < _AGREEMENT * abs(by_column):
        return True
    if head.updates > 0:
        head.is_stale = True
        return False
    head.threshold = min(3.0 * head.threshold, _HIGHEST_THRESHOLD)
    head.is_stale = error < _LOOSE_AGREEMENT * abs(by_column)  # once this pivot is taken
    return head.is_stale


@sparse_routine
def move_basics(s: Simplex, vector: Vector, step: float) -> None:
    """Follow a change of the nonbasic variables, whose columns of the tableau sum to `vector`."""
    for k in range(vector.head.count):
        slot = vector.nonzero[k]
        s.x[s.lu.variable_of_slot[slot]] -= step * vector.value[slot]


@sparse_routine
def move_duals(s: Simplex, step: float) -> None:
    for k in range(s.row.head.count):
        s.z[s.row.variable[k]] -= step * s.row.value[k]
