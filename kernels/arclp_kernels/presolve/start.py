"""From a basis of the original to a starting basis of the reduced problem.

The statuses go forward through the steps, each by the inverse of its undo in `vertex`. So a basis
that postsolve has made comes back as it was. Another one may have a basic column that presolve
fixes, or a nonbasic row that it drops. Each of those is a tie at a degenerate vertex, and leaves
one basic variable too few or too many. Only a factorization can tell which one to add or drop, so
that is left to `simplex/crossover.load_values`, for which the values go forward too.
"""

import math

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Floats, Record, Statuses
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.presolve.model import ABSORB, EXCHANGE, MERGE, SLACK, Model, span
from arclp_kernels.presolve.status import mirrored
from arclp_kernels.presolve.tolerances import scaled_range


@sparse_routine
def redo_steps(model: Model, basis: Statuses, x: Floats) -> None:
    """Overwrite `basis` and `x`, which then begin with those of the reduced problem."""
    lines, entries = model.lines, model.entries
    for k in range(model.head[0].steps):
        step = model.steps[k]
        of_line, of_other = basis[step.line], basis[step.other]
        if step.kind == ABSORB and of_line != BASIC:
            basis[step.other] = mirrored(of_line, step.ratio)
        elif step.kind == EXCHANGE:
            basis[step.line] = mirrored(of_other, step.ratio)
            basis[step.other] = mirrored(of_line, -step.ratio)
            for position in span(lines[step.other]):
                x[step.line] += entries[position].value / step.ratio * x[entries[position].line]
        elif step.kind == MERGE:
            basis[step.other] = _of_sum(step, of_other, of_line, step.ratio)
            x[step.other] += step.ratio * x[step.line]
            if basis[step.other] == AT_ZERO and x[step.other] != 0:
                basis[step.other] = BASIC
        elif step.kind == SLACK:
            basis[step.other] = _of_sum(step, of_other, of_line, -step.ratio)
    kept = 0
    for number in range(len(lines)):
        line, status = lines[number], basis[number]
        if line.alive:
            # Presolve drops a bound that others imply.
            is_gone = math.isinf(line.lower if status == AT_LOWER else line.upper)
            basis[kept] = BASIC if is_gone and status in (AT_LOWER, AT_UPPER) else status
            if number < len(x):
                x[kept] = x[number]
            kept += 1


@routine
def _of_sum(step: Record, of_other: int, of_line: int, factor: float) -> int:
    """The status of the step's other line plus `factor` times its own line."""
    if BASIC in (of_other, of_line):
        return BASIC
    least, most = scaled_range(step.lower, step.upper, factor)
    if math.isinf(step.other_lower + least) and math.isinf(step.other_upper + most):
        return AT_ZERO
    # It is on a bound only if both terms are on that side. A fixed one is on both.
    added = mirrored(of_line, factor)
    return added if added == of_other or step.other_lower == step.other_upper else BASIC


@kernel
def reduce_basis(model: Model, basis: Statuses, x: Floats) -> None:
    redo_steps(model, basis, x)
