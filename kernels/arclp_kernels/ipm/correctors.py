"""Centrality correctors, which bend an arc toward products x∘s that are more alike."""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.angle import sine, tightness, versine
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.newton import (
    ALONE,
    solve_newton,
)
from arclp_kernels.ipm.state import (
    Point,
    Work,
    add_direction,
)
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import anywhere, larger, smaller, where
from arclp_kernels.jit.shared_loops import shared_loop, shared_maximum, shared_sum
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.system import System


@routine
def correct_centrality(
    most: int,
    long_enough: float,
    form: Form,
    system: System,
    point: Point,
    work: Work,
    goal: Real,
    primal: Real,
    dual: Real,
) -> tuple[Real, Real]:
    """Bend the second derivative while that lengthens the step; return the new tightnesses."""
    team, first, second, extra = work.team, work.first, work.second, work.spare
    wanted = sine(larger(primal, dual)) < long_enough
    for _ in range(most):
        if not anywhere(wanted):
            break
        before = sine(primal) + sine(dual)
        primal_sin = smaller(1.1 * sine(primal) + 0.15, 1.0)
        dual_sin = smaller(1.1 * sine(dual) + 0.15, 1.0)
        _aim_at_centrality(point, work, primal_sin, dual_sin, goal)
        solve_newton(form, system, point, work, 0.0, extra, ALONE)
        for_x, tight_x = _best_weight(team, work.inverse_x, first.x, second.x, extra.x, primal_sin)
        for_s, tight_s = _best_weight(team, work.inverse_s, first.s, second.s, extra.s, dual_sin)
        helps_x, helps_s = wanted & (tight_x < primal), wanted & (tight_s < dual)
        add_direction(team, second, where(helps_x, for_x, 0.0), where(helps_s, for_s, 0.0), extra)
        primal, dual = where(helps_x, tight_x, primal), where(helps_s, tight_s, dual)
        has_helped = sine(primal) + sine(dual) > 1.04 * before
        wanted = wanted & has_helped & (sine(larger(primal, dual)) < long_enough)
    return primal, dual


@routine
def _aim_at_centrality(
    point: Point, work: Work, primal_sin: Real, dual_sin: Real, goal: Real
) -> None:
    """Aim `work.spare` at what would bring the products at the trial angles near their mean."""
    first, second, products = work.first, work.second, work.spare.s
    total = _products_on_arc(
        work.team,
        products,
        point.x,
        first.x,
        second.x,
        primal_sin,
        point.s,
        first.s,
        second.s,
        dual_sin,
    )
    mean = larger(total / max(len(products), 1), goal)
    _aim_at_interval(work.team, products, 0.35 * mean, 5.0 * mean, work.inverse_x)


@shared_sum
@dense_routine
def _products_on_arc(
    products: Floats,
    x: Floats,
    first_x: Floats,
    second_x: Floats,
    primal_sin: Real,
    s: Floats,
    first_s: Floats,
    second_s: Floats,
    dual_sin: Real,
) -> Real:
    """Fill `products`, and return their sum."""
    primal_bend, dual_bend, total = versine(primal_sin), versine(dual_sin), 0.0
    for i in range(len(products)):
        moved = x[i] - primal_sin * first_x[i] + primal_bend * second_x[i]
        products[i] = moved * (s[i] - dual_sin * first_s[i] + dual_bend * second_s[i])
        total += products[i]
    return total


@shared_loop
@dense_routine
def _aim_at_interval(products: Floats, least: Real, most: Real, inverse_x: Floats) -> None:
    for i in range(len(products)):
        h = larger(smaller(larger(products[i], least), most) - products[i], -most)
        products[i] = h * inverse_x[i]


@routine
def _best_weight(
    team: Table, inverse: Floats, first: Floats, second: Floats, extra: Floats, trial_sin: Real
) -> tuple[Real, Real]:
    """The best of three weights for adding `extra` to `second`, and the tightness it gives."""
    full = 1.0 / versine(trial_sin)
    half, third = 0.55 * full, 0.3 * full
    with_full, with_half, with_third = _tightnesses(
        team, inverse, first, second, extra, (full, half, third)
    )
    best = smaller(with_full, smaller(with_half, with_third))
    return where(with_full <= best, full, where(with_half <= best, half, third)), best


@shared_maximum
@dense_routine
def _tightnesses(
    inverse: Floats, first: Floats, second: Floats, extra: Floats, weights: tuple[Real, Real, Real]
) -> tuple[Real, Real, Real]:
    full, half, third = weights
    with_full = with_half = with_third = 1.0
    for i in range(len(inverse)):
        slope, bend, change = first[i] * inverse[i], second[i] * inverse[i], extra[i] * inverse[i]
        with_full = larger(with_full, tightness(slope, bend + full * change))
        with_half = larger(with_half, tightness(slope, bend + half * change))
        with_third = larger(with_third, tightness(slope, bend + third * change))
    return with_full, with_half, with_third
