"""The analytic step angle along the arc x(α) = x − ẋ sin α + ẍ (1 − cos α).

Angles are handled as their *tightness* T = 1 / tan(α/2), which is 1 at α = π/2 and grows as α
shrinks. Divide a component by its distance from its floor, so that ẋ becomes its *slope* and ẍ its
*bend*. It then meets the floor where T² − 2 · slope · T + 1 + 2 · bend = 0, first at the larger
root. The angle that all components allow is the maximum of those roots, and needs no trigonometry.

This one quadratic covers the cases that Yang (2018; see `published`) lists with asin and acos.
"""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.state import DUAL_STEP, PRIMAL_STEP, SIGMA, Point, Work
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger, root, where
from arclp_kernels.jit.shared_loops import shared_loop, shared_maximum


@routine
def tightness(slope: Real, bend: Real) -> Real:
    """Where 1 − slope · sin α + bend · (1 − cos α) first reaches zero; at most 0 for never."""
    discriminant = slope * slope - 1.0 - 2.0 * bend
    return where(discriminant >= 0.0, slope + root(abs(discriminant)), 0.0)


@shared_maximum
@dense_routine
def arc_tightness(
    inverse_gap: Floats, first: Floats, second: Floats, weight: Real, extra: Floats
) -> Real:
    """The tightness of the longest arc above the floors, with ẍ = second + weight · extra.

    `inverse_gap` holds 1 / (x − floor).
    """
    tightest = 1.0
    for i in range(len(inverse_gap)):
        bend = (second[i] + weight * extra[i]) * inverse_gap[i]
        tightest = larger(tightest, tightness(first[i] * inverse_gap[i], bend))
    return tightest


@routine
def sine(tight: Real) -> Real:
    """sin α from the tightness of α."""
    return 2.0 * tight / (1.0 + tight * tight)


@routine
def versine(sin: Real) -> Real:
    """1 − cos α from sin α, without cancellation."""
    return sin * sin / (1.0 + root(larger(1.0 - sin * sin, 0.0)))


@shared_loop
@dense_routine
def move_along_arc(values: Floats, first: Floats, second: Floats, sin: Real) -> None:
    bend = versine(sin)
    for i in range(len(values)):
        values[i] += bend * second[i] - sin * first[i]


@routine
def take_step(point: Point, work: Work, primal_sin: Real, dual_sin: Real, sigma: Real) -> None:
    team, first, second, scalars = work.team, work.first, work.second, work.scalars
    move_along_arc(team, point.x, first.x, second.x, primal_sin)
    move_along_arc(team, point.s, first.s, second.s, dual_sin)
    move_along_arc(team, point.y, first.y, second.y, dual_sin)
    scalars[PRIMAL_STEP], scalars[DUAL_STEP], scalars[SIGMA] = primal_sin, dual_sin, sigma
