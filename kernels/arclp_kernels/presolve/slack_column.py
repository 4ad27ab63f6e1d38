"""Columns without cost that only make room in their rows."""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import DROP, ESCAPE, SLACK, Model, remove, span, touch_crossing
from arclp_kernels.presolve.point import bound, cleaned, restore_column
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
        touch_crossing(model.lines, model.entries, model.head[0], row)


@routine
def escape(model: Model, column: Record) -> None:
    """A column without cost that can go as far as any of its rows needs takes them all along."""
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
        activity = cleaned(point.primal, point.size, ray)
        lower, upper = divided_range(lower - activity, upper - activity, entry.value)
        least, most = max(least, lower), min(most, upper)
    x = clipped(clipped(0.0, least, most), bound(step.lower, ray), bound(step.upper, ray))
    restore_column(entries, points, column, x, ray)
