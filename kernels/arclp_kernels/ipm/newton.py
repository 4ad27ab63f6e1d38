"""Directions from the Newton system

    A Δx = f,    Aᵀ Δy + Δs = g,    s∘Δx + x∘Δs = h.

(f, g) is `residual_factor` times (r_b, r_c): 1 for the first derivative, and 0 for all other
directions. The caller puts h / x where Δs will be. Eliminating Δs and the bounds' pairs (w, z)
leaves Δx = D (Aᵀ Δy − r) with A Δx = f, where D = x / s and r = g − h / x if there are no extra
bounds. `linalg/system` solves that for Δy, and for the Δx of the columns that it keeps.

The factor is regularized and rounded, so a solution misses its equations by a *defect*. A defect
above what `residuals` allows is reduced by the generalized conjugate residual method, with the
factor as preconditioner (Eisenstat, Elman and Schultz, "Variational iterative methods for
nonsymmetric systems of linear equations", SIAM J. Numer. Anal. 20, 1983).
"""

import numpy as np

from arclp_kernels.arrays import Floats, Real, SparseColumns, signed
from arclp_kernels.ipm.form import Form
from arclp_kernels.ipm.state import (
    ALLOWED_DEFECT,
    ALLOWED_DUAL_DEFECT,
    FIRST_DEFECT,
    MU,
    REFINEMENT_DEPTH,
    Point,
    Work,
)
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import anywhere, root, where
from arclp_kernels.jit.reference import by_value
from arclp_kernels.jit.shared_loops import shared_loop
from arclp_kernels.linalg.products import add_products, column_product, subtract_from_products
from arclp_kernels.linalg.system import System, solve_factored
from arclp_kernels.linalg.vectors import add, assign, dot, fill, shared_assign, shared_dot

#: Whether a solve also completes `work.spare`, as a second right-hand side.
ALONE, WITH_SPARE = 0, 1
#: Keeps a divisor from being zero.
_TINY = 1e-300
#: If a factor's first solve leaves less than this share of the allowed defect, its other solves go
#: unchecked, which saves a product with A in each.
_TRUSTED_DEFECT = 1e-4
#: Refinement has stagnated, and stops, once a step leaves more than this share of the defect.
_LEAST_PROGRESS = 0.9


@shared_loop
@dense_routine
def _scale_rhs(
    h_over_x: Floats, residual_factor: float, r_c: Floats, weight: Floats, dx: Floats
) -> None:
    if residual_factor:
        for j in range(len(h_over_x)):
            dx[j] = weight[j] * (r_c[j] - h_over_x[j])
    else:
        for j in range(len(h_over_x)):
            dx[j] = -weight[j] * h_over_x[j]


@dense_routine
def _eliminate_pairs(
    form: Form, point: Point, work: Work, residual_factor: float, direction: Point
) -> None:
    """Put D r in the place of Δx, for the r that gives Δx = D (Aᵀ Δy − r)."""
    bounds, weight = len(form.bound), work.weight
    dx, h_over_x = direction.x[bounds:], direction.s[bounds:]
    _scale_rhs(work.team, h_over_x, residual_factor, work.dual_residual, weight, dx)
    for j in range(len(h_over_x), len(dx)):
        dx[j] = residual_factor * weight[j] * work.dual_residual[j]
    for k in range(bounds):
        j, shift = form.bound_column[k], point.s[k] * work.bound_residual[k] * work.inverse_x[k]
        dx[j] += weight[j] * form.bound_sign[k] * (direction.s[k] - residual_factor * shift)


@sparse_routine
def _solve_and_recover_dx(
    A: SparseColumns,
    system: System,
    weight: Floats,
    dy: Floats,
    dx: Floats,
    other_y: Floats,
    other_x: Floats,
) -> None:
    """From the system's right-hand side and D r to Δy and Δx. The second pair may be empty."""
    solve_factored(system, dy, other_y)
    subtract_from_products(A, system, system.node_of_column, weight, dy, dx, other_y, other_x)
    for kept in range(len(system.kept_column)):
        node, column = system.kept_node[kept], system.kept_column[kept]
        dx[column], dy[node] = dy[node], 0.0
        if len(other_x):
            other_x[column], other_y[node] = other_y[node], 0.0


@routine
def _kept_defect_weight(work: Work) -> Real:
    """What a defect in a kept column's equation counts for, against one in a row."""
    return work.scalars[ALLOWED_DEFECT] / work.scalars[ALLOWED_DUAL_DEFECT]


@sparse_routine
def _add_image(
    A: SparseColumns,
    system: System,
    work: Work,
    rhs: Floats,
    dy: Floats,
    dx: Floats,
    image: Floats,
) -> None:
    """Add A Δx to `image`, and put what the kept columns' equations miss at their nodes."""
    add_products(A, system, dx, image, dx[:0], image[:0])
    for kept in range(len(system.kept_column)):
        j = system.kept_column[kept]
        product = column_product(A, signed(A.start[j]), signed(A.start[j + 1]), dy)
        product -= rhs[kept] + work.kept_inverse[kept] * dx[j]
        image[system.kept_node[kept]] = _kept_defect_weight(work) * product


