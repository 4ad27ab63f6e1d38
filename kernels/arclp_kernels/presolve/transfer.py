"""From a linear program to the working model, and back."""

from arclp_kernels.arrays import Indices, LinearProgram, Record
from arclp_kernels.jit import fixed_kernel, routine
from arclp_kernels.presolve.model import UNPINNED, Model, span
from arclp_kernels.presolve.nonzeros import link

#: The rows, columns and nonzeros left, the objective constant gained, and whether a ray is known.
Summary = tuple[int, int, int, float, bool]

#: Substitution may read this many entries for each nonzero, which keeps its time linear.
_WORK_PER_NONZERO = 100


@routine
def _open_line(line: Record, number: int, lower: float, upper: float, cost: float) -> None:
    line.number, line.lower, line.upper, line.cost = number, lower, upper, cost
    line.size = abs(cost)
    line.count = line.capacity = 0
    line.changes, line.pinned_at = 1, UNPINNED
    line.alive = line.may_substitute = True
    line.queued = line.stale = False


@routine
def load(model: Model, lp: LinearProgram, rules: int) -> None:
    """Fill an uninitialized model that has at least two entries for each nonzero."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    start, index, value = lp.A
    columns, nonzeros = len(lp.c), len(index)
    rows = lines[columns:]
    for i in range(len(rows)):
        _open_line(rows[i], columns + i, lp.row_lower[i], lp.row_upper[i], 0.0)
    for k in range(nonzeros):
        rows[index[k]].capacity += 1
    used = nonzeros
    for i in range(len(rows)):
        rows[i].start, rows[i].stale = used, True
        used += rows[i].capacity
    here = 0
    for j in range(columns):
        column = lines[j]
        _open_line(column, j, lp.col_lower[j], lp.col_upper[j], lp.c[j])
        column.start = here
        for k in range(start[j], start[j + 1]):
            if value[k] != 0:
                row = rows[index[k]]
                link(entries, row, row.start + row.count, column, here, value[k])
                row.count += 1
                here += 1
        column.count = column.capacity = here - column.start
    head.rules, head.columns, head.used = rules, columns, used
    head.steps, head.first, head.offset, head.proven = 0, -1, 0.0, False
    head.budget = _WORK_PER_NONZERO * (nonzeros + 100)


@routine
def summarize(model: Model) -> Summary:
    """Number the rows that are left, and count what `unload` will write."""
    lines, head = model.lines, model.head[0]
    rows = columns = nonzeros = 0
    for j in range(head.columns):
        columns += lines[j].alive
    for number in range(head.columns, len(lines)):
        row = lines[number]
        # The queue is done with, so its link can hold the row's new index.
        row.next = rows
        rows += row.alive
        nonzeros += row.alive * row.count
    return rows, columns, nonzeros, head.offset, head.proven


@fixed_kernel
def unload(model: Model, lp: LinearProgram, kept_rows: Indices) -> None:
    """Write what is left into `lp`, whose arrays have the sizes that `summarize` just gave."""
    lines, entries, head = model.lines, model.entries, model.head[0]
    start, index, value = lp.A
    for number in range(head.columns, len(lines)):
        row = lines[number]
        if row.alive:
            i = row.next
            kept_rows[i] = number - head.columns
            lp.row_lower[i], lp.row_upper[i] = row.lower, row.upper
    j = here = start[0] = 0
    for number in range(head.columns):
        column = lines[number]
        if column.alive:
            for k in span(column):
                index[here], value[here] = lines[entries[k].line].next, entries[k].value
                here += 1
            lp.c[j], lp.col_lower[j], lp.col_upper[j] = column.cost, column.lower, column.upper
            j += 1
            start[j] = here
