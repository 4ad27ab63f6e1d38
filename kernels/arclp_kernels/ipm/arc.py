"""The default step: an arc with separate primal and dual angles, bent by centrality correctors.

It follows the arc of `published`, x(α) = x − ẋ sin α + ẍ (1 − cos α) with ẍ = σp + q, where p is
the centering direction and q the curvature. It has no floors, and x has one angle and (y, s)
another. Each residual shrinks by the factor 1 − sin α of its own side.

As in Mehrotra's method, a trial step along ẋ predicts how far μ can fall. That sets the interval in
which `sigma` searches. Then `correctors` lengthens the arc, and the step stops just short of the
boundary. Yang's complexity bound does not cover this variant.
"""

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

#: A larger σ allows a longer arc, but a full step lowers μ only to about σμ.
_LARGEST_SIGMA = 0.1
#: Each halving costs a pass over the critical components, and σ need not be exact.
_HALVINGS = 6
#: The iterate counts as squeezed against its bounds after a step shorter than this, if the
#: residuals also make the gap exceed xᵀs by this share.
_SHORT_STEP, _LAGGING = 0.4, 0.2
#: The share by which the tightness is raised, to stay off the boundary. It shrinks as the steps
#: near full length, where it would limit the rate of convergence.
_LEAST_MARGIN, _MOST_MARGIN = 1e-4, 5e-3
#: Below this error, μ may be held back for residuals that lag.
_NEAR_END = 1e-4


class ArcRule(NamedTuple):
    correctors: int
    long_enough: float  # no corrector is tried once both sines reach this
    outliers: float = 0.0  # that a single solve may step past; see `outliers`


@routine
def arc_step(rule: ArcRule, form: Form, system: System, point: Point, work: Work) -> None:
    team, first, p, q, mu = work.team, work.first, work.spare, work.second, work.scalars[MU]
    solve_derivative_and_centering(form, system, point, work)
    primal_step, dual_step, predicted_mu = predict(point, work)
    # The arc should get a little further than the line. The factor 1 + cos α in place of 2 cancels
    # the products ẋ∘ṡ at that angle rather than at α = 0.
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

    margin = 1.0 + larger(smaller(1.0 - sine(larger(primal, dual)), _MOST_MARGIN), _LEAST_MARGIN)
    take_step(point, work, sine(margin * primal), sine(margin * dual), sigma)


@routine
def _sigma_interval(point: Point, work: Work, predicted_mu: Real, step: Real) -> tuple[Real, Real]:
    """The interval for σ. The search looks only at the angle, so these limits must make μ fall.

    There are two exceptions. Near the end, if rounding has called for ρ, σ is kept up so that
    lagging residuals can fall before μ is too small for accurate solves. And where the feasible set
    has almost no interior, the iterate gets squeezed against its bounds. A short arc hardly bends,
    so only a σ far above 1 centres it again.
    """
    mu = work.scalars[MU] + 1e-300
    ratio = predicted_mu / mu
    lag = work.scalars[GAP] / (mu * max(len(point.s), 1)) - 1.0
    low = where(
        (work.scalars[RHO] > 0.0) & (work.scalars[ERROR] < _NEAR_END), smaller(0.1 * lag, 1.0), 0.0
    )
    high = larger(low, smaller(0.5 * ratio * ratio + 1e-6, _LARGEST_SIGMA))
    last_step = larger(work.scalars[PRIMAL_STEP], work.scalars[DUAL_STEP])
    is_squeezed = (last_step < _SHORT_STEP) & (lag > _LAGGING)
    # μ changes by about the factor 1 − sin α + σ (1 − cos α), so this σ leaves it as it is.
    neutral = larger(step, 0.1) / versine(larger(step, 0.1))
    return where(is_squeezed, 0.3 * neutral, low), where(is_squeezed, 1.2 * neutral, high)
