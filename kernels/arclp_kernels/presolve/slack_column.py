"""Columns without cost that only make room in their rows.

A singleton among them is a slack: its row's bounds take in its range. One that can move without
limit in a direction that relaxes all its rows makes those rows redundant. In both cases, postsolve
gives it the value nearest zero that satisfies the rows.
"""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import (
    DROP,
    ESCAPE,
    SLACK,
    Model,
    mark_crossing_changed,
    remove,
    span,
)
from arclp_kernels.presolve.point import bound, restore_column, zero_if_cancelled
from arclp_kernels.presolve.tolerances import clipped, divided_range, scaled_range


@routine
def absorb_slack(model: Model, column: Record) -> None:
    """A singleton column without cost widens the bounds of its row."""
    entry = model.entries[column.start]
    row = model.lines[entry.line]
    remove(model, column, SLACK, row, entry.value)
    least, most = scaled_range(column.lower, column.upper, entry.value)
    two_sided = row.upper - row.lower < math.inf
    row.lower -= most
    row.upper -= least
    if two_sided and row.upper - row.lower == math.inf:
        mark_crossing_changed(model.lines, model.entries, model.head[0], row)


@routine
def remove_with_rows(model: Model, column: Record) -> None:
    """Remove a column without cost that can satisfy all its rows by going far, and those rows."""
    remove(model, column, ESCAPE, column, 0.0)
    for k in span(column):
        row = model.lines[model.entries[k].line]
        remove(model, row, DROP, row, 0.0)


@routine
def undo_slack(model: Model, points: Records, column: Record, step: Record, ray: bool) -> None:
    """Undo either: take the value nearest zero that satisfies the rows."""
    entries = model.entries
    least, most = -math.inf, math.inf
    for k in span(column):
        entry = entries[k]
        row, point = model.lines[entry.line], points[entry.line]
        lower = bound(step.other_lower if step.kind == SLACK else row.lower, ray)
        upper = bound(step.other_upper if step.kind == SLACK else row.upper, ray)
        activity = zero_if_cancelled(point.primal, point.size, ray)
        lower, upper = divided_range(lower - activity, upper - activity, entry.value)
        least, most = max(least, lower), min(most, upper)
    x = clipped(clipped(0.0, least, most), bound(step.lower, ray), bound(step.upper, ray))
    restore_column(entries, points, column, x, ray)
