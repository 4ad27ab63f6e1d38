"""Products with A and with its transpose, for one vector or for two in one pass.

Both go by columns: Ax scatters, and Aᵀy gathers. Each thread has its own columns, and scatters into
its own copy of the sums. The first, short columns may be left to `slices`. A second vector that is
empty stands for none.
"""

from arclp_kernels.arrays import Floats, Indices, Integers, Real, SparseColumns, signed, u64
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import anywhere
from arclp_kernels.jit.team import piece, share
from arclp_kernels.linalg.schedule import Schedule, open_schedule
from arclp_kernels.linalg.slices import add_sliced_products, subtract_from_sliced_products
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import fill, shared_add

#: From this length on, a column is worth a test for rows without gaps, which vectorize.
LONG_COLUMN = 16


@routine
def _has_no_gaps(index: Indices, start: int, end: int) -> bool:
    return signed(index[u64(end - 1)]) - signed(index[u64(start)]) == end - 1 - start


@dense_routine
def _add_run(values: Floats, start: int, end: int, factor: Real, first: int, sums: Floats) -> None:
    for k in range(end - start):
        sums[u64(first + k)] += factor * values[u64(start + k)]


@dense_routine
def _run_product(values: Floats, start: int, end: int, first: int, y: Floats) -> Real:
    product = 0.0
    for k in range(end - start):
        product += y[u64(first + k)] * values[u64(start + k)]
    return product


@routine
def _add_long(A: SparseColumns, start: int, end: int, factor: Real, sums: Floats) -> None:
    """Add a multiple of a column."""
    if not anywhere(abs(factor) > 0.0):
        return
    if _has_no_gaps(A.index, start, end):
        _add_run(A.value, start, end, factor, signed(A.index[start]), sums)
        return
    for k in range(u64(start), u64(end)):
        sums[A.index[k]] += factor * A.value[k]


@routine
def column_product(A: SparseColumns, start: int, end: int, y: Floats) -> Real:
    """Of a column's entries and y. Two sums halve the wait for each addition."""
    if end - start >= LONG_COLUMN and _has_no_gaps(A.index, start, end):
        return _run_product(A.value, start, end, signed(A.index[start]), y)
    even = odd = 0.0
    for k in range(start, end - 1, 2):
        even += A.value[u64(k)] * y[A.index[u64(k)]]
        odd += A.value[u64(k + 1)] * y[A.index[u64(k + 1)]]
    if (end - start) & 1:
        even += A.value[u64(end - 1)] * y[A.index[u64(end - 1)]]
    return even + odd


@routine
def _columns_of_part(schedule: Schedule, part: int, sliced: int, columns: int) -> tuple[int, int]:
    cut = schedule.column_cut
    return u64(max(cut[part], sliced)), u64(min(cut[part + 1], columns))


@sparse_routine
def _scatter(
    part: int,
    schedule: Schedule,
    spare: Floats,
    A: SparseColumns,
    sliced: int,
    x: Floats,
    sums: Floats,
    other_x: Floats,
    other_sums: Floats,
) -> None:
    if part:
        sums = piece(spare, 2 * part - 2, len(sums))
        other_sums = piece(spare, 2 * part - 1, len(other_sums))
        fill(sums, 0.0)
        fill(other_sums, 0.0)
    for j in range(*_columns_of_part(schedule, part, sliced, len(x))):
        start, end, value = A.start[j], A.start[j + u64(1)], x[j]
        if end - start >= LONG_COLUMN:
            _add_long(A, signed(start), signed(end), value, sums)
            if len(other_sums):
                _add_long(A, signed(start), signed(end), other_x[j], other_sums)
        elif len(other_sums):
            other_value = other_x[j]
            for k in range(start, end):
                row, entry = A.index[k], A.value[k]
                sums[row] += entry * value
                other_sums[row] += entry * other_value
        else:
            for k in range(start, end):
                sums[A.index[k]] += A.value[k] * value


@sparse_routine
def add_products(
    A: SparseColumns, system: System, x: Floats, sums: Floats, other_x: Floats, other_sums: Floats
) -> None:
    """Add Ax to `sums`."""
    schedule, spare, slices = open_schedule(system.schedule), system.spare, system.slices
    add_sliced_products(slices.by_row, slices.row, x, sums)
    if len(other_sums):
        add_sliced_products(slices.by_row, slices.row, other_x, other_sums)
    share(
        schedule.team, _scatter, (schedule, spare, A, slices.columns, x, sums, other_x, other_sums)
    )
    for part in range(1, schedule.team.head.parts):
        shared_add(system.schedule, sums, 1.0, piece(spare, 2 * part - 2, len(sums)))
        shared_add(system.schedule, other_sums, 1.0, piece(spare, 2 * part - 1, len(other_sums)))


@sparse_routine
def _gather(
    part: int,
    schedule: Schedule,
    A: SparseColumns,
    sliced: int,
    kept_node: Integers,
    weight: Floats,
    y: Floats,
    x: Floats,
    other_y: Floats,
    other_x: Floats,
) -> None:
    for j in range(*_columns_of_part(schedule, part, sliced, len(x))):
        start, end = A.start[j], A.start[j + u64(1)]
        product = other = 0.0
        if end - start >= LONG_COLUMN:
            if len(kept_node) and kept_node[j] >= 0:
                continue
            product = column_product(A, signed(start), signed(end), y)
            if len(other_x):
                other = column_product(A, signed(start), signed(end), other_y)
        elif len(other_x):
            for k in range(start, end):
                product += A.value[k] * y[A.index[k]]
                other += A.value[k] * other_y[A.index[k]]
        else:
            for k in range(start, end):
                product += A.value[k] * y[A.index[k]]
        x[j] = (weight[j] * product if len(weight) else product) - x[j]
        if len(other_x):
            other_x[j] = weight[j] * other - other_x[j]


@sparse_routine
def subtract_from_products(
    A: SparseColumns,
    system: System,
    kept_node: Integers,
    weight: Floats,
    y: Floats,
    x: Floats,
    other_y: Floats,
    other_x: Floats,
) -> None:
    """Replace x by D Aᵀy − x. An empty `weight` is 1. Kept columns may be left out."""
    schedule, (sliced, by_column, _, _, _) = open_schedule(system.schedule), system.slices
    subtract_from_sliced_products(by_column, weight, y, x)
    if len(other_x):
        subtract_from_sliced_products(by_column, weight, other_y, other_x)
    share(schedule.team, _gather, (schedule, A, sliced, kept_node, weight, y, x, other_y, other_x))
