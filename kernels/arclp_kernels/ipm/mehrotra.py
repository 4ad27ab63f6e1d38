"""Mehrotra's predictor-corrector step, the baseline that the arcs are compared with.

The predictor is the affine-scaling direction, which is the arc's first derivative. The longest step
along it would give μ_aff, and σ = (μ_aff / μ)³. The corrector adds centering toward σμ and the
second-order term ẋ∘ṡ. The primal and the dual step each go along the sum in a straight line.

Mehrotra, "On the implementation of a primal-dual interior point method", SIAM J. Optim. 2, 1992.
"""

from typing import NamedTuple

from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.line import longest_step, predict
from arclp_kernels.ipm.newton import (
    solve_curvature,
    solve_first_derivative,
)
from arclp_kernels.ipm.state import DUAL_STEP, MU, PRIMAL_STEP, SIGMA, Point, Work, add_direction
from arclp_kernels.jit import routine
from arclp_kernels.linalg.system import System


class MehrotraRule(NamedTuple):
    damping: float = 0.9995  # of the longest step, so that the iterate stays interior


@routine
def mehrotra_step(rule: MehrotraRule, form: Form, system: System, point: Point, work: Work) -> None:
    """As on the arc, directions point toward larger residuals, and a step subtracts them."""
    team, direction, corrector, scalars = work.team, work.first, work.second, work.scalars
    solve_first_derivative(form, system, point, work)
    ratio = min(predict(point, work)[2] / (scalars[MU] + 1e-300), 1.0)
    sigma = ratio * ratio * ratio
    solve_curvature(form, system, point, work, -sigma * scalars[MU], 1.0, corrector)
    add_direction(team, direction, 1.0, 1.0, corrector)
    primal_step = rule.damping * longest_step(team, work.inverse_x, direction.x)
    dual_step = rule.damping * longest_step(team, work.inverse_s, direction.s)
    add_direction(team, point, -primal_step, -dual_step, direction)
    scalars[PRIMAL_STEP], scalars[DUAL_STEP], scalars[SIGMA] = primal_step, dual_step, sigma
