"""Rows that the bounds of their columns decide: empty, redundant, forcing and infeasible ones.

Compare a row's bounds with the range of its activity. A bound that the whole range satisfies is
redundant. If the range misses a bound, the problem is infeasible. If it only just reaches one, the
row is *forcing*: each of its columns must sit at the bound that gives that end of the range.
"""

import math

from arclp_kernels.arrays import AT_LOWER, BASIC, Record, Records, Statuses
from arclp_kernels.jit import routine
from arclp_kernels.presolve.activity import measure
from arclp_kernels.presolve.model import (
    DROP,
    FORCE,
    Model,
    is_pinned_by,
    mark_crossing_changed,
    pin,
    record_ray,
    remove,
    span,
)
from arclp_kernels.presolve.point import restore_row, sign_margin, zero_if_cancelled
from arclp_kernels.presolve.rules import FORCING_ROWS, REDUNDANT_ROWS
from arclp_kernels.presolve.status import mirrored, within
from arclp_kernels.presolve.tolerances import DECISIVE, NEGLIGIBLE, ROUNDING


@routine
def check_activity(model: Model, row: Record) -> None:
    lines, entries, head = model.lines, model.entries, model.head[0]
    least_size, most_size = measure(lines, entries, row)
    least_size, most_size = least_size + row.size, most_size + row.size
    least = -math.inf if row.least_infinite else row.least
    most = math.inf if row.most_infinite else row.most
    # The side that leaves less room, with the sign that its dual value would have.
    sign = 1.0 if row.lower - most > least - row.upper else -1.0
    violation = row.lower - most if sign > 0 else least - row.upper
    size = most_size if sign > 0 else least_size
    if head.rules & FORCING_ROWS and violation >= -ROUNDING * size:
        if violation > DECISIVE * (1 + size):
            record_ray(head, row, sign, row, 0.0)
        elif violation <= NEGLIGIBLE * (size + (row.count == 0)):
            pin_columns(lines, entries, row, sign)
            remove(model, row, FORCE, row, sign)
        return
    lower_redundant = least >= row.lower - ROUNDING * least_size
    upper_redundant = most <= row.upper + ROUNDING * most_size
    if not head.rules & (REDUNDANT_ROWS if row.count else FORCING_ROWS):
        return
    if lower_redundant and upper_redundant:
        remove(model, row, DROP, row, 0.0)
    elif (lower_redundant or upper_redundant) and 0 < row.upper - row.lower < math.inf:
        row.lower = -math.inf if lower_redundant else row.lower
        row.upper = math.inf if upper_redundant else row.upper
        mark_crossing_changed(lines, entries, head, row)


@routine
def pin_columns(lines: Records, entries: Records, row: Record, sign: float) -> None:
    for k in span(row):
        entry = entries[k]
        column = lines[entry.line]
        pin(column, column.upper if sign * entry.value > 0 else column.lower, row)


@routine
def undo_force(entries: Records, points: Records, row: Record, step: Record, ray: bool) -> None:
    """Take the smallest dual value that turns each reduced cost towards its column's bound."""
    sign, needed = step.ratio, 0.0
    for k in span(row):
        entry = entries[k]
        column = points[entry.line]
        cancelling = sign * zero_if_cancelled(column.dual, column.size, ray) / entry.value
        needed = max(needed, cancelling + sign_margin(column, ray) / abs(entry.value))
    restore_row(entries, points, row, sign * needed)


@routine
def undo_force_at_vertex(
    model: Model, points: Records, basis: Statuses, row: Record, step: Record
) -> None:
    """The same ratio test. The column that decides it becomes basic, or if none does, the row.

    A column that was fixed before may have either sign. It must stay nonbasic, since a row that is
    undone later may change its reduced cost.
    """
    sign, needed, entering = step.ratio, 0.0, step.line
    for k in span(row):
        entry = model.entries[k]
        column = points[entry.line]
        cancelling = sign * zero_if_cancelled(column.dual, column.size, False) / entry.value
        if cancelling > needed and is_pinned_by(model.lines[entry.line], row):
            needed, entering = cancelling, entry.line
    restore_row(model.entries, points, row, sign * needed)
    basis[step.line] = within(mirrored(AT_LOWER, sign), 0.0, step.lower, step.upper)
    basis[entering], points[entering].dual = BASIC, 0.0
