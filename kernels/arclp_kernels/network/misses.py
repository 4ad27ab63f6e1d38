"""Whether an arc's slight gain is real, in twice the precision. The notation is that of `state`.

It is not if the rounding of the costs on its cycle explains it. Exact costs explain none.
"""

from arclp_kernels.arrays import AT_ZERO, BASIC, LinearProgram, signed
from arclp_kernels.jit import inlined_routine, sparse_routine
from arclp_kernels.network.arcs import ARITHMETIC, added, scale_of, share_of_rounding
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.solution import cost_low
from arclp_kernels.network.state import NONE, Network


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
def is_real_miss(s: Network, graph: Graph, lp: LinearProgram, j: int) -> bool:
    """Of an arc that gains no more than the tolerance."""
    high, low, tail, head = s.tree.potential, s.potential_low, graph.tail[j], graph.head[j]
    drop, rest = added(high[tail], low[tail], -high[head], -low[head])
    gain = (drop - s.cost[j]) + (rest - cost_low(s, graph, lp, j))
    gain = abs(gain) if s.status[j] == AT_ZERO else (BASIC - s.status[j]) * gain
    gain -= ARITHMETIC * (abs(high[tail]) + abs(high[head]))
    return gain > 0.0 and gain > _cycle_play(s, graph, lp, j, gain)
