"""Substitution: a column is solved for from one of its rows, and leaves all the others.

With the row written a·x + t, the column stands for s = x + t/a from then on, and has the row's
bounds. If the row was an equation, s is fixed, and the row, now only t, carries the bounds of x.
Otherwise those bounds must be implied, and the row goes.
"""

import math

import numpy as np

from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import EXCHANGE, Model, Record, Records, record, touch, unlink
from arclp_kernels.presolve.point import bound, cleaned
from arclp_kernels.presolve.tolerances import clipped, divided_range, scaled_range, without_noise

# An entry that cancels to this share of its terms is taken for zero.
_CANCELLED = 1e-12
# A restored value is moved onto its bound only if the move is this small: other rows feel it.
_HARMLESS_MOVE = 1e-11


@routine
def find(entries: Records, row: Record, column: Record) -> int:
    """The position in `row` of its entry for `column`, or -1."""
    by_row = row.count <= column.count
    line, wanted = (row, column.number) if by_row else (column, row.number)
    for k in range(line.start, line.start + line.count):
        if entries[k].line == wanted:
            return k if by_row else np.int64(entries[k].twin)  # type: ignore[return-value]
    return -1


@routine
def grown_capacity(line: Record, extra: int) -> int:
    return line.count + line.count // 2 + extra


@routine
def _append(entries: Records, head: Record, line: Record, extra: int) -> int:
    """The position of a new entry. A full line first moves to where `extra` more will fit."""
    if line.count == line.capacity:
        for k in range(line.count):
            old, new = entries[line.start + k], entries[head.used + k]
            new.value, new.line, new.twin = old.value, old.line, old.twin
            entries[old.twin].twin = head.used + k
        line.start, line.capacity = head.used, grown_capacity(line, extra)
        head.used += line.capacity
    line.count += 1
    return line.start + line.count - 1


@routine
def _delete(entries: Records, row: Record, column: Record, position: int) -> None:
    unlink(entries, column, np.int64(entries[position].twin))  # type: ignore[arg-type]
    unlink(entries, row, position)


@routine
def exchange(model: Model, row: Record, column: Record) -> None:
    """Pivot on the entry of `row` and `column`. The caller has checked that the fill has room."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    position = find(entries, row, column)
    pivot = entries[position].value
    record(model.steps, head, column, EXCHANGE, row, pivot)
    _delete(entries, row, column, position)
    for k in range(row.start, row.start + row.count):
        partner, ratio = lines[entries[k].line], entries[k].value / pivot
        partner.size = max(partner.size, abs(ratio * column.cost))
        partner.cost = without_noise(partner.cost - ratio * column.cost, partner.size)
        for p in range(column.start, column.start + column.count):
            target, change = lines[entries[p].line], -ratio * entries[p].value
            head.budget -= 1 + min(target.count, partner.count)
            position = find(entries, target, partner)
            if position < 0:
                here = _append(entries, head, target, row.count)
                there = _append(entries, head, partner, column.count)
                in_row, in_column = entries[here], entries[there]
                in_row.value, in_row.line, in_row.twin = change, partner.number, there
                in_column.value, in_column.line, in_column.twin = change, target.number, here
                continue
            entry = entries[position]
            entry.value = entries[entry.twin].value = entry.value + change
            if abs(entry.value) <= _CANCELLED * abs(change):
                _delete(entries, target, partner, position)
        touch(lines, head, partner)
    head.budget -= row.count
    _swap_bounds(row, column, pivot)


@routine
def _swap_bounds(row: Record, column: Record, pivot: float) -> None:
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
    x = cleaned(pivot * column.primal - row.primal, size, ray) / pivot
    inside = clipped(x, bound(step.lower, ray), bound(step.upper, ray))
    if ray or abs(inside - x) <= _HARMLESS_MOVE:
        x = inside
    row.primal, row.size = row.primal + pivot * x, row.size + abs(pivot * x)
    size = column.size + abs(pivot * row.dual)
    y = cleaned(column.dual + pivot * row.dual, size, ray) / pivot
    # The solver's residual in the reduced cost of s must not give the row's dual a wrong sign.
    if math.isinf(step.other_lower if y > 0 else step.other_upper):
        y = 0.0
    column.primal, column.dual, column.size = x, -pivot * row.dual, size
    row.dual = y
