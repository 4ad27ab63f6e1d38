"""Makes crossover's starting basis well conditioned, before any push relies on its tableau.

The factorization accepts a column by the size of its pivot. But modest pivots can multiply along a
chain until the basis is singular to working precision, and a push then wrecks the point. Exchanging
on a tableau entry multiplies the determinant by that entry, and need not move the point. So the
variables that wait for a push are swapped in wherever they have a huge one. This is the maximum
volume rule of Schork and Gondzio, "Implementation of an interior point method with basis
preconditioning", Math. Program. Comput. 12, 2020. The notation is that of `state`.
"""

from arclp_kernels.arrays import AT_ZERO
from arclp_kernels.jit import sparse_routine
from arclp_kernels.simplex.basis import exchange, keep_if_inside, nearer_bound, refactor
from arclp_kernels.simplex.lu.solve import solve
from arclp_kernels.simplex.lu.state import NONE, clear
from arclp_kernels.simplex.progress import should_pause
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.simplex.tableau import (
    add_column,
    compute_column,
    compute_inverse_row,
    compute_row,
    irregular_weight,
    is_pivot_accurate,
)

#: A push along a larger entry would lose over a third of the point's digits.
_HUGE_ENTRY = 1e6
#: Each exchange takes a pass over the problem, so their number is bounded.
_MOST_EXCHANGES = 200


@sparse_routine
def repair_basis(s: Simplex) -> None:
    for _ in range(_MOST_EXCHANGES):
        should_pause(s)  # only for Ctrl-C and the time limit
        if s.lu.head.is_stale:
            refactor(s, True)
        slot = _worst_slot(s)
        entering = NONE if slot == NONE else _best_entering(s, slot)
        if entering == NONE:
            break
        compute_column(s, entering)
        if is_pivot_accurate(s, slot, entering):
            leaving = s.lu.variable_of_slot[slot]
            value = s.x[leaving]
            exchange(s, slot, entering, nearer_bound(s, leaving))
            keep_if_inside(s, leaving, value)
        elif not s.lu.head.is_stale:
            break


@sparse_routine
def _worst_slot(s: Simplex) -> int:
    """Where a sum of the waiting variables' tableau columns is huge. NONE if it is nowhere."""
    column, worst, largest = s.column, NONE, _HUGE_ENTRY
    clear(column)
    for j in range(s.head.variables):
        if s.status[j] == AT_ZERO and s.z[j] == 0.0:
            add_column(s, column, j, irregular_weight(j))
    density = column.head.density  # that of single columns, which this must not disturb
    solve(s.lu, column, False)
    column.head.density = density
    s.lu.head.work += s.head.variables
    for k in range(column.head.count):
        slot = column.nonzero[k]
        if abs(column.value[slot]) > largest:
            worst, largest = slot, abs(column.value[slot])
    return worst


@sparse_routine
def _best_entering(s: Simplex, slot: int) -> int:
    compute_inverse_row(s, slot)
    compute_row(s)
    row, best, largest = s.row, NONE, 0.1 * _HUGE_ENTRY
    for k in range(row.head.count):
        if s.z[row.variable[k]] == 0.0 and abs(row.value[k]) > largest:
            best, largest = row.variable[k], abs(row.value[k])
    return best
