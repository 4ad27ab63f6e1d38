"""The choice of pivots for substitution: doubleton equations and implied free columns.

A column can be solved for from one of its rows if its bounds are not lost. In a doubleton equation,
they become bounds on the other column. An *implied free* column has bounds that its rows imply
anyway. The paper's rule is the case in which one equation implies both.

A pivot must be stable, must cause little fill, and must fit the budget of work. `exchange` does the
substitution itself.
"""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.presolve.absorbed_row import absorb_row
from arclp_kernels.presolve.activity import implied_bounds, invalidate_activities, measure
from arclp_kernels.presolve.exchange import exchange
from arclp_kernels.presolve.fixed_column import fix_column
from arclp_kernels.presolve.model import DROP, Model, mark_changed, remove, span
from arclp_kernels.presolve.nonzeros import find, has_room, largest
from arclp_kernels.presolve.rules import (
    DOUBLETON_EQUATIONS,
    IMPLIED_FREE_COLUMNS,
    IMPLYING_EQUATIONS,
)

#: A small pivot magnifies errors, here and in postsolve. So a pivot is at least this share of the
#: largest entry in its row or in its column,
_PIVOT_SHARE = 1e-2
#: and in any case this share of the largest in its row.
_LEAST_ROW_SHARE = 1e-5
#: A longer column is not tested for being implied free: it would seldom pass the limit on fill.
_LONGEST_COLUMN = 12
#: A longer row's activity is not summed again in mid-sweep, which could take quadratic time.
_LONGEST_MEASURED = 64
#: The most nonzeros that one substitution may add: it saves a row, but a denser matrix makes a
#: costlier factor. The paper's rule is limited only to keep the matrix from exploding.
_FILL = 4
_PAPER_FILL = 1000


@routine
def substitute(model: Model) -> None:
    """Try once each column near which something has changed."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    work = 0
    for number in range(head.columns):
        column = lines[number]
        work = checkpoint(work + 32 * column.count)
        if head.budget < 0 or head.proven:
            return
        if not (column.alive and column.may_substitute) or column.lower == column.upper:
            continue
        if column.stale:
            invalidate_activities(lines, entries, head, column)
        row_number, free = _choose_row(lines, entries, head, column)
        column.may_substitute = False
        if row_number < 0 or not has_room(lines, entries, head, lines[row_number], column):
            continue
        row = lines[row_number]
        exchange(model, row, column)
        if free:
            remove(model, row, DROP, row, 0.0)
        else:
            absorb_row(model, row, lines[entries[row.start].line], entries[row.start].value)
        if column.lower == column.upper:
            fix_column(model, column, column.lower)
        else:
            invalidate_activities(lines, entries, head, column)
            mark_changed(lines, head, column)


@routine
def _choose_row(lines: Records, entries: Records, head: Record, column: Record) -> tuple[int, bool]:
    """The best row to solve for `column`, or -1; and whether the column's bounds are implied."""
    lower_implied, upper_implied = column.lower == -math.inf, column.upper == math.inf
    short = head.rules & IMPLIED_FREE_COLUMNS != 0 and column.count <= _LONGEST_COLUMN
    paper = head.rules & IMPLYING_EQUATIONS != 0
    doubleton = implying = -1
    for k in span(column):
        row, a = lines[entries[k].line], entries[k].value
        equation = row.lower == row.upper
        if equation and row.count == 2 and _is_doubleton_pivot(lines, entries, row, column, a):
            doubleton = row.number
        if not (short or (paper and equation)):
            continue
        if row.stale and row.count <= _LONGEST_MEASURED:
            measure(lines, entries, row)
        if row.stale or (row.least_infinite > 1 and row.most_infinite > 1):
            continue
        lower, upper = implied_bounds(row, column, a)
        lower_implied |= lower >= column.lower
        upper_implied |= upper <= column.upper
        alone = lower >= column.lower and upper <= column.upper
        if paper and equation and alone and (row.count - 2) * (column.count - 2) <= _PAPER_FILL:
            implying = row.number
    free = lower_implied and upper_implied
    chosen = implying
    if doubleton >= 0 and head.rules & DOUBLETON_EQUATIONS:
        chosen = doubleton
    elif free and short and implying < 0:
        chosen = _sparsest_pivot(lines, entries, head, column)
    return chosen, free


@routine
def _is_doubleton_pivot(
    lines: Records, entries: Records, row: Record, column: Record, a: float
) -> bool:
    """Whether `column` is the one to go: the shorter of the two, unless its entry is too small."""
    first = entries[row.start]
    other = entries[row.start + 1] if first.line == column.number else first
    if abs(a) < _PIVOT_SHARE * abs(other.value):
        return False
    return column.count <= lines[other.line].count or abs(other.value) < _PIVOT_SHARE * abs(a)


@routine
def _sparsest_pivot(lines: Records, entries: Records, head: Record, column: Record) -> int:
    """The shortest row with a stable pivot in `column`, if it fills little; or -1."""
    best, best_length = -1, 1 << 40
    for k in span(column):
        # A row far longer than the shortest is not worth reading.
        best_length = min(best_length, 8 * lines[entries[k].line].count + 32)
    in_column = largest(entries, column)
    for k in span(column):
        row, size = lines[entries[k].line], abs(entries[k].value)
        # An inequality leaves a column behind.
        length = 2 * row.count + 3 * (row.lower != row.upper)
        if length >= best_length or (row.count - 2) * (column.count - 2) > 16 * _FILL:
            continue
        head.budget -= row.count
        in_row = largest(entries, row)
        if size >= _PIVOT_SHARE * min(in_row, in_column) and size >= _LEAST_ROW_SHARE * in_row:
            best, best_length = row.number, length
    if best >= 0 and _fills_much(lines, entries, head, lines[best], column):
        return -1
    return best


@routine
def _fills_much(
    lines: Records, entries: Records, head: Record, row: Record, column: Record
) -> bool:
    allowed = _FILL + row.count + (column.count - 1) * (row.lower == row.upper)
    if (row.count - 1) * (column.count - 1) <= allowed:
        return False
    for k in span(row):
        partner = lines[entries[k].line]
        for p in span(column):
            target = lines[entries[p].line]
            head.budget -= min(target.count, partner.count)
            allowed -= find(entries, target, partner) < 0
        if allowed < 0:
            return True
    return False
