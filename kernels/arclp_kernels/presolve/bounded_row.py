"""Rows that the bounds of their columns decide: empty, redundant, forcing and infeasible ones."""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.activity import measure
from arclp_kernels.presolve.model import (
    DROP,
    FORCE,
    Model,
    pin,
    prove,
    remove,
    span,
    touch_crossing,
)
from arclp_kernels.presolve.point import cleaned, restore_row, sign_margin
from arclp_kernels.presolve.rules import FORCING_ROWS, REDUNDANT_ROWS
from arclp_kernels.presolve.tolerances import DECISIVE, NEGLIGIBLE, ROUNDING


@routine
def check_activity(model: Model, row: Record) -> None:
    lines, entries, head = model.lines, model.entries, model.head[0]
    least_size, most_size = measure(lines, entries, row)
    least_size, most_size = least_size + row.size, most_size + row.size
    least = -math.inf if row.least_open else row.least
    most = math.inf if row.most_open else row.most
    # The side that leaves less room, with the sign that its dual value would have.
    sign = 1.0 if row.lower - most > least - row.upper else -1.0
    violation = row.lower - most if sign > 0 else least - row.upper
    size = most_size if sign > 0 else least_size
    if head.rules & FORCING_ROWS and violation >= -ROUNDING * size:
        if violation > DECISIVE * (1 + size):
            prove(head, row, sign, row, 0.0)
        elif violation <= NEGLIGIBLE * (size + (row.count == 0)):
            pin_columns(lines, entries, row, sign)
            remove(model, row, FORCE, row, sign)
        return
    lower_idle = least >= row.lower - ROUNDING * least_size
    upper_idle = most <= row.upper + ROUNDING * most_size
    if not head.rules & (REDUNDANT_ROWS if row.count else FORCING_ROWS):
        return
    if lower_idle and upper_idle:
        remove(model, row, DROP, row, 0.0)
    elif (lower_idle or upper_idle) and 0 < row.upper - row.lower < math.inf:
        row.lower = -math.inf if lower_idle else row.lower
        row.upper = math.inf if upper_idle else row.upper
        touch_crossing(lines, entries, head, row)


@routine
def pin_columns(lines: Records, entries: Records, row: Record, sign: float) -> None:
    for k in span(row):
        entry = entries[k]
        column = lines[entry.line]
        pin(column, column.upper if sign * entry.value > 0 else column.lower)


@routine
def undo_force(entries: Records, points: Records, row: Record, step: Record, ray: bool) -> None:
    """Take the smallest dual value that turns each reduced cost towards its column's bound."""
    sign, needed = step.ratio, 0.0
    for k in span(row):
        entry = entries[k]
        column = points[entry.line]
        cancelling = sign * cleaned(column.dual, column.size, ray) / entry.value
        needed = max(needed, cancelling + sign_margin(column, ray) / abs(entry.value))
    restore_row(entries, points, row, sign * needed)
