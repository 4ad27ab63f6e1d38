"""A column whose value is known moves to the bounds of its rows."""

from arclp_kernels.arrays import Record, Records
from arclp_kernels.jit import routine
from arclp_kernels.presolve.model import FIX, Model, remove, span
from arclp_kernels.presolve.point import restore_column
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
