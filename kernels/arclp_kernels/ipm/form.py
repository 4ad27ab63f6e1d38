"""From a general LP to the form that the iteration works on, and back.

    min cᵀx   subject to   Ax = b,   x_j ≥ 0 for the anchored columns,   ±x_j + w = u,  w ≥ 0

Each row gets a variable for its activity, so that rows and columns are treated alike: "variable" v
is column v of the LP, or row v − n. A variable is shifted, and negated if need be, so that its
bound nearer to zero becomes x ≥ 0. That bound is its *anchor*. Any other bound is an *extra* one,
with a slack w and a dual z. A variable without an anchor is free, and a fixed one has no column.

The members of a batch share one layout, even if some lack a bound or fix a variable. A missing
bound is then put very far away, and a fixed variable's column is set to zero.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import (
    Bytes,
    Floats,
    Indices,
    Integers,
    LinearProgram,
    SparseColumns,
    signed,
)
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, zeros
from arclp_kernels.linalg.graph import RowView
from arclp_kernels.verify.solution import cost_unit

#: The kind of a variable is FIXED or the sum of an anchor and its extra bounds.
FROM_LOWER, FROM_UPPER, EXTRA_LOWER, EXTRA_UPPER, FIXED = 1, 2, 4, 8, 16
ANCHORED = FROM_LOWER | FROM_UPPER
#: Columns up to this length are sorted by it, which makes the loops over them predictable.
SORTED_LENGTHS = 15
#: Stands for a bound that the layout has and this LP lacks: finite, but too far to become active.
MISSING_BOUND = 1e15
_SORT_KEYS = 2 * (SORTED_LENGTHS + 1)


class Form(NamedTuple):
    A: SparseColumns
    b: Floats
    c: Floats
    anchored: int  # these columns come first
    bound_column: Indices
    bound_sign: Integers
    bound: Floats


class Classification(NamedTuple):
    kind: Bytes  # of each variable
    variable: Indices  # of each column of the form
    anchored: int
    bounds: int  # the extra ones
    entries: int
    products: int  # off the diagonal of the form's A Aᵀ


class Layout(NamedTuple):
    """Where the parts of the LP stand in the form."""

    kind: Bytes  # of each variable
    variable: Indices  # of each column of the form
    node: Indices  # of each row of the LP
    source: Indices  # in the LP's matrix, of each entry of the form
    scale: Floats  # of each variable: its value is its anchor + scale · x


@routine
def _bounds(lp: LinearProgram, variable: int) -> tuple[float, float]:
    row = signed(variable) - len(lp.c)
    if row < 0:
        return lp.col_lower[variable], lp.col_upper[variable]
    return lp.row_lower[row], lp.row_upper[row]


@routine
def _anchor(kind: int, lower: float, upper: float) -> float:
    if kind & (ANCHORED | FIXED) == 0 and lower < upper:
        return 0.0
    return lower if -lower <= upper else upper


@routine
def _direction(kind: int, lower: float, upper: float) -> float:
    """How a variable moves as its column's x grows."""
    return 0.0 if lower == upper else -1.0 if kind & ANCHORED and -lower > upper else 1.0


@routine
def signed_scale(lp: LinearProgram, layout: Layout, variable: int) -> float:
    """How far a variable moves for each unit of its column's x. It is zero if that is fixed."""
    return _direction(layout.kind[variable], *_bounds(lp, variable)) * layout.scale[variable]


@routine
def origin_of(lp: LinearProgram, layout: Layout, variable: int) -> float:
    """The x of a variable's column at which the variable itself is zero."""
    kind, (lower, upper) = layout.kind[variable], _bounds(lp, variable)
    return -_anchor(kind, lower, upper) * _direction(kind, lower, upper) / layout.scale[variable]


@routine
def has_extra_bound(lp: LinearProgram, layout: Layout, variable: int, sign: int) -> bool:
    """Whether this LP has the extra bound with that sign, which the layout provides for."""
    lower, upper = _bounds(lp, variable)
    from_zero = upper if sign > 0 else -lower
    return (
        lower < upper
        and (upper - lower if layout.kind[variable] & ANCHORED else from_zero) < np.inf
    )


