"""Centrality correctors, which bend an arc toward products x∘s that are more alike.

A step is usually blocked by a few products that are far from the others. A corrector evaluates all
products at a trial angle beyond the present one, and solves the Newton system, with the same
factor, for the change that would bring the outliers into an interval around their mean. That change
is added to ẍ. It leaves the residuals alone, and is kept, for x and for (y, s) separately, only
where it lengthens the step.

This adapts to arcs the method of Gondzio, "Multiple centrality corrections in a primal-dual method
for linear programming", Comput. Optim. Appl. 6, 1996.
"""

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

#: The trial sine is the present one times this factor, plus this increment. Aiming further can gain
#: more, but leaves more outliers than one solve can correct.
_TRIAL_FACTOR, _TRIAL_INCREMENT = 1.1, 0.15
#: Another corrector is worth its solve only if the last one lengthened the steps by this factor.
_LEAST_GAIN = 1.04
#: Products between these multiples of the mean are left alone. Small ones block the step, so the
#: lower limit is the closer one.
_LOW_PRODUCT, _HIGH_PRODUCT = 0.35, 5.0


@routine
def correct_centrality(
    most: int,
    long_enough: float,
    form: Form,
    system: System,
    point: Point,
    work: Work,
    target_mu: Real,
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
        primal_sin = smaller(_TRIAL_FACTOR * sine(primal) + _TRIAL_INCREMENT, 1.0)
        dual_sin = smaller(_TRIAL_FACTOR * sine(dual) + _TRIAL_INCREMENT, 1.0)
        _set_centrality_rhs(point, work, primal_sin, dual_sin, target_mu)
        solve_newton(form, system, point, work, 0.0, extra, ALONE)
        for_x, tight_x = _best_weight(team, work.inverse_x, first.x, second.x, extra.x, primal_sin)
        for_s, tight_s = _best_weight(team, work.inverse_s, first.s, second.s, extra.s, dual_sin)
        helps_x, helps_s = wanted & (tight_x < primal), wanted & (tight_s < dual)
        add_direction(team, second, where(helps_x, for_x, 0.0), where(helps_s, for_s, 0.0), extra)
        primal, dual = where(helps_x, tight_x, primal), where(helps_s, tight_s, dual)
        has_helped = sine(primal) + sine(dual) > _LEAST_GAIN * before
        wanted = wanted & has_helped & (sine(larger(primal, dual)) < long_enough)
    return primal, dual


@routine
def _set_centrality_rhs(
    point: Point, work: Work, primal_sin: Real, dual_sin: Real, target_mu: Real
) -> None:
    """Put into `work.spare` the h / x that moves the products at the trial angles to the mean."""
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
    mean = larger(total / max(len(products), 1), target_mu)
    _set_rhs_toward_interval(
        work.team, products, _LOW_PRODUCT * mean, _HIGH_PRODUCT * mean, work.inverse_x
    )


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
def _set_rhs_toward_interval(products: Floats, least: Real, most: Real, inverse_x: Floats) -> None:
    for i in range(len(products)):
        # The decrease is capped, or one huge product would dominate the direction.
        h = larger(smaller(larger(products[i], least), most) - products[i], -most)
        products[i] = h * inverse_x[i]


@routine
def _best_weight(
    team: Table, inverse: Floats, first: Floats, second: Floats, extra: Floats, trial_sin: Real
) -> tuple[Real, Real]:
    """The best of three weights for adding `extra` to `second`, and the tightness it gives."""
    full = 1.0 / versine(trial_sin)
    # The full correction may overshoot, and two damped ones are tried in the same pass.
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
