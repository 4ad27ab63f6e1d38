"""Chooses the entering arc. The notation is that of `state`.

Pivots search only a *shortlist*, block by block, and take the best arc of the first block that has
one. A sparse network is listed whole. A dense one is priced whole only when the list is exhausted,
and each node then adds its best few arcs (Gottschlich and Schuhmacher, "The shortlist method for
fast computation of the earth mover's distance", PLoS ONE 9, 2014).
"""

import math

import numpy as np

from arclp_kernels.arrays import AT_UPPER, AT_ZERO, BASIC, LinearProgram, signed
from arclp_kernels.jit import dense_routine, inlined_routine, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.linalg.tagging import tag_of, tagged
from arclp_kernels.network.arcs import ARITHMETIC, added, bounds_of, scale_of, share_of_rounding
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.solution import cost_low
from arclp_kernels.network.state import NONE, Network

#: The shortlist has room for so many arcs for each node, of which a pass adds at most so many.
LISTED_PER_NODE, ADDED_PER_NODE = 12, 4
#: With more for each node, it first drops the worse half.
_KEPT_PER_NODE = 6
#: A block has this many times the root of the list's length.
_BLOCK = 2.5
_TINY = 1e-300


@inlined_routine
def _gain(s: Network, entry: int) -> float:
    shortlist, potential = s.shortlist, s.tree.potential
    drop = potential[shortlist.source[entry]] - potential[shortlist.sink[entry]]
    return drop - shortlist.cost[entry]


@routine
def is_sparse(s: Network) -> bool:
    return len(s.shortlist.arc) == len(s.cost)


@routine
def block_length(s: Network) -> int:
    return int(_BLOCK * math.sqrt(s.head.listed)) + 8


@dense_routine
def _best_of_block(s: Network, first: int, end: int) -> int:
    best = tagged(_gain(s, first), first)
    for entry in range(first, end):
        best = larger(best, tagged(_gain(s, entry), entry))
    return tag_of(best)


@sparse_routine
def choose_entering(s: Network, block: int) -> int:
    """An entry that gains, or NONE."""
    head, searched = s.head, 0
    while searched < head.listed:
        first = head.place if head.place < head.listed else 0
        end = head.place = min(first + block, head.listed)
        best = _best_of_block(s, first, end)
        searched, head.work = searched + end - first, head.work + end - first
        if _gain(s, best) > head.tolerance:
            return best
    return NONE


@inlined_routine
def _width(s: Network, graph: Graph, lp: LinearProgram, j: int) -> float:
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
    shortlist.width[entry] = _width(s, graph, lp, j)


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
            if not s.is_listed[j] and _width(s, graph, lp, j) > 0.0:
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
        elif _gain(s, entry) < -most_loss:
            s.is_listed[j] = False
            continue
        _write_entry(s, graph, lp, kept, j)
        s.is_listed[j] = s.status[j] == BASIC or shortlist.width[kept] > 0.0
        kept += s.is_listed[j]
    s.head.listed, s.head.work = kept, s.head.work + 10 * s.head.listed


@routine
def _mean_loss(s: Network) -> float:
    """Of the listed arcs outside the tree."""
    total = 0.0
    for entry in range(s.head.listed):
        total -= _gain(s, entry)
    return total / max(s.head.listed - s.head.root, 1)


@routine
def share_gaining(s: Network) -> float:
    """Of the listed arcs outside the tree, by their costs and not by an artificial arc's."""
    count = 0
    for entry in range(s.head.listed):
        count += s.head.tolerance < _gain(s, entry) < 0.5 * s.head.penalty
    return count / max(s.head.listed - s.head.root, 1)


@inlined_routine
def _offer(s: Network, node: int, gain: float, j: int) -> None:
    """To the node's best arcs, of which the last drops out."""
    if gain > s.least_gain[node]:
        first = node * ADDED_PER_NODE
        place = last = first + ADDED_PER_NODE - 1
        while place > first and s.best_gain[place - 1] < gain:
            s.best_gain[place], s.best_arc[place] = s.best_gain[place - 1], s.best_arc[place - 1]
            place -= 1
        s.best_gain[place], s.best_arc[place] = gain, j
        s.least_gain[node] = s.best_gain[last]


