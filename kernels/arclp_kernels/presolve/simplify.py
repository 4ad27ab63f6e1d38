"""The cheap reductions, applied from a queue until none is left.

A row is checked for being a singleton, or against the range of its activity. A column is checked
for being fixed, empty or a slack, and for *dual fixing*: if neither its cost nor any of its rows
opposes a move in one direction, it goes to that bound. If that bound is infinite and the cost
gains, the column is an improving ray. Each reduction queues the lines that it changes.
"""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.presolve.absorbed_row import absorb_row
from arclp_kernels.presolve.activity import invalidate_activities
from arclp_kernels.presolve.bounded_row import check_activity
from arclp_kernels.presolve.fixed_column import fix_column
from arclp_kernels.presolve.model import Model, dequeue, mark_changed, record_ray, span
from arclp_kernels.presolve.rules import (
    DUAL_FIXING,
    EMPTY_COLUMNS,
    FIXED_COLUMNS,
    SINGLETON_ROWS,
    SLACK_COLUMNS,
)
from arclp_kernels.presolve.slack_column import absorb_slack, remove_with_rows
from arclp_kernels.presolve.tolerances import DECISIVE, HUGE, clipped


@routine
def simplify(model: Model) -> None:
    """Examine every changed line."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    for number in range(len(lines)):
        line = lines[number]
        if line.alive and line.changes:
            line.changes = line.count
            mark_changed(lines, head, line)
    work = 0
    while head.first >= 0 and not head.proven:
        line = dequeue(lines, head)
        work = checkpoint(work + 8 + 4 * line.count)
        if not line.alive:
            continue
        if line.number >= head.columns:
            if line.count == 1 and head.rules & SINGLETON_ROWS:
                absorb_row(model, line, lines[entries[line.start].line], entries[line.start].value)
            else:
                check_activity(model, line)
            continue
        value = _best_value(lines, entries, head, line)
        if math.isfinite(value):
            fix_column(model, line, value)
        elif math.isinf(value) and line.cost == 0:
            remove_with_rows(model, line)
        elif math.isinf(value) and abs(line.cost) > DECISIVE * line.size:
            record_ray(head, line, math.copysign(1.0, value), line, 0.0)
        elif line.count == 1 and line.cost == 0 and head.rules & SLACK_COLUMNS:
            absorb_slack(model, line)
        elif line.stale:
            invalidate_activities(lines, entries, head, line)


@routine
def _best_value(lines: Records, entries: Records, head: Record, column: Record) -> float:
    """The bound, maybe infinite, to which neither cost nor any row objects. NaN if none."""
    if column.lower == column.upper and head.rules & FIXED_COLUMNS:
        return column.lower
    if not head.rules & (DUAL_FIXING if column.count else EMPTY_COLUMNS):
        return math.nan
    may_fall, may_rise = column.cost >= 0, column.cost <= 0
    for k in span(column):
        entry = entries[k]
        row = lines[entry.line]
        no_lower, no_upper = row.lower == -math.inf, row.upper == math.inf
        may_fall &= no_lower if entry.value > 0 else no_upper
        may_rise &= no_upper if entry.value > 0 else no_lower
        if not (may_fall or may_rise):
            return math.nan
    if may_fall and may_rise:
        return clipped(0.0, column.lower, column.upper)
    value = column.lower if may_fall else column.upper
    return math.nan if column.cost == 0 and HUGE <= abs(value) < math.inf else value
