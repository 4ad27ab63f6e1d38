"""The structure of a sparse LDLᵀ factor: elimination tree, postorder and supernodes.

A column's parent in the elimination tree is the row of its first entry below the diagonal. Row i of
L is nonzero on the paths from the entries of row i of the matrix up to i. Walking those paths gives
first each column's *height*, its count of entries, and later its rows (Liu, "The role of
elimination trees in sparse factorization", SIAM J. Matrix Anal. Appl. 11, 1990).

In postorder each subtree is contiguous, and a chain of columns with the same rows is a supernode,
here called a *panel*. Columns whose rows differ a little are merged too, and store some zeros
(Ashcraft and Grimes, "The influence of relaxed supernode partitions on the multifrontal method",
ACM Trans. Math. Softw. 15, 1989).
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Indices, signed
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.linalg.graph import Graph

#: Rows of the table that the analysis works in.
PARENT, HEIGHT, POSITION, MARK, OWNER, FIRST, ROW_START, VALUE_START = range(8)
_TABLE_ROWS = 8
#: Wider supernodes are split, so that an update's packed coefficients stay in the cache.
WIDEST_PANEL = 96
#: Siblings are merged only under a parent of this height. Shorter ones gain nothing from tiles.
_TALL = 10


class Supernodes(NamedTuple):
    """Runs of columns that share their rows, each stored as a dense column-major panel.

    Panel J has the columns `first[J]:first[J + 1]` and the rows `row[row_start[J]:...]`, its own
    columns first. It is updated by the panels `source[update_start[J]:...]`, each from the place
    `offset` in `row` on.
    """

    first: Indices
    row_start: Indices
    value_start: Indices
    row: Indices
    update_start: Indices
    source: Indices
    offset: Indices


@sparse_routine
def _count_columns(graph: Graph, order: Indices, table: Indices) -> None:
    """Fill PARENT, with the size of the graph for a root, and HEIGHT."""
    parent, height, position, mark = table[PARENT], table[HEIGHT], table[POSITION], table[MARK]
    size, work = len(order), 0
    for node in range(size):
        position[order[node]] = node
    for node in range(size):
        parent[node], height[node], mark[node] = size, 1, node
        for k in range(graph.start[order[node]], graph.start[order[node] + 1]):
            column = min(position[graph.neighbour[k]], np.uint32(node))
            while mark[column] != node:
                mark[column] = node
                height[column] += 1
                parent[column] = min(parent[column], np.uint32(node))
                column, work = parent[column], work + 1
        work = checkpoint(work)


@sparse_routine
def _postorder(order: Indices, table: Indices) -> None:
    """Renumber `order`, PARENT and HEIGHT so that each subtree is contiguous."""
    size, parent = len(order), table[PARENT]
    subtree, renumbered, free_end = table[MARK], table[POSITION], table[OWNER]
    for node in range(size + 1):
        subtree[node] = 1
    for node in range(size):
        subtree[parent[node]] += subtree[node]
    renumbered[size] = free_end[size] = size
    for node in range(size - 1, -1, -1):
        renumbered[node] = free_end[node] = free_end[parent[node]] - 1
        free_end[parent[node]] -= subtree[node]
    for node in range(size):
        table[FIRST, renumbered[node]] = order[node]
        table[MARK, renumbered[node]] = renumbered[parent[node]]
        table[OWNER, renumbered[node]] = table[HEIGHT, node]
    for node in range(size):
        order[node], parent[node] = table[FIRST, node], table[MARK, node]
        table[HEIGHT, node] = table[OWNER, node]


@routine
def _joins_sibling(parent: Indices, height: Indices, column: int, width: int, size: int) -> bool:
    """Tall columns under one parent, as dense data give, have at most that parent's rows."""
    if column + 1 == size or parent[column] != parent[column + 1] or parent[column] == size:
        return False
    most = signed(height[parent[column]])
    is_full = 2 * min(height[column], height[column + 1]) > most >= _TALL
    return is_full and width < min(max(most // 3, 8), WIDEST_PANEL // 2)


@sparse_routine
def _group_columns(table: Indices, size: int, zero_share: float) -> tuple[int, int]:
    """Return the counts of panels and of their rows."""
    parent, height = table[PARENT], table[HEIGHT]
    count = rows = first = zeros = 0
    for column in range(size):
        table[OWNER, column] = count
        width = column + 1 - first
        panel_height = signed(height[column]) + width - 1
        if parent[column] == column + 1 < size and width < WIDEST_PANEL:
            grown = signed(height[column + 1]) + width
            added = width * (grown - panel_height)
            # The share of zeros that is allowed falls as the panel widens, and gains
            # less from more.
            if added == 0 or zeros + added <= zero_share * (grown * (width + 1) * 4 / (width + 4)):
                zeros += added
                continue
        if zero_share and _joins_sibling(parent, height, column, width, size):
            height[column] = height[column + 1] = height[parent[column]] + 1
            continue
        table[FIRST, count], table[ROW_START, count] = first, rows
        count, rows = count + 1, rows + panel_height
        first, zeros = column + 1, 0
    table[FIRST, count], table[ROW_START, count] = size, rows
    return count, rows


@sparse_routine
def _list_rows(graph: Graph, order: Indices, table: Indices, panels: Supernodes) -> None:
    owner, position, mark, end = table[OWNER], table[POSITION], table[MARK], table[HEIGHT]
    for node in range(len(order)):
        position[order[node]] = node
    updates = 0
    for target in range(len(panels.first) - 1):
        panels.update_start[target] = updates
        end[target] = panels.row_start[target]
        for node in range(panels.first[target], panels.first[target + 1]):
            panels.row[end[target]] = mark[target] = node
            end[target] += 1
            for k in range(graph.start[order[node]], graph.start[order[node] + 1]):
                source = owner[min(position[graph.neighbour[k]], np.uint32(node))]
                while mark[source] != node:
                    if mark[source] < panels.first[target]:
                        panels.source[updates], panels.offset[updates] = source, end[source]
                        updates += 1
                    panels.row[end[source]] = mark[source] = node
                    end[source] += 1
                    source = owner[table[PARENT, panels.first[source + 1] - 1]]
    panels.update_start[-1] = updates


@sparse_routine
def _close_gaps(end: Indices, shift: Indices, panels: Supernodes) -> None:
    """Siblings may have fewer rows than were set aside for them. This also places the values."""
    rows = values = 0
    for panel in range(len(panels.first) - 1):
        begin = signed(panels.row_start[panel])
        height, shift[panel] = signed(end[panel]) - begin, begin - rows
        for k in range(height if begin > rows else 0):
            panels.row[rows + k] = panels.row[begin + k]
        panels.row_start[panel], panels.value_start[panel] = rows, values
        rows += height
        values += height * (signed(panels.first[panel + 1]) - signed(panels.first[panel]))
    panels.row_start[-1], panels.value_start[-1] = rows, values
    for update in range(panels.update_start[-1]):
        panels.offset[update] -= shift[panels.source[update]]


@sparse_routine
def find_panels(
    graph: Graph, order: Indices, zero_share: float, arena: Arena
) -> tuple[Supernodes, float, float]:
    """The factor's structure, its entries and its operations. `order` is postordered in place.

    A larger `zero_share` gives wider panels at the price of stored zeros, which are not counted.
    """
    table, entries, operations = empty(arena, (_TABLE_ROWS, len(order) + 1), np.uint32), 0.0, 0.0
    _count_columns(graph, order, table)
    _postorder(order, table)
    for column in range(len(order)):
        height = float(table[HEIGHT, column])
        entries, operations = entries + height, operations + height * (height - 1.0) + 1 / 3
    count, rows = _group_columns(table, len(order), zero_share)
    panels = Supernodes(
        table[FIRST][: count + 1],
        table[ROW_START][: count + 1],
        table[VALUE_START][: count + 1],
        empty(arena, rows, np.uint32),
        empty(arena, count + 1, np.uint32),
        empty(arena, rows, np.uint32),
        empty(arena, rows, np.uint32),
    )
    _list_rows(graph, order, table, panels)
    _close_gaps(table[HEIGHT], table[MARK], panels)
    return panels, entries, operations
