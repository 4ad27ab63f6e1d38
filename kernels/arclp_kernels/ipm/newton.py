"""Directions from the Newton system

    A Δx = f,    Aᵀ Δy + Δs = g,    s∘Δx + x∘Δs = h,

where (f, g) are the residuals or zero, and h is `work.target`.
"""

import numpy as np

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.state import (
    ALLOWED_DEFECT,
    ALLOWED_DUAL_DEFECT,
    DELTA,
    DUAL_SIZE,
    FIRST_DEFECT,
    LEAST_INVERSE,
    MU,
    PRIMAL_SIZE,
    REFINEMENT_DEPTH,
    RHO,
    Point,
    Work,
    add,
    assign,
    dot,
    fill,
)
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.linalg.system import System, factorize, solve_factored
from arclp_kernels.real import anywhere, root, smaller, where

_TINY = 1e-300
#: A factor whose first solve uses less than this share of the allowed defect is trusted.
_TRUSTED = 1e-4


@dense_routine
def _weigh(form: Form, point: Point, work: Work) -> None:
    """Fill the inverses of the pairs, and D."""
    bounds, weight = len(form.bound), work.weight
    for i in range(len(point.s)):
        inverse = 1.0 / (point.x[i] * point.s[i])
        work.inverse_x[i], work.inverse_s[i] = inverse * point.s[i], inverse * point.x[i]
    s, inverse_x = point.s[bounds:], work.inverse_x[bounds:]
    for j in range(len(s)):
        weight[j] = s[j] * inverse_x[j]
    # A free variable is held back as if it had a bound about its own size away.
    free_x, free_weight = point.x[len(point.s) :], weight[len(s) :]
    mu, size = work.gauges[MU] + 1e-30, work.gauges[PRIMAL_SIZE]
    for j in range(len(free_x)):
        free_weight[j] = mu / (free_x[j] * free_x[j] + size * size)
    for k in range(bounds):
        weight[form.bound_column[k]] += point.s[k] * work.inverse_x[k]
    rho, least = work.gauges[RHO], 1e300
    for j in range(len(weight)):
        least = smaller(least, weight[j])
        weight[j] = 1.0 / (weight[j] + rho)
    work.gauges[LEAST_INVERSE] = least + rho
    if len(work.kept_inverse):
        # The same restraint on y is all that a row ahead of its kept columns should ever get.
        size = work.gauges[DUAL_SIZE]
        for i in range(len(point.y)):
            work.defect[i] = 1e-2 * mu / (point.y[i] * point.y[i] + size * size)


@routine
def factor_weights(form: Form, system: System, work: Work) -> None:
    """Factor the system for D = `work.weight`, which then keeps only its eliminated columns.

    With kept columns, `work.defect` holds the ceiling of each row's regularization.
    """
    gauges = work.gauges
    delta = factorize(form.A, work.weight, system, gauges[DELTA], work.defect)
    gauges[DELTA] = delta
    for kept in range(len(system.kept_column)):
        column = system.kept_column[kept]
        work.kept_inverse[kept], work.weight[column] = 1.0 / work.weight[column], 0.0


@routine
def factor_at(form: Form, system: System, point: Point, work: Work) -> None:
    _weigh(form, point, work)
    factor_weights(form, system, work)


@dense_routine
def _eliminate_pairs(form: Form, point: Point, work: Work, carried: float) -> None:
    """Fill `reduced`, so that Δx = D (Aᵀ Δy − reduced)."""
    bounds, reduced = len(form.bound), work.reduced
    h, inverse_x = work.target[bounds:], work.inverse_x[bounds:]
    for j in range(len(h)):
        reduced[j] = carried * work.dual_residual[j] - h[j] * inverse_x[j]
    free_reduced, free_residual = reduced[len(h) :], work.dual_residual[len(h) :]
    for j in range(len(free_reduced)):
        free_reduced[j] = carried * free_residual[j]
    for k in range(bounds):
        remainder = work.target[k] - carried * point.s[k] * work.bound_residual[k]
        reduced[form.bound_column[k]] += form.bound_sign[k] * remainder * work.inverse_x[k]


@sparse_routine
def _add_reduced(form: Form, system: System, work: Work, side: Floats) -> None:
    """Complete the system's right-hand side, which holds f."""
    A = form.A
    for j in range(len(work.weight)):
        value = work.weight[j] * work.reduced[j]
        for k in range(A.start[j], A.start[j + 1]):
            side[A.index[k]] += A.value[k] * value
    for k in range(len(system.kept_column)):
        side[system.kept_node[k]] = work.reduced[system.kept_column[k]]


