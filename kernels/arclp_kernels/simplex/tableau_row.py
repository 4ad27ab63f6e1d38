"""A whole row of the tableau in the user's units, refined, as cutting planes need it."""

from arclp_kernels.arrays import BASIC, Floats
from arclp_kernels.jit import kernel
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.basis import refactor
from arclp_kernels.simplex.solution import clean_duals, exact_reduced_cost, solve_duals
from arclp_kernels.simplex.state import open_simplex

#: An entry below this share of its terms is what rounding has left of a zero.
_CANCELLED = 1e-15


@kernel
def find_tableau_row(table: Table, basic: int, row: Floats) -> bool:
    """False unless that variable is basic. The row is minus the reduced costs of a unit cost."""
    s = open_simplex(table)
    if s.lu.head.is_stale and refactor(s, False):
        s.head.has_exact_x = s.head.has_updated_x = s.head.has_exact_z = False
    if s.status[basic] != BASIC:
        return False
    A, cost, duals = s.columns, s.sum_high, s.ray
    for j in range(s.head.variables):
        cost[j] = j == basic
    for i in range(s.head.rows):
        duals[i] = s.y[i]
    solve_duals(s, cost, s.y, s.head.refinements)
    clean_duals(s)
    for j in range(s.head.variables):
        entry, size = -exact_reduced_cost(s, j, 0.0, s.y), 0.0
        for k in range(A.start[j], A.start[j + 1]):
            size += abs(A.value[k] * s.y[A.index[k]])
        is_zero = s.status[j] == BASIC or size == 0.0 or abs(entry) <= _CANCELLED * size
        row[j] = 0.0 if is_zero else entry * s.scale[basic] / s.scale[j]
    row[basic] = 1.0
    for i in range(s.head.rows):
        s.y[i], s.y_low[i] = duals[i], 0.0
    s.head.has_refined_y = s.head.has_exact_z = False
    return True
