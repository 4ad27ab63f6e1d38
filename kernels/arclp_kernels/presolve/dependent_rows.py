"""Equations that follow from others, found by sparse elimination with Markowitz pivoting.

The elimination runs on a model of its own and records ordinary exchanges, so that postsolve turns
an inconsistent row into a certificate.

A row that the elimination leaves empty is a combination of the pivot rows: redundant if its
right-hand side has cancelled too, and inconsistent otherwise. A pivot's Markowitz count, (row
entries − 1) · (column entries − 1), bounds its fill. See Andersen, "Finding all linearly dependent
rows in large-scale linear programming", Optim. Methods Softw. 6, 1995.
"""

import math

from arclp_kernels.arrays import Floats, Indices, LinearProgram, Record, Records
from arclp_kernels.jit import kernel, routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.presolve.bounded_row import check_activity
from arclp_kernels.presolve.exchange import take_pivot
from arclp_kernels.presolve.fixed_column import fix_column
from arclp_kernels.presolve.model import DROP, Model, dequeue, mark_changed, remove, span
from arclp_kernels.presolve.nonzeros import append, delete, has_room, largest, link
from arclp_kernels.presolve.rules import FORCING_ROWS
from arclp_kernels.presolve.transfer import Summary, load, summarize

#: A pivot is at least this share of the largest in its column, with rows scaled to a largest of
#: one. A larger share is more stable, and a smaller one leaves more choice of sparse pivots.
_PIVOT_SHARE = 0.1
#: An entry that cancels to this share of its terms is taken for zero. Errors pile up over many
#: pivots, so this is looser than in a single substitution.
_CANCELLED = 1e-10


@kernel
def load_equations(model: Model, lp: LinearProgram, scale: Floats) -> None:
    """Load the equations of `lp`, and put one over each one's largest entry in `scale`."""
    load(model, lp, FORCING_ROWS)
    for number in range(len(lp.c), len(model.lines)):
        row = model.lines[number]
        scale[number] = 1 / largest(model.entries, row)
        if row.lower < row.upper:
            remove(model, row, DROP, row, 0.0)


@kernel
def eliminate(model: Model, scale: Floats, dense: Floats) -> bool:
    """Pivot until only dependent rows are left. Returns False if it needs more entries to go on.

    `dense` is zeroed work space. Each sweep takes the pivots whose Markowitz count is within a
    limit, which then rises to somewhat over the least count that is left.
    """
    lines, entries, head = model.lines, model.entries, model.head[0]
    limit, work = 0.0, 0
    while limit < math.inf:
        for j in range(head.columns):
            if lines[j].alive and lines[j].count:
                lines[j].changes = lines[j].count
                mark_changed(lines, head, lines[j])
        least = math.inf
        while head.first >= 0:
            column = dequeue(lines, head)
            if column.number >= head.columns or not column.alive or column.count == 0:
                continue
            row = _pivot_row(lines, entries, scale, column)
            count = (row.count - 1) * (column.count - 1)
            work = checkpoint(work + 8 * (column.count + min(count, int(limit))))
            if count > limit:
                least = min(least, count)
            elif has_room(lines, entries, head, row, column):
                _pivot(model, dense, row, column)
            else:
                return False
        limit = 1.5 * least
    return True


@routine
def _pivot_row(lines: Records, entries: Records, scale: Floats, column: Record) -> Record:
    """The shortest row with a stable pivot in `column`."""
    top, best = 0.0, lines[entries[column.start].line]
    for k in span(column):
        size = abs(entries[k].value) * scale[entries[k].line]
        if size > top:
            top, best = size, lines[entries[k].line]
    for k in span(column):
        row = lines[entries[k].line]
        if (
            row.count < best.count
            and abs(entries[k].value) * scale[row.number] >= _PIVOT_SHARE * top
        ):
            best = row
    return best


@routine
def _pivot(model: Model, dense: Floats, row: Record, column: Record) -> None:
    lines, entries = model.lines, model.entries
    pivot = take_pivot(model, row, column)
    for k in span(column):
        _add_row(model, dense, lines[entries[k].line], row, -entries[k].value / pivot, column.count)
    remove(model, row, DROP, row, 0.0)
    fix_column(model, column, row.lower / pivot)


@routine
def _add_row(
    model: Model, dense: Floats, target: Record, row: Record, factor: float, targets: int
) -> None:
    """Add `factor` times `row` to `target`, which is one of `targets` rows to get it."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    for k in span(row):
        dense[entries[k].line] = factor * entries[k].value
    # Backwards, because a deletion moves the last entry.
    for position in range(target.start + target.count - 1, target.start - 1, -1):
        entry = entries[position]
        change, dense[entry.line] = dense[entry.line], 0.0
        if change != 0:
            entry.value = entries[entry.twin].value = entry.value + change
            if abs(entry.value) <= _CANCELLED * abs(change):
                delete(entries, target, lines[entry.line], position)
    for k in span(row):
        partner = lines[entries[k].line]
        change, dense[partner.number] = dense[partner.number], 0.0
        if change != 0:
            here = append(entries, head, target, row.count)
            link(entries, target, here, partner, append(entries, head, partner, targets), change)


@kernel
def drop_dependent(model: Model, kept_rows: Indices, equations: Model) -> Summary:
    """Drop from `model` the rows that elimination left empty in `equations`, and summarize it.

    If one of them is inconsistent, leave `model` alone and summarize `equations`, with their ray.
    """
    first, head = model.head[0].columns, equations.head[0]
    pivot_steps = head.steps
    for number in range(head.columns, len(equations.lines)):
        equation = equations.lines[number]
        if equation.alive and equation.count == 0:
            check_activity(equations, equation)
    if head.proven:
        return summarize(equations)
    for k in range(pivot_steps, head.steps):
        row = model.lines[first + kept_rows[equations.steps[k].line - head.columns]]
        remove(model, row, DROP, row, 0.0)
    return summarize(model)
