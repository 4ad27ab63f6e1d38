"""Solves with the basis (FTRAN) and with its transpose (BTRAN).

`solve` applies L⁻¹, the row etas and U⁻¹, and `solve_transposed` their transposes in reverse. Both
skip the lines whose multiplier is zero. The terms are those of `state`.

Results are often very sparse (Hall and McKinnon, "Hyper-sparsity in the revised simplex method and
how to exploit it", Comput. Optim. Appl. 32, 2005). So a bit for each slot marks where the vector
may be nonzero, and a solve passes over 64 unmarked slots in one step. A vector whose last results
were dense goes without the marks. Each solve ends by clearing them.
"""

from arclp_kernels.arrays import Floats
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.jit.bits import highest_bit, lowest_bit
from arclp_kernels.simplex.lu.state import NONE, Lines, Lu, Vector, clear, slot_count

#: The problem is scaled, and so are the right-hand sides: a smaller entry is rounding error.
NEGLIGIBLE = 1e-14
#: In its place where tiny entries may matter. It still keeps clear of the slow subnormal numbers.
NEARLY_NOTHING = 1e-200
#: From this running mean of a vector's density on, setting marks costs more than they save.
_DENSE = 0.25


@routine
def _mark(lu: Lu, slot: int) -> None:
    lu.marks[slot >> 6] |= 1 << (slot & 63)


@routine
def add_to_row(lu: Lu, vector: Vector, row: int, value: float) -> None:
    """Build the right-hand side of `solve` in a cleared vector."""
    slot = lu.slot_of_row[row]
    vector.value[slot] += value
    _mark(lu, slot)


@routine
def set_slot(lu: Lu, slot: int, value: float) -> None:
    """Build the right-hand side of `solve_transposed`."""
    lu.rhs[slot] = value
    _mark(lu, slot)


@inlined_routine
def _next_up(lu: Lu, slot: int, end: int, is_sparse: bool) -> int:
    """The first slot from `slot` on that may be nonzero; at least `end` if there is none."""
    if not is_sparse:
        return slot
    word = slot >> 6
    bits = lu.marks[word] & (-1 << (slot & 63))
    while bits == 0:
        word += 1
        if word << 6 >= end:
            return end
        bits = lu.marks[word]
    return (word << 6) + lowest_bit(bits)


@inlined_routine
def _next_down(lu: Lu, slot: int, is_sparse: bool) -> int:
    """The last slot before `slot` that may be nonzero, or NONE."""
    if not is_sparse:
        return slot - 1
    word = slot >> 6
    bits = lu.marks[word] & ~(-1 << (slot & 63))
    while bits == 0:
        word -= 1
        if word < 0:
            return NONE
        bits = lu.marks[word]
    return (word << 6) + highest_bit(bits)


@inlined_routine
def _subtract(lu: Lu, lines: Lines, line: int, factor: float, x: Floats, is_sparse: bool) -> int:
    """Subtract a multiple of a line from x, and return the work."""
    start, end = lines.start[line], lines.start[line + 1]
    if is_sparse:
        for k in range(start, end):
            slot = lines.index[k]
            x[slot] -= factor * lines.value[k]
            _mark(lu, slot)
        return 6 + 2 * (end - start)
    for k in range(start, end):
        x[lines.index[k]] -= factor * lines.value[k]
    return 4 + end - start


@inlined_routine
def _product(lines: Lines, line: int, x: Floats) -> float:
    total = 0.0
    for k in range(lines.start[line], lines.start[line + 1]):
        total += lines.value[k] * x[lines.index[k]]
    return total


@routine
def _finish(lu: Lu, vector: Vector, count: int, work: int, update_work: int) -> None:
    words = (slot_count(lu) >> 6) + 1
    for word in range(words):
        lu.marks[word] = 0
    vector.head.count = count
    vector.head.density += 0.25 * (count / (lu.head.rows + 1) - vector.head.density)
    lu.head.work += work + update_work + 2 * words
    lu.head.update_work += update_work


