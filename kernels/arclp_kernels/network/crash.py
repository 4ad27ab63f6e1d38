"""A first tree of shortest paths, by Dijkstra's method on the shortlist.

It grows from the nodes that have flow to give, or toward those that need some if they are fewer.
With one such node and no capacities, that tree is optimal. The notation is that of `state`.
"""

import numpy as np

from arclp_kernels.arrays import BASIC
from arclp_kernels.jit import inlined_routine, routine, sparse_routine
from arclp_kernels.network.state import NONE, Network
from arclp_kernels.network.tree import thread_anew


@inlined_routine
def _sift_up(s: Network, node: int, place: int) -> None:
    heap, distance = s.best_arc, s.least_gain
    while place > 0 and distance[heap[(place - 1) >> 1]] > distance[node]:
        heap[place] = heap[(place - 1) >> 1]
        s.place[heap[place]], place = place, (place - 1) >> 1
    heap[place], s.place[node] = node, place


@inlined_routine
def _pop(s: Network, count: int) -> int:
    """The nearest node. So many are left."""
    heap, distance, place = s.best_arc, s.least_gain, 0
    nearest = heap[0]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        child += distance[heap[child + 1]] < distance[heap[child]] and child + 1 < count
        heap[place] = heap[child]
        s.place[heap[place]], place = place, child
    _sift_up(s, heap[count], place)
    return nearest


@routine
def _way_out(s: Network) -> float:
    """+1 if the paths start at the nodes with flow to give, and else −1."""
    balance = 0
    for node in range(s.head.root):
        if s.tree.entry[node] == NONE:
            balance += (s.flow[node] > 0.0) - (s.flow[node] < 0.0)
    return 1.0 if balance <= 0 else -1.0


@sparse_routine
def hang_on_shortest_paths(s: Network) -> None:
    """Every node hangs on the root. Only those with artificial arcs move."""
    tree, shortlist, root, way = s.tree, s.shortlist, s.head.root, _way_out(s)
    near, far = (
        (shortlist.source, shortlist.sink) if way > 0 else (shortlist.sink, shortlist.source)
    )
    first, distance, count, done = tree.last, s.least_gain, 0, 1
    for node in range(root + 1):
        is_start = node < root and tree.entry[node] == NONE and way * s.flow[node] > 0.0
        first[node], s.place[node], distance[node] = NONE, NONE, np.inf
        if is_start:
            distance[node], s.best_arc[count], s.place[node], count = 0.0, node, count, count + 1
        elif node == root or tree.entry[node] != NONE:
            distance[node] = -1.0
    for entry in range(s.head.listed):
        shortlist.sibling[entry], first[near[entry]] = first[near[entry]], entry
    while count:
        count -= 1
        node = s.order[done] = _pop(s, count)
        entry, done = first[node], done + 1
        while entry != NONE:
            other, length = far[entry], distance[node] + max(shortlist.cost[entry], 0.0)
            if length < distance[other]:
                is_new = s.place[other] == NONE
                distance[other], tree.parent[other], tree.entry[other] = length, node, entry
                _sift_up(s, other, count if is_new else s.place[other])
                count += is_new
            entry = shortlist.sibling[entry]
    for node in range(root):
        if s.place[node] == NONE:
            s.order[done], done = node, done + 1
        if tree.entry[node] != NONE:
            s.status[shortlist.arc[tree.entry[node]]] = BASIC
    s.head.work += 5 * s.head.listed + 50 * root
    thread_anew(s)
