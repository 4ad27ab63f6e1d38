"""A column whose value is known moves to the bounds of its rows."""

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, Record, Records, Statuses
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import FIX, UNPINNED, Model, remove, span
from arclp_kernels.presolve.point import restore_column
from arclp_kernels.presolve.status import AT_BOTH, named_value, resting
from arclp_kernels.presolve.tolerances import without_noise


@routine
def fix_column(model: Model, column: Record, value: float) -> None:
    model.head[0].offset += column.cost * value
    shift_rows(model.lines, model.entries, column, value)
    remove(model, column, FIX, column, value)


@routine
def shift_rows(lines: Records, entries: Records, column: Record, value: float) -> None:
    if value != 0:
        for k in span(column):
            entry = entries[k]
            row = lines[entry.line]
            shift = entry.value * value
            row.size = max(row.size, abs(shift))
            row.lower = without_noise(row.lower - shift, row.size)
            row.upper = without_noise(row.upper - shift, row.size)


@routine
def undo_fix(entries: Records, points: Records, column: Record, step: Record, ray: bool) -> None:
    restore_column(entries, points, column, 0.0 if ray else step.ratio, ray)


@routine
def undo_fix_at_vertex(
    entries: Records, points: Records, basis: Statuses, column: Record, step: Record
) -> None:
    """The column is nonbasic. If it was fixed between its bounds, nothing minds where it is."""
    x = step.ratio
    if step.lower == step.upper:
        basis[step.line] = AT_BOTH if column.pinned_at == UNPINNED else column.pinned_at
    elif x in (step.lower, step.upper):
        basis[step.line] = AT_LOWER if x == step.lower else AT_UPPER
    else:
        basis[step.line] = resting(step.lower, step.upper)
        x = named_value(basis[step.line], step.lower, step.upper, points[step.line].primal)
    restore_column(entries, points, column, x, False)
