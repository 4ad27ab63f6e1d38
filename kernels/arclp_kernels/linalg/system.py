"""The Newton system: its assembly and regularization, written once above every backend.

With the kept columns K and the eliminated columns E of A, the matrix is the quasi-definite

    [ A_E D_E A_Eᵀ + δ    A_K    ]
    [ A_Kᵀ               −D_K⁻¹  ]

With no kept column these are the normal equations; with all kept, the augmented system.

Such a matrix has an LDLᵀ factor in any symmetric order (Vanderbei, "Symmetric quasidefinite
matrices", SIAM J. Optim. 5, 1995). Its rows and columns are called *nodes*, and are numbered in the
order of elimination. δ is relative to each diagonal entry. It keeps the pivots of dependent rows
from vanishing, and `ipm/newton` refines away the error that it makes.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from arclp_kernels.arrays import Floats, Indices, Integers, Real, SparseColumns, signed, u64
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.jit.real import root, smaller
from arclp_kernels.jit.struct import Table
from arclp_kernels.jit.team import piece, share
from arclp_kernels.linalg.dense_block import DenseBlock, floats_of_part, multiply_block
from arclp_kernels.linalg.graph import RowView
from arclp_kernels.linalg.ldl import Factor, factor_ldl
from arclp_kernels.linalg.schedule import next_task, open_schedule, restart_tasks
from arclp_kernels.linalg.slices import Slices
from arclp_kernels.linalg.substitution import solve_ldl
from arclp_kernels.linalg.vectors import fill

#: Requests to a factorization library, and its answers.
FACTOR, SOLVE = 0, 1
SUCCEEDED, BAD_PIVOT, ABORTED = 0, 1, 2

#: Each raises δ tenfold, and these span twelve digits. A still larger δ would spoil the direction.
_MOST_RETRIES = 12
#: Added to each diagonal entry, so that an empty row has a pivot too.
_TINY = 1e-100
#: A row that is eliminated before one of its kept columns may have almost no diagonal
#: of its own. It gets this share of that column's term in A D Aᵀ. Less is unstable, and
#: more needs more refinement.
_KEPT_DELTA = 1e-9


class System(NamedTuple):
    """The rows of A are numbered as the system's nodes; a kept column's node is an empty row."""

    lower: SparseColumns
    rows: RowView  # the entries of A, but for those of the dense block
    block: DenseBlock
    slices: Slices
    kept_column: Indices
    kept_node: Indices
    node_of_column: Integers  # -1 unless kept; empty if none is
    least_pivot: Floats
    scratch: Floats
    spare: Floats  # two more such vectors for each part but the first
    schedule: Table
    factor: Factor
    library: int  # the address of a library's callback, or 0 for the compiled factorization
    node_scale: Floats  # libraries see a unit diagonal


@intrinsic
def _call_library(context: Any, address: Any, request: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        callback = ir.FunctionType(ir.IntType(32), [ir.IntType(32)]).as_pointer()
        return builder.call(builder.inttoptr(values[0], callback), [values[1]])

    return types.int32(types.intp, types.int32), emit


@sparse_routine
def _assemble_rows(
    first_node: int,
    end_node: int,
    A: SparseColumns,
    weight: Floats,
    system: System,
    delta: Real,
    ceiling: Floats,
    column_sum: Floats,
) -> None:
    """A row that is pivoted on before one of its kept columns needs more δ, up to its `ceiling`.

    Libraries may choose their own order, so for them every row does.
    """
    lower, rows, kept, work = system.lower, system.rows, system.node_of_column, 0
    for node in range(u64(first_node), u64(end_node)):
        diagonal = 0.0
        for k in range(rows.start[node], rows.start[node + u64(1)]):
            column, first = rows.column[k], rows.entry[k]
            value, end = A.value[first], A.start[column + 1]
            scale = weight[column] * value
            if len(kept) and kept[column] >= 0:
                diagonal += delta * scale * value
                if signed(node) < kept[column]:
                    column_sum[u64(kept[column])] = value
                if signed(node) < kept[column] or system.library:
                    diagonal += smaller(_KEPT_DELTA * scale * value, ceiling[node])
                continue
            diagonal += scale * value
            for entry in range(first + np.uint32(1), end):
                column_sum[A.index[entry]] += scale * A.value[entry]
            work += signed(end) - signed(first)
        column_sum[node], work = diagonal, checkpoint(work)
        for k in range(lower.start[node], lower.start[node + u64(1)]):
            lower.value[k] = column_sum[lower.index[k]]
            column_sum[lower.index[k]] = 0.0


@routine
def _assemble_tasks(
    part: int, A: SparseColumns, weight: Floats, system: System, delta: Real, ceiling: Floats
) -> None:
    """Parts take tasks in turn, since no count foresees a row's misses of the cache."""
    schedule, size = open_schedule(system.schedule), len(system.scratch)
    column_sum = piece(system.spare, 2 * part - 2, size) if part else system.scratch
    fill(column_sum, 0.0)
    cut, task = schedule.node_cut, next_task(schedule, -1)
    while task < len(cut) - 1:
        _assemble_rows(
            cut[task], min(cut[task + 1], size), A, weight, system, delta, ceiling, column_sum
        )
        task = next_task(schedule, task)


