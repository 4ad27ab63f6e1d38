"""The step toward one point of the central path, where every product x∘s equals a target μ*.

It is Mehrotra's step with x∘s − μ* in the place of x∘s. Far above the target the two are alike. At
the target σ vanishes, and what is left is Newton's method with its second-order term, which
converges cubically. A step that aimed at the optimum would pass the target, with products too
unlike one another for a derivative. `recentering_step` only evens the products out, and leaves μ
and the residuals as they are. The notation is that of `iterate`.
"""

from typing import NamedTuple

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.line import predict
from arclp_kernels.ipm.newton import ALONE, solve_newton
from arclp_kernels.ipm.state import DUAL_STEP, MU, PRIMAL_STEP, SIGMA, Point, Work, add_direction
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger, smaller
from arclp_kernels.linalg.system import System

#: Within this factor of the target, centring matters more than lowering μ.
NEAR = 10.0
#: The share of the way to the boundary that a step may go. Near the target, a product that a step
#: has made tiny takes several more to recover.
_FAR_DAMPING, _NEAR_DAMPING = 0.99, 0.9


class RecenteringRule(NamedTuple):
    damping: float = _NEAR_DAMPING


@dense_routine
def _set_rhs(h_over_x: Floats, s: Floats, target: float, inverse_x: Floats) -> None:
    for i in range(len(s)):
        h_over_x[i] = s[i] - target * inverse_x[i]


@dense_routine
def _set_corrector_rhs(
    h_over_x: Floats,
    centring: Real,
    trust: Real,
    ceiling: float,
    first: Point,
    point: Point,
    inverse_x: Floats,
) -> None:
    """A product far below the target has a huge ẋ∘ṡ, which would push it further down."""
    for i in range(len(h_over_x)):
        most = larger(ceiling, 0.5 * point.x[i] * point.s[i])
        h_over_x[i] = (smaller(trust * first.x[i] * first.s[i], most) - centring) * inverse_x[i]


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


@dense_routine
def _largest_product(left: Floats, right: Floats) -> Real:
    largest = 0.0
    for i in range(len(left)):
        largest = larger(largest, abs(left[i] * right[i]))
    return largest


@routine
def off_path(form: Form, point: Point, work: Work, target: float) -> Real:
    """Likewise for a residual times its multiplier, which is what it could add to a product."""
    of_rows = _largest_product(work.primal_residual, point.y)
    return (
        larger(of_rows, _largest_product(work.dual_residual, point.x[len(form.bound) :])) / target
    )


@routine
def centering_step(target: float, form: Form, system: System, point: Point, work: Work) -> None:
    """As in `mehrotra`, directions point toward larger residuals, and a step subtracts them."""
    team, direction, corrector, scalars = work.team, work.first, work.second, work.scalars
    _set_rhs(direction.s, point.s, target, work.inverse_x)
    solve_newton(form, system, point, work, 1.0, direction, ALONE)
    primal_step, dual_step, predicted_mu = predict(point, work)
    excess = larger(scalars[MU] - target, 0.0)
    ratio = smaller(larger(predicted_mu - target, 0.0) / (excess + 1e-300), 1.0)
    # ẋ∘ṡ may be x∘s over the product of the steps. After short ones it would swamp the direction,
    # and make the next steps shorter still.
    trust = smaller(4.0 * primal_step * dual_step, 1.0)
    centring, ceiling = ratio * ratio * ratio * excess, 0.5 * target
    _set_corrector_rhs(corrector.s, centring, trust, ceiling, direction, point, work.inverse_x)
    solve_newton(form, system, point, work, 0.0, corrector, ALONE)
    add_direction(team, direction, 1.0, 1.0, corrector)
    farness = excess / (excess + NEAR * target)
    damping = _NEAR_DAMPING + (_FAR_DAMPING - _NEAR_DAMPING) * farness
    primal_step = _damped_step(work.inverse_x, direction.x, damping)
    dual_step = _damped_step(work.inverse_s, direction.s, damping)
    add_direction(team, point, -primal_step, -dual_step, direction)
    scalars[PRIMAL_STEP], scalars[DUAL_STEP] = primal_step, dual_step


@routine
def recentering_step(
    rule: RecenteringRule, form: Form, system: System, point: Point, work: Work
) -> None:
    direction, scalars = work.first, work.scalars
    _set_rhs(direction.s, point.s, scalars[MU], work.inverse_x)
    solve_newton(form, system, point, work, 0.0, direction, ALONE)
    primal_step = _damped_step(work.inverse_x, direction.x, rule.damping)
    dual_step = _damped_step(work.inverse_s, direction.s, rule.damping)
    add_direction(work.team, point, -primal_step, -dual_step, direction)
    # The steps are logged by what they take off the residuals.
    scalars[PRIMAL_STEP], scalars[DUAL_STEP], scalars[SIGMA] = 0.0, 0.0, 1.0
