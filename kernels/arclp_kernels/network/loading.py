"""Takes a problem's numbers, and starts from the last tree or else from the slacks.

The notation is that of `state`.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Floats, LinearProgram
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.bits import exponent, power_of_two
from arclp_kernels.jit.real import larger
from arclp_kernels.network.arcs import bounds_of, scale_of, scaled, share_of_rounding
from arclp_kernels.network.crash import hang_on_shortest_paths
from arclp_kernels.network.graph import OPEN, Graph
from arclp_kernels.network.pricing import price_all
from arclp_kernels.network.shortlist import (
    is_sparse,
    list_all,
    list_arcs,
    renew_list,
    share_gaining,
)
from arclp_kernels.network.solution import (
    NOISE,
    add_flow,
    clear_sums,
    compute_flows,
    compute_potentials,
)
from arclp_kernels.network.state import NONE, Network
from arclp_kernels.network.tree import thread_anew
from arclp_kernels.verify.solution import VERTEX_SHARE

#: A widened row has room for this many times the noise of its component's sum.
_SPARE = 40.0
#: A tree is far off if this share of its arcs is cut, or this share of the other listed ones gains.
_FAR = 0.1
#: Nor is it worth keeping if a fresh start has taken fewer pivots for each node.
_FEW_PIVOTS = 0.1
#: If it keeps being far off, only one problem in so many tries it.
_TRY_EVERY = 8


@dense_routine
def _copy_costs(s: Network, c: Floats) -> float:
    largest = 0.0
    for j in range(len(c)):
        s.cost[j], largest = c[j], larger(largest, abs(c[j]))
    for j in range(len(c), len(s.cost)):
        s.cost[j] = 0.0
    return largest


@sparse_routine
def load_costs(s: Network, graph: Graph, lp: LinearProgram) -> None:
    largest, has_open = _copy_costs(s, lp.c), False
    for node in range(s.head.root):
        has_open |= graph.component[node] == OPEN
    for j in range(len(lp.c) if has_open else 0):
        above, below = scale_of(graph, lp, j)
        if above != below:
            s.cost[j] = scaled(lp.c[j], below, above)[0]
            largest = max(largest, abs(s.cost[j]))
    # No two paths together cost as much. A power of two keeps sums with whole numbers exact.
    power = exponent(4.0 * (s.head.root + 1) * (largest or 1.0)) + 1
    s.head.penalty = power_of_two(max(power, -1000)) if power < 1000 else np.inf
    s.head.has_ray, s.head.work = False, s.head.work + len(s.cost)


@dense_routine
def _rest_at_zero(lp: LinearProgram) -> bool:
    are_plain = True
    for j in range(len(lp.c)):
        are_plain &= (lp.col_lower[j] == 0.0) & (lp.col_upper[j] == np.inf)
    return are_plain


@sparse_routine
def _put_on_bounds(s: Network, lp: LinearProgram, first: int) -> None:
    """The nonbasic arcs from `first` on. Each keeps its side, if it has a bound there."""
    for j in range(first, len(s.cost)):
        lower, upper = bounds_of(s, lp, j)
        if s.status[j] != BASIC and not (s.status[j] == AT_UPPER and upper < np.inf):
            s.status[j] = AT_LOWER if lower > -np.inf else AT_UPPER if upper < np.inf else AT_ZERO


@sparse_routine
def _load_sides(s: Network, graph: Graph, lp: LinearProgram) -> None:
    """The sides of a component of equations must sum to zero, and rounded ones seldom do.

    Its heaviest row is widened to take up the rest. The pivots would leave that to the dearest
    rows, however small they are.
    """
    sums, component = s.sums, graph.component
    clear_sums(s)
    for node in range(s.head.root):
        side = s.side_lower[node] = lp.row_lower[node]
        s.side_upper[node], sums.weight[node] = lp.row_upper[node], -1.0
        leader = component[node]
        if leader == OPEN:
            continue
        high, low = scaled(side, 1.0, graph.unit[node]) if abs(side) < np.inf else (0.0, 0.0)
        share = share_of_rounding(side, 1.0, abs(graph.unit[node]))
        play = abs(high) * share if side == lp.row_upper[node] else -np.inf
        add_flow(sums, leader, high, low, abs(high), play)
        if abs(high) > sums.weight[leader]:
            sums.heaviest[leader], sums.weight[leader] = node, abs(high)
    s.head.is_unbalanced = False
    for leader in range(s.head.root):
        rest, node = abs(sums.high[leader]), sums.heaviest[leader]
        if sums.play[leader] > 0.0 and rest <= sums.play[leader]:
            width = (2.0 * rest + _SPARE * NOISE * sums.terms[leader]) * abs(graph.unit[node])
            s.side_lower[node] -= width
            s.side_upper[node] += width
            s.head.is_unbalanced |= rest > VERTEX_SHARE * sums.weight[leader]


@dense_routine
def _forget_arcs(s: Network) -> None:
    for j in range(len(s.cost)):
        s.status[j], s.is_listed[j] = AT_LOWER, False


@routine
def _hang_on_slacks(s: Network, graph: Graph, lp: LinearProgram) -> None:
    tree, root = s.tree, s.head.root
    _forget_arcs(s)
    for node in range(root):
        s.status[len(lp.c) + node], s.best_arc[node] = BASIC, len(lp.c) + node
        tree.parent[node], tree.entry[node], tree.potential[node] = root, node, 0.0
        s.order[node + 1] = node
    tree.parent[root], tree.entry[root], tree.potential[root], s.order[0] = root, NONE, 0.0, root
    s.head.listed = s.head.place = 0
    list_arcs(s, graph, lp, root)
    thread_anew(s)


@sparse_routine
def _compute_start(s: Network, graph: Graph, lp: LinearProgram) -> int:
    cuts = compute_flows(s, graph, lp, True)
    compute_potentials(s, graph, lp)
    return cuts


@routine
def _start_afresh(s: Network, graph: Graph, lp: LinearProgram) -> None:
    _hang_on_slacks(s, graph, lp)
    _put_on_bounds(s, lp, len(lp.c) * s.head.rests_at_zero)
    _compute_start(s, graph, lp)
    renew_list(s, graph, lp, np.inf)  # without the slacks of equations
    if is_sparse(s):
        list_all(s, graph, lp)
    else:
        price_all(s, graph, lp)
    if s.head.is_infeasible:
        hang_on_shortest_paths(s)
        _compute_start(s, graph, lp)


@routine
def _start_from_tree(s: Network, graph: Graph, lp: LinearProgram, has_bounds: bool) -> bool:
    """False if the last tree is so far off that a fresh start is better."""
    _put_on_bounds(s, lp, len(lp.c) * has_bounds)
    renew_list(s, graph, lp, np.inf)
    cuts = _compute_start(s, graph, lp)
    return cuts <= _FAR * s.head.root and share_gaining(s) <= _FAR


@sparse_routine
def load(s: Network, graph: Graph, lp: LinearProgram, has_costs: bool, has_bounds: bool) -> None:
    """The flags tell whether the costs, and the bounds of the columns, are the last problem's."""
    head, rested_at_zero = s.head, s.head.rests_at_zero
    head.fresh_pivots = head.pivots if head.is_fresh else head.fresh_pivots
    head.root, head.pivots, head.is_lenient = len(lp.row_lower), 0, False
    if head.has_ray or not has_costs:
        load_costs(s, graph, lp)
    if not has_bounds:
        head.rests_at_zero = _rest_at_zero(lp)
    _load_sides(s, graph, lp)
    has_bounds |= rested_at_zero and head.rests_at_zero
    is_worth = head.fresh_pivots > _FEW_PIVOTS * head.root
    is_due = head.far_in_a_row < 2 or head.far_in_a_row % _TRY_EVERY == 0
    head.is_fresh = not (is_worth and is_due and _start_from_tree(s, graph, lp, has_bounds))
    head.far_in_a_row = head.far_in_a_row + 1 if head.is_fresh and is_worth else 0
    if head.is_fresh:
        _start_afresh(s, graph, lp)