@routine
def _refine(
    A: SparseColumns, system: System, work: Work, rhs: Floats, dy: Floats, dx: Floats, size: Real
) -> None:
    """Shrink the defect, of norm `size`, by conjugate residuals preconditioned by the factor."""
    defect, allowed = work.defect, work.scalars[ALLOWED_DEFECT]
    wanted = size > allowed
    for step in range(REFINEMENT_DEPTH):
        if not anywhere(wanted):
            break
        x, y, image = work.search_x[step], work.search_y[step], work.search_image[step]
        fill(rhs, 0.0)
        fill(x, 0.0)
        fill(image, 0.0)
        assign(y, 1.0, defect)
        for node in system.kept_node:
            y[node] /= _kept_defect_weight(work)
        _solve_and_recover_dx(A, system, work.weight, y, x, y[:0], x[:0])
        _add_image(A, system, work, rhs, y, x, image)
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
        wanted = wanted & (size > allowed) & (size < _LEAST_PROGRESS * previous)


@routine
def solve_reduced(
    A: SparseColumns,
    system: System,
    work: Work,
    residual_factor: float,
    dy: Floats,
    dx: Floats,
    other_y: Floats,
    other_x: Floats,
) -> None:
    """Solve A Δx = f with Δx = D (Aᵀ Δy − r), given D r in the place of Δx.

    f is `residual_factor` times r_b. The other pair, unless it is empty, is solved in the same pass
    with f = 0.
    """
    scalars, count = work.scalars, 1 + (len(other_x) > 0)
    for which in range(count):
        y, x = (other_y, other_x) if which else (dy, dx)
        shared_assign(work.team, y, 0.0 if which else residual_factor, work.primal_residual)
        for kept in range(len(system.kept_column)):
            column = system.kept_column[kept]
            y[system.kept_node[kept]] = work.kept_rhs[which, kept] = x[column]
            x[column] = 0.0
    add_products(A, system, dx, dy, other_x, other_y)
    _solve_and_recover_dx(A, system, work.weight, dy, dx, other_y, other_x)
    if residual_factor:
        scalars[FIRST_DEFECT] = np.inf
    for which in range(count):
        is_doubtful = scalars[FIRST_DEFECT] > _TRUSTED_DEFECT * scalars[ALLOWED_DEFECT]
        if anywhere(is_doubtful):
            (y, x), rhs = (other_y, other_x) if which else (dy, dx), work.kept_rhs[which]
            shared_assign(
                work.team, work.defect, 0.0 if which else -residual_factor, work.primal_residual
            )
            _add_image(A, system, work, rhs, y, x, work.defect)
            size = root(shared_dot(work.team, work.defect, work.defect))
            if residual_factor and not which:
                scalars[FIRST_DEFECT] = size
            _refine(A, system, work, rhs, y, x, where(is_doubtful, size, 0.0))


@shared_loop
@dense_routine
def _recover_duals(ds: Floats, s: Floats, inverse_x: Floats, dx: Floats) -> None:
    for i in range(len(ds)):
        ds[i] -= s[i] * inverse_x[i] * dx[i]


@dense_routine
def _recover_pairs(
    form: Form, point: Point, work: Work, residual_factor: float, direction: Point
) -> None:
    bounds = len(form.bound)
    for k in range(bounds):
        change = form.bound_sign[k] * direction.x[bounds + form.bound_column[k]]
        direction.x[k] = residual_factor * work.bound_residual[k] - change
    _recover_duals(work.team, direction.s, point.s, work.inverse_x, direction.x)


@routine
def solve_newton(
    form: Form,
    system: System,
    point: Point,
    work: Work,
    residual_factor: float,
    direction: Point,
    with_spare: int,
) -> None:
    """Complete `direction`, whose `s` holds h / x, for (f, g) = `residual_factor` · (r_b, r_c).

    `with_spare` also completes `work.spare`, for f = g = 0.
    """
    spare, bounds = work.spare, len(form.bound)
    for which in range(1 + with_spare):
        _eliminate_pairs(
            form,
            point,
            by_value(work),
            0.0 if which else residual_factor,
            spare if which else direction,
        )
    other_y, other_x = (
        spare.y[: with_spare * len(spare.y)],
        spare.x[bounds : with_spare * len(spare.x)],
    )
    solve_reduced(
        form.A, system, work, residual_factor, direction.y, direction.x[bounds:], other_y, other_x
    )
    for which in range(1 + with_spare):
        _recover_pairs(
            form,
            point,
            by_value(work),
            0.0 if which else residual_factor,
            spare if which else direction,
        )


@shared_loop
@dense_routine
def _set_curvature_rhs(
    h_over_x: Floats,
    constant: Real,
    factor: Real,
    first_x: Floats,
    first_s: Floats,
    inverse_x: Floats,
) -> None:
    for i in range(len(h_over_x)):
        h_over_x[i] = (constant + factor * first_x[i] * first_s[i]) * inverse_x[i]


@routine
def solve_first_derivative(form: Form, system: System, point: Point, work: Work) -> None:
    shared_assign(work.team, work.first.s, 1.0, point.s)
    solve_newton(form, system, point, work, 1.0, work.first, ALONE)


@routine
def solve_derivative_and_centering(form: Form, system: System, point: Point, work: Work) -> None:
    """Into `work.first` and `work.spare`, in one pass over A and the factor."""
    shared_assign(work.team, work.first.s, 1.0, point.s)
    shared_assign(work.team, work.spare.s, work.scalars[MU], work.inverse_x)
    solve_newton(form, system, point, work, 1.0, work.first, WITH_SPARE)


@routine
def solve_curvature(
    form: Form, system: System, point: Point, work: Work, constant: Real, factor: Real, q: Point
) -> None:
    """For h = constant + factor · ẋ∘ṡ."""
    _set_curvature_rhs(work.team, q.s, constant, factor, work.first.x, work.first.s, work.inverse_x)
    solve_newton(form, system, point, work, 0.0, q, ALONE)
