"""The arrays of the network simplex method.

Each arc's *flow* is its variable, times the size of its entry over that of its row's unit. As much
flows into each node as out of it. A basis is a spanning tree that hangs from the root. A node that
no arc can hold within its bounds hangs on an *artificial* one. While any of those carries flow,
they all have a cost so high that the pivots get rid of it first. Afterwards they are fixed at zero.

The *potentials* are the duals, in the rows' units. Flow from node u to node v *gains* the potential
of u, less that of v and the cost. No arc of the tree gains, and at an optimum no other can.

Király and Kovács, "Efficient implementations of minimum-cost flow algorithms", Acta Univ.
Sapientiae Informatica 4, 2012, describe the method and its usual data structures.
"""

from arclp_kernels.arrays import Bytes, Floats, Indices, Integers, Record, Statuses
from arclp_kernels.jit.struct import Struct, array, opener, record

#: How a run, or a stretch of its pivots, ends. After PAUSED it can go on.
OPTIMAL, INFEASIBLE, UNBOUNDED, PAUSED, FAILED = range(5)
#: In the place of a node, or of an artificial arc's entry.
NONE = -1


class Tree(Struct):
    """By node. The *thread* runs through the nodes depth first, and back to the root."""

    parent: Integers = array("nodes")  # the root is its own
    entry: Integers = array("nodes")  # in the shortlist, of the arc to its parent
    up: Floats = array("nodes")  # the flow that this arc can still take to the parent,
    down: Floats = array("nodes")  # and from it
    size: Integers = array("nodes")  # of its subtree,
    last: Integers = array("nodes")  # and where that ends on the thread
    next: Indices = array("nodes")
    previous: Indices = array("nodes")
    potential: Floats = array("nodes")


class Shortlist(Struct):
    """The arcs that are priced, the tree's among them. Each points the way that it can move."""

    source: Indices = array("entries")
    sink: Indices = array("entries")
    cost: Floats = array("entries")
    width: Floats = array("entries")  # between its bounds
    arc: Indices = array("entries")
    way: Statuses = array("entries")  # +1 along the arc, and −1 against it
    sibling: Integers = array("entries")  # for the crash: the next that leaves the same node


class Sums(Struct):
    """By node, of the flows that rest on bounds: first at that node, then in its subtree."""

    high: Floats = array("nodes")  # what comes in, in twice the precision
    low: Floats = array("nodes")
    terms: Floats = array("nodes")
    play: Floats = array("nodes")  # how far the rounding of the data could move it
    heaviest: Integers = array("nodes")  # the node with the largest terms of its own,
    weight: Floats = array("nodes")  # and those


class Network(Struct):
    head: Record = record(
        root="i8",
        listed="i8",  # entries of the shortlist
        place="i8",  # where its search goes on
        rests_at_zero="?",  # every column has the bounds 0 and ∞
        is_infeasible="?",  # an artificial arc carries flow
        is_rounded="?",  # some flow rests on a bound that is not exact
        is_lenient="?",  # it excuses all that the rounding of the data explains
        is_unbalanced="?",  # the sides sum to zero only up to coarse rounding
        has_ray="?",  # the costs are then zero
        has_real_miss="?",
        penalty="f8",  # the cost of an artificial arc
        tolerance="f8",  # of a gain
        pivots="i8",
        is_fresh="?",  # the present problem has started afresh
        fresh_pivots="i8",  # of the last one that did
        far_in_a_row="i8",  # problems for which the last tree was far off, or not tried
        is_paused="?",
        work="i8",
        pause_at_work="i8",
        polled_work="i8",
    )
    marks: Record = record(last="i8")  # that a pivot has given
    tree: Tree
    shortlist: Shortlist
    sums: Sums
    from_source: Integers = array("nodes")  # the paths of a pivot's cycle, toward the root
    from_sink: Integers = array("nodes")
    mark: Integers = array("nodes", zeroed=True)  # of each node's last step on one of them
    cost: Floats = array("arcs")  # of a unit of flow
    status: Statuses = array("arcs")
    is_listed: Bytes = array("arcs")
    side_lower: Floats = array("nodes")  # the bounds of the rows, of which one may be widened
    side_upper: Floats = array("nodes")
    flow: Floats = array("nodes")  # up to the parent, when it was last computed afresh
    potential_low: Floats = array("nodes")  # the second half of twice the precision
    order: Integers = array("nodes")  # of the thread, when the flows were last computed afresh
    place: Integers = array("nodes")  # the rest are scratch, which the crash borrows
    least_gain: Floats = array("nodes")
    best_gain: Floats = array("choices")  # of the arcs that each node would add to the shortlist
    best_arc: Integers = array("choices")


open_network = opener(Network)
