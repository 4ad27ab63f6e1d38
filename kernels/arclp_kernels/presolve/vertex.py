"""Postsolve of a vertex: undo the steps, last first, on a basic solution and its basis.

`status` has the invariant. Unlike `postsolve`, which goes by the signs of the multipliers, each
undo here goes by the statuses, so that ties in a degenerate vertex cannot spoil the basis.
"""

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Floats, Records, Statuses
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.presolve.absorbed_row import undo_absorb_at_vertex
from arclp_kernels.presolve.bounded_row import undo_force_at_vertex
from arclp_kernels.presolve.duplicate_column import find_resting_values, undo_merge_at_vertex
from arclp_kernels.presolve.exchange import undo_exchange_at_vertex
from arclp_kernels.presolve.fixed_column import undo_fix_at_vertex
from arclp_kernels.presolve.model import ABSORB, DROP, EXCHANGE, FIX, FORCE, MERGE, UNPINNED, Model
from arclp_kernels.presolve.point import restore_column, restore_row
from arclp_kernels.presolve.rules import DUPLICATE_COLUMNS
from arclp_kernels.presolve.slack_column import undo_slack_at_vertex
from arclp_kernels.presolve.status import AT_BOTH, within


@sparse_routine
def undo_steps_at_vertex(
    model: Model,
    points: Records,
    reduced_x: Floats,
    reduced_y: Floats,
    reduced_basis: Statuses,
    x: Floats,
    y: Floats,
    z: Floats,
    basis: Statuses,
) -> bool:
    """Fill the original's x, y, reduced costs z and basis. `points` is work space, one a line.

    Returns whether x is the solution of that basis. It may not be if a free variable is nonbasic
    on the way, since its zero can be neither a zero nor a bound in the original.
    """
    lines, entries, head = model.lines, model.entries, model.head[0]
    if head.rules & DUPLICATE_COLUMNS:
        find_resting_values(model, points)
    else:
        for j in range(head.columns):
            points[j].primal = 0.0
    _load_vertex(model, points, reduced_x, reduced_y, reduced_basis, basis)
    is_solution = True
    for k in range(head.steps - 1, -1, -1):
        step = model.steps[k]
        line = lines[step.line]
        if step.kind == FIX:
            undo_fix_at_vertex(entries, points, basis, line, step)
        elif step.kind == DROP:
            restore_row(entries, points, line, 0.0)
            basis[step.line] = BASIC
        elif step.kind == FORCE:
            undo_force_at_vertex(model, points, basis, line, step)
        elif step.kind == ABSORB:
            undo_absorb_at_vertex(points, basis, step, step.other >= head.columns)
        elif step.kind == EXCHANGE:
            undo_exchange_at_vertex(points, basis, step)
        elif step.kind == MERGE:
            is_solution &= undo_merge_at_vertex(points, basis, step)
        else:
            is_solution &= undo_slack_at_vertex(model, points, basis, line, step)
    for number in range(len(lines)):
        point, status = points[number], basis[number]
        multiplier = 0.0 if status == BASIC else point.dual
        if status == AT_BOTH:
            basis[number] = AT_UPPER if multiplier < 0 else AT_LOWER
        is_solution &= status != AT_ZERO or point.primal == 0
        if number < head.columns:
            x[number], z[number] = point.primal, multiplier
        else:
            y[number - head.columns] = multiplier
    return is_solution


@routine
def _load_vertex(
    model: Model, points: Records, x: Floats, y: Floats, reduced_basis: Statuses, basis: Statuses
) -> None:
    lines, head = model.lines, model.head[0]
    i = j = 0
    for number in range(head.columns, len(lines)):
        point, row = points[number], lines[number]
        point.primal = point.dual = point.size = 0.0
        if row.alive:
            status = reduced_basis[len(x) + i]
            point.dual = 0.0 if status == BASIC else y[i]
            basis[number] = within(status, y[i], row.lower, row.upper)
            i += 1
    for number in range(head.columns):
        column = lines[number]
        if column.alive:
            restore_column(model.entries, points, column, x[j], False)
            basis[number] = within(reduced_basis[j], 0.0, column.lower, column.upper)
            if reduced_basis[j] == BASIC:
                points[number].dual = 0.0
            elif column.pinned_at != UNPINNED:
                basis[number] = column.pinned_at
            j += 1


@kernel
def postsolve_vertex(
    model: Model,
    points: Records,
    reduced_x: Floats,
    reduced_y: Floats,
    reduced_basis: Statuses,
    x: Floats,
    y: Floats,
    z: Floats,
    basis: Statuses,
) -> bool:
    return undo_steps_at_vertex(model, points, reduced_x, reduced_y, reduced_basis, x, y, z, basis)
