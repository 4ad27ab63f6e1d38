"""The diagonal D of the Newton system at an iterate, and the factorization for it.

1 / D is s / x, plus z / w for each extra bound, plus the regularization ρ. A free variable has no
s, and would have an infinite D. It gets μ / (x² + typical size²) in place of s / x, a proximal term
that fades with μ. `newton` shows where D comes from.
"""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.state import (
    DELTA,
    DUAL_SIZE,
    LEAST_INVERSE,
    MU,
    PRIMAL_SIZE,
    RHO,
    Point,
    Work,
)
from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import smaller
from arclp_kernels.jit.reference import by_value
from arclp_kernels.jit.shared_loops import shared_loop, shared_minimum
from arclp_kernels.linalg.system import System, factorize


@shared_loop
@dense_routine
def _invert_pairs(
    s: Floats, x: Floats, inverse_s: Floats, inverse_x: Floats, s_over_x: Floats
) -> None:
    for j in range(len(s)):
        inverse = 1.0 / (x[j] * s[j])
        inverse_x[j], inverse_s[j] = inverse * s[j], inverse * x[j]
        s_over_x[j] = inverse * s[j] * s[j]


@shared_minimum
@dense_routine
def _invert(values: Floats, shift: Real) -> Real:
    """Replace each value v by 1 / (v + shift), and return the least v."""
    least = 1e300
    for j in range(len(values)):
        least = smaller(least, values[j])
        values[j] = 1.0 / (values[j] + shift)
    return least


@dense_routine
def compute_weights(form: Form, point: Point, work: Work) -> None:
    """Fill the inverses of the pairs, and D."""
    bounds, weight = len(form.bound), work.weight
    for k in range(bounds):
        work.inverse_x[k], work.inverse_s[k] = 1.0 / point.x[k], 1.0 / point.s[k]
    x, s = point.x[bounds:], point.s[bounds:]
    _invert_pairs(work.team, s, x, work.inverse_s[bounds:], work.inverse_x[bounds:], weight)
    # A free variable is held back as if it had a bound about its own size away.
    free_x, free_weight = point.x[len(point.s) :], weight[len(s) :]
    mu, size = work.scalars[MU] + 1e-30, work.scalars[PRIMAL_SIZE]
    for j in range(len(free_x)):
        free_weight[j] = mu / (free_x[j] * free_x[j] + size * size)
    for k in range(bounds):
        weight[form.bound_column[k]] += point.s[k] * work.inverse_x[k]
    rho = work.scalars[RHO]
    work.scalars[LEAST_INVERSE] = _invert(work.team, weight, rho) + rho
    if len(work.kept_inverse):
        # Cap the extra δ of rows that precede their kept columns (see `linalg/system`) by a small
        # proximal term on y, so that it too fades with μ.
        size = work.scalars[DUAL_SIZE]
        for i in range(len(point.y)):
            work.delta_ceiling[i] = 1e-2 * mu / (point.y[i] * point.y[i] + size * size)


@routine
def factor_weights(form: Form, system: System, work: Work) -> None:
    """Factor the system for D = `work.weight`, which is then 1 for the kept columns."""
    scalars = work.scalars
    delta = factorize(form.A, work.weight, system, scalars[DELTA], work.delta_ceiling)
    scalars[DELTA] = delta
    for kept in range(len(system.kept_column)):
        column = system.kept_column[kept]
        work.kept_inverse[kept], work.weight[column] = 1.0 / work.weight[column], 1.0


@routine
def factor_at(form: Form, system: System, point: Point, work: Work) -> None:
    compute_weights(form, point, by_value(work))
    factor_weights(form, system, work)
