"""The step toward one point of the central path, where every product x∘s equals a target μ*.

It is Mehrotra's step with x∘s − μ* in the place of x∘s. Far above the target the two are alike. At
the target σ vanishes, and what is left is Newton's method with its second-order term, which
converges cubically. A step that aimed at the optimum would pass the target, with products too
unlike one another for a derivative. The notation is that of `iterate`.
"""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.line import predict
from arclp_kernels.ipm.newton import ALONE, solve_curvature, solve_newton
from arclp_kernels.ipm.state import DUAL_STEP, MU, PRIMAL_STEP, Point, Work, add_direction
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger, root, smaller
from arclp_kernels.linalg.system import System


@dense_routine
def _set_rhs(h_over_x: Floats, s: Floats, target: float, inverse_x: Floats) -> None:
    for i in range(len(s)):
        h_over_x[i] = s[i] - target * inverse_x[i]


@dense_routine
def _damped_step(inverse: Floats, direction: Floats, damping: Real) -> Real:
    """The full step, unless that goes more than `damping` of the way to the boundary."""
    ratio = damping
    for i in range(len(inverse)):
        ratio = larger(ratio, direction[i] * inverse[i])
    return damping / ratio


@dense_routine
def off_centre(point: Point, target: float) -> Real:
    """The largest relative distance of a product from the target."""
    x, s, largest = point.x, point.s, 0.0
    for i in range(len(s)):
        largest = larger(largest, abs(x[i] * s[i] - target))
    return largest / target


@routine
def centering_step(P, target: float, form: Form, system: System, point: Point, work: Work) -> None:
    team, direction, corrector, scalars = work.team, work.first, work.second, work.scalars
    _set_rhs(direction.s, point.s, target, work.inverse_x)
    solve_newton(form, system, point, work, 1.0, direction, ALONE)
    primal_step, dual_step, predicted_mu = predict(point, work)
    excess = larger(scalars[MU] - target, 0.0)
    left = smaller(larger(predicted_mu - target, 0.0) / (excess + 1e-300), 1.0)
    short = smaller(primal_step, dual_step)
    trust = smaller(
        P[0] * short + P[1] * root(primal_step * dual_step) + P[2] * primal_step * dual_step, 1.0
    )
    sigma = left * left * (P[3] * left + (1.0 - P[3]))
    solve_curvature(form, system, point, work, -sigma * excess, trust, corrector)
    add_direction(team, direction, 1.0, 1.0, corrector)
    damping = P[4] + (P[5] - P[4]) * excess / (excess + P[6] * target)
    primal_step = _damped_step(work.inverse_x, direction.x, damping)
    dual_step = _damped_step(work.inverse_s, direction.s, damping)
    add_direction(team, point, -primal_step, -dual_step, direction)
    scalars[PRIMAL_STEP], scalars[DUAL_STEP] = primal_step, dual_step
