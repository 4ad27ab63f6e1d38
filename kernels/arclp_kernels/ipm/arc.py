"""The default step: an arc with separate primal and dual angles, bent by centrality correctors."""

from typing import NamedTuple

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.angle import arc_tightness, move_along_arc, sine, tightness, versine
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.line import predict
from arclp_kernels.ipm.newton import (
    solve_centering,
    solve_curvature,
    solve_first_derivative,
    solve_newton,
)
from arclp_kernels.ipm.sigma import search_sigma
from arclp_kernels.ipm.state import (
    DUAL_STEP,
    ERROR,
    GAP,
    MU,
    PRIMAL_STEP,
    RHO,
    SIGMA,
    Point,
    Work,
    add_direction,
)
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.linalg.system import System
from arclp_kernels.real import anywhere, larger, smaller, where

_LARGEST_SIGMA, _HALVINGS = 0.1, 6


class ArcRule(NamedTuple):
    correctors: int
    long_enough: float  # no corrector is tried once both sines reach this


@routine
def arc_step(rule: ArcRule, form: Form, system: System, point: Point, work: Work) -> None:
    first, p, q, mu = work.first, work.spare, work.second, work.gauges[MU]
    solve_first_derivative(form, system, point, work)
    primal_step, dual_step, predicted_mu = predict(point, work)
    solve_centering(form, system, point, work, p)
    # 1 + cos α in place of 2 cancels the products ẋ∘ṡ at the expected angle rather than at 0.
    expected_sin = smaller(smaller(primal_step, dual_step) + 0.1, 1.0)
    solve_curvature(form, system, point, work, 0.0, versine(expected_sin) - 2.0, q)

    low, high = _sigma_interval(point, work, predicted_mu)
    sigma = search_sigma(work, low, high, _HALVINGS)
    primal = arc_tightness(work.inverse_x, first.x, q.x, sigma, p.x)
    dual = arc_tightness(work.inverse_s, first.s, q.s, sigma, p.s)
    add_direction(q, sigma, sigma, p)
    primal, dual = _correct(rule, form, system, point, work, sigma * mu, primal, dual)

    margin = 1.0 + larger(smaller(1.0 - sine(larger(primal, dual)), 5e-3), 1e-4)
    primal_sin, dual_sin = sine(margin * primal), sine(margin * dual)
    move_along_arc(point.x, first.x, work.second.x, primal_sin)
    move_along_arc(point.s, first.s, work.second.s, dual_sin)
    move_along_arc(point.y, first.y, work.second.y, dual_sin)
    work.gauges[PRIMAL_STEP], work.gauges[DUAL_STEP], work.gauges[SIGMA] = (
        primal_sin,
        dual_sin,
        sigma,
    )


@routine
def _sigma_interval(point: Point, work: Work, predicted_mu: Real) -> tuple[Real, Real]:
    """The search looks at the angle alone, so its interval must see to it that μ falls.

    But near the end μ waits for residuals that lag behind it, or rounding would trap them.
    """
    mu = work.gauges[MU] + 1e-300
    ratio = predicted_mu / mu
    lag = work.gauges[GAP] / (mu * max(len(point.s), 1)) - 1.0
    low = where(
        (work.gauges[RHO] > 0.0) & (work.gauges[ERROR] < 1e-4), smaller(0.1 * lag, 1.0), 0.0
    )
    return low, larger(low, smaller(0.5 * ratio * ratio + 1e-6, _LARGEST_SIGMA))


@routine
def _correct(
    rule: ArcRule,
    form: Form,
    system: System,
    point: Point,
    work: Work,
    goal: Real,
    primal: Real,
    dual: Real,
) -> tuple[Real, Real]:
    """Bend the second derivative while that lengthens the step; return the new tightnesses."""
    first, second, extra = work.first, work.second, work.spare
    wanted = sine(larger(primal, dual)) < rule.long_enough
    for _ in range(rule.correctors):
        if not anywhere(wanted):
            break
        before = sine(primal) + sine(dual)
        primal_sin = smaller(1.1 * sine(primal) + 0.15, 1.0)
        dual_sin = smaller(1.1 * sine(dual) + 0.15, 1.0)
        _aim_at_centrality(point, work, primal_sin, dual_sin, goal)
        solve_newton(form, system, point, work, 0.0, extra)
        for_x, tight_x = _best_weight(work.inverse_x, first.x, second.x, extra.x, primal_sin)
        for_s, tight_s = _best_weight(work.inverse_s, first.s, second.s, extra.s, dual_sin)
        helps_x, helps_s = wanted & (tight_x < primal), wanted & (tight_s < dual)
        add_direction(second, where(helps_x, for_x, 0.0), where(helps_s, for_s, 0.0), extra)
        primal, dual = where(helps_x, tight_x, primal), where(helps_s, tight_s, dual)
        has_helped = sine(primal) + sine(dual) > 1.04 * before
        wanted = wanted & has_helped & (sine(larger(primal, dual)) < rule.long_enough)
    return primal, dual


@dense_routine
def _aim_at_centrality(
    point: Point, work: Work, primal_sin: Real, dual_sin: Real, goal: Real
) -> None:
    """Aim `work.spare` at what would bring the products at the trial angles near their mean."""
    first, second, products = work.first, work.second, work.spare.s
    primal_bend, dual_bend, total = versine(primal_sin), versine(dual_sin), 0.0
    for i in range(len(products)):
        x = point.x[i] - primal_sin * first.x[i] + primal_bend * second.x[i]
        products[i] = x * (point.s[i] - dual_sin * first.s[i] + dual_bend * second.s[i])
        total += products[i]
    mean = larger(total / max(len(products), 1), goal)
    least, most = 0.35 * mean, 5.0 * mean
    for i in range(len(products)):
        h = larger(smaller(larger(products[i], least), most) - products[i], -most)
        products[i] = h * work.inverse_x[i]


@dense_routine
def _best_weight(
    inverse: Floats, first: Floats, second: Floats, extra: Floats, trial_sin: Real
) -> tuple[Real, Real]:
    """The best of three weights for adding `extra` to `second`, and the tightness it gives."""
    full = 1.0 / versine(trial_sin)
    half, third = 0.55 * full, 0.3 * full
    with_full = with_half = with_third = 1.0
    for i in range(len(inverse)):
        slope, bend, change = first[i] * inverse[i], second[i] * inverse[i], extra[i] * inverse[i]
        with_full = larger(with_full, tightness(slope, bend + full * change))
        with_half = larger(with_half, tightness(slope, bend + half * change))
        with_third = larger(with_third, tightness(slope, bend + third * change))
    best = smaller(with_full, smaller(with_half, with_third))
    return where(with_full <= best, full, where(with_half <= best, half, third)), best
