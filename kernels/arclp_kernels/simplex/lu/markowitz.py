"""Sparse elimination with Markowitz's choice of pivots, and a threshold for stability.

A pivot whose row has r entries and whose column has c causes at most (r − 1)(c − 1) fill. The
search goes through the columns and rows from the shortest up, for the least such count among the
entries that are at least `threshold` times the largest in their column. That bounds the multipliers
in L by 1 / `threshold`.

Markowitz, "The elimination form of the inverse and its application to linear programming",
Management Science 3, 1957. The search is as in Suhl and Suhl; see `factor`.
"""

from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.simplex.lu.active import (
    drop_column,
    find,
    link_by_count,
    remove_from_column,
    remove_from_row,
    unlink_by_count,
    widen_column,
    widen_row,
)
from arclp_kernels.simplex.lu.pivots import take_slot
from arclp_kernels.simplex.lu.state import NONE, Active, Lu, require_room

#: The search takes the best pivot of this many lines. A longer one seldom saves much fill.
_LINES_SEARCHED = 4
#: An entry that cancels to this share of its terms is taken for zero.
_CANCELLED = 1e-14
#: From this density on, dense elimination is faster than keeping lists, unless the block has too
#: few rows to repay the copy.
_DENSE_SHARE, _LEAST_DENSE_ROWS = 0.3, 6
#: `Active.stamp` of a row in the pivot column, and of one that the column at hand has too.
_IN_PIVOT_COLUMN, _MET = 1, 2


@sparse_routine
def eliminate_while_sparse(lu: Lu) -> None:
    head, work = lu.active.head, 0
    while head.columns > 0:
        is_dense = head.entries > _DENSE_SHARE * head.rows * head.columns
        if is_dense and head.rows >= _LEAST_DENSE_ROWS:
            return
        row, column = _choose_pivot(lu)
        if row == NONE:
            drop_column(lu.active, column)
        else:
            pivot_work = _eliminate(lu, row, column)
            lu.head.work += pivot_work
            work = checkpoint(work + pivot_work)


@routine
def _largest(active: Active, column: int) -> float:
    if active.largest[column] < 0.0:
        start, largest = active.columns.start[column], 0.0
        for k in range(start, start + active.columns.count[column]):
            largest = max(largest, abs(active.value[k]))
        active.largest[column] = largest
    return active.largest[column]


@sparse_routine
def _choose_pivot(lu: Lu) -> tuple[int, int]:
    """A row and a column, or NONE and a column that has no pivot to offer."""
    active, rows, columns = lu.active, lu.active.rows, lu.active.columns
    best_row, best_column, least_fill, searched = NONE, columns.first[0], 1 << 62, 0
    if best_column != NONE:
        return NONE, best_column
    for count in range(1, active.head.rows + 1):
        column = columns.first[count]
        while column != NONE:
            if _largest(active, column) < lu.head.least_pivot:
                return NONE, column
            least = max(lu.head.threshold * active.largest[column], lu.head.least_pivot)
            for k in range(columns.start[column], columns.start[column] + count):
                fill = (rows.count[columns.index[k]] - 1) * (count - 1)
                if fill < least_fill and abs(active.value[k]) >= least:
                    best_row, best_column, least_fill = columns.index[k], column, fill
            searched += 1
            if searched >= _LINES_SEARCHED or least_fill <= (count - 1) * (count - 1):
                return best_row, best_column
            column = columns.next[column]
        row = rows.first[count]
        while row != NONE and searched < 4 * _LINES_SEARCHED:
            for k in range(rows.start[row], rows.start[row] + count):
                column = rows.index[k]
                fill = (columns.count[column] - 1) * (count - 1)
                if fill < least_fill:
                    least = max(lu.head.threshold * _largest(active, column), lu.head.least_pivot)
                    if abs(active.value[find(columns, column, row)]) >= least:
                        best_row, best_column, least_fill = row, column, fill
            searched += 1
            is_enough = searched >= _LINES_SEARCHED or least_fill <= count * (count - 1)
            if is_enough and best_row != NONE:
                return best_row, best_column
            row = rows.next[row]
    return best_row, best_column


@sparse_routine
def _eliminate(lu: Lu, row: int, column: int) -> int:
    """Return the work done."""
    active, rows, columns, lower = lu.active, lu.active.rows, lu.active.columns, lu.lower
    upper, place = lu.upper_rows, find(columns, column, row)
    pivot = active.value[place]
    slot = active.slot[column] = take_slot(lu, row, active.variable[column], pivot)
    unlink_by_count(rows, row)
    unlink_by_count(columns, column)
    remove_from_column(active, column, place)
    remove_from_row(rows, row, column)
    height, width, first = columns.count[column], rows.count[row], lower.start[slot]
    require_room(lu, max(first + height, upper.start[slot] + width))
    lower.start[slot + 1], upper.start[slot + 1] = first + height, upper.start[slot] + width
    pivot_work = 40
    for k in range(height):
        i = lower.index[first + k] = columns.index[columns.start[column] + k]
        active.multiplier[i] = active.value[columns.start[column] + k] / pivot
        lower.value[first + k], active.stamp[i] = active.multiplier[i], _IN_PIVOT_COLUMN
        unlink_by_count(rows, i)
        remove_from_row(rows, i, column)
        pivot_work += 8 + rows.count[i] // 2
    for k in range(width):
        other = upper.index[upper.start[slot] + k] = rows.index[rows.start[row] + k]
        unlink_by_count(columns, other)
        place = find(columns, other, row)
        factor = upper.value[upper.start[slot] + k] = active.value[place]
        remove_from_column(active, other, place)
        _subtract_pivot_column(lu, other, factor, slot)
        link_by_count(columns, other)
        pivot_work += 8 + 3 * columns.count[other]
    for k in range(first, first + height):
        i = lower.index[k]
        active.stamp[i] = 0
        link_by_count(rows, i)
        active.head.rows -= rows.count[i] == 0
    active.head.rows -= 1
    active.head.columns -= 1
    active.head.entries -= height
    return pivot_work


@routine
def _subtract_pivot_column(lu: Lu, column: int, factor: float, slot: int) -> None:
    active, rows, columns, lower = lu.active, lu.active.rows, lu.active.columns, lu.lower
    fill = lower.start[slot + 1] - lower.start[slot]
    active.largest[column] = -1.0
    start = columns.start[column]
    for k in range(start + columns.count[column] - 1, start - 1, -1):
        i = columns.index[k]
        if active.stamp[i]:
            change = factor * active.multiplier[i]
            active.value[k] -= change
            active.stamp[i], fill = _MET, fill - 1
            if abs(active.value[k]) <= _CANCELLED * abs(change):
                remove_from_column(active, column, k)
                remove_from_row(rows, i, column)
    if columns.count[column] + fill > columns.capacity[column]:
        widen_column(lu, column, columns.count[column] + fill)
    end = columns.start[column] + columns.count[column]
    for k in range(lower.start[slot], lower.start[slot + 1]):
        i = lower.index[k]
        if active.stamp[i] == _MET:
            active.stamp[i] = _IN_PIVOT_COLUMN
            continue
        columns.index[end], active.value[end] = i, -factor * lower.value[k]
        end += 1
        if rows.count[i] == rows.capacity[i]:
            widen_row(lu, i, rows.count[i] + 1)
        rows.index[rows.start[i] + rows.count[i]] = column
        rows.count[i] += 1
    columns.count[column] += fill
    active.head.entries += fill
