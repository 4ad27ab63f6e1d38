"""One pivot on the spanning tree. The notation is that of `state`.

Flow goes round the cycle that the entering arc closes: from the *apex*, where the two paths to the
root meet, down to the arc's source, and from its sink up again. Of the arcs that block, the first
on that way leaves. That keeps the tree *strongly feasible*: some flow can go from the root to any
node, which rules out cycling (Cunningham, "A network simplex method", Math. Programming 11, 1976).
"""

import numpy as np

from arclp_kernels.arrays import AT_ZERO, BASIC, Floats, Integers
from arclp_kernels.jit import inlined_routine, sparse_routine
from arclp_kernels.network.state import NONE, Network, Shortlist, Tree

#: A gain counts from this share of the potentials on, which are only updated.
GAIN_TOLERANCE = 1e-14
#: Marks rise from pivot to pivot, which spares clearing them. They have 32 bits.
_LAST_MARK = 2**31 - 16


@inlined_routine
def _link(tree: Tree, first: int, second: int) -> None:
    tree.next[first], tree.previous[second] = second, first


@inlined_routine
def _turn(shortlist: Shortlist, entry: int) -> None:
    shortlist.source[entry], shortlist.sink[entry] = shortlist.sink[entry], shortlist.source[entry]
    shortlist.cost[entry], shortlist.way[entry] = -shortlist.cost[entry], -shortlist.way[entry]


@inlined_routine
def make_nonbasic(s: Network, entry: int, source: int) -> None:
    """On the bound from which flow can only go out of `source`."""
    if s.shortlist.source[entry] != source:
        _turn(s.shortlist, entry)
    s.status[s.shortlist.arc[entry]] = BASIC - s.shortlist.way[entry]


@inlined_routine
def _climb(s: Network, u: int, v: int) -> tuple[int, int]:
    """List both paths, and return their lengths below the apex.

    Both climb at once, and one may overshoot. Choosing which is to climb would take longer.
    """
    first, second, mark = s.from_source, s.from_sink, s.mark
    parent, root = s.tree.parent, s.head.root
    if s.marks.last > _LAST_MARK - root:
        s.marks.last = 0
        for node in range(root + 1):
            mark[node] = 0
    base, length, other_length, steps = s.marks.last + 1, 0, 0, 0
    while True:
        if u != NONE:
            if mark[u] >= base:
                other_length = mark[u] - base
                break
            first[length], mark[u] = u, base + length
            u, length = parent[u] if u != root else NONE, length + 1
        if v != NONE:
            if mark[v] >= base:
                length = mark[v] - base
                break
            second[other_length], mark[v] = v, base + other_length
            v, other_length = parent[v] if v != root else NONE, other_length + 1
        steps += 1
    s.marks.last, s.head.work = base + steps, s.head.work + 12 * steps + 60
    return length, other_length


@inlined_routine
def _tightest(path: Integers, length: int, rooms: Floats, takes_last: bool) -> tuple[int, float]:
    """The step with the least room, and that room. Sizes are ordered as their bits are."""
    place, least = NONE, np.float64(np.inf).view(np.int64)
    for step in range(length):
        room = np.float64(abs(rooms[path[step]])).view(np.int64)
        place, least = step if room < least + takes_last else place, min(least, room)
    return place, np.int64(least).view(np.float64)


@inlined_routine
def _send_up(tree: Tree, path: Integers, length: int, amount: float, cut: int, nodes: int) -> None:
    """The subtrees above the step `cut` also gain so many nodes."""
    for step in range(length):
        node = path[step]
        tree.up[node], tree.down[node] = tree.up[node] - amount, tree.down[node] + amount
        tree.size[node] += nodes * (step > cut)


