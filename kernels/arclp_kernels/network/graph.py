"""Finds out whether a matrix is that of a network, up to the signs and the scales of its rows.

Each row is divided by its *unit*. A column with two entries must then have +1 at its tail and −1 at
its head. The entries' sizes give the sizes of the units. Their signs are tied together column by
column, in a union-find forest (Bixby and Fourer, "Finding embedded network rows in linear
programs", Management Science 34, 1988). All comparisons are exact, so no gain passes for 1.

One more node, the *root*, is the other end of each column with fewer entries, and of each row's
slack. Such a column's entry may have any size.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Floats, Indices, Integers, SparseColumns, signed
from arclp_kernels.jit import fixed_kernel, routine, sparse_routine

#: The component of a node from which a column leads to the root.
OPEN = -1


class Graph(NamedTuple):
    """The nodes are the rows, and then the root. The arcs are the columns, and then the slacks."""

    tail: Indices
    head: Indices
    unit: Floats  # of each row
    component: Integers  # the node that stands for each one's connected component, or OPEN


@routine
def _leader(link: Integers, sign: Floats, node: int) -> tuple[int, float]:
    """And the node's sign beside its leader's. The path is halved on the way."""
    product = 1.0
    while link[node] != node:
        above = link[node]
        link[node], sign[node] = link[above], sign[node] * sign[above]
        node, product = signed(link[node]), product * sign[node]
    return node, product


@sparse_routine
def _join_rows(A: SparseColumns, unit: Floats, link: Integers, sign: Floats) -> bool:
    """False as soon as a column is too long."""
    for i in range(len(unit)):
        unit[i], link[i], sign[i] = 1.0, i, 1.0
    for j in range(len(A.start) - 1):
        k, length = A.start[j], signed(A.start[j + 1]) - signed(A.start[j])
        if length > 2:
            return False
        if length == 2 and link[A.index[k]] != link[A.index[k + 1]]:
            first, first_sign = _leader(link, sign, signed(A.index[k]))
            second, second_sign = _leader(link, sign, signed(A.index[k + 1]))
            if first != second:
                unit[A.index[k]], unit[A.index[k + 1]] = abs(A.value[k]), abs(A.value[k + 1])
                is_alike = (A.value[k] > 0.0) == (A.value[k + 1] > 0.0)
                later = max(first, second)
                link[later], sign[later] = min(first, second), first_sign * second_sign
                sign[later] *= -1.0 if is_alike else 1.0
    for i in range(len(unit)):  # each links to an earlier one
        link[i], sign[i] = link[link[i]], sign[i] * sign[link[i]]
        unit[i] *= sign[i]
    return True


@fixed_kernel
def find_graph(A: SparseColumns, graph: Graph, scratch: Floats) -> bool:
    """False unless it is a network. `scratch` has a place for each row."""
    (tail, head, unit, component), columns = graph, len(A.start) - 1
    root, is_open, fits = np.uint32(len(unit)), scratch, True
    if not _join_rows(A, unit, component, scratch):
        return False
    for i in range(len(unit)):
        is_open[i], node = False, np.uint32(i)
        tail[columns + i], head[columns + i] = (root, node) if unit[i] > 0.0 else (node, root)
    for j in range(columns):
        k, length = A.start[j], signed(A.start[j + 1]) - signed(A.start[j])
        first = second = root
        leaves = length > 0 and (A.value[k] > 0.0) == (unit[A.index[k]] > 0.0)
        if length == 2:
            first, second, way = A.index[k], A.index[k + 1], 2.0 * leaves - 1.0
            fits &= (A.value[k] == way * unit[first]) & (A.value[k + 1] == -way * unit[second])
        elif length == 1:
            first = A.index[k]
            is_open[component[first]] = True
        tail[j], head[j] = (first, second) if leaves else (second, first)
    for i in range(len(unit)):
        component[i] = OPEN if is_open[component[i]] else component[i]
    return fits
