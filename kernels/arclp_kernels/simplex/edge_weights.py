"""Exact weights for the dual steepest edge, at the price of one solve for each row.

The updates of `dual` keep them exact from there on.
"""

from arclp_kernels.jit import kernel
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.lu.solve import set_slot, solve_transposed
from arclp_kernels.simplex.lu.state import NONE, slot_count
from arclp_kernels.simplex.state import open_simplex


@kernel
def compute_edge_weights(table: Table) -> None:
    """The factors must not be stale."""
    s, unpolled = open_simplex(table), 0
    lu, row = s.lu, s.inverse_row
    update_work = lu.head.update_work
    for slot in range(slot_count(lu)):
        if lu.variable_of_slot[slot] != NONE:
            before, weight = lu.head.work, 0.0
            set_slot(lu, slot, 1.0)
            solve_transposed(lu, row, False)
            for k in range(row.head.count):
                weight += row.value[row.nonzero[k]] * row.value[row.nonzero[k]]
            s.dual_weight[lu.variable_of_slot[slot]] = weight if weight > 0.0 else 1.0
            unpolled = checkpoint(unpolled + lu.head.work - before)
    lu.head.update_work = update_work  # these solves say nothing on when to factor again