@routine
def kind_of(lower: float, upper: float, far: float) -> int:
    """A bound more than `far` beyond zero is no anchor: measuring from it would cost digits."""
    if lower == upper:
        return FIXED
    extra_lower, extra_upper = EXTRA_LOWER * (lower > -np.inf), EXTRA_UPPER * (upper < np.inf)
    if lower > -far and -lower <= upper:
        return FROM_LOWER + extra_upper
    if upper < far:
        return FROM_UPPER + extra_lower
    return extra_lower + extra_upper


@routine
def _length(lp: LinearProgram, variable: int) -> int:
    if variable >= len(lp.c):
        return 1
    return signed(lp.A.start[variable + 1]) - signed(lp.A.start[variable])


@routine
def _sort_key(lp: LinearProgram, kind: Bytes, variable: int) -> int:
    is_free = kind[variable] & ANCHORED == 0
    return min(_length(lp, variable), SORTED_LENGTHS) + is_free * (SORTED_LENGTHS + 1)


@sparse_routine
def classify(lp: LinearProgram, far: float, arena: Arena) -> Classification:
    kind = empty(arena, len(lp.c) + len(lp.row_lower), np.uint8)
    variable, cursor = empty(arena, len(kind), np.uint32), zeros(arena, _SORT_KEYS + 1, np.uint32)
    extra = entries = products = 0
    for v in range(len(kind)):
        lower, upper = _bounds(lp, v)
        kind[v] = kind_of(lower, upper, far)
        if kind[v] != FIXED:
            cursor[_sort_key(lp, kind, v) + 1] += 1
            extra += (kind[v] & EXTRA_LOWER != 0) + (kind[v] & EXTRA_UPPER != 0)
            length = _length(lp, v)
            entries, products = entries + length, products + length * (length - 1) // 2
    for key in range(_SORT_KEYS):
        cursor[key + 1] += cursor[key]
    columns, anchored = signed(cursor[_SORT_KEYS]), signed(cursor[SORTED_LENGTHS + 1])
    for v in range(len(kind)):
        if kind[v] != FIXED:
            key = _sort_key(lp, kind, v)
            variable[cursor[key]] = v
            cursor[key] += 1
    return Classification(kind, variable[:columns], anchored, extra, entries, products)


@kernel
def has_kinds(lp: LinearProgram, far: float, kind: Bytes) -> bool:
    is_alike = len(kind) == len(lp.c) + len(lp.row_lower)
    for v in range(len(kind) * is_alike):
        is_alike &= kind[v] == kind_of(*_bounds(lp, v), far)
    return is_alike


@sparse_routine
def _arrange_columns(lp: LinearProgram, layout: Layout, form: Form, column_of: Indices) -> None:
    """List the extra bounds, and point `start[j + 1]` at the beginning of column j."""
    entries = bounds = 0
    form.A.start[0] = 0
    for j in range(len(layout.variable)):
        variable = layout.variable[j]
        column_of[variable], form.A.start[j + 1] = j, entries
        entries += _length(lp, variable)
        kind = layout.kind[variable]
        if kind & EXTRA_LOWER:
            form.bound_column[bounds] = j
            form.bound_sign[bounds] = 1 if kind & FROM_UPPER else -1
            bounds += 1
        if kind & EXTRA_UPPER:
            form.bound_column[bounds], form.bound_sign[bounds] = j, 1
            bounds += 1


@sparse_routine
def _arrange_entries(
    lp_rows: RowView,
    order: Indices,
    layout: Layout,
    A: SparseColumns,
    rows: RowView,
    column_of: Indices,
) -> None:
    listed = 0
    for node in range(len(order)):
        rows.start[node], row = listed, order[node]
        if row >= len(layout.node):
            continue
        slack, end = len(layout.kind) - len(layout.node) + row, lp_rows.start[row + 1]
        for k in range(signed(lp_rows.start[row]), end + 1):
            variable = signed(lp_rows.column[k]) if k < end else slack
            if layout.kind[variable] != FIXED:
                j = column_of[variable]
                entry = A.start[j + 1]
                A.start[j + 1] += 1
                A.index[entry], layout.source[entry] = node, lp_rows.entry[k] if k < end else 0
                rows.column[listed], rows.entry[listed] = j, entry
                listed += 1
    rows.start[-1] = listed


