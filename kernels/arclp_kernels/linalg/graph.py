"""The sparsity graph of the Newton system.

Its nodes are the rows of A and the columns that are kept in the system. Every other column is
eliminated into A D Aᵀ, where it joins all its rows to each other.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Indices, Integers, SparseColumns, signed
from arclp_kernels.jit import fixed_kernel, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint

#: Roles of a column. A kept column has the number of its node instead.
ELIMINATED, ABSENT = -1, -2


class Graph(NamedTuple):
    """Node i has the neighbours `neighbour[start[i]:start[i + 1]]`."""

    start: Indices
    neighbour: Indices


class RowView(NamedTuple):
    """The entries of a `SparseColumns` by row: the column of each, and its place in `value`."""

    start: Indices
    column: Indices
    entry: Indices


@sparse_routine
def _transpose(A: SparseColumns, rows: RowView) -> None:
    for i in range(len(rows.start)):
        rows.start[i] = 0
    for k in range(len(A.index)):
        rows.start[A.index[k]] += 1
    for i in range(1, len(rows.start)):
        rows.start[i] += rows.start[i - 1]
    for j in range(len(A.start) - 2, -1, -1):
        for k in range(A.start[j], A.start[j + 1]):
            place = signed(rows.start[A.index[k]]) - 1
            rows.start[A.index[k]] = place
            rows.column[place] = j
            rows.entry[place] = k


@fixed_kernel
def view_by_rows(A: SparseColumns, rows: RowView) -> None:
    """Fill `rows`, with ascending columns in each."""
    _transpose(A, rows)


@sparse_routine
def _connect(A: SparseColumns, rows: RowView, role: Integers, seen: Indices, graph: Graph) -> bool:
    row_count, count, work = len(rows.start) - 1, 0, 0
    last_safe = len(graph.neighbour) - len(graph.start)
    for i in range(row_count):
        if count > last_safe:
            return False
        graph.start[i], work = count, checkpoint(work)
        seen[i], first, kept = i + 1, count, 0
        for j in rows.column[rows.start[i] : rows.start[i + 1]]:
            if role[j] == ELIMINATED:
                if count - first == row_count - 1 + kept:
                    continue  # the row has met all others
                work += signed(A.start[j + 1]) - signed(A.start[j])
                for k in range(A.start[j], A.start[j + 1]):
                    other = A.index[k]
                    graph.neighbour[np.uint64(count)] = other
                    count += seen[other] != i + 1
                    seen[other] = i + 1
            elif role[j] != ABSENT:
                graph.neighbour[count] = role[j]
                count, kept = count + 1, kept + 1
    for j in range(len(role)):
        if role[j] >= 0:
            if count > last_safe:
                return False
            graph.start[role[j]] = count
            for k in range(A.start[j], A.start[j + 1]):
                graph.neighbour[count] = A.index[k]
                count += 1
    graph.start[-1] = count
    return True


@fixed_kernel
def build_graph(
    A: SparseColumns, rows: RowView, role: Integers, seen: Indices, graph: Graph
) -> bool:
    """Fill `graph`, or return False if it is too small. `seen` is zeroed scratch, one a row.

    The nodes of kept columns follow those of the rows, in the order of the columns.
    """
    return _connect(A, rows, role, seen, graph)


@sparse_routine
def _fill_lower(graph: Graph, order: Indices, position: Indices, lower: Graph) -> None:
    size = len(order)
    lower.start[0] = lower.start[1] = 0
    for node in range(size - 1):
        entries = 1
        for k in range(graph.start[order[node]], graph.start[order[node] + 1]):
            entries += position[graph.neighbour[k]] > node
        lower.start[node + 2] = lower.start[node + 1] + entries
    # start[j + 1] is now where column j begins, and moves to its end as the column fills.
    for node in range(size):
        lower.neighbour[lower.start[node + 1]] = node
        lower.start[node + 1] += 1
        for k in range(graph.start[order[node]], graph.start[order[node] + 1]):
            column = position[graph.neighbour[k]]
            if column < node:
                lower.neighbour[lower.start[column + 1]] = node
                lower.start[column + 1] += 1


@fixed_kernel
def lower_triangle(graph: Graph, order: Indices, position: Indices, lower: Graph) -> None:
    """Fill `lower` with the sorted columns of the reordered matrix, each from its diagonal on.

    `position` becomes the inverse of `order`.
    """
    for node in range(len(order)):
        position[order[node]] = node
    if len(order):
        _fill_lower(graph, order, position, lower)