@sparse_routine
def _cycle_play(s: Network, graph: Graph, lp: LinearProgram, j: int, enough: float) -> float:
    """How far the rounding of the costs could move the arc's gain, or at least `enough`."""
    tree, u, v, play = s.tree, signed(graph.tail[j]), signed(graph.head[j]), 0.0
    while True:
        if j != NONE and s.cost[j] != 0.0:
            above, below = scale_of(graph, lp, j)
            play += abs(s.cost[j]) * (share_of_rounding(lp.c[j], above, below) + ARITHMETIC)
        if u == v or play >= enough:
            return play
        u, v = (u, v) if tree.size[u] < tree.size[v] else (v, u)
        j, u = NONE if tree.entry[u] == NONE else s.shortlist.arc[tree.entry[u]], tree.parent[u]


@inlined_routine
def _is_real_miss(s: Network, graph: Graph, lp: LinearProgram, j: int) -> bool:
    """Of an arc that gains no more than the tolerance."""
    high, low, tail, head = s.tree.potential, s.potential_low, graph.tail[j], graph.head[j]
    drop, rest = added(high[tail], low[tail], -high[head], -low[head])
    gain = (drop - s.cost[j]) + (rest - cost_low(s, graph, lp, j))
    gain = abs(gain) if s.status[j] == AT_ZERO else (BASIC - s.status[j]) * gain
    gain -= ARITHMETIC * (abs(high[tail]) + abs(high[head]))
    return gain > 0.0 and gain > _cycle_play(s, graph, lp, j, gain)


@sparse_routine
def price_all(s: Network, graph: Graph, lp: LinearProgram) -> bool:
    """With fresh potentials. Return whether any arc gains, and list the best.

    If none does, the head tells whether one has a real miss below the tolerance.
    """
    head, potential, tolerance, gains = s.head, s.tree.potential, s.head.tolerance, False
    has_miss, least = False, s.least_gain
    for node in range(len(least)):
        least[node] = -tolerance - _TINY
    for k in range(len(s.best_arc)):
        s.best_gain[k], s.best_arc[k] = tolerance, NONE
    for j in range(len(s.cost)):
        tail, end, status = graph.tail[j], graph.head[j], s.status[j]
        gain = potential[tail] - potential[end] - s.cost[j]
        gain = where(status == AT_ZERO, abs(gain), (BASIC - status) * gain)
        if gain <= smaller(least[tail], least[end]) or status == BASIC:
            continue
        if _width(s, graph, lp, j) == 0.0:
            s.status[j] = AT_UPPER - status if gain > 0.0 and not s.is_listed[j] else status
        elif gain > tolerance:
            gains = True
            _offer(s, tail, gain, j)
            _offer(s, end, gain, j)
        elif not (gains or has_miss or head.is_infeasible):
            has_miss = _is_real_miss(s, graph, lp, j)
    head.has_real_miss, head.work = has_miss, head.work + 2 * len(s.cost)
    if gains:
        _list_best(s, graph, lp)
    return gains


@routine
def _list_best(s: Network, graph: Graph, lp: LinearProgram) -> None:
    nodes, count, is_stale = s.head.root + 1, 0, False
    for k in range(len(s.best_arc)):
        j = s.best_arc[k]
        if j != NONE:
            is_stale |= s.status[j] == AT_ZERO and s.is_listed[j]  # it may point the wrong way
            s.best_arc[count], count = j, count + 1
    if is_stale:
        renew_list(s, graph, lp, np.inf)
    if not is_sparse(s):
        if s.head.listed > _KEPT_PER_NODE * nodes:
            renew_list(s, graph, lp, max(_mean_loss(s), 0.0))
        if s.head.listed + count > LISTED_PER_NODE * nodes:
            renew_list(s, graph, lp, -np.inf)
    s.head.place = s.head.listed
    list_arcs(s, graph, lp, count)
