"""Dominated columns: those whose reduced cost has one sign for all feasible duals.

A singleton column without an upper bound needs c − a·y ≥ 0, which bounds the dual y of its row, and
likewise without a lower bound. These bounds give a range for every other column's reduced cost. If
that range lies on one side of zero, the column is fixed at the bound that this sign calls for.

It needs no undo of its own: the singletons stay in the problem, and keep the duals within range.
"""

import math

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import Model, pin, span
from arclp_kernels.presolve.tolerances import HUGE, ROUNDING


@routine
def pin_dominated(model: Model, duals: Records) -> None:
    """`duals` is work space, one `SOURCED_RANGE` for each line."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    if not _bound_duals(lines, entries, head, duals):
        return
    for j in range(head.columns):
        column = lines[j]
        if column.alive:
            value = _dominated_value(entries, duals, column)
            if abs(value) < HUGE:
                pin(column, value, column)


@routine
def _bound_duals(lines: Records, entries: Records, head: Record, duals: Records) -> bool:
    """Fill in the range of each row's dual value. Returns whether any singleton narrowed one."""
    for number in range(head.columns, len(lines)):
        row, dual = lines[number], duals[number]
        dual.lower = -math.inf if row.upper < math.inf else 0.0
        dual.upper = math.inf if row.lower > -math.inf else 0.0
        dual.lower_source = dual.upper_source = -1
    narrowed = False
    for j in range(head.columns):
        column = lines[j]
        if column.count != 1 or not column.alive:
            continue
        entry = entries[column.start]
        dual, limit = duals[entry.line], column.cost / entry.value
        rises, falls = column.upper == math.inf, column.lower == -math.inf
        if (rises if entry.value > 0 else falls) and limit < dual.upper:
            dual.upper, dual.upper_source, narrowed = limit, j, True
        if (falls if entry.value > 0 else rises) and limit > dual.lower:
            dual.lower, dual.lower_source, narrowed = limit, j, True
    return narrowed


@routine
def _dominated_value(entries: Records, duals: Records, column: Record) -> float:
    """The bound, maybe infinite, that the column's reduced cost always faces. NaN if none."""
    least = most = column.cost
    least_size = most_size = abs(column.cost)
    for k in span(column):
        entry = entries[k]
        dual = duals[entry.line]
        if dual.lower_source == column.number or dual.upper_source == column.number:
            return math.nan
        high = entry.value * (dual.upper if entry.value > 0 else dual.lower)
        low = entry.value * (dual.lower if entry.value > 0 else dual.upper)
        least, least_size = least - high, least_size + abs(high)
        most, most_size = most - low, most_size + abs(low)
        if least == -math.inf and most == math.inf:
            return math.nan
    if least + ROUNDING * least_size >= 0:
        return column.lower
    return column.upper if most - ROUNDING * most_size <= 0 else math.nan
