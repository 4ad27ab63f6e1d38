"""The solves of `solve` for dense vectors. They go through all slots, and set no marks."""

from arclp_kernels.arrays import Floats, Integers
from arclp_kernels.jit import inlined_routine, routine
from arclp_kernels.jit.real import where
from arclp_kernels.simplex.lu.state import Lines, Lu, Vector, slot_count


@inlined_routine
def subtract_entries(
    index: Integers, value: Floats, k: int, end: int, factor: float, x: Floats
) -> None:
    """Subtract a multiple of the entries from k to `end`, whose places differ, from x."""
    # Four at a time, loads first: the processor then need not guess whether the places differ.
    while k + 4 <= end:
        a, b, c, d = index[k], index[k + 1], index[k + 2], index[k + 3]
        x[a], x[b], x[c], x[d] = (
            x[a] - factor * value[k],
            x[b] - factor * value[k + 1],
            x[c] - factor * value[k + 2],
            x[d] - factor * value[k + 3],
        )
        k += 4
    while k < end:
        x[index[k]] -= factor * value[k]
        k += 1


@inlined_routine
def _subtract(lines: Lines, line: int, factor: float, x: Floats) -> int:
    """Subtract a multiple of a line from x, and return the work."""
    start, end = lines.start[line], lines.start[line + 1]
    subtract_entries(lines.index, lines.value, start, end, factor, x)
    return 4 + end - start


@inlined_routine
def product_with(index: Integers, value: Floats, k: int, end: int, x: Floats) -> float:
    """Of the entries from k to `end` with x."""
    even = odd = 0.0
    while k + 2 <= end:
        even += value[k] * x[index[k]]
        odd, k = odd + value[k + 1] * x[index[k + 1]], k + 2
    return even + odd + (value[k] * x[index[k]] if k < end else 0.0)


@inlined_routine
def _product(lines: Lines, line: int, x: Floats) -> float:
    return product_with(lines.index, lines.value, lines.start[line], lines.start[line + 1], x)


@routine
def _pack(lu: Lu, x: Floats, lines: Lines, end: int) -> int:
    """Write the nonzeros of x into `lines` from `end` on, and return the new end."""
    negligible = lu.head.negligible
    for slot in range(slot_count(lu)):
        lines.index[end], lines.value[end] = slot, x[slot]
        end += abs(x[slot]) > negligible
    return end


@routine
def solve_densely(lu: Lu, vector: Vector, keeps_spike: bool) -> None:
    head, x, slots = lu.head, vector.value, slot_count(lu)
    rows, negligible, work, count = head.rows, head.negligible, 2 * head.rows, 0
    for slot in range(head.triangular, rows):
        if abs(x[slot]) > negligible:
            work += _subtract(lu.lower, slot, x[slot], x)
    for update in range(head.updates):
        x[rows + update], x[lu.replaced_slot[update]] = _product(lu.etas, update, x), 0.0
    if keeps_spike:
        head.spike_end = _pack(lu, x, lu.upper, lu.upper.start[slots])
    update_work = lu.etas.start[head.updates] + 3 * head.updates
    for slot in range(slots - 1, head.diagonal - 1, -1):
        value = x[slot] * lu.inverse_pivot[slot]
        if abs(value) > negligible:
            x[slot], vector.nonzero[count] = value, slot
            column_work, count = _subtract(lu.upper, slot, value, x), count + 1
            work += column_work * (slot < rows)
            update_work += column_work * (slot >= rows)
        else:
            x[slot] = 0.0
    # Often most basic variables are slacks, which need no branch.
    for slot in range(head.diagonal):
        value = x[slot] * lu.inverse_pivot[slot]
        is_kept = abs(value) > negligible
        x[slot], vector.nonzero[count], count = where(is_kept, value, 0.0), slot, count + is_kept
    vector.head.count = count
    head.work += work + update_work
    head.update_work += update_work


@routine
def solve_upper_transposed_densely(lu: Lu, keeps_eta: bool) -> None:
    head, y, slots = lu.head, lu.rhs, slot_count(lu)
    rows, negligible, work = head.rows, head.negligible, head.rows
    update_work = head.updates
    for slot in range(rows):
        value, y[slot] = y[slot] * lu.inverse_pivot[slot], 0.0
        if abs(value) > negligible:
            y[slot] = value
            work += _subtract(lu.upper_rows, slot, value, y)
    for slot in range(rows, slots):
        if lu.inverse_pivot[slot] != 0.0:
            y[slot] -= _product(lu.upper, slot, y)
            update_work += lu.upper.start[slot + 1] - lu.upper.start[slot]
        y[slot] *= lu.inverse_pivot[slot]
    if keeps_eta:
        head.eta_end = _pack(lu, y, lu.etas, lu.etas.start[head.updates])
    head.work += work + update_work
    head.update_work += update_work


@routine
def solve_lower_transposed_densely(lu: Lu, vector: Vector) -> None:
    """With the row etas, which come first."""
    head, y = lu.head, lu.rhs
    rows, negligible, work, update_work, count = head.rows, head.negligible, head.rows, 0, 0
    for update in range(head.updates - 1, -1, -1):
        value, y[rows + update] = y[rows + update], 0.0
        if abs(value) > negligible:
            update_work += _subtract(lu.etas, update, -value, y)
    for slot in range(rows - 1, -1, -1):
        value, y[slot] = y[slot], 0.0
        if abs(value) > negligible:
            row = vector.nonzero[count] = lu.row_of_slot[slot]
            vector.value[row], count = value, count + 1
            work += _subtract(lu.lower_rows, slot, value, y)
    vector.head.count = count
    head.work += work + update_work
    head.update_work += update_work