@sparse_routine
def _recover_primal(form: Form, system: System, work: Work, dy: Floats, dx: Floats) -> None:
    """Split the system's solution into Δy and Δx."""
    A = form.A
    for j in range(len(dx)):
        product = -work.reduced[j]
        for k in range(A.start[j], A.start[j + 1]):
            product += A.value[k] * dy[A.index[k]]
        dx[j] = work.weight[j] * product
    for kept in range(len(system.kept_column)):
        node = system.kept_node[kept]
        dx[system.kept_column[kept]], dy[node] = dy[node], 0.0


@routine
def _kept_emphasis(work: Work) -> Real:
    """What a defect in a kept column's equation counts for, against one in a row."""
    return work.gauges[ALLOWED_DEFECT] / work.gauges[ALLOWED_DUAL_DEFECT]


@sparse_routine
def _add_image(
    form: Form, system: System, work: Work, dy: Floats, dx: Floats, image: Floats
) -> None:
    """Add A Δx to `image`, and put what the kept columns' equations miss at their nodes."""
    A = form.A
    for j in range(len(dx)):
        change = dx[j]
        for k in range(A.start[j], A.start[j + 1]):
            image[A.index[k]] += A.value[k] * change
    for kept in range(len(system.kept_column)):
        j = system.kept_column[kept]
        product = -work.reduced[j] - work.kept_inverse[kept] * dx[j]
        for k in range(A.start[j], A.start[j + 1]):
            product += A.value[k] * dy[A.index[k]]
        image[system.kept_node[kept]] = _kept_emphasis(work) * product


@routine
def _refine(form: Form, system: System, work: Work, dy: Floats, dx: Floats, size: Real) -> None:
    """Shrink the defect, of norm `size`, by conjugate residuals preconditioned by the factor."""
    defect, allowed = work.defect, work.gauges[ALLOWED_DEFECT]
    wanted = size > allowed
    for step in range(REFINEMENT_DEPTH):
        if not anywhere(wanted):
            break
        x, y, image = work.search_x[step], work.search_y[step], work.search_image[step]
        fill(work.reduced, 0.0)
        fill(image, 0.0)
        assign(y, 1.0, defect)
        for node in system.kept_node:
            y[node] /= _kept_emphasis(work)
        solve_factored(system, y)
        _recover_primal(form, system, work, y, x)
        _add_image(form, system, work, y, x, image)
        for earlier in range(step):
            other = work.search_image[earlier]
            overlap = -dot(image, other) / (dot(other, other) + _TINY)
            add(image, overlap, other)
            add(x, overlap, work.search_x[earlier])
            add(y, overlap, work.search_y[earlier])
        length = where(wanted, -dot(image, defect) / (dot(image, image) + _TINY), 0.0)
        add(defect, length, image)
        add(dx, length, x)
        add(dy, length, y)
        previous, size = size, root(dot(defect, defect))
        wanted = wanted & (size > allowed) & (size < 0.9 * previous)


@routine
def solve_reduced(
    form: Form, system: System, work: Work, carried: float, dy: Floats, dx: Floats
) -> None:
    """Solve A Δx = carried · r_b with Δx = D (Aᵀ Δy − reduced)."""
    assign(dy, carried, work.primal_residual)
    _add_reduced(form, system, work, dy)
    solve_factored(system, dy)
    _recover_primal(form, system, work, dy, dx)
    gauges = work.gauges
    if carried:
        gauges[FIRST_DEFECT] = np.inf
    is_doubtful = gauges[FIRST_DEFECT] > _TRUSTED * gauges[ALLOWED_DEFECT]
    if anywhere(is_doubtful):
        assign(work.defect, -carried, work.primal_residual)
        _add_image(form, system, work, dy, dx, work.defect)
        size = root(dot(work.defect, work.defect))
        if carried:
            gauges[FIRST_DEFECT] = size
        _refine(form, system, work, dy, dx, where(is_doubtful, size, 0.0))


@dense_routine
def _recover_pairs(form: Form, point: Point, work: Work, carried: float, direction: Point) -> None:
    bounds = len(form.bound)
    for k in range(bounds):
        change = form.bound_sign[k] * direction.x[bounds + form.bound_column[k]]
        direction.x[k] = carried * work.bound_residual[k] - change
    for i in range(len(point.s)):
        direction.s[i] = (work.target[i] - point.s[i] * direction.x[i]) * work.inverse_x[i]


@routine
def solve_newton(
    form: Form, system: System, point: Point, work: Work, carried: float, direction: Point
) -> None:
    """Fill `direction`. `carried` is 1 for (f, g) = (r_b, r_c), and 0 for zeros."""
    _eliminate_pairs(form, point, work, carried)
    solve_reduced(form, system, work, carried, direction.y, direction.x[len(form.bound) :])
    _recover_pairs(form, point, work, carried, direction)


@dense_routine
def aim_at(work: Work, constant: Real, factor: Real, pairs: Point) -> None:
    """Set h = constant + factor · x∘s, for the x and s of `pairs`."""
    for i in range(len(work.target)):
        work.target[i] = constant + factor * pairs.x[i] * pairs.s[i]
