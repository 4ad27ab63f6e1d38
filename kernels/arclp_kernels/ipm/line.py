"""Steps along a straight line."""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.state import Point, Work
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger


@dense_routine
def longest_step(inverse: Floats, direction: Floats) -> Real:
    """The largest t ≤ 1 that keeps x − t · direction nonnegative, from 1/x."""
    steepest = 1.0
    for i in range(len(inverse)):
        steepest = larger(steepest, direction[i] * inverse[i])
    return 1.0 / steepest


@dense_routine
def _mean_product(point: Point, direction: Point, primal_step: Real, dual_step: Real) -> Real:
    products = 0.0
    for i in range(len(point.s)):
        x = point.x[i] - primal_step * direction.x[i]
        products += x * (point.s[i] - dual_step * direction.s[i])
    return products / max(len(point.s), 1)


@routine
def predict(point: Point, work: Work) -> tuple[Real, Real, Real]:
    """The longest primal and dual steps along the first derivative, and μ at their end."""
    primal_step = longest_step(work.inverse_x, work.first.x)
    dual_step = longest_step(work.inverse_s, work.first.s)
    return primal_step, dual_step, _mean_product(point, work.first, primal_step, dual_step)
