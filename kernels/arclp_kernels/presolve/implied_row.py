"""Inequalities that hold within the bounds which other rows imply on their columns.

The implied bounds are never stored in the problem, so a dropped row just gets a dual value of zero.
"""

import math

from arclp_kernels.jit import routine
from arclp_kernels.presolve.activity import implied_bounds
from arclp_kernels.presolve.model import DROP, Model, Record, Records, remove, span
from arclp_kernels.presolve.tolerances import ROUNDING


@routine
def drop_implied_rows(model: Model, ranges: Records) -> None:
    """`ranges` is work space, one `SOURCED_RANGE` for each line."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    if not _has_inequality(lines, head):
        return
    for j in range(head.columns):
        if lines[j].alive:
            _tightest_bounds(lines, entries, lines[j], ranges[j])
    for number in range(head.columns, len(lines)):
        row = lines[number]
        if (
            row.alive
            and row.lower < row.upper
            and _is_implied(lines, entries, ranges, row, 1.0, row.upper)
            and _is_implied(lines, entries, ranges, row, -1.0, -row.lower)
        ):
            remove(model, row, DROP, row, 0.0)


@routine
def _has_inequality(lines: Records, head: Record) -> bool:
    found = False
    for number in range(head.columns, len(lines)):
        found |= lines[number].alive and lines[number].lower < lines[number].upper
    return found


@routine
def _tightest_bounds(lines: Records, entries: Records, column: Record, tight: Record) -> None:
    tight.lower, tight.upper = column.lower, column.upper
    tight.lower_source = tight.upper_source = column.number
    if column.stale:
        return
    for k in span(column):
        row = lines[entries[k].line]
        if row.stale or (row.least_open > 1 and row.most_open > 1):
            continue
        lower, upper = implied_bounds(row, column, entries[k].value)
        if lower > tight.lower:
            tight.lower, tight.lower_source = lower, row.number
        if upper < tight.upper:
            tight.upper, tight.upper_source = upper, row.number


@routine
def _is_implied(
    lines: Records, entries: Records, ranges: Records, row: Record, sign: float, side: float
) -> bool:
    """Whether `sign` times the row stays below `side`, by the word of rows that remain."""
    if side == math.inf:
        return True
    most = size = 0.0
    for k in span(row):
        a, tight = sign * entries[k].value, ranges[entries[k].line]
        end = tight.upper if a > 0 else tight.lower
        source = tight.upper_source if a > 0 else tight.lower_source
        if source == row.number or not lines[source].alive:
            column = lines[entries[k].line]
            end = column.upper if a > 0 else column.lower
        if math.isinf(end):
            return False
        most, size = most + a * end, size + abs(a * end)
    return most <= side + ROUNDING * size
