"""Columns without cost that only make room in their rows.

A singleton among them is a slack: its row's bounds take in its range. One that can move without
limit in a direction that relaxes all its rows makes those rows redundant. In both cases, postsolve
gives it the value nearest zero that satisfies the rows, or at a vertex an end of that range.
"""

import math

from arclp_kernels.arrays import AT_LOWER, AT_ZERO, BASIC, Record, Records, Statuses, signed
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
from arclp_kernels.presolve.status import mirrored, named_value, nearer_end, resting, within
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
def _row_bounds(row: Record, step: Record) -> tuple[float, float]:
    return (step.other_lower, step.other_upper) if step.kind == SLACK else (row.lower, row.upper)


@routine
def _room(row: Record, point: Record, step: Record, a: float, ray: bool) -> tuple[float, float]:
    """The values of the column that satisfy one of its rows, where its entry is `a`."""
    lower, upper = _row_bounds(row, step)
    activity = zero_if_cancelled(point.primal, point.size, ray)
    return divided_range(bound(lower, ray) - activity, bound(upper, ray) - activity, a)


@routine
def undo_slack(model: Model, points: Records, column: Record, step: Record, ray: bool) -> None:
    """Undo either: take the value nearest zero that satisfies the rows."""
    entries = model.entries
    least, most = -math.inf, math.inf
    for k in span(column):
        entry = entries[k]
        lower, upper = _room(model.lines[entry.line], points[entry.line], step, entry.value, ray)
        least, most = max(least, lower), min(most, upper)
    x = clipped(clipped(0.0, least, most), bound(step.lower, ray), bound(step.upper, ray))
    restore_column(entries, points, column, x, ray)


@routine
def undo_slack_at_vertex(
    model: Model, points: Records, basis: Statuses, column: Record, step: Record
) -> bool:
    """A slack's nonbasic row has it on a bound. Returns False if that row is free, and has not."""
    if step.kind == ESCAPE or basis[step.other] == BASIC:
        _move_until_blocked(model, points, basis, column, step)
        return True
    y, of_row = points[step.other].dual, basis[step.other]
    of_column, is_free = mirrored(of_row, -step.ratio), of_row == AT_ZERO
    if is_free:
        of_column = resting(step.lower, step.upper)
        of_row = resting(step.other_lower, step.other_upper)
    basis[step.line] = within(of_column, -step.ratio * y, step.lower, step.upper)
    basis[step.other] = within(of_row, y, step.other_lower, step.other_upper)
    x = named_value(basis[step.line], step.lower, step.upper, points[step.line].primal)
    restore_column(model.entries, points, column, x, False)
    return not is_free or of_row == AT_ZERO


@routine
def _move_until_blocked(
    model: Model, points: Records, basis: Statuses, column: Record, step: Record
) -> None:
    """All its rows are basic. It stops at its own bound, or enters for the row that stops it."""
    entries = model.entries
    least, most = -math.inf, math.inf
    from_below = from_above = 0
    for k in span(column):
        entry = entries[k]
        lower, upper = _room(model.lines[entry.line], points[entry.line], step, entry.value, False)
        if lower > least:
            least, from_below = lower, signed(k)
        if upper < most:
            most, from_above = upper, signed(k)
    x, side, is_blocked = nearer_end(least, most, step.lower, step.upper)
    basis[step.line] = BASIC if is_blocked else within(side, 0.0, step.lower, step.upper)
    if is_blocked:
        entry = entries[from_below if side == AT_LOWER else from_above]
        lower, upper = _row_bounds(model.lines[entry.line], step)
        basis[entry.line] = within(mirrored(side, entry.value), 0.0, lower, upper)
    restore_column(
        entries, points, column, points[step.line].primal if side == AT_ZERO else x, False
    )
