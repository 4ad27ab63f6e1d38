"""Adds rows to the factors and removes rows from them, where those rows' slacks are basic.

Such a slack is a pivot without an elimination, and can come first. Its row of U is then the row of
the basis as it stands, and L and the etas do not touch it. So the other slots only get new numbers,
and the columns of U gain or lose an entry. The terms are those of `state`.
"""

from arclp_kernels.arrays import Integers
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.factor import finish_factors
from arclp_kernels.simplex.lu.state import NONE, Lines, Lu, Matrix
from arclp_kernels.simplex.lu.update import link_update


@sparse_routine
def has_leading_slack(lu: Lu, row: int) -> bool:
    """Only such a row can be removed. A slack that an update has brought in stands at the end."""
    slot = lu.slot_of_row[row]
    return slot < lu.head.triangular and lu.variable_of_slot[slot] == lu.head.columns + row


@sparse_routine
def renumber_variables(lu: Lu, slots: int, target: Integers, variables: int) -> None:
    """`target` has each variable's new number."""
    for j in range(variables):
        lu.slot_of_variable[j] = NONE
    for slot in range(slots):
        if lu.variable_of_slot[slot] != NONE:
            j = lu.variable_of_slot[slot] = target[lu.variable_of_slot[slot]]
            if j != NONE:
                lu.slot_of_variable[j] = slot


@sparse_routine
def border(lu: Lu, A: Matrix, old_rows: int, rows_left: Integers) -> None:
    """The head, A and the variables are the new ones. The rows after those left are new."""
    head, new_slot, left = lu.head, lu.active.stamp, len(rows_left)
    slots, added = old_rows + head.updates, head.rows - left
    for slot in range(slots):
        new_slot[slot] = NONE if slot < old_rows else 0
    for i in rows_left:
        new_slot[lu.slot_of_row[i]] = 0
    count = added
    for slot in range(slots):
        if new_slot[slot] != NONE:
            new_slot[slot], count = count, count + 1
    for i in range(head.rows):
        lu.slot_of_row[i] = new_slot[lu.slot_of_row[rows_left[i]]] if i < left else i - left
        lu.row_of_slot[lu.slot_of_row[i]] = i
        lu.upper_links.first[i] = lu.eta_links.first[i] = NONE
    _move_lines(lu, lu.lower, old_rows, added, A, head.rows)
    _move_lines(lu, lu.upper, slots, added, A, left)
    _move_pivots(lu, slots, added)
    head.triangular += head.rows - old_rows
    finish_factors(lu)
    for k in range(lu.etas.start[head.updates]):
        lu.etas.index[k] = new_slot[lu.etas.index[k]]
    for update in range(head.updates):
        lu.replaced_slot[update] = new_slot[lu.replaced_slot[update]]
        link_update(lu, update)


@sparse_routine
def _move_lines(lu: Lu, lines: Lines, count: int, added: int, A: Matrix, first_new: int) -> None:
    """The line of each basic variable also gets its entries in the rows from `first_new` on."""
    new_slot, index, value = lu.active.stamp, lu.active.rows.index, lu.active.value
    start = lu.upper_rows.start  # borrowed, like those three
    for k in range(lines.start[count]):
        index[k], value[k] = new_slot[lines.index[k]], lines.value[k]
    for slot in range(count + 1):
        start[slot] = lines.start[slot]
    for slot in range(added + 1):
        lines.start[slot] = 0
    end = 0
    for slot in range(count):
        if new_slot[slot] == NONE:
            continue
        for k in range(start[slot], start[slot + 1]):
            lines.index[end], lines.value[end] = index[k], value[k]
            end += index[k] != NONE
        if lu.variable_of_slot[slot] != NONE:
            end = _append_entries(A, lu.variable_of_slot[slot], first_new, lines, end)
        lines.start[new_slot[slot] + 1] = end


@routine
def _append_entries(A: Matrix, j: int, first_new: int, lines: Lines, end: int) -> int:
    for k in range(A.start[j + 1] - 1, A.start[j] - 1, -1):
        if A.index[k] < first_new:
            break
        lines.index[end], lines.value[end] = A.index[k] - first_new, A.value[k]
        end += 1
    return end


@routine
def _move_pivots(lu: Lu, slots: int, added: int) -> None:
    new_slot, variables, inverses = lu.active.stamp, lu.upper_rows.start, lu.active.multiplier
    for slot in range(slots):
        variables[slot], inverses[slot] = lu.variable_of_slot[slot], lu.inverse_pivot[slot]
    for slot in range(slots):
        new = new_slot[slot]
        if new != NONE:
            lu.variable_of_slot[new], lu.inverse_pivot[new] = variables[slot], inverses[slot]
            if variables[slot] != NONE:
                lu.slot_of_variable[variables[slot]] = new
    for slot in range(added):
        slack = lu.head.columns + lu.row_of_slot[slot]
        lu.variable_of_slot[slot], lu.slot_of_variable[slack] = slack, slot
        lu.inverse_pivot[slot] = -1.0
