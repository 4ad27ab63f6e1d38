"""The Newton system: its assembly and regularization, written once above every backend.

With the kept columns K and the eliminated columns E of A, the matrix is the quasi-definite

    [ A_E D_E A_Eᵀ + δ    A_K    ]
    [ A_Kᵀ               −D_K⁻¹  ]

With no kept column these are the normal equations; with all kept, the augmented system.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from arclp_kernels.arrays import Floats, Indices, Real, SparseColumns, signed
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.real import root, smaller
from arclp_kernels.linalg.graph import RowView
from arclp_kernels.linalg.ldl import Factor, factor_ldl
from arclp_kernels.linalg.substitution import solve_ldl

#: Requests to a factorization library, and its answers.
FACTOR, SOLVE = 0, 1
SUCCEEDED, BAD_PIVOT, ABORTED = 0, 1, 2

_MOST_RETRIES = 12
_TINY = 1e-100
_KEPT_DELTA = 1e-9


class System(NamedTuple):
    """The rows of A are numbered as the system's nodes; a kept column's node is an empty row."""

    lower: SparseColumns
    rows: RowView  # the entries of the eliminated columns
    kept_column: Indices
    kept_node: Indices
    kept_place: Indices  # in `lower`, of each entry of the kept columns
    least_pivot: Floats
    scratch: Floats
    factor: Factor
    library: int  # the address of a library's callback, or 0 for the compiled factorization
    node_scale: Floats  # libraries see a unit diagonal


@intrinsic
def _ask(context: Any, address: Any, request: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        callback = ir.FunctionType(ir.IntType(32), [ir.IntType(32)]).as_pointer()
        return builder.call(builder.inttoptr(values[0], callback), [values[1]])

    return types.int32(types.intp, types.int32), emit


@sparse_routine
def assemble(A: SparseColumns, weight: Floats, system: System) -> None:
    """Fill `lower` with A_E D_E A_Eᵀ, where D is `weight` and the columns of A are sorted."""
    lower, rows, column_sum = system.lower, system.rows, system.scratch
    for node in range(len(column_sum)):
        column_sum[node] = 0.0
    work = 0
    for node in range(len(column_sum)):
        diagonal = 0.0
        for k in range(rows.start[node], rows.start[node + 1]):
            column, first = rows.column[k], rows.entry[k]
            scale = weight[column] * A.value[first]
            diagonal += scale * A.value[first]
            for entry in range(first + np.uint32(1), A.start[column + 1]):
                column_sum[A.index[entry]] += scale * A.value[entry]
            work += signed(A.start[column + 1]) - signed(first)
        column_sum[node], work = diagonal, checkpoint(work)
        for k in range(lower.start[node], lower.start[node + 1]):
            lower.value[k] = column_sum[lower.index[k]]
            column_sum[lower.index[k]] = 0.0


@sparse_routine
def _border(A: SparseColumns, weight: Floats, system: System, delta: Real, ceiling: Floats) -> None:
    """Add the kept columns.

    A row that is pivoted on before one of them needs a larger δ, up to its `ceiling`. Libraries may
    choose their own order, so for them every row does.
    """
    lower, placed = system.lower, 0
    for k in range(len(system.kept_column)):
        column = system.kept_column[k]
        lower.value[lower.start[system.kept_node[k]]] = -1.0 / weight[column]
        for entry in range(A.start[column], A.start[column + 1]):
            value, row = A.value[entry], A.index[entry]
            lower.value[system.kept_place[placed]] = value
            square = weight[column] * value * value
            comes_first = row < system.kept_node[k] or system.library != 0
            guard = smaller(_KEPT_DELTA * square, ceiling[row]) if comes_first else 0.0
            lower.value[lower.start[row]] += delta * square + guard
            placed += 1


@sparse_routine
def _regularize(system: System, delta: Real) -> None:
    lower = system.lower
    for node in range(len(system.least_pivot)):
        diagonal = lower.value[lower.start[node]]
        lower.value[lower.start[node]] = diagonal + delta * diagonal + _TINY
        system.least_pivot[node] = 0.25 * delta * diagonal + _TINY


@sparse_routine
def _equilibrate(system: System) -> None:
    lower, scale = system.lower, system.node_scale
    for node in range(len(scale)):
        scale[node] = 1.0 / root(abs(lower.value[lower.start[node]]))
    for node in range(len(scale)):
        for k in range(lower.start[node], lower.start[node + 1]):
            lower.value[k] *= scale[node] * scale[lower.index[k]]


@routine
def factorize(
    A: SparseColumns, weight: Floats, system: System, delta: Real, ceiling: Floats
) -> Real:
    """Factor the system with δ relative to its diagonal, raised until the pivots hold; return δ."""
    for _ in range(_MOST_RETRIES):
        assemble(A, weight, system)
        _border(A, weight, system, delta, ceiling)
        _regularize(system, delta)
        if system.library == 0:
            factor_ldl(system.lower, system.least_pivot, system.factor)
            break
        _equilibrate(system)
        if _ask(system.library, FACTOR) != BAD_PIVOT:
            break
        delta = 10.0 * delta
    return delta


@dense_routine
def _rescale(source: Floats, scale: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i] * scale[i]


@routine
def solve_factored(system: System, vector: Floats) -> None:
    """Overwrite `vector`, which has one value a node, with the solution."""
    if system.library == 0:
        solve_ldl(system.factor, vector)
    else:
        _rescale(vector, system.node_scale, system.scratch)
        _ask(system.library, SOLVE)
        _rescale(system.scratch, system.node_scale, vector)
