"""The outer loop: pivot on the shortlist, compute the values afresh, and price all arcs.

An answer thus rests on fresh values alone. The notation is that of `state`.
"""

import numpy as np

from arclp_kernels.arrays import BASIC, Floats, LinearProgram
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.network.arcs import scale_of
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.pricing import block_length, choose_entering, price_all
from arclp_kernels.network.shortlist import renew_list
from arclp_kernels.network.solution import compute_flows, compute_potentials
from arclp_kernels.network.state import (
    FAILED,
    INFEASIBLE,
    NONE,
    OPTIMAL,
    PAUSED,
    UNBOUNDED,
    Network,
)
from arclp_kernels.network.tree import pivot

#: The values are computed afresh after this many pivots for each node, and this many more.
_STRETCH_PER_NODE, _STRETCH = 4, 2000
#: With more rounds, a few nodes have a great many arcs to fill, which other methods do faster.
_MOST_ROUNDS = 300


@sparse_routine
def _pivot_on_list(s: Network) -> tuple[int, int]:
    """With UNBOUNDED, also the entry that nothing blocks."""
    head, block = s.head, block_length(s)
    for _ in range(_STRETCH + _STRETCH_PER_NODE * head.root):
        entry = choose_entering(s, block)
        if entry == NONE:
            return OPTIMAL, NONE
        if s.status[s.shortlist.arc[entry]] == BASIC:  # the potentials have drifted
            break
        if head.work >= head.pause_at_work:
            break
        if not pivot(s, entry):
            return UNBOUNDED, entry
        head.polled_work = head.work - checkpoint(head.work - head.polled_work)
    return PAUSED, NONE


@routine
def _store_cycle(s: Network, graph: Graph, lp: LinearProgram, entry: int, ray: Floats) -> None:
    tree, shortlist = s.tree, s.shortlist
    for j in range(len(ray)):
        ray[j] = 0.0
    u, v, way = shortlist.source[entry], shortlist.sink[entry], shortlist.way[entry]
    while True:
        if entry != NONE and shortlist.arc[entry] < len(ray):
            above, below = scale_of(graph, lp, shortlist.arc[entry])
            ray[shortlist.arc[entry]] = way * below / above
        if u == v:
            return
        if tree.size[u] < tree.size[v]:
            entry, source, u = tree.entry[u], tree.parent[u], tree.parent[u]
        else:
            entry, source, v = tree.entry[v], v, tree.parent[v]
        if entry != NONE:
            way = shortlist.way[entry] * (1 if shortlist.source[entry] == source else -1)


@sparse_routine
def run_network(s: Network, graph: Graph, lp: LinearProgram, ray: Floats) -> int:
    """After `load`. With UNBOUNDED, the tree's flows are feasible, and `ray` is a cycle."""
    head = s.head
    for _ in range(_MOST_ROUNDS if head.penalty < np.inf else 0):
        before = head.pivots
        outcome, entry = _pivot_on_list(s)
        if outcome == UNBOUNDED:  # which proves nothing until some flow is feasible
            _store_cycle(s, graph, lp, entry, ray)
            for j in range(len(s.cost)):
                s.cost[j] = 0.0
            renew_list(s, graph, lp, np.inf)
            head.has_ray = True
        if head.pivots > before or outcome != OPTIMAL:
            outcome = PAUSED if compute_flows(s, graph, lp, False) else outcome
            compute_potentials(s, graph, lp)
        head.polled_work = head.work - checkpoint(head.work - head.polled_work)
        if outcome != OPTIMAL or price_all(s, graph, lp):
            if head.work >= head.pause_at_work:
                return PAUSED
            continue
        if not head.is_infeasible:
            return UNBOUNDED if head.has_ray else OPTIMAL
        if head.is_lenient:
            return INFEASIBLE
        head.is_lenient = True
        compute_flows(s, graph, lp, False)
        compute_potentials(s, graph, lp)
    return FAILED
