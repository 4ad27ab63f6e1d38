"""Takes a simplex over to a problem that has gained or lost rows and columns.

What is left keeps its order, and comes before what is new. It also keeps its scale, its place in
the basis, its value and its weight. A new column is nonbasic and a new row's slack basic, so the
factors stay too (`lu/border`), unless the basis itself has lost something. The notation is that of
`state`.
"""

from typing import Any

import numpy as np

from arclp_kernels.arrays import AT_ZERO, BASIC, Integers, LinearProgram, signed
from arclp_kernels.jit import fixed_kernel, routine, sparse_routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.scaling import geometric_mean, nearest_power
from arclp_kernels.simplex.basis import make_basic
from arclp_kernels.simplex.edge_weights import weigh_columns, weigh_edges
from arclp_kernels.simplex.lu.border import border, has_leading_slack, renumber_variables
from arclp_kernels.simplex.lu.state import NONE, slot_count
from arclp_kernels.simplex.state import EITHER_WAY, Simplex, open_simplex
from arclp_kernels.simplex.transfer import load_matrix, load_shape


@fixed_kernel
def reshape(table: Table, lp: LinearProgram, columns_left: Integers, rows_left: Integers) -> bool:
    """The arrays must have room for `lp`, whose costs and bounds are to be loaded next.

    False, and nothing is changed, if its entries are not the old ones in what is left.
    """
    s = open_simplex(table)
    head, lu, n, old_rows = s.head, s.lu, len(lp.c), s.head.rows
    _number_anew(s, n, columns_left, rows_left)
    if not _has_same_entries(s, lp, columns_left, len(rows_left)):
        return False
    has_factors, slots = _keeps_factors(s), slot_count(lu)
    _move_variables(s, lp, columns_left, rows_left)
    _scale_new_lines(s, lp, len(columns_left), len(rows_left))
    load_shape(s, lp)
    load_matrix(s, lp)
    first_slack = n + len(rows_left)
    _set_new_slacks(s, first_slack)
    if has_factors and _factors_fit(s, slots, len(rows_left)):
        renumber_variables(lu, slots, s.order, head.variables)
        if not old_rows == len(rows_left) == head.rows:
            border(lu, s.columns, old_rows, rows_left)
        lu.head.is_stale = False
        weigh_edges(s, first_slack if head.has_edge_weights else head.variables)
        weigh_columns(s, len(columns_left) if head.has_column_weights else n, n)
    else:
        _list_basis(s)
    return True


@sparse_routine
def _number_anew(s: Simplex, n: int, columns_left: Integers, rows_left: Integers) -> None:
    """`s.order` gets each old variable's new number, or NONE."""
    for j in range(s.head.variables):
        s.order[j] = NONE
    for j in range(len(columns_left)):
        s.order[columns_left[j]] = j
    for i in range(len(rows_left)):
        s.order[s.head.columns + rows_left[i]] = n + i


@sparse_routine
def _has_same_entries(s: Simplex, lp: LinearProgram, columns_left: Integers, rows: int) -> bool:
    old, (start, index, value), is_same = s.columns, lp.A, True
    for j in range(len(columns_left)):
        was, at, end = columns_left[j], signed(start[j]), signed(start[j + 1])
        for k in range(old.start[was], old.start[was + 1]):
            slack = s.head.columns + old.index[k]
            if s.order[slack] == NONE:
                continue
            if at == end:
                return False
            is_same &= len(lp.c) + signed(index[at]) == s.order[slack]
            is_same &= value[at] * s.scale[was] == old.value[k] * s.scale[slack]
            at += 1
        for k in range(at, end):
            is_same &= index[k] >= rows and (k == at or index[k] > index[k - 1])
    return is_same


@sparse_routine
def _keeps_factors(s: Simplex) -> bool:
    """Also note whether the values are still near those of the basis."""
    keeps, n = not s.lu.head.is_stale, s.head.columns
    for j in range(s.head.variables):
        if s.order[j] == NONE:
            s.head.has_rough_x &= s.status[j] == BASIC if j >= n else s.x[j] == 0.0
            keeps = keeps and (s.status[j] != BASIC if j < n else has_leading_slack(s.lu, j - n))
    return keeps


