"""The ratio test along a straight line, and the affine-scaling prediction of μ.

Both `mehrotra` and `arc` choose σ by that prediction. The notation is that of `iterate`.
"""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.state import Point, Work
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger
from arclp_kernels.jit.shared_loops import shared_maximum, shared_sum
from arclp_kernels.jit.struct import Table


@shared_maximum
@dense_routine
def _largest_ratio(inverse: Floats, direction: Floats) -> Real:
    ratio = 1.0
    for i in range(len(inverse)):
        ratio = larger(ratio, direction[i] * inverse[i])
    return ratio


@routine
def longest_step(team: Table, inverse: Floats, direction: Floats) -> Real:
    """The largest t ≤ 1 that keeps x − t · direction nonnegative, from 1/x."""
    return 1.0 / _largest_ratio(team, inverse, direction)


@shared_sum
@dense_routine
def _products_after(
    s: Floats, dual_step: Real, ds: Floats, x: Floats, primal_step: Real, dx: Floats
) -> Real:
    products = 0.0
    for i in range(len(s)):
        products += (x[i] - primal_step * dx[i]) * (s[i] - dual_step * ds[i])
    return products


@routine
def predict(point: Point, work: Work) -> tuple[Real, Real, Real]:
    """The longest primal and dual steps along the first derivative, and μ at their end."""
    team, first = work.team, work.first
    primal_step = longest_step(team, work.inverse_x, first.x)
    dual_step = longest_step(team, work.inverse_s, first.s)
    products = _products_after(team, point.s, dual_step, first.s, point.x, primal_step, first.x)
    return primal_step, dual_step, products / max(len(point.s), 1)
