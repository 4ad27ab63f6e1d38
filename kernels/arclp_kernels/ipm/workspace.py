"""Allocates the iteration's arrays of numbers, and loads a problem into them.

`pattern` has made the arrays of indices. `real` is the type of a number: a float for one problem,
or *lanes*, a SIMD vector that holds this number for each of several members of a batch.
"""

from typing import Any, NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, Indices, LinearProgram, SparseColumns
from arclp_kernels.ipm.form import SORTED_LENGTHS, Form, Layout, load_values, unload_point
from arclp_kernels.ipm.pattern import open_pattern
from arclp_kernels.ipm.state import (
    COST_UNIT,
    DELTA,
    IGNORED_RESIDUAL,
    OFFSET,
    REFINEMENT_DEPTH,
    SCALARS,
    Point,
    Work,
)
from arclp_kernels.jit import fixed_kernel, routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, expect, zeros
from arclp_kernels.jit.chunks import PADDING
from arclp_kernels.jit.handle import Handle, hold, opener
from arclp_kernels.jit.struct import Table
from arclp_kernels.linalg.dense_block import DenseBlock, floats_of_part
from arclp_kernels.linalg.large_update import MOST_BAND_ROWS, STRIP
from arclp_kernels.linalg.ldl import Factor
from arclp_kernels.linalg.scaling import scale_geometrically
from arclp_kernels.linalg.schedule import open_schedule
from arclp_kernels.linalg.slices import WIDTH, fill_slices, new_slices
from arclp_kernels.linalg.symbolic import WIDEST_PANEL, Supernodes
from arclp_kernels.linalg.system import System
from arclp_kernels.verify.solution import cost_unit

#: The further copies of the dense block, one for each further thread, may take 256 MiB in all.
_MOST_BLOCK_FLOATS = 2**25
#: Slices store their entries twice more, which pays only while they stay in the cache.
_MOST_SLICED_ENTRIES = 300_000


class Symbolic(NamedTuple):
    """All that decides the arrays' sizes."""

    pattern: Handle
    block_rows: int
    block_column: Indices
    schedule: Table


class Workspace(NamedTuple):
    layout: Layout
    form: Form
    system: System
    work: Work


open_workspace = opener(Workspace)


@routine
def expected_numbers(handle: Handle) -> int:
    """About how many a form, a system and their work take together."""
    pattern = open_pattern(handle)
    form, lower = pattern.form, pattern.lower
    matrices = len(form.A.index) + len(lower.neighbour) + pattern.panels.value_start[-1]
    return matrices + 26 * (len(form.A.start) + len(form.bound_column) + len(lower.start)) + 12_000


@sparse_routine
def new_form(handle: Handle, real: Any, arena: Arena) -> Form:
    pattern = open_pattern(handle)
    (start, index, _), _, _, anchored, bound_column, bound_sign, _ = pattern.form
    A = SparseColumns(start, index, zeros(arena, len(index), real))
    b, c = zeros(arena, len(pattern.lower.start) - 1, real), zeros(arena, len(start) - 1, real)
    return Form(A, b, c, anchored, bound_column, bound_sign, zeros(arena, len(bound_sign), real))


@sparse_routine
def _new_factor(panels: Supernodes, size: int, parts: int, real: Any, arena: Arena) -> Factor:
    """Its scratch also serves the dense block, for a system of this size."""
    identity = empty(arena, size, np.uint32)
    for node in range(size):
        identity[node] = node
    return Factor(
        panels,
        zeros(arena, panels.value_start[-1] + PADDING, real),
        zeros(arena, panels.first[-1], real),
        empty(arena, parts * size, np.uint32),
        empty(arena, parts * size, np.uint32),
        identity,
        empty(arena, parts * (WIDEST_PANEL * (min(size, WIDEST_PANEL) + STRIP) + PADDING), real),
        empty(arena, parts * (WIDEST_PANEL + STRIP) * MOST_BAND_ROWS, real),
        zeros(arena, parts * (size + 2 * PADDING), real),
    )


