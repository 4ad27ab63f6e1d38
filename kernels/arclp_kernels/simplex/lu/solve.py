"""Solves with the basis (FTRAN) and with its transpose (BTRAN).

`solve` applies L⁻¹, the row etas and U⁻¹, and `solve_transposed` their transposes in reverse. The
terms are those of `state`.

Results are often very sparse (Hall and McKinnon, "Hyper-sparsity in the revised simplex method and
how to exploit it", Comput. Optim. Appl. 32, 2005). Such a solve visits only the slots that `marks`
lists, and reaches the updates through their links. A vector whose last results were dense goes
through all slots instead, by `dense_solve`.
"""

from arclp_kernels.arrays import Floats
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.simplex.lu.dense_solve import (
    solve_densely,
    solve_lower_transposed_densely,
    solve_upper_transposed_densely,
)
from arclp_kernels.simplex.lu.marks import clear_marks, mark, next_marked, previous_marked
from arclp_kernels.simplex.lu.state import NONE, Lines, Links, Lu, Vector, clear, slot_count

#: The problem is scaled, and so are the right-hand sides: a smaller entry is rounding error.
NEGLIGIBLE = 1e-14
#: In its place where tiny entries may matter. It still keeps clear of the slow subnormal numbers.
NEARLY_NOTHING = 1e-200
#: From this running mean of a vector's density on, setting marks costs more than they save.
_DENSE = 0.15


@routine
def add_to_row(lu: Lu, vector: Vector, row: int, value: float) -> None:
    """Build the right-hand side of `solve` in a cleared vector."""
    slot = lu.slot_of_row[row]
    vector.value[slot] += value
    mark(lu, slot)


@routine
def set_slot(lu: Lu, slot: int, value: float) -> None:
    """Build the right-hand side of `solve_transposed`."""
    lu.rhs[slot] = value
    mark(lu, slot)


@sparse_routine
def solve(lu: Lu, vector: Vector, keeps_spike: bool) -> None:
    """Replace the right-hand side by the solution, which is numbered by slot.

    `keeps_spike` prepares an update in which this column enters.
    """
    if vector.head.density < _DENSE:
        _solve_lower_sparsely(lu, vector.value, keeps_spike)
        _solve_upper_sparsely(lu, vector)
    else:
        solve_densely(lu, vector, keeps_spike)
    _finish(lu, vector, vector.head.count)


@sparse_routine
def solve_transposed(lu: Lu, vector: Vector, keeps_eta: bool) -> None:
    """Put the solution, which is numbered by row, into `vector`.

    `keeps_eta` prepares an update in which the right-hand side's one slot leaves.
    """
    clear(vector)
    if vector.head.density < _DENSE:
        _solve_upper_transposed_sparsely(lu, keeps_eta)
        _solve_lower_transposed_sparsely(lu, vector)
    else:
        solve_upper_transposed_densely(lu, keeps_eta)
        solve_lower_transposed_densely(lu, vector)
    _finish(lu, vector, vector.head.count)


@sparse_routine
def compute_spike(lu: Lu, vector: Vector) -> float:
    """The first half of `solve`, which is all that an update needs. It leaves `vector` cleared.

    Return the pivot that this spike gives with the last eta.
    """
    head, x, etas, pivot = lu.head, vector.value, lu.etas, 0.0
    _solve_lower_sparsely(lu, x, True)
    for k in range(etas.start[head.updates], head.eta_end):
        pivot += etas.value[k] * x[etas.index[k]]
    slot = previous_marked(lu, slot_count(lu))
    while slot >= 0:
        x[slot], slot = 0.0, previous_marked(lu, slot)
    clear_marks(lu)
    return pivot


@sparse_routine
def compute_eta(lu: Lu, slot: int, like: Vector) -> float:
    """The first half of `solve_transposed`, which is all that an update in `slot` needs.

    Return the pivot that this eta gives with the last spike. `like` only tracks the density.
    """
    head, y, etas, upper, pivot = lu.head, lu.rhs, lu.etas, lu.upper, 0.0
    set_slot(lu, slot, 1.0)
    if like.head.density < _DENSE:
        _solve_upper_transposed_sparsely(lu, True)
    else:
        solve_upper_transposed_densely(lu, True)
        for updated in range(head.rows, slot_count(lu)):  # it leaves negligible entries there
            y[updated] *= abs(y[updated]) > head.negligible
    for k in range(upper.start[slot_count(lu)], head.spike_end):
        pivot += upper.value[k] * y[upper.index[k]]
    for k in range(etas.start[head.updates], head.eta_end):
        y[etas.index[k]] = 0.0
    _finish(lu, like, head.eta_end - etas.start[head.updates])
    return pivot


