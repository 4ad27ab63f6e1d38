"""Exact weights for the steepest edge, at the price of one solve for each.

The updates of `dual` and of `primal` each keep their own exact from there on.
"""

from arclp_kernels.arrays import BASIC, Floats
from arclp_kernels.jit import dense_routine, kernel, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.lu.solve import set_slot, solve_transposed
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import Simplex, open_simplex
from arclp_kernels.simplex.tableau import compute_column


@sparse_routine
def weigh_edges(s: Simplex, first: int) -> None:
    """Of the basic variables from `first` on. The factors must not be stale."""
    lu, row, unpolled = s.lu, s.inverse_row, 0
    update_work = lu.head.update_work
    for j in range(first, s.head.variables):
        if lu.slot_of_variable[j] != NONE:
            before, weight = lu.head.work, 0.0
            set_slot(lu, lu.slot_of_variable[j], 1.0)
            solve_transposed(lu, row, False)
            for k in range(row.head.count):
                weight += row.value[row.nonzero[k]] * row.value[row.nonzero[k]]
            s.dual_weight[j] = weight if weight > 0.0 else 1.0
            unpolled = checkpoint(unpolled + lu.head.work - before)
    lu.head.update_work = update_work  # these solves say nothing on when to factor again


@sparse_routine
def weigh_columns(s: Simplex, first: int, end: int) -> None:
    """Likewise for the primal method, of the nonbasic variables from `first` to `end`."""
    column, update_work, unpolled = s.column, s.lu.head.update_work, 0
    for j in range(first, end):
        before, weight = s.lu.head.work, 1.0
        if s.status[j] != BASIC:
            compute_column(s, j)
            for k in range(column.head.count):
                weight += column.value[column.nonzero[k]] * column.value[column.nonzero[k]]
        s.column_weight[j], unpolled = weight, checkpoint(unpolled + s.lu.head.work - before)
    s.lu.head.update_work = update_work


@dense_routine
def take_edge_weights(s: Simplex, weights: Floats) -> None:
    """Those of the present basis."""
    for j in range(len(weights)):
        s.dual_weight[j] = weights[j]
    s.head.has_edge_weights = True


@kernel
def compute_edge_weights(table: Table, is_primal: bool) -> None:
    s = open_simplex(table)
    if is_primal:
        weigh_columns(s, 0, s.head.variables)
        s.head.has_column_weights = True
    else:
        weigh_edges(s, 0)
        s.head.has_edge_weights, s.head.steepest_from = True, 0
