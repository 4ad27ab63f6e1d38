"""The derivative of a point on the central path, by one solve with the Newton system.

Let v = (x, Ax) and M = [A, −I], so that Mv = 0, and let H be the sum of the curvatures of each
variable's bounds. Given a loss's gradients g for x and h for y, the *adjoints* p and q solve

    H p + Mᵀq = (g, 0),    M p = −h,    with p = 0 for fixed variables.

The gradients for all data are products of those; see `arclp_fast.derivatives.gradients`. This is
the implicit function theorem on the path's equations, as in Mandi and Guns, "Interior point solving
for LP-based prediction+optimisation", NeurIPS 33, 2020.

A free variable has H = 0, which the factorization cannot take. So H gets a floor, and further
solves with the same factor remove the error of that, and of the cap from `thin`.
"""

import numpy as np

from arclp_kernels.arrays import Floats, Integers, LinearProgram, Real
from arclp_kernels.batch.members import Members, member
from arclp_kernels.derivatives.blocks import (
    Block,
    finish_matrix,
    load_member,
    only_costs_vary,
    open_block,
    with_scale,
    work_of_iteration,
)
from arclp_kernels.derivatives.conjugate import complete_solve
from arclp_kernels.derivatives.loss import Adjoints
from arclp_kernels.derivatives.path import Points
from arclp_kernels.derivatives.thin import cap_weights
from arclp_kernels.ipm.form import Form, Layout, signed_scale
from arclp_kernels.ipm.newton import solve_reduced
from arclp_kernels.ipm.state import ALLOWED_DEFECT, ALLOWED_DUAL_DEFECT, DELTA, Work
from arclp_kernels.ipm.weights import factor_weights
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.lanes import lane
from arclp_kernels.jit.real import anywhere, larger, root, smaller, where
from arclp_kernels.jit.reference import by_reference
from arclp_kernels.linalg.products import add_products, subtract_from_products
from arclp_kernels.linalg.system import System
from arclp_kernels.linalg.vectors import add, assign, dot, fill
from arclp_kernels.verify.sums import largest_size

#: The floor of H, relative to its least entry that counts. Each further solve gains about this
#: factor, and a lower floor would cost the factorization more digits than that.
_FLOOR = 1e-4
#: A bound this many times further away than x is large stands for none, and does not count.
_FAR = 1e6
#: Solves end at this relative residual, or when one fails to halve it, or after this many.
_EXACT, _MOST_SOLVES = 1e-9, 10
#: The defect that one solve may leave, relative to its right-hand side.
_DEFECT = 0.1 * _EXACT
#: A p below this share of H⁻¹g counts as zero.
_CANCELLED = 1e-12
#: Places among the iteration's scalars, which are otherwise unused here.
_SIZE, _LARGEST_DUAL, _ERROR = range(3)


@kernel
def solve_adjoints(
    block: Block,
    mu: float,
    far: float,
    is_thin: bool,
    is_thorough: bool,
    delta: float,
    members: Members,
    queue: Integers,
    scale: Floats,
    points: Points,
    adjoints: Adjoints,
    error: Floats,
    arena: Arena,
) -> None:
    """For members that the same settings have centred.

    A bound that is `far` away, in scaled units, never lowers the floor of H. A member's adjoints
    are replaced only if that lowers its residual in `error`. `is_thorough` adds `conjugate`.
    """
    space, solution, given = open_block(block, arena)
    layout, form, unpolled = with_scale(space.layout, scale), space.form, 0
    system, work, columns = by_reference(space.system), by_reference(space.work), len(form.c)
    curvature, is_used, scalars = work.spare.x[:columns], work.spare.y, work.scalars
    g, f, p, q = given.x[:columns], given.y, solution.x[:columns], solution.y
    for first in range(0, len(queue), block.width):
        unpolled = checkpoint(unpolled + work_of_iteration(form, system))
        is_new = first == 0 or not only_costs_vary(members)
        fill(is_used, 1.0)
        for number in range(block.width):
            row = queue[min(first + number, len(queue) - 1)]
            lp, own = member(members, row), lane(scalars, number)
            if is_new:
                load_member(lp, layout, form, number)
            own_h, own_g = lane(curvature, number), lane(g, number)
            own[_SIZE] = _load_columns(lp, layout, points, adjoints, row, own_h, own_g)
            if is_thin:
                _load_x(layout, points.x[row], lane(p, number))
            own_used, own_f = lane(is_used, number), lane(f, number)
            own[_LARGEST_DUAL] = _load_rows(lp, layout, points, adjoints, row, own_used, own_f)
        if is_new:
            finish_matrix(form, system, is_used)
        least = _least_curvature(mu, far, scalars[_SIZE], curvature)
        dual, scalars[DELTA] = scalars[_LARGEST_DUAL], delta
        fill(work.delta_ceiling, 1e-2 * mu / (dual * dual + mu * least))  # as in `ipm/weights`
        for j in range(columns):
            work.weight[j] = 1.0 / larger(curvature[j], _FLOOR * least)
        if is_thin:  # p holds x so far
            cap_weights(mu, form.A, p, least > 0.0, q, work.weight)
        floor = _FLOOR * least
        scalars[_ERROR] = _solve(form, system, work, curvature, floor, is_thorough, g, f, p, q)
        for number in range(min(block.width, len(queue) - first)):
            row = queue[first + number]
            lp, own_p, own_q = member(members, row), lane(p, number), lane(q, number)
            if lane(scalars, number)[_ERROR] < error[row]:
                _unload(lp, layout, own_p, own_q, adjoints.p[row], adjoints.q[row])
                error[row] = lane(scalars, number)[_ERROR]


