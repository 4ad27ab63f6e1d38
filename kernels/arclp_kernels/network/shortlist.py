"""Keeps the list of the arcs that pivots search. The notation is that of `state`."""

import math

import numpy as np

from arclp_kernels.arrays import AT_UPPER, AT_ZERO, BASIC, LinearProgram
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.network.arcs import bounds_of, scale_of
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.state import Network


@inlined_routine
def entry_gain(s: Network, entry: int) -> float:
    shortlist, potential = s.shortlist, s.tree.potential
    drop = potential[shortlist.source[entry]] - potential[shortlist.sink[entry]]
    return drop - shortlist.cost[entry]


@routine
def is_sparse(s: Network) -> bool:
    return len(s.shortlist.arc) == len(s.cost)


@inlined_routine
def width_of(s: Network, graph: Graph, lp: LinearProgram, j: int) -> float:
    if s.head.rests_at_zero and j < len(lp.c):
        return np.inf
    (lower, upper), (above, below) = bounds_of(s, lp, j), scale_of(graph, lp, j)
    return upper - lower if above == below else (upper - lower) * above / below


@inlined_routine
def _write_entry(s: Network, graph: Graph, lp: LinearProgram, entry: int, j: int) -> None:
    shortlist, tail, head = s.shortlist, graph.tail[j], graph.head[j]
    is_back = s.status[j] == AT_UPPER or (
        s.status[j] == AT_ZERO and s.tree.potential[tail] - s.tree.potential[head] < s.cost[j]
    )
    shortlist.source[entry], shortlist.sink[entry] = (head, tail) if is_back else (tail, head)
    shortlist.way[entry], shortlist.arc[entry] = 1 - 2 * is_back, j
    shortlist.cost[entry] = shortlist.way[entry] * s.cost[j]
    shortlist.width[entry] = width_of(s, graph, lp, j)


@sparse_routine
def list_arcs(s: Network, graph: Graph, lp: LinearProgram, count: int) -> None:
    """The first so many of `s.best_arc`, unless they are listed already."""
    for k in range(count):
        j = s.best_arc[k]
        if not s.is_listed[j]:
            _write_entry(s, graph, lp, s.head.listed, j)
            s.is_listed[j], s.head.listed = True, s.head.listed + 1


@sparse_routine
def list_all(s: Network, graph: Graph, lp: LinearProgram) -> None:
    """Neighbours in the matrix tend to be alike, and a block should offer a choice."""
    stride = int(math.sqrt(len(s.cost))) + 1
    for first in range(stride):
        for j in range(first, len(s.cost), stride):
            if not s.is_listed[j] and width_of(s, graph, lp, j) > 0.0:
                _write_entry(s, graph, lp, s.head.listed, j)
                s.is_listed[j], s.head.listed = True, s.head.listed + 1
    s.head.work += 10 * len(s.cost)


@sparse_routine
def renew_list(s: Network, graph: Graph, lp: LinearProgram, most_loss: float) -> None:
    """Read the arcs' numbers again. Drop those that are fixed, or that would lose more."""
    shortlist, tree, kept = s.shortlist, s.tree, 0
    for entry in range(s.head.listed):
        j = shortlist.arc[entry]
        if s.status[j] == BASIC:
            tail, head = graph.tail[j], graph.head[j]
            tree.entry[tail if tree.parent[tail] == head else head] = kept
        elif entry_gain(s, entry) < -most_loss:
            s.is_listed[j] = False
            continue
        _write_entry(s, graph, lp, kept, j)
        s.is_listed[j] = s.status[j] == BASIC or shortlist.width[kept] > 0.0
        kept += s.is_listed[j]
    s.head.listed, s.head.work = kept, s.head.work + 10 * s.head.listed


@routine
def mean_loss(s: Network) -> float:
    """Of the listed arcs outside the tree."""
    total = 0.0
    for entry in range(s.head.listed):
        total -= entry_gain(s, entry)
    return total / max(s.head.listed - s.head.root, 1)


@routine
def share_gaining(s: Network) -> float:
    """Of the listed arcs outside the tree, by their costs and not by an artificial arc's."""
    count = 0
    for entry in range(s.head.listed):
        count += s.head.tolerance < entry_gain(s, entry) < 0.5 * s.head.penalty
    return count / max(s.head.listed - s.head.root, 1)