@routine
def arrange(
    lp: LinearProgram,
    lp_rows: RowView,
    order: Indices,
    layout: Layout,
    form: Form,
    rows: RowView,
    column_of: Indices,
) -> None:
    """Fill the pattern of `form`, with rows in the system's `order` and sorted columns.

    Also fill `layout.source`, the form's `rows`, and `column_of` each variable.
    """
    _arrange_columns(lp, layout, form, column_of)
    _arrange_entries(lp_rows, order, layout, form.A, rows, column_of)


@sparse_routine
def load_values(lp: LinearProgram, layout: Layout, form: Form) -> float:
    """Fill the numbers of `form`, and return the constant that its objective leaves out."""
    columns, constant, scale = len(lp.c), 0.0, layout.scale
    for node in range(len(form.b)):
        form.b[node] = 0.0
    for row in range(len(layout.node)):
        anchor = _anchor(layout.kind[columns + row], lp.row_lower[row], lp.row_upper[row])
        form.b[layout.node[row]] = anchor
    for j in range(columns):
        anchor = _anchor(layout.kind[j], lp.col_lower[j], lp.col_upper[j])
        if anchor != 0.0:
            constant += lp.c[j] * anchor
            for k in range(lp.A.start[j], lp.A.start[j + 1]):
                form.b[layout.node[lp.A.index[k]]] -= lp.A.value[k] * anchor
    for row in range(len(layout.node)):
        form.b[layout.node[row]] /= scale[columns + row]
    bounds, unit = 0, cost_unit(lp.c)
    for j in range(len(form.c)):
        variable = layout.variable[j]
        kind, (lower, upper) = layout.kind[variable], _bounds(lp, variable)
        sign = _direction(kind, lower, upper)
        if variable < columns:
            form.c[j] = sign * scale[variable] * lp.c[variable]
            for k in range(form.A.start[j], form.A.start[j + 1]):
                entry = layout.source[k]
                row_scale = scale[np.uint64(columns + lp.A.index[entry])]
                form.A.value[k] = lp.A.value[entry] * (sign * scale[variable]) / row_scale
        else:
            form.c[j], form.A.value[form.A.start[j]] = 0.0, -sign
        if sign == 0.0 and kind & ANCHORED:
            form.c[j] = unit  # or its x would drift away
        if kind & EXTRA_LOWER:
            form.bound[bounds] = _distance(kind, lower, upper, -lower) / scale[variable]
            bounds += 1
        if kind & EXTRA_UPPER:
            form.bound[bounds] = _distance(kind, lower, upper, upper) / scale[variable]
            bounds += 1
    return constant


@routine
def _distance(kind: int, lower: float, upper: float, from_zero: float) -> float:
    """Of an extra bound from the anchor."""
    distance = upper - lower if kind & ANCHORED else from_zero
    return distance if lower < upper and distance < np.inf else MISSING_BOUND


@sparse_routine
def unload_point(
    lp: LinearProgram, layout: Layout, form_x: Floats, form_y: Floats, x: Floats, y: Floats
) -> None:
    """Fill the LP's x, within its bounds, and y, with signs that its rows allow."""
    columns = len(lp.c)
    for j in range(columns):
        x[j] = _anchor(layout.kind[j], lp.col_lower[j], lp.col_upper[j])
    for j in range(len(layout.variable)):
        v = layout.variable[j]
        if v < columns:
            lower, upper = lp.col_lower[v], lp.col_upper[v]
            value = x[v] + _direction(layout.kind[v], lower, upper) * layout.scale[v] * form_x[j]
            x[v] = min(max(value, lower), upper)
    for row in range(len(y)):
        dual = form_y[layout.node[row]] / layout.scale[columns + row]
        faced = lp.row_lower[row] if dual > 0 else lp.row_upper[row]
        y[row] = 0.0 if abs(faced) == np.inf else dual