@sparse_routine
def solve(lu: Lu, vector: Vector, keeps_spike: bool) -> None:
    """Replace the right-hand side by the solution, which is numbered by slot.

    `keeps_spike` prepares an update in which this column enters.
    """
    x, rows, is_sparse = vector.value, lu.head.rows, vector.head.density < _DENSE
    work, negligible = 0 if is_sparse else 2 * rows, lu.head.negligible
    slot = _next_up(lu, lu.head.triangular, rows, is_sparse)
    while slot < rows:
        if abs(x[slot]) > negligible:
            work += _subtract(lu, lu.lower, slot, x[slot], x, is_sparse)
        slot = _next_up(lu, slot + 1, rows, is_sparse)
    for update in range(lu.head.updates):
        old = lu.replaced_slot[update]
        value = x[old] + _product(lu.etas, update, x)
        if value != 0.0:
            x[rows + update] = value
            _mark(lu, rows + update)
        x[old] = 0.0
    if keeps_spike:
        lu.head.spike_end = _pack(lu, x, lu.upper, lu.upper.start[slot_count(lu)], is_sparse)
    update_work, count = lu.etas.start[lu.head.updates] + 3 * lu.head.updates, 0
    slot = _next_down(lu, slot_count(lu), is_sparse)
    while slot >= 0:
        value = x[slot] * lu.inverse_pivot[slot]
        if abs(value) > negligible:
            x[slot], vector.nonzero[count] = value, slot
            column_work, count = _subtract(lu, lu.upper, slot, value, x, is_sparse), count + 1
            work += column_work * (slot < rows)
            update_work += column_work * (slot >= rows)
        else:
            x[slot] = 0.0
        slot = _next_down(lu, slot, is_sparse)
    _finish(lu, vector, count, work, update_work)


@sparse_routine
def _pack(lu: Lu, x: Floats, lines: Lines, end: int, is_sparse: bool) -> int:
    """Write the nonzeros of x into `lines` from `end` on, and return the new end."""
    slots, negligible = slot_count(lu), lu.head.negligible
    slot = _next_up(lu, 0, slots, is_sparse)
    while slot < slots:
        lines.index[end], lines.value[end] = slot, x[slot]
        end += abs(x[slot]) > negligible
        slot = _next_up(lu, slot + 1, slots, is_sparse)
    return end


@sparse_routine
def _solve_upper_transposed(lu: Lu, is_sparse: bool) -> tuple[int, int]:
    """Return the work for the factor, and for its updates."""
    y, rows, slots, work, update_work = lu.rhs, lu.head.rows, slot_count(lu), 0, 0
    slot, negligible = _next_up(lu, 0, slots, is_sparse), lu.head.negligible
    while slot < slots:
        if slot >= rows and not is_sparse and lu.inverse_pivot[slot] != 0.0:
            y[slot] -= _product(lu.upper, slot, y)
            update_work += lu.upper.start[slot + 1] - lu.upper.start[slot]
        value = y[slot] * lu.inverse_pivot[slot]
        if abs(value) > negligible:
            y[slot] = value
            if slot < rows:
                work += _subtract(lu, lu.upper_rows, slot, value, y, is_sparse)
            k = lu.added_first[slot] if is_sparse else NONE
            while k != NONE:
                y[lu.added_slot[k]] -= value * lu.upper.value[k]
                _mark(lu, lu.added_slot[k])
                k, update_work = lu.added_next[k], update_work + 4
        else:
            y[slot] = 0.0
        slot = _next_up(lu, slot + 1, slots, is_sparse)
    return work, update_work


@sparse_routine
def solve_transposed(lu: Lu, vector: Vector, keeps_eta: bool) -> None:
    """Put the solution, which is numbered by row, into `vector`.

    `keeps_eta` prepares an update in which the right-hand side's one slot leaves.
    """
    y, rows, is_sparse = lu.rhs, lu.head.rows, vector.head.density < _DENSE
    clear(vector)
    work, update_work = _solve_upper_transposed(lu, is_sparse)
    if keeps_eta:
        lu.head.eta_end = _pack(lu, y, lu.etas, lu.etas.start[lu.head.updates], is_sparse)
    for update in range(lu.head.updates - 1, -1, -1):
        value = y[rows + update]
        if value != 0.0:
            y[rows + update] = 0.0
            set_slot(lu, lu.replaced_slot[update], value)
            update_work += _subtract(lu, lu.etas, update, -value, y, is_sparse)
    count, slot, negligible = 0, _next_down(lu, rows, is_sparse), lu.head.negligible
    while slot >= 0:
        value, y[slot] = y[slot], 0.0
        if abs(value) > negligible:
            row = vector.nonzero[count] = lu.row_of_slot[slot]
            vector.value[row], count = value, count + 1
            work += _subtract(lu, lu.lower_rows, slot, value, y, is_sparse)
        slot = _next_down(lu, slot, is_sparse)
    _finish(lu, vector, count, work + (0 if is_sparse else 2 * rows), update_work + lu.head.updates)
