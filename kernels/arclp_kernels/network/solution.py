"""The tree's flows and potentials, computed afresh in twice the precision.

An arc whose flow is then outside its bounds is put on the nearer one, and its subtree hangs on an
artificial arc instead. That mends what updates have lost, and it makes a start of any old tree.

A miss that the rounding of the data explains is excused. It goes to the heaviest row of the
subtree, where it matters least. Exact data excuse none. The notation is that of `state`.
"""

import numpy as np

from arclp_kernels.arrays import LinearProgram
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.network.arcs import (
    ARITHMETIC,
    added,
    bounds_of,
    resting_value,
    scale_of,
    scaled,
    share_of_rounding,
)
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.state import NONE, Network, Sums
from arclp_kernels.network.tree import GAIN_TOLERANCE, make_nonbasic, thread_anew

#: Of the terms of a sum: the rounding of doubles, which no pivot could mend.
NOISE = 1e-15


@inlined_routine
def add_flow(sums: Sums, node: int, high: float, low: float, terms: float, play: float) -> None:
    sums.high[node], sums.low[node] = added(sums.high[node], sums.low[node], high, low)
    sums.terms[node], sums.play[node] = sums.terms[node] + terms, sums.play[node] + play


@routine
def clear_sums(s: Network) -> None:
    sums = s.sums
    for node in range(s.head.root + 1):
        sums.high[node] = sums.low[node] = sums.terms[node] = sums.play[node] = 0.0


@routine
def _sum_resting_flows(s: Network, graph: Graph, lp: LinearProgram) -> None:
    sums, first = s.sums, len(lp.c) * s.head.rests_at_zero
    clear_sums(s)
    for j in range(first, len(s.cost)):
        value = resting_value(s, lp, j)
        if value != 0.0:
            above, below = scale_of(graph, lp, j)
            high, low = scaled(value, above, below)
            play = abs(high) * share_of_rounding(value, above, below)
            add_flow(sums, graph.tail[j], -high, -low, abs(high), play)
            add_flow(sums, graph.head[j], high, low, abs(high), play)
    s.head.is_rounded = False
    for node in range(s.head.root + 1):
        sums.heaviest[node], sums.weight[node] = node, sums.terms[node]
        s.head.is_rounded |= sums.play[node] > 0.0
    s.head.work += 2 * (len(s.cost) - first) + 40 * s.head.root


@inlined_routine
def _excused(s: Network, terms: float, play: float) -> float:
    return (play if s.head.is_lenient else min(play, NOISE * terms)) + ARITHMETIC * terms


@inlined_routine
def _charge_heaviest(s: Network, top: int, miss: float) -> None:
    """So much less comes up to `top`."""
    node = s.sums.heaviest[top]
    while node != top and miss != 0.0:
        s.flow[node], node = s.flow[node] - miss, s.tree.parent[node]


@inlined_routine
def _pass_up(s: Network, graph: Graph, lp: LinearProgram, node: int, is_start: bool) -> bool:
    """Give the arc to the parent its flow. False if that cuts it; the sums keep the rest."""
    tree, sums, entry, parent = s.tree, s.sums, s.tree.entry[node], s.tree.parent[node]
    j, high, low = s.shortlist.arc[entry], sums.high[node], sums.low[node]
    (least, most), (above, below) = bounds_of(s, lp, j), scale_of(graph, lp, j)
    if graph.tail[j] != node:
        least, most = -most, -least
    least_high, least_low = scaled(least, above, below)
    most_high, most_low = scaled(most, above, below)
    down, up = (high - least_high) + (low - least_low), (most_high - high) + (most_low - low)
    room, terms, play = min(down, up), sums.terms[node], sums.play[node]
    if room > NOISE * terms or room > play + ARITHMETIC * terms:
        s.flow[node], tree.down[node], tree.up[node] = high, down, up
        add_flow(sums, parent, high, low, terms, play)
        if sums.weight[node] > sums.weight[parent]:
            sums.heaviest[parent], sums.weight[parent] = sums.heaviest[node], sums.weight[node]
        return True
    is_least, width = down <= up, most_high - least_high
    bound, high, low = (least, least_high, least_low) if is_least else (most, most_high, most_low)
    own_play = abs(high) * share_of_rounding(bound, above, below)
    add_flow(sums, parent, high, low, abs(high), own_play)
    add_flow(sums, node, -high, -low, abs(high), own_play)
    is_weak = is_least or width == 0.0  # no flow could come down
    if -room > _excused(s, sums.terms[node], sums.play[node]) or (is_start and is_weak):
        make_nonbasic(s, entry, node if is_least else parent)
        return False
    _charge_heaviest(s, node, sums.high[node])
    s.flow[node] = high
    tree.down[node], tree.up[node] = (0.0, width) if is_least else (width, 0.0)
    return True


@sparse_routine
def compute_flows(s: Network, graph: Graph, lp: LinearProgram, is_start: bool) -> int:
    """Return how many arcs were cut. At the start, that also makes the tree strongly feasible."""
    tree, sums, root, cuts = s.tree, s.sums, s.head.root, 0
    _sum_resting_flows(s, graph, lp)
    node, s.order[0], s.head.is_infeasible = root, root, False
    for place in range(root, 0, -1):
        node = s.order[place] = tree.previous[node]
        if tree.entry[node] != NONE:
            if _pass_up(s, graph, lp, node, is_start):
                continue
            tree.parent[node], tree.entry[node], cuts = root, NONE, cuts + 1
        s.flow[node] = sums.high[node]
        if abs(s.flow[node]) <= _excused(s, sums.terms[node], sums.play[node]):
            _charge_heaviest(s, node, s.flow[node])
            s.flow[node] = 0.0
        s.head.is_infeasible |= s.flow[node] != 0.0
    if cuts:
        thread_anew(s)
    return cuts


@sparse_routine
def compute_potentials(s: Network, graph: Graph, lp: LinearProgram) -> None:
    """After `compute_flows`. The artificial arcs get their costs and their bounds here."""
    tree, shortlist, root, largest = s.tree, s.shortlist, s.head.root, 0.0
    penalty, room = (s.head.penalty, np.inf) if s.head.is_infeasible else (0.0, 0.0)
    tree.potential[root] = s.potential_low[root] = 0.0
    for place in range(1, root + 1):
        node = s.order[place]
        entry, parent, flow, low = tree.entry[node], tree.parent[node], s.flow[node], 0.0
        if entry == NONE:
            tree.up[node], tree.down[node] = (room, flow) if flow > 0.0 else (-flow, room)
            high = penalty if flow > 0.0 else 0.0 - penalty
        else:
            way = 1.0 if shortlist.source[entry] == node else -1.0
            if parent == root:
                low = way * shortlist.way[entry] * cost_low(s, graph, lp, shortlist.arc[entry])
            step = way * shortlist.cost[entry]
            high, low = added(tree.potential[parent], s.potential_low[parent], step, low)
        tree.potential[node], s.potential_low[node], largest = high, low, max(largest, abs(high))
    s.head.tolerance = GAIN_TOLERANCE * largest


@inlined_routine
def cost_low(s: Network, graph: Graph, lp: LinearProgram, j: int) -> float:
    """What the arc's cost has lost in its scaling."""
    above, below = scale_of(graph, lp, j)
    return scaled(lp.c[j], below, above)[1] if s.cost[j] != 0.0 else 0.0
