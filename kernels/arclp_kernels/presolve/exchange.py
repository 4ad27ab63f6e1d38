"""Substitution: a column is solved for from one of its rows, and leaves all the others.

With the row written a·x + t, the column stands for s = x + t/a from then on, and has the row's
bounds. If the row was an equation, s is fixed, and the row, now only t, carries the bounds of x.
Otherwise those bounds must be implied, and the row goes.
"""

import math

from arclp_kernels.arrays import BASIC, Record, Records, Statuses
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import EXCHANGE, Model, mark_changed, record, span
from arclp_kernels.presolve.nonzeros import append, delete, find, link
from arclp_kernels.presolve.point import bound, zero_if_cancelled
from arclp_kernels.presolve.status import mirrored, named_value, within
from arclp_kernels.presolve.tolerances import clipped, divided_range, scaled_range, without_noise

#: An entry that cancels to this share of its terms is rounding error, and must not become a pivot.
_CANCELLED = 1e-12
#: A restored value is moved onto its bound only by up to this much, since the move also changes the
#: activities of its other rows.
_HARMLESS_MOVE = 1e-11


@routine
def take_pivot(model: Model, row: Record, column: Record) -> float:
    """Record an exchange, and take its pivot out of the matrix."""
    position = find(model.entries, row, column)
    pivot = model.entries[position].value
    record(model.steps, model.head[0], column, EXCHANGE, row, pivot)
    delete(model.entries, row, column, position)
    return pivot


@routine
def exchange(model: Model, row: Record, column: Record) -> None:
    """Pivot on the entry of `row` and `column`. The caller has checked that the fill has room."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    pivot = take_pivot(model, row, column)
    for k in span(row):
        partner, ratio = lines[entries[k].line], entries[k].value / pivot
        partner.size = max(partner.size, abs(ratio * column.cost))
        partner.cost = without_noise(partner.cost - ratio * column.cost, partner.size)
        for p in span(column):
            target, change = lines[entries[p].line], -ratio * entries[p].value
            head.budget -= 1 + min(target.count, partner.count)
            position = find(entries, target, partner)
            if position < 0:
                here = append(entries, head, target, row.count)
                there = append(entries, head, partner, column.count)
                link(entries, target, here, partner, there, change)
                continue
            entry = entries[position]
            entry.value = entries[entry.twin].value = entry.value + change
            if abs(entry.value) <= _CANCELLED * abs(change):
                delete(entries, target, partner, position)
        mark_changed(lines, head, partner)
    head.budget -= row.count
    swap_bounds(row, column, pivot)


@routine
def swap_bounds(row: Record, column: Record, pivot: float) -> None:
    least, most = scaled_range(column.lower, column.upper, pivot)
    column.lower, column.upper = divided_range(row.lower, row.upper, pivot)
    size = max(row.size, abs(row.lower)) if row.lower == row.upper else 0.0
    if row.lower == row.upper:
        row.lower = without_noise(row.lower - most, size)
        row.upper = without_noise(row.upper - least, size)
        row.size = size
    row.stale = True


@routine
def undo_exchange(points: Records, step: Record, ray: bool) -> None:
    column, row, pivot = points[step.line], points[step.other], step.ratio
    size = abs(pivot * column.primal) + row.size
    x = zero_if_cancelled(pivot * column.primal - row.primal, size, ray) / pivot
    inside = clipped(x, bound(step.lower, ray), bound(step.upper, ray))
    if ray or abs(inside - x) <= _HARMLESS_MOVE:
        x = inside
    row.primal, row.size = row.primal + pivot * x, row.size + abs(pivot * x)
    size = column.size + abs(pivot * row.dual)
    y = zero_if_cancelled(column.dual + pivot * row.dual, size, ray) / pivot
    # The solver's residual in the reduced cost of s must not give the row's dual a wrong sign.
    if math.isinf(step.other_lower if y > 0 else step.other_upper):
        y = 0.0
    column.primal, column.dual, column.size = x, -pivot * row.dual, size
    row.dual = y


@routine
def undo_exchange_at_vertex(points: Records, basis: Statuses, step: Record) -> None:
    """The column and the row trade their statuses back, as they traded their bounds."""
    column, row = points[step.line], points[step.other]
    undo_exchange(points, step, False)
    of_column = mirrored(basis[step.other], -step.ratio)
    of_row = mirrored(basis[step.line], step.ratio)
    basis[step.line] = within(of_column, column.dual, step.lower, step.upper)
    basis[step.other] = within(of_row, row.dual, step.other_lower, step.other_upper)
    column.primal = named_value(basis[step.line], step.lower, step.upper, column.primal)
    if of_row == BASIC:
        row.dual = 0.0
