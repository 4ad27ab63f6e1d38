"""The infeasible primal-dual interior-point iteration that all methods share.

For min cᵀx with Ax = b and x ≥ 0, an iterate (x, y, s) has the residuals r_b = Ax − b and
r_c = Aᵀy + s − c, and μ = xᵀs / n. It need not be feasible, but x and s stay strictly positive.
`form` adds upper bounds and free variables to this picture.

An iteration factors the Newton system (`weights`), takes a step, measures the new iterate
(`residuals`) and judges the progress (`progress`). The methods differ only in their step, which the
type of the rule selects: `arc`, `published`, `mehrotra` or `centering`. The loop decides no status:
it raises signals, and the driver verifies them. See Wright,
"Primal-Dual Interior-Point Methods", SIAM, 1997.
"""

from arclp_kernels.arrays import FloatRows
from arclp_kernels.ipm.arc import ArcRule
from arclp_kernels.ipm.centering import RecenteringRule, recentering_step
from arclp_kernels.ipm.mehrotra import MehrotraRule, mehrotra_step
from arclp_kernels.ipm.outliers import long_arc_step
from arclp_kernels.ipm.progress import forget_progress, signals
from arclp_kernels.ipm.published import PublishedRule, published_step
from arclp_kernels.ipm.regularization import measure_step
from arclp_kernels.ipm.residuals import measure
from arclp_kernels.ipm.start import least_squares, shift_inside
from arclp_kernels.ipm.state import (
    BEST_ERROR,
    BEST_OBJECTIVE,
    ERROR,
    LOGGED,
    PRIMAL_OBJECTIVE,
    Point,
    copy_point,
)
from arclp_kernels.ipm.weights import factor_at
from arclp_kernels.ipm.workspace import open_workspace
from arclp_kernels.jit import fixed_kernel, routine_by_type
from arclp_kernels.jit.handle import Handle
from arclp_kernels.jit.reference import by_reference

#: What to do before the first iteration, as bit flags: compute the least-squares point, shift it
#: into the interior, and measure its residuals.
FIT, SHIFT, MEASURE = 1, 2, 4

Rule = ArcRule | MehrotraRule | PublishedRule | RecenteringRule
step = routine_by_type(
    {
        ArcRule: long_arc_step,
        MehrotraRule: mehrotra_step,
        PublishedRule: published_step,
        RecenteringRule: recentering_step,
    }
)


@fixed_kernel
def iterate(
    rule: Rule,
    handle: Handle,
    point: Point,
    best: Point,
    prepare: int,
    inflation: float,
    tol: float,
    log: FloatRows,
) -> tuple[int, int]:
    """Iterate in a `Workspace` once for each row of `log`, or until a signal.

    Return the count and the signals.
    """
    space = open_workspace(handle)
    form, system, work = space.form, by_reference(space.system), by_reference(space.work)
    scalars = work.scalars
    if prepare & FIT:
        least_squares(form, system, point, work)
    if prepare & SHIFT:
        shift_inside(form, point, work, inflation)
    if prepare & MEASURE:
        measure(form, system, point, work)
        forget_progress(scalars)
        copy_point(work.team, best, point)
    for done in range(len(log)):
        factor_at(form, system, point, work)
        step(rule, form, system, point, work)
        measure_step(form, system, point, work)
        for scalar in range(LOGGED):
            log[done, scalar] = scalars[scalar]
        if scalars[ERROR] < scalars[BEST_ERROR]:
            scalars[BEST_ERROR], scalars[BEST_OBJECTIVE] = scalars[ERROR], scalars[PRIMAL_OBJECTIVE]
            copy_point(work.team, best, point)
        raised = signals(scalars, tol)
        if raised > 0:
            return done + 1, int(raised)
    return len(log), 0
