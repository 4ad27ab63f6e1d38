"""Undo the steps of presolve, last first.

Each undo turns a solution of the problem after a step into one of the problem before it (see
`point`). It needs no basis, and goes by the signs of the multipliers, so it also serves a point in
the middle of the optimal face.
"""

from arclp_kernels.arrays import Floats, Records
from arclp_kernels.jit import fixed_kernel, routine
from arclp_kernels.presolve.absorbed_row import undo_absorb
from arclp_kernels.presolve.bounded_row import undo_force
from arclp_kernels.presolve.duplicate_column import undo_merge
from arclp_kernels.presolve.exchange import undo_exchange
from arclp_kernels.presolve.fixed_column import undo_fix
from arclp_kernels.presolve.model import ABSORB, DROP, EXCHANGE, FIX, FORCE, MERGE, Model
from arclp_kernels.presolve.point import restore_column, restore_row
from arclp_kernels.presolve.slack_column import undo_slack


@routine
def undo_steps(model: Model, points: Records, x: Floats, y: Floats, ray: bool, out: Floats) -> None:
    """Write the original's x and then its y into `out`. `points` is work space, one for each line.

    A ray is a solution of the problem whose costs and finite bounds are all zero.
    """
    lines, entries, head = model.lines, model.entries, model.head[0]
    i = j = 0
    for number in range(head.columns, len(lines)):
        point = points[number]
        point.primal = point.dual = point.size = 0.0
        if lines[number].alive:
            point.dual = y[i]
            i += 1
    for number in range(head.columns):
        if lines[number].alive:
            restore_column(entries, points, lines[number], x[j], ray)
            j += 1
    for k in range(head.steps - 1, -1, -1):
        step = model.steps[k]
        line = lines[step.line]
        if step.kind == FIX:
            undo_fix(entries, points, line, step, ray)
        elif step.kind == DROP:
            restore_row(entries, points, line, 0.0)
        elif step.kind == FORCE:
            undo_force(entries, points, line, step, ray)
        elif step.kind == ABSORB:
            undo_absorb(points, step, step.other >= head.columns, ray)
        elif step.kind == EXCHANGE:
            undo_exchange(points, step, ray)
        elif step.kind == MERGE:
            undo_merge(points, step, ray)
        else:
            undo_slack(model, points, line, step, ray)
    for number in range(len(lines)):
        out[number] = points[number].primal if number < head.columns else points[number].dual


@fixed_kernel
def postsolve(model: Model, points: Records, x: Floats, y: Floats, ray: bool, out: Floats) -> None:
    undo_steps(model, points, x, y, ray, out)
