"""From the tree to the user's variables. The notation is that of `state`."""

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.jit import dense_routine, sparse_routine
from arclp_kernels.jit.real import where
from arclp_kernels.network.arcs import scale_of
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.state import NONE, Network


@dense_routine
def _unload_resting(s: Network, lp: LinearProgram, x: Floats, basis: Statuses) -> None:
    for j in range(len(basis)):
        basis[j] = s.status[j]
    if s.head.rests_at_zero:
        for j in range(len(x)):
            x[j] = 0.0
        return
    for j in range(len(x)):
        other = where(s.status[j] == AT_UPPER, lp.col_upper[j], 0.0)
        x[j] = where(s.status[j] == AT_LOWER, lp.col_lower[j], other)


@sparse_routine
def unload(
    s: Network, graph: Graph, lp: LinearProgram, x: Floats, y: Floats, basis: Statuses
) -> None:
    """A row's slack takes the place of its artificial arc."""
    _unload_resting(s, lp, x, basis)
    for node in range(len(y)):
        y[node] = s.tree.potential[node] / graph.unit[node]
        if s.tree.entry[node] == NONE:
            basis[len(x) + node] = BASIC
            continue
        j = s.shortlist.arc[s.tree.entry[node]]
        if j < len(x):
            above, below = scale_of(graph, lp, j)
            flow = s.flow[node] if graph.tail[j] == node else -s.flow[node]
            x[j] = flow if above == below else flow * below / above


@sparse_routine
def unload_cut(s: Network, graph: Graph, way: float, ray: Floats) -> None:
    """The nodes that cannot get rid of their flow, or with a `way` of −1 cannot get enough."""
    for node in range(len(ray)):
        is_inside = way * s.tree.potential[node] > 0.5 * s.head.penalty
        ray[node] = way / graph.unit[node] if is_inside else 0.0
