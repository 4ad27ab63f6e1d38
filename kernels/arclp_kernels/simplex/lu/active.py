"""The active submatrix: values by column, pattern by row, and both in lists by their counts.

The lists let `markowitz` find the shortest rows and columns without a search. A line that outgrows
its place moves to the end of its array.
"""

from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.pivots import DROPPED
from arclp_kernels.simplex.lu.state import NONE, Active, Lu, Matrix, Pattern, require_room

#: Free places after each line, so that a little fill does not move it.
_SPARE = 4


@routine
def link_by_count(lines: Pattern, line: int) -> None:
    """The first of a list has −1 − its count as `previous`, so a count may change meanwhile."""
    count = lines.count[line]
    following = lines.first[count]
    lines.first[count], lines.next[line], lines.previous[line] = line, following, -1 - count
    if following != NONE:
        lines.previous[following] = line


@routine
def unlink_by_count(lines: Pattern, line: int) -> None:
    previous, following = lines.previous[line], lines.next[line]
    if previous >= 0:
        lines.next[previous] = following
    else:
        lines.first[-1 - previous] = following
    if following != NONE:
        lines.previous[following] = previous


@routine
def find(lines: Pattern, line: int, wanted: int) -> int:
    place = lines.start[line]
    while lines.index[place] != wanted:
        place += 1
    return place


@routine
def remove_from_row(rows: Pattern, row: int, column: int) -> None:
    rows.count[row] -= 1
    rows.index[find(rows, row, column)] = rows.index[rows.start[row] + rows.count[row]]


@routine
def remove_from_column(active: Active, column: int, place: int) -> None:
    columns = active.columns
    columns.count[column] -= 1
    last = columns.start[column] + columns.count[column]
    columns.index[place], active.value[place] = columns.index[last], active.value[last]
    active.head.entries -= 1


@sparse_routine
def widen_row(lu: Lu, row: int, needed: int) -> None:
    rows, end = lu.active.rows, lu.active.head.row_end
    rows.capacity[row] = needed + needed // 2 + _SPARE
    lu.active.head.row_end = end + rows.capacity[row]
    require_room(lu, lu.active.head.row_end)
    for k in range(rows.count[row]):
        rows.index[end + k] = rows.index[rows.start[row] + k]
    rows.start[row] = end


@sparse_routine
def widen_column(lu: Lu, column: int, needed: int) -> None:
    columns, value, end = lu.active.columns, lu.active.value, lu.active.head.column_end
    columns.capacity[column] = needed + needed // 2 + _SPARE
    lu.active.head.column_end = end + columns.capacity[column]
    require_room(lu, lu.active.head.column_end)
    for k in range(columns.count[column]):
        old = columns.start[column] + k
        columns.index[end + k], value[end + k] = columns.index[old], value[old]
    columns.start[column] = end


@sparse_routine
def drop_column(active: Active, column: int) -> None:
    columns = active.columns
    unlink_by_count(columns, column)
    for k in range(columns.start[column], columns.start[column] + columns.count[column]):
        row = columns.index[k]
        unlink_by_count(active.rows, row)
        remove_from_row(active.rows, row, column)
        link_by_count(active.rows, row)
        active.head.rows -= active.rows.count[row] == 0
    active.slot[column] = DROPPED
    active.head.columns -= 1
    active.head.entries -= columns.count[column]


@sparse_routine
def load_active(lu: Lu, A: Matrix, count: int) -> None:
    """Take what the singletons have left. `head.rows` counts the rows that have entries."""
    active, head, rows, columns = lu.active, lu.active.head, lu.active.rows, lu.active.columns
    head.rows = head.columns = head.entries = head.row_end = head.column_end = 0
    for k in range(max(count, lu.head.rows) + 1):
        rows.first[k] = columns.first[k] = NONE
    for i in range(lu.head.rows):
        if lu.slot_of_row[i] < 0:
            rows.start[i], rows.capacity[i] = head.row_end, rows.count[i] + _SPARE
            head.row_end += rows.capacity[i]
            rows.count[i], active.stamp[i] = 0, 0
    require_room(lu, head.row_end + _SPARE * count)
    for column in range(count - 1, -1, -1):
        if active.slot[column] != NONE:
            continue
        j, end = active.variable[column], head.column_end
        for k in range(A.start[j], A.start[j + 1]):
            i = A.index[k]
            if lu.slot_of_row[i] < 0:
                columns.index[end], active.value[end] = i, A.value[k]
                rows.index[rows.start[i] + rows.count[i]] = column
                rows.count[i] += 1
                end += 1
        entries = end - head.column_end
        columns.start[column], columns.count[column] = head.column_end, entries
        columns.capacity[column], active.largest[column] = entries + _SPARE, -1.0
        head.column_end, head.entries = end + _SPARE, head.entries + entries
        head.columns += 1
        link_by_count(columns, column)
    for i in range(lu.head.rows):
        if lu.slot_of_row[i] < 0:
            link_by_count(rows, i)
            head.rows += rows.count[i] > 0