@inlined_routine
def pivot(s: Network, entry: int) -> bool:
    """False, and the tree stays as it is, if no arc blocks."""
    tree, shortlist, first, second = s.tree, s.shortlist, s.from_source, s.from_sink
    source, sink, width = shortlist.source[entry], shortlist.sink[entry], shortlist.width[entry]
    length, other_length = _climb(s, source, sink)
    before, room_before = _tightest(first, length, tree.down, True)
    after, room_after = _tightest(second, other_length, tree.up, False)
    amount, arc = min(room_before, width, room_after), shortlist.arc[entry]
    if amount == np.inf:
        return False
    ahead, back = width - amount, np.inf if s.status[arc] == AT_ZERO else amount
    gain = tree.potential[source] - tree.potential[sink] - shortlist.cost[entry]
    if room_before == amount:
        top, inner, outer, up, down, shift = first[before], source, sink, ahead, back, -gain
        after, moved = NONE, tree.size[top]
    elif room_after < width:
        top, inner, outer, up, down, shift = second[after], sink, source, back, ahead, gain
        before, moved = NONE, -tree.size[top]
    else:
        top, moved = NONE, 0
    _send_up(tree, first, length, -amount, before, -moved)
    _send_up(tree, second, other_length, amount, after, moved)
    s.head.pivots += 1
    if top == NONE:  # it only goes to its other bound
        make_nonbasic(s, entry, sink if sink != source else NONE)
        return True
    if tree.entry[top] != NONE:
        make_nonbasic(s, tree.entry[top], top if inner == source else tree.parent[top])
    s.status[arc] = BASIC
    _rehang(tree, top, inner, outer, entry, up, down)
    _shift_potentials(s, inner, shift)
    return True


@inlined_routine
def _end_anew(tree: Tree, node: int, old_last: int, new_last: int) -> None:
    """For this node's subtree, and for all around it that ended with it."""
    while tree.last[node] == old_last:
        tree.last[node], node = new_last, tree.parent[node]


@inlined_routine
def _rehang(
    tree: Tree, top: int, inner: int, outer: int, entry: int, up: float, down: float
) -> None:
    """Cut off the subtree of `top`, and hang it from `outer` by its node `inner`.

    On the *stem*, from `inner` to `top`, each parent becomes its child's last child.
    """
    count, before = tree.size[top], tree.previous[top]
    _end_anew(tree, tree.parent[top], tree.last[top], before)
    _link(tree, before, tree.next[tree.last[top]])
    node, parent, size, end = inner, outer, count, tree.last[inner]
    before, behind = tree.previous[inner], tree.next[end]  # the node's subtree, on the old thread
    while True:
        above, tree.parent[node] = tree.parent[node], parent
        tree.entry[node], entry = entry, tree.entry[node]
        tree.up[node], tree.down[node], up, down = up, down, tree.down[node], tree.up[node]
        tree.size[node], size = size, count - tree.size[node]
        if node == top:
            break
        before_above = tree.previous[above]
        _link(tree, end, above)
        end, before = before, before_above
        if tree.last[above] != tree.last[node]:
            _link(tree, end, behind)
            end, behind = tree.last[above], tree.next[tree.last[above]]
        node, parent = above, node
    while node != outer:
        tree.last[node], node = end, tree.parent[node]
    _link(tree, end, tree.next[outer])
    _link(tree, outer, inner)
    _end_anew(tree, outer, outer, end)


@inlined_routine
def _shift_potentials(s: Network, top: int, shift: float) -> None:
    """Of a subtree, or by the opposite those of all other nodes, if they are fewer."""
    tree, nodes = s.tree, s.head.root + 1
    potential, first, last, count = tree.potential, top, tree.last[top], tree.size[top]
    if 2 * count > nodes:
        first, last, count, shift = tree.next[last], tree.previous[top], nodes - count, -shift
    s.head.tolerance = max(s.head.tolerance, GAIN_TOLERANCE * abs(potential[first] + shift))
    for _ in range(count >> 1):  # from both ends, so that two loads are under way at once
        potential[first], potential[last] = potential[first] + shift, potential[last] + shift
        first, last = tree.next[first], tree.previous[last]
    if count & 1:
        potential[first] += shift
    s.head.work += 2 * count


@sparse_routine
def thread_anew(s: Network) -> None:
    """From the parents. `s.order` lists the nodes, each after its parent, and then as threaded."""
    tree, nodes, order, place = s.tree, s.head.root + 1, s.order, s.place
    for node in range(nodes):
        tree.size[node] = 1
    for k in range(nodes - 1, 0, -1):
        tree.size[tree.parent[order[k]]] += tree.size[order[k]]
    place[s.head.root], tree.last[s.head.root] = 0, 0  # the last place that is given away so far
    for k in range(1, nodes):
        node, parent = order[k], tree.parent[order[k]]
        place[node] = tree.last[node] = tree.last[parent] + 1
        tree.last[parent] += tree.size[node]
    for node in range(nodes):
        order[place[node]] = node
    for k in range(nodes):
        tree.last[order[k]] = order[k + tree.size[order[k]] - 1]
        _link(tree, order[k - 1 if k else nodes - 1], order[k])