@sparse_routine
def new_system(symbolic: Symbolic, library: int, sliced: int, real: Any, arena: Arena) -> System:
    """The first `sliced` columns get slices. Lanes have none, lest they outgrow the cache."""
    pattern, parts = (
        open_pattern(symbolic.pattern),
        open_schedule(symbolic.schedule).team.head.parts,
    )
    (start, index), size = pattern.lower, len(pattern.lower.start) - 1
    floats = floats_of_part(symbolic.block_rows) if symbolic.block_rows else 0
    block_value = zeros(arena, floats * min(parts, 1 + _MOST_BLOCK_FLOATS // (floats + 1)), real)
    return System(
        SparseColumns(start, index, zeros(arena, len(index), real)),
        pattern.rows,
        DenseBlock(symbolic.block_rows, symbolic.block_column, block_value),
        new_slices(pattern.form.A, sliced, size, real, arena),
        pattern.kept_column,
        pattern.kept_node,
        pattern.node_of_column,
        least_pivot=zeros(arena, size, real),
        scratch=zeros(arena, size, real),
        spare=zeros(arena, 2 * (parts - 1) * size, real),
        schedule=symbolic.schedule,
        factor=_new_factor(pattern.panels, size, parts, real, arena),
        library=library,
        node_scale=zeros(arena, size * (library != 0), real),
    )


@sparse_routine
def new_point(form: Form, real: Any, arena: Arena) -> Point:
    x = zeros(arena, len(form.bound) + len(form.c), real)
    s = zeros(arena, len(form.bound) + form.anchored, real)
    return Point(x, s, zeros(arena, len(form.b), real))


@sparse_routine
def new_work(form: Form, symbolic: Symbolic, real: Any, arena: Arena) -> Work:
    size, columns, pairs = len(form.b), len(form.c), len(form.bound) + form.anchored
    kept = len(open_pattern(symbolic.pattern).kept_node)
    return Work(
        team=symbolic.schedule,
        scalars=zeros(arena, SCALARS, real),
        primal_residual=zeros(arena, size, real),
        dual_residual=zeros(arena, columns, real),
        bound_residual=zeros(arena, len(form.bound), real),
        inverse_x=zeros(arena, pairs, real),
        inverse_s=zeros(arena, pairs, real),
        weight=zeros(arena, columns, real),
        kept_inverse=zeros(arena, kept, real),
        kept_rhs=zeros(arena, (2, kept), real),
        defect=zeros(arena, size, real),
        delta_ceiling=zeros(arena, size * (kept > 0), real),
        first=new_point(form, real, arena),
        second=new_point(form, real, arena),
        spare=new_point(form, real, arena),
        # Most of these four is never touched, and then takes no memory.
        search_x=empty(arena, (REFINEMENT_DEPTH, columns), real),
        search_y=empty(arena, (REFINEMENT_DEPTH, size), real),
        search_image=empty(arena, (REFINEMENT_DEPTH, size), real),
        critical=empty(arena, (3, 2 * pairs), real),
    )


@routine
def _columns_to_slice(symbolic: Symbolic) -> int:
    """One thread gains from copies of the short columns, while those stay in the cache."""
    form, columns = open_pattern(symbolic.pattern).form, 0
    start, is_alone = form.A.start, open_schedule(symbolic.schedule).team.head.parts == 1
    while columns < form.anchored and start[columns + 1] - start[columns] < SORTED_LENGTHS:
        columns += 1
    return columns // WIDTH * WIDTH if is_alone and start[columns] < _MOST_SLICED_ENTRIES else 0


@fixed_kernel
def new_workspace(symbolic: Symbolic, library: int, arena: Arena) -> Handle:
    """For one problem at a time. `library` is as in `System`."""
    expect(arena, 8 * expected_numbers(symbolic.pattern))
    form = new_form(symbolic.pattern, np.float64, arena)
    system = new_system(symbolic, library, _columns_to_slice(symbolic), np.float64, arena)
    work = new_work(form, symbolic, np.float64, arena)
    return hold(arena, Workspace(open_pattern(symbolic.pattern).layout, form, system, work))


@fixed_kernel
def load_problem(
    lp: LinearProgram,
    handle: Handle,
    offset: float,
    users_costs: Floats,
    scaling_passes: int,
    delta: float,
    ignored_residual: float,
) -> None:
    """Scale a problem that fits the pattern into a `Workspace`."""
    space = open_workspace(handle)
    layout, scalars = space.layout, space.work.scalars
    scale_geometrically(lp.A, scaling_passes, layout.scale, space.work.search_y)
    scalars[OFFSET] = offset + load_values(lp, layout, space.form)
    fill_slices(space.form.A, space.system.slices)
    scalars[COST_UNIT] = cost_unit(users_costs)
    scalars[DELTA], scalars[IGNORED_RESIDUAL] = delta, ignored_residual


@fixed_kernel
def unload_iterate(lp: LinearProgram, handle: Handle, point: Point, x: Floats, y: Floats) -> None:
    space = open_workspace(handle)
    unload_point(lp, space.layout, point.x[len(space.form.bound) :], point.y, x, y)
