"""The symbolic analysis: from a problem to a plan, and from that to all arrays of indices.

`analyse` classifies the bounds (`form`) and chooses the Newton system and its order
(`linalg/plan`). `build_pattern` then lays out the form and the factor. Neither reads the values of
A, b or c, so one pattern serves every problem with the same sparsity and kinds of bounds.
"""

from typing import Any, NamedTuple

import numpy as np

from arclp_kernels.arrays import Bytes, Indices, Integers, LinearProgram, SparseColumns
from arclp_kernels.ipm.form import FIXED, Classification, Form, Layout, arrange, classify
from arclp_kernels.jit import fixed_kernel, kernel, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, expect
from arclp_kernels.jit.handle import Handle, hold, opener
from arclp_kernels.linalg.dense_block import mark_dense_block
from arclp_kernels.linalg.graph import (
    ABSENT,
    Graph,
    RowView,
    empty_row_view,
    lower_triangle,
    view_by_rows,
)
from arclp_kernels.linalg.plan import Columns, Plan, plan_system
from arclp_kernels.linalg.symbolic import Supernodes, find_panels

#: In the place of a share of zeros: a library does the factorization.
NO_PANELS = -1.0
#: The fields of a named tuple, which a kernel must not return as such; see `jit/interrupt`.
Figures = tuple[Any, ...]


class Analysis(NamedTuple):
    classes: Classification
    rows: RowView
    plan: Plan


class Pattern(NamedTuple):
    """`form` has no numbers yet. The other fields go into a `System`."""

    layout: Layout
    form: Form
    rows: RowView
    lower: Graph
    panels: Supernodes
    kept_column: Indices
    kept_node: Indices
    node_of_column: Integers


class Counts(NamedTuple):
    """Of the form, as in `Classification`, and of the panels if there are any."""

    columns: int
    anchored: int
    bounds: int
    entries: int
    products: int
    factor_entries: float
    operations: float


_open_analysis, open_pattern = opener(Analysis), opener(Pattern)


@fixed_kernel
def analyse(
    lp: LinearProgram, far: float, keep_all: bool, slowdown: float, scratch: Arena
) -> tuple[Handle, Figures]:
    """The handle is of an `Analysis`, and the figures are those of its `Forecast`."""
    expect(scratch, 100 * len(lp.A.index) + 20 * len(lp.c) + 300 * len(lp.row_lower))
    classes, rows = classify(lp, far, scratch), view_by_rows(lp.A, len(lp.row_lower), scratch)
    length = empty(scratch, len(lp.c), np.int32)
    for j in range(len(length)):
        length[j] = (
            ABSENT if classes.kind[j] == FIXED else np.int32(lp.A.start[j + 1] - lp.A.start[j])
        )
    plan = plan_system(Columns(lp.A, rows, length), keep_all, slowdown, scratch)
    return hold(scratch, Analysis(classes, rows, plan)), plan.forecast[:]


@fixed_kernel
def build_pattern(
    lp: LinearProgram, handle: Handle, zero_share: float, arena: Arena
) -> tuple[Handle, Figures]:
    """`handle` is of an `Analysis`, which is not needed afterwards. The figures are `Counts`."""
    analysis = _open_analysis(handle)
    classes, (role, graph, order, forecast) = analysis.classes, analysis.plan
    size, variables, columns = len(order), len(classes.kind), len(classes.variable)
    expect(arena, 16 * classes.entries + 32 * variables + 150 * size + 4 * forecast.edges)
    factored = order[: size * (zero_share != NO_PANELS)]
    panels, factor_entries, operations = find_panels(graph, factored, zero_share, arena)
    position, column_of = empty(arena, size, np.uint32), empty(arena, variables, np.uint32)
    lower = lower_triangle(graph, order, position, arena)

    layout = _blank_layout(classes, position[: len(lp.row_lower)], arena)
    form, rows = _blank_form(classes, arena), empty_row_view(size, classes.entries, arena)
    arrange(lp, analysis.rows, order, layout, form, rows, column_of)

    kept_column, kept_node = empty(arena, forecast.kept, np.uint32), position[len(layout.node) :]
    node_of_column = empty(arena, columns * (forecast.kept > 0), np.int32)
    _list_kept(role, column_of, position, kept_column, node_of_column)
    pattern = Pattern(layout, form, rows, lower, panels, kept_column, kept_node, node_of_column)
    _, _, anchored, bounds, entries, products = classes
    counts = Counts(columns, anchored, bounds, entries, products, factor_entries, operations)
    return hold(arena, pattern), counts[:]


@sparse_routine
def _blank_layout(classes: Classification, node: Indices, arena: Arena) -> Layout:
    kind = empty(arena, len(classes.kind), np.uint8)
    variable = empty(arena, len(classes.variable), np.uint32)
    for v in range(len(kind)):
        kind[v] = classes.kind[v]
    for j in range(len(variable)):
        variable[j] = classes.variable[j]
    source, scale = empty(arena, classes.entries, np.uint32), empty(arena, len(kind), np.float64)
    return Layout(kind, variable, node, source, scale)


@sparse_routine
def _blank_form(classes: Classification, arena: Arena) -> Form:
    start, none = empty(arena, len(classes.variable) + 1, np.uint32), empty(arena, 0, np.float64)
    A = SparseColumns(start, empty(arena, classes.entries, np.uint32), none)
    column, sign = empty(arena, classes.bounds, np.uint32), empty(arena, classes.bounds, np.int32)
    return Form(A, none, none, classes.anchored, column, sign, none)


@sparse_routine
def _list_kept(
    role: Integers,
    column_of: Indices,
    position: Indices,
    kept_column: Indices,
    node_of_column: Integers,
) -> None:
    for column in range(len(node_of_column)):
        node_of_column[column] = -1
    kept = 0
    for j in range(len(role)):
        if role[j] >= 0:
            kept_column[kept], node_of_column[column_of[j]] = column_of[j], position[role[j]]
            kept += 1


@kernel
def find_dense_block(handle: Handle, product_cost: float, is_dense: Bytes) -> int:
    """Mark the block's columns in a `Pattern`, and return its count of rows."""
    pattern = open_pattern(handle)
    return mark_dense_block(
        pattern.form.A, pattern.node_of_column, product_cost, pattern.rows, is_dense
    )
