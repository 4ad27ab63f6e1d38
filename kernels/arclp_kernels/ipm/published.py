"""The step of Yang's paper: floors under x and s, one angle for both, and a guard on μ.

The step follows the ellipse x(α) = x − ẋ sin α + ẍ (1 − cos α), and likewise for y and s, which
matches the first two derivatives of the central path. Here ẍ = σp + q, with the centering direction
p and the curvature q. A step multiplies both residuals by 1 − sin α, and ν is the product of these
factors so far. No component of x may fall below min(0.1 min x, ν), and likewise for s. The angle is
halved until μ does not rise. All constants here are the published method's.

Yang, "Two computationally efficient polynomial-iteration infeasible interior-point algorithms for
linear programming", Numerical Algorithms 79, 2018.
"""

import math
from typing import NamedTuple

from arclp_kernels.arrays import Floats
from arclp_kernels.ipm.angle import arc_tightness, take_step, versine
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.newton import (
    solve_curvature,
    solve_derivative_and_centering,
)
from arclp_kernels.ipm.sigma import search_sigma
from arclp_kernels.ipm.state import (
    MU,
    NU,
    Point,
    Work,
    add_direction,
)
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger, smaller
from arclp_kernels.jit.reference import by_value
from arclp_kernels.linalg.system import System


class PublishedRule(NamedTuple):
    least_sigma: float = 1e-6
    largest_sigma: float = 0.3
    halvings: int = 12
    least_angle: float = 1e-8


@routine
def published_step(
    rule: PublishedRule, form: Form, system: System, point: Point, work: Work
) -> None:
    first, p, q, scalars = work.first, work.spare, work.second, work.scalars
    solve_derivative_and_centering(form, system, point, work)
    solve_curvature(form, system, point, work, 0.0, -2.0, q)

    _invert_gaps(point.x, scalars[NU], work.inverse_x)
    _invert_gaps(point.s, scalars[NU], work.inverse_s)
    sigma = search_sigma(work, rule.least_sigma, rule.largest_sigma, rule.halvings)
    primal = arc_tightness(work.team, work.inverse_x, first.x, q.x, sigma, p.x)
    dual = arc_tightness(work.team, work.inverse_s, first.s, q.s, sigma, p.s)
    add_direction(work.team, q, sigma, sigma, p)
    angle = 2.0 * math.atan(1.0 / larger(primal, dual))
    while (
        angle >= rule.least_angle and _mu_at(point, by_value(work), math.sin(angle)) > scalars[MU]
    ):
        angle *= 0.5

    sin = math.sin(min(0.9999 * angle, 0.99 * math.pi / 2))
    take_step(point, work, sin, sin, sigma)
    scalars[NU] *= 1.0 - sin


@dense_routine
def _invert_gaps(values: Floats, nu: float, inverse_gap: Floats) -> None:
    """Fill `inverse_gap` with one over each value's distance from the floor."""
    floor = nu
    for i in range(len(inverse_gap)):
        floor = smaller(floor, 0.1 * values[i])
    for i in range(len(inverse_gap)):
        inverse_gap[i] = 1.0 / (values[i] - floor)


@dense_routine
def _mu_at(point: Point, work: Work, sin: float) -> float:
    first, second, bend, products = work.first, work.second, versine(sin), 0.0
    for i in range(len(point.s)):
        x = point.x[i] - sin * first.x[i] + bend * second.x[i]
        products += x * (point.s[i] - sin * first.s[i] + bend * second.s[i])
    return products / max(len(point.s), 1)
