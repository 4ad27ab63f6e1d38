"""The residuals of an iterate, and the measures that say how far it has come.

The notation is that of `iterate`, and r_u = ±x + w − u is the residual of the extra bounds. The
objectives differ by xᵀs plus the products of the residuals with their multipliers. The *gap* here
adds these terms in magnitude, so it bounds that difference and cannot vanish by cancellation.

Two more measures tell how close the iterate is to a Farkas ray. Any feasible x̂ ≥ 0 has
bᵀy ≤ ‖x̂‖ ‖Aᵀy + s‖, so a large ratio bᵀy / ‖Aᵀy + s‖ rules out all short feasible points. The test
for unboundedness is the dual of this. `state` lists all the measures.
"""

import numpy as np

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.state import (
    ALLOWED_DEFECT,
    ALLOWED_DUAL_DEFECT,
    B_NORM,
    C_NORM,
    COST_UNIT,
    DUAL_ERROR,
    DUAL_OBJECTIVE,
    DUAL_RESIDUAL,
    ERROR,
    GAP,
    IGNORED_RESIDUAL,
    INFEASIBILITY,
    MU,
    OFFSET,
    PRIMAL_ERROR,
    PRIMAL_OBJECTIVE,
    PRIMAL_RESIDUAL,
    ROW_RESIDUAL,
    UNBOUNDEDNESS,
    Point,
    Work,
)
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import anywhere, larger, root, smaller, where
from arclp_kernels.jit.shared_loops import shared_sum
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.products import add_products, subtract_from_products
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import shared_add, shared_assign, shared_dot

#: Keeps a divisor from being zero.
_TINY = 1e-300
_Sums = tuple[Real, Real, Real, Real, Real]
#: Residuals are relative to the data plus this share of the iterate. A huge solution can then
#: converge despite its rounding, while a merely large one is excused little.
_ITERATE_SHARE = 1e-3


@sparse_routine
def _multiply(form: Form, system: System, point: Point, work: Work) -> None:
    """Add Ax to r_b and fill r_c, then the bounds' residual."""
    x, s, none = point.x[len(form.bound) :], point.s[len(form.bound) :], point.y[:0]
    r_c = work.dual_residual
    shared_assign(work.team, r_c, 1.0, form.c)
    shared_add(work.team, r_c[: len(s)], -1.0, s)
    add_products(form.A, system, x, work.primal_residual, none, none)
    subtract_from_products(
        form.A, system, system.node_of_column[:0], none, point.y, r_c, none, none
    )
    for k in range(len(form.bound)):
        j, sign = form.bound_column[k], form.bound_sign[k]
        work.dual_residual[j] -= sign * point.s[k]
        # Beside a huge bound, w has no digits left for x. That is no infeasibility.
        residual = sign * x[j] + (point.x[k] - form.bound[k])
        work.bound_residual[k] = where(abs(residual) > 1e-15 * form.bound[k], residual, 0.0)


@shared_sum
@dense_routine
def _inner_products(residual: Floats, data: Floats, variable: Floats) -> _Sums:
    residuals = images = variables = weighted = objective = 0.0
    for i in range(len(residual)):
        residuals += residual[i] * residual[i]
        images += (residual[i] + data[i]) * (residual[i] + data[i])
        variables += variable[i] * variable[i]
        weighted += residual[i] * variable[i]
        objective += data[i] * variable[i]
    return residuals, images, variables, weighted, objective


@routine
def _sums(team: Table, residual: Floats, data: Floats, variable: Floats) -> _Sums:
    """‖r‖, ‖r + data‖, ‖v‖, |rᵀv| and dataᵀv, for the data b, c or u."""
    residuals, images, variables, weighted, objective = _inner_products(
        team, residual, data, variable
    )
    return root(residuals), root(images), root(variables), abs(weighted), objective


@routine
def _allowed_defect(
    residual: Real, size: Real, complementarity: Real, multiplier_norm: Real
) -> Real:
    """How far a solve may miss its equations before it is refined.

    The defect ends up in the next residual. It is harmless if it is small beside the present one,
    or if it shows neither in the gap, where the multipliers weigh it, nor beside the data's `size`.
    The last term is the rounding that no refinement removes.
    """
    harmless = smaller(0.1 * complementarity / (multiplier_norm + _TINY), 1e-7 * size)
    return larger(larger(0.02 * residual, harmless), 1e-13 * size)


@dense_routine
def _zero_if_rounding(residual: Floats, is_rounding: Real) -> None:
    """Without an interior, chasing a residual that is only rounding makes the iterate diverge."""
    if anywhere(is_rounding):
        for i in range(len(residual)):
            residual[i] = where(is_rounding, 0.0, residual[i])


@routine
def measure(form: Form, system: System, point: Point, work: Work) -> None:
    """Fill the residuals and the scalars that describe `point`."""
    team, scalars, bounds, unit = work.team, work.scalars, len(form.bound), work.scalars[COST_UNIT]
    shared_assign(team, work.primal_residual, -1.0, form.b)
    _multiply(form, system, point, work)

    r_b, image_of_x, y_norm, b_error, b_y = _sums(team, work.primal_residual, form.b, point.y)
    r_c, image_of_y, x_norm, c_error, c_x = _sums(
        team, work.dual_residual, form.c, point.x[bounds:]
    )
    r_u, image_of_w, z_norm, u_error, u_z = _sums(team, work.bound_residual, form.bound, point.s)
    complementarity = shared_dot(team, point.s, point.x)
    scalars[PRIMAL_OBJECTIVE] = scalars[OFFSET] + c_x
    scalars[DUAL_OBJECTIVE] = scalars[OFFSET] + b_y - u_z
    scalars[PRIMAL_RESIDUAL], scalars[DUAL_RESIDUAL] = root(r_b * r_b + r_u * r_u), r_c
    scalars[ROW_RESIDUAL] = r_b
    scalars[MU] = complementarity / max(len(point.s), 1)

    # The gap's terms are added in magnitude, lest residuals cancel what is left to gain.
    scalars[GAP] = gap = complementarity + b_error + c_error + u_error
    primal_size = 1.0 + scalars[B_NORM] + _ITERATE_SHARE * x_norm
    dual_size = unit + scalars[C_NORM] + _ITERATE_SHARE * y_norm
    scalars[PRIMAL_ERROR] = primal_error = r_b / primal_size + r_u / (primal_size + image_of_w)
    scalars[DUAL_ERROR] = dual_error = r_c / dual_size
    relative_gap = gap / larger(abs(scalars[PRIMAL_OBJECTIVE]), unit)
    is_finite = gap + primal_error + dual_error + abs(c_x) < np.inf
    scalars[ERROR] = where(
        is_finite, larger(relative_gap, 10.0 * larger(primal_error, dual_error)), np.inf
    )
    scalars[INFEASIBILITY] = (b_y - u_z) / ((image_of_y + _TINY) * (1.0 + x_norm))
    explained = image_of_x * (unit + y_norm) + image_of_w * (unit + z_norm)
    scalars[UNBOUNDEDNESS] = -c_x / (explained + _TINY)
    scalars[ALLOWED_DEFECT] = _allowed_defect(r_b, primal_size, complementarity, y_norm)
    scalars[ALLOWED_DUAL_DEFECT] = _allowed_defect(r_c, dual_size, complementarity, x_norm)
    _zero_if_rounding(work.primal_residual, primal_error < scalars[IGNORED_RESIDUAL])
    _zero_if_rounding(work.dual_residual, dual_error < scalars[IGNORED_RESIDUAL])
