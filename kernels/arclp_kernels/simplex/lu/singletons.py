"""The pivots that cause no fill: slacks, then singleton columns, then singleton rows.

A column with one entry in the rows that are left needs no elimination, and has no column in L. A
row with one entry gives a column of L, but changes no other column. Each such pivot may make new
singletons, which wait in a queue. See `factor` for the stages that follow.
"""

from arclp_kernels.jit import sparse_routine
from arclp_kernels.simplex.lu.pivots import DROPPED, take_slot
from arclp_kernels.simplex.lu.state import NONE, Lu, Matrix, require_room


@sparse_routine
def take_slacks(lu: Lu) -> int:
    """Also list the other candidates as active columns, and return their count."""
    active, count = lu.active, 0
    for k in range(lu.head.candidates):
        variable = lu.candidate[k]
        if variable >= lu.head.columns:
            take_slot(lu, variable - lu.head.columns, variable, -1.0)
        else:
            lu.slot_of_variable[variable] = NONE
            active.variable[count], active.slot[count] = variable, NONE
            count += 1
    return count


@sparse_routine
def list_rows(lu: Lu, A: Matrix, count: int) -> None:
    """Fill the counts of the active columns, and the pattern of the rows without a pivot."""
    active, rows, end = lu.active, lu.active.rows, 0
    for i in range(lu.head.rows):
        rows.count[i] = 0
    for column in range(count):
        j, entries = active.variable[column], 0
        for k in range(A.start[j], A.start[j + 1]):
            is_active = lu.slot_of_row[A.index[k]] < 0
            rows.count[A.index[k]] += is_active
            entries += is_active
        active.columns.count[column] = entries
        lu.head.work += 4 * (A.start[j + 1] - A.start[j])
    for i in range(lu.head.rows):
        end += rows.count[i]
        rows.start[i], rows.capacity[i] = end, rows.count[i]
    require_room(lu, end)
    for column in range(count - 1, -1, -1):
        j = active.variable[column]
        for k in range(A.start[j], A.start[j + 1]):
            i = A.index[k]
            if lu.slot_of_row[i] < 0:
                rows.start[i] -= 1
                rows.index[rows.start[i]] = column


@sparse_routine
def take_singleton_columns(lu: Lu, A: Matrix, count: int) -> None:
    active, rows, left = lu.active, lu.active.rows, lu.active.columns.count
    queue, taken, queued = active.queue, 0, 0
    for column in range(count):
        queue[queued] = column
        queued += left[column] <= 1
    while taken < queued:
        column, taken = queue[taken], taken + 1
        j, row, pivot = active.variable[column], NONE, 0.0
        for k in range(A.start[j], A.start[j + 1]):
            if lu.slot_of_row[A.index[k]] < 0:
                row, pivot = A.index[k], A.value[k]
        if abs(pivot) < lu.head.least_pivot:
            active.slot[column] = DROPPED
            if row != NONE:
                rows.count[row] -= 1
            continue
        active.slot[column] = take_slot(lu, row, j, pivot)
        for k in range(rows.start[row], rows.start[row] + rows.capacity[row]):
            other = rows.index[k]
            left[other] -= 1
            queue[queued] = other
            queued += left[other] == 1


@sparse_routine
def take_singleton_rows(lu: Lu, A: Matrix) -> None:
    active, rows, lower = lu.active, lu.active.rows, lu.lower
    queue, taken, queued = active.queue, 0, 0
    for i in range(lu.head.rows):
        queue[queued] = i
        queued += rows.count[i] == 1 and lu.slot_of_row[i] < 0
    while taken < queued:
        row, taken = queue[taken], taken + 1
        if rows.count[row] != 1:
            continue
        place = rows.start[row]
        while active.slot[rows.index[place]] != NONE:
            place += 1
        column = rows.index[place]
        j, pivot = active.variable[column], 0.0
        for k in range(A.start[j], A.start[j + 1]):
            pivot = A.value[k] if A.index[k] == row else pivot
        if abs(pivot) < lu.head.least_pivot:
            continue
        slot = active.slot[column] = take_slot(lu, row, j, pivot)
        end = lower.start[slot]
        for k in range(A.start[j], A.start[j + 1]):
            i = A.index[k]
            if lu.slot_of_row[i] < 0:
                lower.index[end], lower.value[end] = i, A.value[k] / pivot
                end += 1
                rows.count[i] -= 1
                queue[queued] = i
                queued += rows.count[i] == 1
        lower.start[slot + 1] = end