@sparse_routine
def _add_block(lower: SparseColumns, block: DenseBlock) -> None:
    first = len(lower.start) - 1 - block.rows
    for square in range(0, len(block.value), floats_of_part(block.rows)):
        for column in range(block.rows):
            base = square + column * block.rows - first
            for k in range(lower.start[first + column], lower.start[first + column + 1]):
                lower.value[k] += block.value[u64(base + lower.index[k])]


@sparse_routine
def assemble(
    A: SparseColumns, weight: Floats, system: System, delta: Real, ceiling: Floats
) -> None:
    """Fill `lower`, where D is `weight` and the columns of A are sorted."""
    schedule, lower = open_schedule(system.schedule), system.lower
    restart_tasks(schedule)
    share(schedule.team, _assemble_tasks, (A, weight, system, delta, ceiling))
    if system.block.rows:
        share(schedule.team, multiply_block, (schedule, A, weight, system.block, system.factor))
        _add_block(lower, system.block)
    for kept in range(len(system.kept_column)):
        column, node = system.kept_column[kept], system.kept_node[kept]
        diagonal, end = signed(lower.start[node]), signed(lower.start[node + 1])
        lower.value[diagonal] = -1.0 / weight[column]
        for k in range(diagonal + 1, end):
            lower.value[u64(k)] = A.value[u64(signed(A.start[column + 1]) - end + k)]


@sparse_routine
def _regularize(system: System, delta: Real) -> None:
    lower = system.lower
    for node in range(len(system.least_pivot)):
        diagonal = lower.value[lower.start[node]]
        lower.value[lower.start[node]] = diagonal + delta * diagonal + _TINY
        # In exact arithmetic, δ alone would leave a pivot four times this size.
        system.least_pivot[node] = 0.25 * delta * diagonal + _TINY


@sparse_routine
def _equilibrate(system: System) -> None:
    lower, scale = system.lower, system.node_scale
    for node in range(len(scale)):
        scale[node] = 1.0 / root(abs(lower.value[lower.start[node]]))
    for node in range(len(scale)):
        for k in range(lower.start[node], lower.start[node + 1]):
            lower.value[k] *= scale[node] * scale[lower.index[k]]


@sparse_routine
def factorize(
    A: SparseColumns, weight: Floats, system: System, delta: Real, ceiling: Floats
) -> Real:
    """Factor the system with δ relative to its diagonal, raised until the pivots hold; return δ."""
    for _ in range(_MOST_RETRIES):
        assemble(A, weight, system, delta, ceiling)
        _regularize(system, delta)
        if system.library == 0:
            factor_ldl(
                open_schedule(system.schedule), system.lower, system.least_pivot, system.factor
            )
            break
        _equilibrate(system)
        if _call_library(system.library, FACTOR) != BAD_PIVOT:
            break
        delta = 10.0 * delta
    return delta


@dense_routine
def _rescale(source: Floats, scale: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i] * scale[i]


@routine
def solve_factored(system: System, vector: Floats, other: Floats) -> None:
    """Overwrite `vector`, which has one value a node, with the solution. `other` may be empty."""
    if system.library == 0:
        solve_ldl(open_schedule(system.schedule), system.factor, system.spare, vector, other)
        return
    for which in range(1 + (len(other) > 0)):
        _rescale(other if which else vector, system.node_scale, system.scratch)
        _call_library(system.library, SOLVE)
        _rescale(system.scratch, system.node_scale, other if which else vector)