@sparse_routine
def _load_columns(
    lp: LinearProgram,
    layout: Layout,
    points: Points,
    adjoints: Adjoints,
    row: int,
    curvature: Floats,
    g: Floats,
) -> float:
    """Return the largest scaled x."""
    x, at_lower, at_upper = points.x[row], points.at_lower[row], points.at_upper[row]
    gradient, size = adjoints.g[row], 0.0
    for j in range(len(g)):
        v = layout.variable[j]
        scale, g[j] = signed_scale(lp, layout, v), 0.0
        curvature[j] = (at_lower[v] + at_upper[v]) * scale * scale
        if v < len(x) and scale != 0.0:
            g[j], size = scale * gradient[v], max(size, abs(x[v] / scale))
    return size


@sparse_routine
def _load_x(layout: Layout, x: Floats, form_x: Floats) -> None:
    for j in range(len(form_x)):
        v = layout.variable[j]
        form_x[j] = x[v] / layout.scale[v] if v < len(x) else 0.0


@sparse_routine
def _least_curvature(mu: float, far: float, size: Real, curvature: Floats) -> Real:
    """The least that counts, or that of a bound as far away as x is large."""
    most = largest_size(curvature)
    size = larger(size, where(most > 0.0, root(mu / most), 0.0))  # x may be zero, between bounds
    near = where(size > 0.0, smaller(size, far), 1.0)
    beyond = smaller(_FAR * near, far)
    least, negligible = mu / (near * near), mu / (beyond * beyond)
    for j in range(len(curvature)):
        least = where(curvature[j] > negligible, smaller(least, curvature[j]), least)
    return least


@sparse_routine
def _load_rows(
    lp: LinearProgram,
    layout: Layout,
    points: Points,
    adjoints: Adjoints,
    row: int,
    is_used: Floats,
    f: Floats,
) -> float:
    """Return the largest scaled dual."""
    columns, h, y, most = len(lp.c), adjoints.h[row], points.y[row], 0.0
    for i in range(len(h)):
        node, scale = layout.node[i], layout.scale[columns + i]
        curvature = points.at_lower[row, columns + i] + points.at_upper[row, columns + i]
        is_used[node] = lp.row_lower[i] < lp.row_upper[i] or curvature > 0.0
        f[node] = -h[i] / scale if is_used[node] else 0.0
        most = max(most, abs(y[i]) * scale)
    return most


@sparse_routine
def _unload(
    lp: LinearProgram, layout: Layout, form_p: Floats, form_q: Floats, p: Floats, q: Floats
) -> None:
    for j in range(len(form_p)):
        if layout.variable[j] < len(p):
            p[layout.variable[j]] = form_p[j] * signed_scale(lp, layout, layout.variable[j])
    for i in range(len(q)):
        q[i] = form_q[layout.node[i]] / layout.scale[len(p) + i]


@routine
def _solve(
    form: Form,
    system: System,
    work: Work,
    curvature: Floats,
    floor: Real,
    is_thorough: bool,
    g: Floats,
    f: Floats,
    p: Floats,
    q: Floats,
) -> Real:
    """Solve H p + Aᵀq = g and A p = f. Return the relative size of what is left of them."""
    scalars, weight, none = work.scalars, work.weight, q[:0]
    dx, dy, r_g, r_f = (
        work.first.x[: len(p)],
        work.first.y,
        work.dual_residual,
        work.primal_residual,
    )
    factor_weights(form, system, work)
    fill(p, 0.0)
    fill(q, 0.0)
    assign(r_g, 1.0, g)
    assign(r_f, 1.0, f)
    error, noise = np.inf, 1e-300
    wanted = floor > 0.0  # in every lane
    for _ in range(_MOST_SOLVES):
        size = 0.0
        for j in range(len(p)):
            dx[j] = -weight[j] * r_g[j]
            size += dx[j] * dx[j]
        scalars[ALLOWED_DEFECT] = _DEFECT * root(size + dot(r_f, r_f)) + 1e-300
        scalars[ALLOWED_DUAL_DEFECT] = scalars[ALLOWED_DEFECT] * floor / _FLOOR
        solve_reduced(form.A, system, work, 1.0, dy, dx, none, none)
        if is_thorough and len(system.kept_column) == 0:
            complete_solve(form.A, system, work, dy, dx)
        add(p, where(wanted, 1.0, 0.0), dx)
        add(q, where(wanted, -1.0, 0.0), dy)
        # Where p or q vanishes, what has cancelled in it is the yardstick.
        noise = larger(noise, _CANCELLED * _CANCELLED * size)
        terms, last = _set_residuals(form, system, curvature, g, f, p, q, r_g, r_f), error
        dual = dot(r_g, r_g) / (terms + dot(q, q) + floor * floor * dot(p, p) + 1e-300)
        error = root(larger(dual, dot(r_f, r_f) / (dot(f, f) + dot(p, p) + noise)))
        wanted = wanted & (error > _EXACT) & (error < 0.5 * last)
        if not anywhere(wanted):
            break
    return error


@sparse_routine
def _set_residuals(
    form: Form,
    system: System,
    curvature: Floats,
    g: Floats,
    f: Floats,
    p: Floats,
    q: Floats,
    r_g: Floats,
    r_f: Floats,
) -> Real:
    """Return the squared size of g and of g − H p."""
    none = q[:0]
    for j in range(len(p)):
        r_g[j] = g[j] - curvature[j] * p[j]
    terms = dot(g, g) + dot(r_g, r_g)
    subtract_from_products(form.A, system, system.node_of_column[:0], none, q, r_g, none, none)
    for j in range(len(p)):
        r_g[j] = -r_g[j]
    assign(r_f, -1.0, f)
    add_products(form.A, system, p, r_f, none, none)
    for node in range(len(r_f)):
        r_f[node] = -r_f[node]
    return terms
