"""Mehrotra's starting point, extended to bounds and free variables.

`least_squares` satisfies Ax = b and Aᵀy + s = c with the shortest x and s, whatever their signs.
`shift_inside` adds one amount to all of x and another to all of s, which makes them positive, and
then a second pair of amounts, which keeps any product x_j s_j from being far below the mean. Free
variables are not shifted. The paper is cited in `mehrotra`.
"""

import numpy as np

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.newton import solve_reduced
from arclp_kernels.ipm.state import (
    ALLOWED_DEFECT,
    ALLOWED_DUAL_DEFECT,
    B_NORM,
    C_NORM,
    COST_UNIT,
    DUAL_SIZE,
    PRIMAL_SIZE,
    RHO,
    Point,
    Work,
)
from arclp_kernels.ipm.weights import factor_weights
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.real import larger, root, smaller, where
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import assign, dot, fill

#: A bound from this size on usually stands for infinity, and says nothing of the solution's size.
_HUGE_BOUND = 1e7


@routine
def least_squares(form: Form, system: System, point: Point, work: Work) -> None:
    """Set x to the shortest solution of Ax = b, and (y, s) to that of Aᵀy + s = c in s."""
    scalars, bounds, none = work.scalars, len(form.bound), point.y[:0]
    scalars[B_NORM], scalars[C_NORM] = root(dot(form.b, form.b)), root(dot(form.c, form.c))
    # The point will be shifted anyway, so rough solves are enough.
    allowed = 1e-4 * (scalars[B_NORM] + scalars[C_NORM] / scalars[COST_UNIT]) + 1e-100
    scalars[ALLOWED_DEFECT] = scalars[ALLOWED_DUAL_DEFECT] = allowed
    fill(work.weight, 1.0)
    fill(work.delta_ceiling, 1.0)
    scalars[RHO] = 0.0
    factor_weights(form, system, work)
    assign(work.primal_residual, 1.0, form.b)
    fill(point.x, 0.0)
    solve_reduced(form.A, system, work, 1.0, point.y, point.x[bounds:], none, none)
    scalars[ALLOWED_DEFECT] = scalars[ALLOWED_DUAL_DEFECT] = allowed * scalars[COST_UNIT]
    assign(work.dual_residual, 1.0, form.c)
    solve_reduced(form.A, system, work, 0.0, point.y, work.dual_residual, none, none)
    assign(point.s[bounds:], -1.0, work.dual_residual)


@sparse_routine
def _least(values: Floats) -> Real:
    least = 0.0
    for i in range(len(values)):
        least = smaller(least, values[i])
    return least


@sparse_routine
def _typical_size(form: Form, x: Floats, huge: float) -> Real:
    """The size of x, plus a mean of the bounds. Huge ones count only if nothing else has a size."""
    size = root(dot(x, x) / max(len(x), 1))
    least = np.inf
    for k in range(len(form.bound)):
        least = smaller(least, form.bound[k])
    limit = where(size > 0.0, huge, larger(huge, 1e3 * least))
    roots = count = 0.0
    for k in range(len(form.bound)):
        distance = abs(form.bound[k])  # from zero, if a shared layout gives its column no anchor
        is_typical = distance < limit
        roots += where(is_typical, root(root(distance)), 0.0)
        count += where(is_typical, 1.0, 0.0)
    mean = roots / larger(count, 1.0)
    return size + (mean * mean) * (mean * mean)


@sparse_routine
def _complete_bounds(form: Form, point: Point) -> None:
    """Set each w from its x, and share a boxed column's reduced cost between s and z."""
    x, s = point.x, point.s
    for k in range(len(form.bound)):
        j = len(form.bound) + form.bound_column[k]
        x[k], s[k] = form.bound[k] - form.bound_sign[k] * x[j], 0.0
        if j < len(s):
            s[j] *= 0.5
            s[k] = -s[j]


@sparse_routine
def shift_inside(form: Form, point: Point, work: Work, inflation: float) -> None:
    """Move the least-squares point into the interior and balance its products.

    `inflation` above 1 starts further out, which is slower but safer.
    """
    x, s, pairs, scalars = point.x, point.s, len(point.s), work.scalars
    _complete_bounds(form, point)
    x_size = _typical_size(form, x[len(form.bound) :], _HUGE_BOUND * inflation * inflation)
    s_size = scalars[C_NORM] / root(max(len(form.c), 1))
    # Go a tenth past the most negative entry. The second terms keep the start off the boundary
    # where no entry is negative, or where b or c is zero.
    x_shift = inflation * larger(-1.1 * _least(x[:pairs]), x_size + 1e-2)
    s_shift = inflation * larger(-1.1 * _least(s), 1e-2 * s_size + 1e-6 * scalars[COST_UNIT])
    # A bound far beyond every x says nothing of the solution's size: it gets a small dual instead.
    far = 100.0 * (x_shift + x_size)
    x_sum = s_sum = products = 1e-300
    for i in range(pairs):
        x[i], s[i] = x[i] + x_shift, s[i] + s_shift
        near = smaller(x[i], far)
        x_sum, s_sum, products = x_sum + near, s_sum + s[i], products + near * s[i]
    x_balance, s_balance = 0.5 * products / s_sum, 0.5 * products / x_sum
    for i in range(pairs):
        s[i] = (s[i] + s_balance) * smaller(far / x[i], 1.0)
        x[i] += x_balance
    scalars[PRIMAL_SIZE] = x_size + x_sum / max(pairs, 1) + 1e-2
    scalars[DUAL_SIZE] = s_sum / max(pairs, 1) + 1e-6 * scalars[COST_UNIT]
