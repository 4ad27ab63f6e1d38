"""Directions from the Newton system

    A Δx = f,    Aᵀ Δy + Δs = g,    s∘Δx + x∘Δs = h,

where (f, g) are the residuals or zero, and h / x is given in the place of Δs.
"""

import numpy as np

from arclp_kernels.arrays import Floats, Real, SparseColumns
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.state import (
    ALLOWED_DEFECT,
    ALLOWED_DUAL_DEFECT,
    FIRST_DEFECT,
    MU,
    REFINEMENT_DEPTH,
    Point,
    Work,
    add,
    assign,
    dot,
    fill,
)
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import anywhere, root, where
from arclp_kernels.linalg.system import System, solve_factored

_TINY = 1e-300
#: A factor whose first solve uses less than this share of the allowed defect is trusted.
_TRUSTED = 1e-4


@dense_routine
def _eliminate_pairs(
    form: Form, point: Point, work: Work, carried: float, direction: Point
) -> None:
    """Put D r in the place of Δx, for the r that gives Δx = D (Aᵀ Δy − r)."""
    bounds, weight = len(form.bound), work.weight
    dx, h_over_x = direction.x[bounds:], direction.s[bounds:]
    if carried:
        for j in range(len(h_over_x)):
            dx[j] = weight[j] * (work.dual_residual[j] - h_over_x[j])
    else:
        for j in range(len(h_over_x)):
            dx[j] = -weight[j] * h_over_x[j]
    for j in range(len(h_over_x), len(dx)):
        dx[j] = carried * weight[j] * work.dual_residual[j]
    for k in range(bounds):
        j, shift = form.bound_column[k], point.s[k] * work.bound_residual[k] * work.inverse_x[k]
        dx[j] += weight[j] * form.bound_sign[k] * (direction.s[k] - carried * shift)


@sparse_routine
def _add_product(A: SparseColumns, x: Floats, product: Floats) -> None:
    for j in range(len(x)):
        value = x[j]
        for k in range(A.start[j], A.start[j + 1]):
            product[A.index[k]] += A.value[k] * value


@sparse_routine
def _recover_primal(form: Form, system: System, work: Work, dy: Floats, dx: Floats) -> None:
    """Split the system's solution into Δy and Δx, whose place holds D r."""
    A = form.A
    for j in range(len(dx)):
        product = 0.0
        for k in range(A.start[j], A.start[j + 1]):
            product += A.value[k] * dy[A.index[k]]
        dx[j] = work.weight[j] * product - dx[j]
    for kept in range(len(system.kept_column)):
        node = system.kept_node[kept]
        dx[system.kept_column[kept]], dy[node] = dy[node], 0.0


@routine
def _kept_emphasis(work: Work) -> Real:
    """What a defect in a kept column's equation counts for, against one in a row."""
    return work.scalars[ALLOWED_DEFECT] / work.scalars[ALLOWED_DUAL_DEFECT]


@sparse_routine
def _add_image(
    form: Form, system: System, work: Work, dy: Floats, dx: Floats, image: Floats
) -> None:
    """Add A Δx to `image`, and put what the kept columns' equations miss at their nodes."""
    A = form.A
    _add_product(A, dx, image)
    for kept in range(len(system.kept_column)):
        j = system.kept_column[kept]
        product = -work.kept_side[kept] - work.kept_inverse[kept] * dx[j]
        for k in range(A.start[j], A.start[j + 1]):
            product += A.value[k] * dy[A.index[k]]
        image[system.kept_node[kept]] = _kept_emphasis(work) * product


@routine
def _refine(form: Form, system: System, work: Work, dy: Floats, dx: Floats, size: Real) -> None:
    """Shrink the defect, of norm `size`, by conjugate residuals preconditioned by the factor."""
    defect, allowed = work.defect, work.scalars[ALLOWED_DEFECT]
    wanted = size > allowed
    for step in range(REFINEMENT_DEPTH):
        if not anywhere(wanted):
            break
        x, y, image = work.search_x[step], work.search_y[step], work.search_image[step]
        fill(work.kept_side, 0.0)
        fill(x, 0.0)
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
    """Solve A Δx = carried · r_b with Δx = D (Aᵀ Δy − r), given D r in the place of Δx."""
    assign(dy, carried, work.primal_residual)
    for kept in range(len(system.kept_column)):
        column = system.kept_column[kept]
        dy[system.kept_node[kept]] = work.kept_side[kept] = dx[column]
        dx[column] = 0.0
    _add_product(form.A, dx, dy)
    solve_factored(system, dy)
    _recover_primal(form, system, work, dy, dx)
    scalars = work.scalars
    if carried:
        scalars[FIRST_DEFECT] = np.inf
    is_doubtful = scalars[FIRST_DEFECT] > _TRUSTED * scalars[ALLOWED_DEFECT]
    if anywhere(is_doubtful):
        assign(work.defect, -carried, work.primal_residual)
        _add_image(form, system, work, dy, dx, work.defect)
        size = root(dot(work.defect, work.defect))
        if carried:
            scalars[FIRST_DEFECT] = size
        _refine(form, system, work, dy, dx, where(is_doubtful, size, 0.0))


@dense_routine
def _recover_pairs(form: Form, point: Point, work: Work, carried: float, direction: Point) -> None:
    bounds = len(form.bound)
    for k in range(bounds):
        change = form.bound_sign[k] * direction.x[bounds + form.bound_column[k]]
        direction.x[k] = carried * work.bound_residual[k] - change
    for i in range(len(point.s)):
        direction.s[i] -= point.s[i] * work.inverse_x[i] * direction.x[i]


@routine
def solve_newton(
    form: Form, system: System, point: Point, work: Work, carried: float, direction: Point
) -> None:
    """Complete `direction`. `carried` is 1 for (f, g) = (r_b, r_c), and 0 for zeros."""
    _eliminate_pairs(form, point, work, carried, direction)
    solve_reduced(form, system, work, carried, direction.y, direction.x[len(form.bound) :])
    _recover_pairs(form, point, work, carried, direction)


@dense_routine
def _aim_at_products(
    h_over_x: Floats, constant: Real, factor: Real, first: Point, inverse_x: Floats
) -> None:
    for i in range(len(h_over_x)):
        h_over_x[i] = (constant + factor * first.x[i] * first.s[i]) * inverse_x[i]


@routine
def solve_first_derivative(form: Form, system: System, point: Point, work: Work) -> None:
    assign(work.first.s, 1.0, point.s)
    solve_newton(form, system, point, work, 1.0, work.first)


@routine
def solve_centering(form: Form, system: System, point: Point, work: Work, p: Point) -> None:
    assign(p.s, work.scalars[MU], work.inverse_x)
    solve_newton(form, system, point, work, 0.0, p)


@routine
def solve_curvature(
    form: Form, system: System, point: Point, work: Work, constant: Real, factor: Real, q: Point
) -> None:
    """For h = constant + factor · ẋ∘ṡ."""
    _aim_at_products(q.s, constant, factor, work.first, work.inverse_x)
    solve_newton(form, system, point, work, 0.0, q)