@routine
def _finish(lu: Lu, vector: Vector, count: int) -> None:
    clear_marks(lu)
    vector.head.density += 0.25 * (count / (lu.head.rows + 1) - vector.head.density)


@inlined_routine
def _subtract(lu: Lu, lines: Lines, line: int, factor: float, x: Floats) -> int:
    """Subtract a multiple of a line from x, and return the work."""
    start, end = lines.start[line], lines.start[line + 1]
    for k in range(start, end):
        slot = lines.index[k]
        x[slot] -= factor * lines.value[k]
        mark(lu, slot)
    return 6 + 2 * (end - start)


@inlined_routine
def _subtract_across(
    lu: Lu, lines: Lines, links: Links, slot: int, factor: float, x: Floats
) -> int:
    """Likewise for the entries that the updates' lines have at `slot`."""
    k, work = links.first[slot], 0
    while k != NONE:
        x[links.slot[k]] -= factor * lines.value[k]
        mark(lu, links.slot[k])
        k, work = links.next[k], work + 4
    return work


@routine
def _solve_lower_sparsely(lu: Lu, x: Floats, keeps_spike: bool) -> None:
    """With the row etas, which come second."""
    head, upper, slots = lu.head, lu.upper, slot_count(lu)
    rows, negligible, spike_end = head.rows, head.negligible, upper.start[slots]
    work = update_work = 0
    slot = next_marked(lu, 0, slots)
    while slot < slots:
        value = x[slot]
        if abs(value) > negligible:
            if slot < rows:
                work += _subtract(lu, lu.lower, slot, value, x)
            update_work += _subtract_across(lu, lu.etas, lu.eta_links, slot, -value, x)
            if keeps_spike:
                upper.index[spike_end], upper.value[spike_end] = slot, value
                spike_end += lu.inverse_pivot[slot] != 0.0
        slot = next_marked(lu, slot + 1, slots)
    if keeps_spike:
        head.spike_end = spike_end
    head.work += work + update_work
    head.update_work += update_work


@routine
def _solve_upper_sparsely(lu: Lu, vector: Vector) -> None:
    head, x, upper, slots = lu.head, vector.value, lu.upper, slot_count(lu)
    rows, negligible = head.rows, head.negligible
    work = update_work = count = 0
    slot = previous_marked(lu, slots)
    while slot >= 0:
        value = x[slot] * lu.inverse_pivot[slot]
        if abs(value) > negligible:
            x[slot], vector.nonzero[count] = value, slot
            column_work, count = _subtract(lu, upper, slot, value, x), count + 1
            work += column_work * (slot < rows)
            update_work += (column_work - 6) * (slot >= rows)
        else:
            x[slot], update_work = 0.0, update_work + 4 * (lu.inverse_pivot[slot] == 0.0)
        slot = previous_marked(lu, slot)
    vector.head.count = count
    head.work += work + update_work + 40
    head.update_work += update_work


@routine
def _solve_upper_transposed_sparsely(lu: Lu, keeps_eta: bool) -> None:
    head, y, etas, slots = lu.head, lu.rhs, lu.etas, slot_count(lu)
    rows, negligible, eta_end = head.rows, head.negligible, etas.start[head.updates]
    work = update_work = 0
    slot = next_marked(lu, 0, slots)
    while slot < slots:
        value = y[slot] * lu.inverse_pivot[slot]
        if abs(value) > negligible:
            y[slot] = value
            if slot < rows:
                work += _subtract(lu, lu.upper_rows, slot, value, y)
            update_work += _subtract_across(lu, lu.upper, lu.upper_links, slot, value, y)
            if keeps_eta:
                etas.index[eta_end], etas.value[eta_end], eta_end = slot, value, eta_end + 1
        else:
            y[slot] = 0.0
        slot = next_marked(lu, slot + 1, slots)
    if keeps_eta:
        head.eta_end = eta_end
    head.work += work + update_work
    head.update_work += update_work


@routine
def _solve_lower_transposed_sparsely(lu: Lu, vector: Vector) -> None:
    """With the row etas, which come first."""
    head, y, etas, slots = lu.head, lu.rhs, lu.etas, slot_count(lu)
    rows, negligible = head.rows, head.negligible
    work = update_work = count = 0
    slot = previous_marked(lu, slots)
    while slot >= 0:
        value, y[slot] = y[slot], 0.0
        if abs(value) > negligible:
            if slot >= rows:
                update_work += _subtract(lu, etas, slot - rows, -value, y)
            else:
                row = vector.nonzero[count] = lu.row_of_slot[slot]
                vector.value[row], count = value, count + 1
                work += _subtract(lu, lu.lower_rows, slot, value, y)
        slot = previous_marked(lu, slot)
    vector.head.count = count
    head.work += work + update_work + 40
    head.update_work += update_work
