"""The default step: an arc with separate primal and dual angles, bent by centrality correctors."""

from typing import NamedTuple

from arclp_kernels.arrays import Real
from arclp_kernels.ipm.angle import arc_tightness, sine, take_step, versine
from arclp_kernels.ipm.correctors import correct_centrality
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.line import predict
from arclp_kernels.ipm.newton import (
    solve_curvature,
    solve_derivative_and_centering,
)
from arclp_kernels.ipm.sigma import search_sigma
from arclp_kernels.ipm.state import (
    DUAL_STEP,
    ERROR,
    GAP,
    MU,
    PRIMAL_STEP,
    RHO,
    Point,
    Work,
    add_direction,
)
from arclp_kernels.jit import routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.linalg.system import System

_LARGEST_SIGMA, _HALVINGS = 0.1, 6
_SHORT_STEP, _LAGGING = 0.4, 0.2


class ArcRule(NamedTuple):
    correctors: int
    long_enough: float  # no corrector is tried once both sines reach this


@routine
def arc_step(rule: ArcRule, form: Form, system: System, point: Point, work: Work) -> None:
    team, first, p, q, mu = work.team, work.first, work.spare, work.second, work.scalars[MU]
    solve_derivative_and_centering(form, system, point, work)
    primal_step, dual_step, predicted_mu = predict(point, work)
    # 1 + cos α in place of 2 cancels the products ẋ∘ṡ at the expected angle rather than at 0.
    expected_sin = smaller(smaller(primal_step, dual_step) + 0.1, 1.0)
    solve_curvature(form, system, point, work, 0.0, versine(expected_sin) - 2.0, q)

    low, high = _sigma_interval(point, work, predicted_mu, smaller(primal_step, dual_step))
    sigma = search_sigma(work, low, high, _HALVINGS)
    primal = arc_tightness(team, work.inverse_x, first.x, q.x, sigma, p.x)
    dual = arc_tightness(team, work.inverse_s, first.s, q.s, sigma, p.s)
    add_direction(team, q, sigma, sigma, p)
    primal, dual = correct_centrality(
        rule.correctors, rule.long_enough, form, system, point, work, sigma * mu, primal, dual
    )

    margin = 1.0 + larger(smaller(1.0 - sine(larger(primal, dual)), 5e-3), 1e-4)
    take_step(point, work, sine(margin * primal), sine(margin * dual), sigma)


@routine
def _sigma_interval(point: Point, work: Work, predicted_mu: Real, step: Real) -> tuple[Real, Real]:
    """The search looks at the angle alone, so its interval must see to it that μ falls.

    But near the end μ waits for residuals that lag behind it, or rounding would trap them.
    And where the interior is nearly empty, μ falling along with the residuals squeezes the iterate
    against its bounds. A short arc hardly bends, so only a σ far above 1 centres it again.
    """
    mu = work.scalars[MU] + 1e-300
    ratio = predicted_mu / mu
    lag = work.scalars[GAP] / (mu * max(len(point.s), 1)) - 1.0
    low = where(
        (work.scalars[RHO] > 0.0) & (work.scalars[ERROR] < 1e-4), smaller(0.1 * lag, 1.0), 0.0
    )
    high = larger(low, smaller(0.5 * ratio * ratio + 1e-6, _LARGEST_SIGMA))
    last_step = larger(work.scalars[PRIMAL_STEP], work.scalars[DUAL_STEP])
    is_squeezed = (last_step < _SHORT_STEP) & (lag > _LAGGING)
    holds_mu = larger(step, 0.1) / versine(larger(step, 0.1))
    return where(is_squeezed, 0.3 * holds_mu, low), where(is_squeezed, 1.2 * holds_mu, high)
