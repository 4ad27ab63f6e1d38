"""New bounds for a model that was reduced by rules whose premises are quick to check again.

The members of a batch that differ in their bounds share one presolve. Its steps are replayed on
each member's bounds, and each checks its premise again: that a column is still fixed, say, or a row
still an equation. The reduced matrix stays as it is.
"""

import math

from arclp_kernels.arrays import LinearProgram, Record
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.presolve.absorbed_row import narrow
from arclp_kernels.presolve.activity import measure
from arclp_kernels.presolve.bounded_row import pin_columns
from arclp_kernels.presolve.exchange import swap_bounds
from arclp_kernels.presolve.fixed_column import shift_rows
from arclp_kernels.presolve.model import ABSORB, DROP, EXCHANGE, FIX, UNPINNED, Model
from arclp_kernels.presolve.tolerances import NEGLIGIBLE, ROUNDING, divided_range


@sparse_routine
def replay_bounds(model: Model, lp: LinearProgram, reduced: LinearProgram) -> bool:
    """Take the bounds of `lp` through the recorded steps into `reduced`. False if one fails.

    Postsolve then works for these bounds.
    """
    load_bounds(model, lp)
    for k in range(model.head[0].steps):
        if not replay_step(model, model.steps[k]):
            return False
    unload_bounds(model, reduced)
    return True


@routine
def load_bounds(model: Model, lp: LinearProgram) -> None:
    lines, columns = model.lines, len(lp.c)
    for j in range(columns):
        lines[j].lower, lines[j].upper = lp.col_lower[j], lp.col_upper[j]
        lines[j].pinned_at = UNPINNED
    for i in range(len(lp.row_lower)):
        row = lines[columns + i]
        row.lower, row.upper, row.size = lp.row_lower[i], lp.row_upper[i], 0.0


@routine
def unload_bounds(model: Model, reduced: LinearProgram) -> None:
    lines, columns, i, j = model.lines, model.head[0].columns, 0, 0
    for number in range(len(lines)):
        line = lines[number]
        if line.alive and number < columns:
            reduced.col_lower[j], reduced.col_upper[j], j = line.lower, line.upper, j + 1
        elif line.alive:
            reduced.row_lower[i], reduced.row_upper[i], i = line.lower, line.upper, i + 1


@routine
def replay_step(model: Model, step: Record) -> bool:
    line, other = model.lines[step.line], model.lines[step.other]
    step.lower, step.upper = line.lower, line.upper
    step.other_lower, step.other_upper = other.lower, other.upper
    if step.kind == FIX:
        step.ratio = line.lower
        shift_rows(model.lines, model.entries, line, line.lower)
        return line.lower == line.upper
    if step.kind == EXCHANGE:
        swap_bounds(other, line, step.ratio)
        return step.other_lower == step.other_upper
    if step.kind == ABSORB:
        lower, upper = divided_range(line.lower, line.upper, step.ratio)
        violation = max(lower - other.upper, other.lower - upper)
        narrow(other, lower, upper)
        size = line.size / abs(step.ratio) + abs(other.lower)
        return violation <= 0.0 or violation <= NEGLIGIBLE * size
    return _row_premise_holds(model, step, line)


@routine
def _row_premise_holds(model: Model, step: Record, row: Record) -> bool:
    """Whether a dropped row is still redundant, or a forcing one still forces."""
    least_size, most_size = measure(model.lines, model.entries, row)
    least = -math.inf if row.least_infinite else row.least
    most = math.inf if row.most_infinite else row.most
    if step.kind == DROP:
        allowed = ROUNDING * (least_size + most_size + row.size)
        return least >= row.lower - allowed and most <= row.upper + allowed
    violation = row.lower - most if step.ratio > 0 else least - row.upper
    size = row.size + (most_size if step.ratio > 0 else least_size)
    pin_columns(model.lines, model.entries, row, step.ratio)
    return -ROUNDING * size <= violation <= NEGLIGIBLE * (size + (row.count == 0))
