"""A *block* is the members that are worked on at once: eight in lanes, or one large one alone.

The class of a kernel's first argument says which, and all else is written once for both.
"""

from typing import Any, NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, LinearProgram, SparseColumns
from arclp_kernels.batch.members import Members, columns_vary, rows_vary
from arclp_kernels.ipm.form import Form, Layout, load_values, signed_scale
from arclp_kernels.ipm.pattern import open_pattern
from arclp_kernels.ipm.state import Point
from arclp_kernels.ipm.workspace import (
    Symbolic,
    Workspace,
    expected_numbers,
    new_form,
    new_point,
    new_system,
    new_work,
    open_workspace,
)
from arclp_kernels.jit import routine, routine_by_type, sparse_routine
from arclp_kernels.jit.arena import Arena, expect
from arclp_kernels.jit.handle import Handle
from arclp_kernels.jit.lanes import LANE_FLOATS, LANES, lane
from arclp_kernels.jit.reference import by_value
from arclp_kernels.linalg.slices import fill_slices
from arclp_kernels.linalg.system import System


class InLanes(NamedTuple):
    symbolic: Symbolic
    width: int = LANES


class Alone(NamedTuple):
    workspace: Handle
    width: int = 1


Block = InLanes | Alone


def _open_lanes(block: InLanes, arena: Arena) -> tuple[Workspace, Point, Point]:
    symbolic = block.symbolic
    expect(arena, 8 * LANES * expected_numbers(symbolic.pattern))
    form = new_form(symbolic.pattern, LANE_FLOATS, arena)
    system = new_system(symbolic, 0, 0, LANE_FLOATS, arena)
    work = new_work(form, symbolic, LANE_FLOATS, arena)
    space = Workspace(open_pattern(symbolic.pattern).layout, form, system, work)
    return space, new_point(form, LANE_FLOATS, arena), new_point(form, LANE_FLOATS, arena)


def _open_alone(block: Alone, arena: Arena) -> tuple[Workspace, Point, Point]:
    space = by_value(open_workspace(block.workspace))
    return space, new_point(space.form, np.float64, arena), new_point(space.form, np.float64, arena)


_OPENERS: dict[type, Any] = {InLanes: _open_lanes, Alone: _open_alone}
#: `open_block(block, arena)` gives the iteration's arrays and two points.
open_block: Any = routine_by_type(_OPENERS)


@routine
def only_costs_vary(members: Members) -> bool:
    """Then the matrix and the bounds of the first block serve all."""
    return not (len(members.A_values) > 1 or columns_vary(members) or rows_vary(members))


@routine
def work_of_iteration(form: Form, system: System) -> int:
    """Roughly, for `checkpoint`."""
    return 8 * LANES * (len(form.A.index) + len(system.factor.value))


@routine
def with_scale(layout: Layout, scale: Floats) -> Layout:
    """Calls share a pattern, but each has its own scaling."""
    return Layout(layout.kind, layout.variable, layout.node, layout.source, scale)


@routine
def load_member(lp: LinearProgram, layout: Layout, form: Form, number: int) -> None:
    A = SparseColumns(form.A.start, form.A.index, lane(form.A.value, number))
    b, c = lane(form.b, number), lane(form.c, number)
    bound = lane(form.bound, number)
    load_values(lp, layout, Form(A, b, c, form.anchored, form.bound_column, form.bound_sign, bound))


@sparse_routine
def finish_matrix(form: Form, system: System, is_used: Floats) -> None:
    """Clear the rows for which `is_used` is 0 and not 1, and make the copies for products."""
    A = form.A
    for k in range(len(A.value)):
        A.value[k] *= is_used[A.index[k]]
    for node in range(len(form.b)):
        form.b[node] *= is_used[node]
    fill_slices(A, system.slices)


@sparse_routine
def load_costs(lp: LinearProgram, layout: Layout, c: Floats) -> None:
    """As `load_values` does, which would also load the matrix again."""
    for j in range(len(c)):
        variable = layout.variable[j]
        c[j] = signed_scale(lp, layout, variable) * lp.c[variable] if variable < len(lp.c) else 0.0