@sparse_routine
def _move(values: Any, old_n: int, columns_left: Integers, n: int, rows_left: Integers) -> None:
    """Close the gaps, and then let the rows' part begin at n."""
    for j in range(len(columns_left)):
        values[j] = values[columns_left[j]]
    for i in range(len(rows_left)):
        values[old_n + i] = values[old_n + rows_left[i]]
    for k in range(len(rows_left)):
        i = k if n < old_n else len(rows_left) - 1 - k
        values[n + i] = values[old_n + i]


@routine
def _move_variables(
    s: Simplex, lp: LinearProgram, columns_left: Integers, rows_left: Integers
) -> None:
    """A new column rests at zero, until `new_bounds` takes it to a bound."""
    n = len(lp.c)
    for numbers in (s.scale, s.x, s.dual_weight, s.column_weight):
        _move(numbers, s.head.columns, columns_left, n, rows_left)
    for codes in (s.status, s.move):
        _move(codes, s.head.columns, columns_left, n, rows_left)
    for i in range(len(lp.row_lower)):
        s.y[i] = s.y[rows_left[i]] if i < len(rows_left) else 0.0
    for j in range(len(columns_left), n):
        s.status[j], s.move[j], s.x[j] = AT_ZERO, EITHER_WAY, 0.0
        s.dual_weight[j] = s.column_weight[j] = 1.0


@sparse_routine
def _scale_new_lines(s: Simplex, lp: LinearProgram, columns: int, rows: int) -> None:
    """One pass of `linalg/scaling`: the rows by the old columns, and then the columns."""
    (start, index, value), n, least, most = lp.A, len(lp.c), s.sum_high, s.sum_low
    for i in range(rows, len(lp.row_lower)):
        least[i], most[i] = np.inf, 0.0
    for j in range(columns):
        for k in range(signed(start[j + 1]) - 1, signed(start[j]) - 1, -1):
            size, i = abs(value[k]) * s.scale[j], signed(index[k])
            if i < rows:
                break
            least[i], most[i] = min(least[i], size or np.inf), max(most[i], size)
    for i in range(rows, len(lp.row_lower)):
        s.scale[n + i] = nearest_power(geometric_mean(least[i], most[i]))
    for j in range(columns, n):
        smallest, largest = np.inf, 0.0
        for k in range(start[j], start[j + 1]):
            size = abs(value[k]) / s.scale[n + signed(index[k])]
            smallest, largest = min(smallest, size or np.inf), max(largest, size)
        s.scale[j] = nearest_power(1.0 / geometric_mean(smallest, largest))


@sparse_routine
def _set_new_slacks(s: Simplex, first: int) -> None:
    rows = s.rows
    for j in range(first, s.head.variables):
        i, activity = j - s.head.columns, 0.0
        for k in range(rows.start[i], rows.start[i + 1] - 1):
            activity += rows.value[k] * s.x[rows.index[k]]
        make_basic(s, j)
        s.x[j], s.dual_weight[j], s.column_weight[j] = activity, 1.0, 1.0


@routine
def _factors_fit(s: Simplex, slots: int, rows_left: int) -> bool:
    """With the new rows, and with room for one more update."""
    lu, added = s.lu, s.rows.start[s.head.rows] - s.rows.start[rows_left]
    end = max(lu.upper.start[slots] + added, lu.etas.start[lu.head.updates])
    return lu.head.updates < lu.head.most_updates and end + 2 * len(lu.rhs) <= len(lu.upper.index)


@sparse_routine
def _list_basis(s: Simplex) -> None:
    """For the next factorization, which mends its size."""
    lu = s.lu
    lu.head.candidates = 0
    for j in range(s.head.variables - 1, -1, -1):
        lu.slot_of_variable[j] = NONE
        if s.status[j] == BASIC:
            lu.candidate[lu.head.candidates] = j
            lu.head.candidates += 1
    s.head.has_rough_x = False
