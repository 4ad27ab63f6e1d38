"""The sparsity graph of the Newton system.

Its nodes are the rows of A and the columns that are kept in the system. Every other column is
eliminated into A D Aᵀ, where it joins all its rows to each other.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Indices, Integers, SparseColumns, signed
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, zeros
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


@routine
def empty_row_view(rows: int, entries: int, arena: Arena) -> RowView:
    column, entry = empty(arena, entries, np.uint32), empty(arena, entries, np.uint32)
    return RowView(zeros(arena, rows + 1, np.uint32), column, entry)


@sparse_routine
def view_by_rows(A: SparseColumns, row_count: int, arena: Arena) -> RowView:
    """With ascending columns in each row."""
    rows = empty_row_view(row_count, len(A.index), arena)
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
    return rows


@sparse_routine
def build_graph(
    A: SparseColumns, rows: RowView, role: Integers, seen: Indices, graph: Graph
) -> bool:
    """Fill `graph`, or return False if it is too small. `seen` is zeroed scratch, one a row.

    The nodes of kept columns follow those of the rows, in the order of the columns.
    """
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


@sparse_routine
def lower_triangle(graph: Graph, order: Indices, position: Indices, arena: Arena) -> Graph:
    """The sorted columns of the reordered matrix, each from its diagonal on.

    `position` becomes the inverse of `order`.
    """
    size = len(order)
    start = zeros(arena, size + 1, np.uint32)
    lower = Graph(start, empty(arena, graph.start[size] // 2 + size, np.uint32))
    for node in range(size):
        position[order[node]] = node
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
    return lower
