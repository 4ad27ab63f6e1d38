"""Chooses the entering arc. The notation is that of `state`.

Pivots search only a *shortlist*, block by block, and take the best arc of the first block that has
one. A sparse network is listed whole. A dense one is priced whole only when the list is exhausted,
and each node then adds its best few arcs (Gottschlich and Schuhmacher, "The shortlist method for
fast computation of the earth mover's distance", PLoS ONE 9, 2014).
"""

import math

import numpy as np

from arclp_kernels.arrays import AT_UPPER, AT_ZERO, BASIC, LinearProgram
from arclp_kernels.jit import dense_routine, inlined_routine, routine, sparse_routine
from arclp_kernels.jit.real import larger, smaller, where
from arclp_kernels.linalg.tagging import tag_of, tagged
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.misses import is_real_miss
from arclp_kernels.network.shortlist import (
    entry_gain,
    is_sparse,
    list_arcs,
    mean_loss,
    renew_list,
    width_of,
)
from arclp_kernels.network.state import NONE, Network

#: The shortlist has room for so many arcs for each node, of which a pass adds at most so many.
LISTED_PER_NODE, ADDED_PER_NODE = 12, 4
#: With more for each node, it first drops the worse half.
_KEPT_PER_NODE = 6
#: A block has this many times the root of the list's length.
_BLOCK = 2.5
#: So that a gain of zero is looked at, even where the tolerance is zero.
_TINY = 1e-300


@routine
def block_length(s: Network) -> int:
    return int(_BLOCK * math.sqrt(s.head.listed)) + 8


@dense_routine
def _best_of_block(s: Network, first: int, end: int) -> int:
    best = tagged(entry_gain(s, first), first)
    for entry in range(first, end):
        best = larger(best, tagged(entry_gain(s, entry), entry))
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
        if entry_gain(s, best) > head.tolerance:
            return best
    return NONE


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
        if width_of(s, graph, lp, j) == 0.0:
            s.status[j] = AT_UPPER - status if gain > 0.0 and not s.is_listed[j] else status
        elif gain > tolerance:
            gains = True
            _offer(s, tail, gain, j)
            _offer(s, end, gain, j)
        elif not (gains or has_miss or head.is_infeasible):
            has_miss = is_real_miss(s, graph, lp, j)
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
            renew_list(s, graph, lp, max(mean_loss(s), 0.0))
        if s.head.listed + count > LISTED_PER_NODE * nodes:
            renew_list(s, graph, lp, -np.inf)
    s.head.place = s.head.listed
    list_arcs(s, graph, lp, count)
