"""Inequalities that hold within the bounds which other rows imply on their columns.

The implied bounds are never stored in the problem, so a dropped row just gets a dual value of zero.

Each implied bound remembers its source row. It is not used to drop that row itself, nor after that
row has gone, so two rows can never justify each other's removal.
"""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.activity import implied_bounds
from arclp_kernels.presolve.model import DROP, Model, remove, span
from arclp_kernels.presolve.tolerances import ROUNDING


@routine
def drop_implied_rows(model: Model, ranges: Records) -> None:
    """`ranges` is work space, one `SOURCED_RANGE` for each line."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    for j in range(head.columns):
        ranges[j].lower_source = -1  # not computed yet
    for number in range(head.columns, len(lines)):
        row = lines[number]
        if (
            row.alive
            and not row.stale
            and row.lower < row.upper
            and _is_implied(lines, entries, ranges, row, 1.0)
            and _is_implied(lines, entries, ranges, row, -1.0)
        ):
            remove(model, row, DROP, row, 0.0)


@routine
def _tightest_bounds(lines: Records, entries: Records, column: Record, tight: Record) -> None:
    tight.lower, tight.upper = column.lower, column.upper
    tight.lower_source = tight.upper_source = column.number
    # A column with both bounds seldom gains enough to pay for the search.
    if column.stale or column.upper - column.lower < math.inf:
        return
    for k in span(column):
        row = lines[entries[k].line]
        if row.stale or (row.least_infinite > 1 and row.most_infinite > 1):
            continue
        lower, upper = implied_bounds(row, column, entries[k].value)
        if lower > tight.lower:
            tight.lower, tight.lower_source = lower, row.number
        if upper < tight.upper:
            tight.upper, tight.upper_source = upper, row.number


@routine
def _is_implied(
    lines: Records, entries: Records, ranges: Records, row: Record, sign: float
) -> bool:
    """Whether `sign` times the row stays below its bound, given the rows that remain."""
    side = row.upper if sign > 0 else -row.lower
    if side == math.inf:
        return True
    # Most rows fail after an entry or two, once those use up the room above the least activity.
    least, infinite_terms = (
        (row.least, row.least_infinite) if sign > 0 else (-row.most, row.most_infinite)
    )
    # Most rows fail after an entry or two, once those use up the room above the least activity. The
    # room is a little too large, so that this shortcut leaves ties to the test at the end.
    room = math.inf if infinite_terms else 1.001 * (side - least)
    most = size = 0.0
    for k in span(row):
        a, column, tight = sign * entries[k].value, lines[entries[k].line], ranges[entries[k].line]
        if tight.lower_source < 0:
            _tightest_bounds(lines, entries, column, tight)
        end = tight.upper if a > 0 else tight.lower
        source = tight.upper_source if a > 0 else tight.lower_source
        if source == row.number or not lines[source].alive:
            end = column.upper if a > 0 else column.lower
        room -= a * (end - (column.lower if a > 0 else column.upper))
        if math.isinf(end) or room < 0:
            return False
        most, size = most + a * end, size + abs(a * end)
    return most <= side + ROUNDING * size
