"""Gives each member a unit of quantity of its own, in which its form's x is about 1.

Scaling the matrix leaves one factor open: multiplying all bounds and μ by it only multiplies the
point. The start and the measures of the iteration have floors, which assume a size of about 1. In
the member's own unit, the iteration is the same whatever that factor is.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram, Real
from arclp_kernels.ipm.form import MISSING_BOUND, Form, Layout, has_extra_bound, signed_scale
from arclp_kernels.jit import sparse_routine
from arclp_kernels.jit.lanes import lane
from arclp_kernels.jit.real import larger, root, smaller, where
from arclp_kernels.linalg.vectors import assign, dot, fill
from arclp_kernels.verify.sums import largest_size


class Sides(NamedTuple):
    """The form's b and bounds before any unit. Members that differ only in costs share them."""

    b: Floats
    bound: Floats  # infinite if it is missing, since its stand-in is not far in large units
    is_idle: Floats  # 1 for the column of a fixed variable, and otherwise 0


@sparse_routine
def keep_sides(form: Form, sides: Sides) -> None:
    """Of all lanes. `mark_gaps` completes each."""
    assign(sides.b, 1.0, form.b)
    assign(sides.bound, 1.0, form.bound)
    fill(sides.is_idle, 0.0)


@sparse_routine
def mark_gaps(lp: LinearProgram, layout: Layout, form: Form, number: int, sides: Sides) -> None:
    """Where a member leaves part of the shared layout unused, which few do."""
    bound, is_idle = lane(sides.bound, number), lane(sides.is_idle, number)
    for k in range(len(bound)):
        variable = layout.variable[form.bound_column[k]]
        is_suspect = bound[k] * layout.scale[variable] == MISSING_BOUND
        if is_suspect and not has_extra_bound(lp, layout, variable, form.bound_sign[k]):
            bound[k] = np.inf
    costs = lane(form.c, number)  # `load_values` gives each idle column a positive one
    for j in range(form.anchored):
        if costs[j] > 0.0 and signed_scale(lp, layout, layout.variable[j]) == 0.0:
            is_idle[j] = 1.0


@sparse_routine
def take_unit(mu: float, sides: Sides, is_used: Floats, form: Form) -> tuple[Real, Real]:
    """Fill the form's b and bounds, and scale its costs. Return the unit, and that of the costs."""
    for j in range(form.anchored):
        form.c[j] = where(sides.is_idle[j] > 0.0, 0.0, form.c[j])
    # Without a b, x is as far from its bounds as the costs or a narrow box allow.
    cost = largest_size(form.c)
    room = mu / where(cost > 0.0, cost, mu)
    for k in range(len(sides.bound)):
        room = where(sides.bound[k] > 0.0, smaller(room, sides.bound[k]), room)
    unit = larger(root(dot(sides.b, sides.b) / max(len(sides.b), 1)), room)
    inverse = 1.0 / unit
    for node in range(len(form.b)):
        form.b[node] = sides.b[node] * inverse * is_used[node]
    for k in range(len(form.bound)):
        form.bound[k] = where(sides.bound[k] < np.inf, sides.bound[k] * inverse, MISSING_BOUND)
    cost = larger(cost * unit, mu)
    for j in range(len(form.c)):  # without a cost, the x of an idle column would drift away
        form.c[j] = form.c[j] * unit + sides.is_idle[j] * cost
    return unit, cost
