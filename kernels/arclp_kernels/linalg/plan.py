"""Choose which columns stay in the Newton system, and its order, by the predicted cost.

A column of k entries that is eliminated into A D Aᵀ makes a clique of k rows. If it is *kept*, it
adds one node and k edges instead (see `system`). A *candidate* keeps the columns above some length.
The normal equations are tried first. Unless they are sparse and cheap, up to four thresholds
follow: the best by a rough estimate, a short one, one that keeps no column, and the augmented
system.

A candidate is ordered only if its estimate promises to repay that, and is given up as soon as its
cost passes that of the best so far. No choice depends on a clock.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Indices, Integers, Record, SparseColumns, signed
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.arena import Arena, empty, zeros
from arclp_kernels.linalg.graph import ABSENT, ELIMINATED, Graph, RowView, build_graph
from arclp_kernels.linalg.ordering import TOO_COSTLY, order_by_minimum_fill

#: The most entries of the system's matrix; libraries index it with 32 bits.
MAX_SYSTEM_ENTRIES = 2**30

#: An iteration's cost is counted in operations of the factorization's dense blocks. These are the
#: prices of an entry of the factor, which every solve reads; of a sparse product in the assembly;
#: and of a node, for the loops over vectors and panels.
COST_OF_FACTOR_ENTRY, COST_OF_PRODUCT, _COST_OF_NODE = 150.0, 20.0, 3000.0
#: Ordering one more candidate must stand to gain this much for each edge of its graph.
_COST_OF_TRYING = 600.0
#: Normal equations within these multiples of A's entries have no dense columns to fear.
_FEW_EDGES, _FEW_PRODUCTS = 3.5, 60.0
#: Below this cost of an iteration, ordering other candidates would take more than it could save.
_CHEAP = 1e7
#: A candidate must cost less than this share of the best so far. Kept columns bring refinement and
#: indefinite pivots, which eat up a small predicted gain.
_CLEAR_GAIN = 0.7
#: From this many edges on, a candidate is not ordered if its nodes and edges are within this share
#: of an earlier one's.
_EDGES_OF_SLOW_ORDERING, _ALIKE = 1e5, 0.02
#: Columns up to this length make small cliques, and only the augmented system keeps them.
_SHORT_COLUMN = 8

#: The system that eliminates the columns up to some length, and keeps the longer ones.
_CANDIDATE = np.dtype(
    [("count", "i8"), ("kept", "i8"), ("products", "f8"), ("edges", "f8"), ("cost", "f8")],
    align=True,
)


class Forecast(NamedTuple):
    """Of a system and its factor. The cost, of one iteration, is infinite if there is no plan."""

    size: int
    kept: int
    edges: int
    factor_entries: float
    operations: float
    cost: float


class Plan(NamedTuple):
    role: Integers  # of each column: ELIMINATED, ABSENT or its node
    graph: Graph
    order: Indices
    forecast: Forecast


class Columns(NamedTuple):
    A: SparseColumns
    rows: RowView
    length: Integers  # of each column of A, or ABSENT


@sparse_routine
def plan_system(columns: Columns, keep_all: bool, slowdown: float, scratch: Arena) -> Plan:
    """The normal equations if they are sparse and cheap, or else the best of a few other systems.

    `keep_all` insists on the augmented system. With kept columns, the factorization is taken to be
    `slowdown` times as slow.
    """
    rows, longest = len(columns.rows.start) - 1, _SHORT_COLUMN
    for length in columns.length:
        longest = max(longest, signed(length))
    candidates, entries = zeros(scratch, longest + 1, _CANDIDATE), len(columns.A.index) + rows
    likely, products = _estimate(columns.length, rows, candidates), candidates[longest].products
    is_sparse = products <= _FEW_PRODUCTS * entries and not keep_all
    most_edges = _FEW_EDGES * entries + 2000 if is_sparse else -1.0
    best = _plan(columns, longest, products, most_edges, np.inf, 1.0, scratch)
    if best.forecast.cost < _CHEAP:
        return best

    thresholds = (likely, _SHORT_COLUMN, longest, 1)
    has_normal = best.forecast.cost < np.inf
    for place in range(3 * keep_all, 3 + (keep_all or candidates[1].kept <= 2 * rows)):
        candidate, budget = candidates[thresholds[place]], _CLEAR_GAIN * best.forecast.cost
        is_new = not (has_normal and _are_alike(candidate, candidates[longest], rows))
        for earlier in range(3 * keep_all, place):
            is_new &= not _are_alike(candidate, candidates[thresholds[earlier]], rows)
        if is_new and budget > 2 * candidate.cost + _COST_OF_TRYING * candidate.edges:
            most_edges = min(MAX_SYSTEM_ENTRIES, budget / COST_OF_FACTOR_ENTRY)
            pace = slowdown if candidate.kept else 1.0
            plan = _plan(
                columns, thresholds[place], candidate.products, most_edges, budget, pace, scratch
            )
            if plan.forecast.cost < budget:
                best = plan
    return best


@routine
def _are_alike(candidate: Record, other: Record, rows: int) -> bool:
    """Their costs would then differ only by the ordering's luck."""
    is_large = candidate.edges >= _EDGES_OF_SLOW_ORDERING
    has_like_nodes = abs(candidate.kept - other.kept) <= is_large * _ALIKE * (rows + other.kept)
    return has_like_nodes and abs(candidate.edges - other.edges) <= _ALIKE * other.edges


@routine
def _as_dense(rows: int) -> float:
    """The cost of assembling a column that is part of a dense block."""
    return rows * (rows + 40.0)


@sparse_routine
def _estimate(lengths: Integers, rows: int, candidates: np.ndarray) -> int:
    """Fill in a candidate for each length, without ordering any. Return the likeliest length."""
    kept, kept_entries, products, assembly, likely = len(lengths), 0, 0.0, 0.0, _SHORT_COLUMN
    for length in lengths:
        candidates[max(length, 0)].count += 1
        kept_entries += max(length, 0)
    for length in range(len(candidates)):
        candidate, pairs = candidates[length], length * (length - 1) / 2
        kept, kept_entries = kept - candidate.count, kept_entries - candidate.count * length
        products += candidate.count * pairs
        assembly += candidate.count * min(COST_OF_PRODUCT * pairs, _as_dense(rows))
        candidate.kept, candidate.products = kept, products
        candidate.edges = min(products, rows * rows / 2) + kept_entries
        # An eliminated column makes a dense block in the factor, and a kept one adds a node.
        candidate.cost = assembly + _COST_OF_NODE * (rows + kept) + length / 3 * length * length
        candidate.cost += COST_OF_FACTOR_ENTRY * (candidate.edges + kept_entries)
        if length > _SHORT_COLUMN and candidate.cost < candidates[likely].cost:
            likely = length
    return likely


@sparse_routine
def _plan(
    columns: Columns,
    threshold: int,
    products: float,
    most_edges: float,
    budget: float,
    slowdown: float,
    scratch: Arena,
) -> Plan:
    """Order one candidate. It is given up if it has too many edges, or cannot beat `budget`."""
    size = rows = len(columns.rows.start) - 1
    role = empty(scratch, len(columns.length), np.int32)
    for j in range(len(role)):
        length = columns.length[j]
        role[j] = size if length > threshold else ABSENT if length == ABSENT else ELIMINATED
        size += length > threshold
    edges = min(products, rows * rows / 2) + (len(columns.A.index) if size > rows else 0)
    capacity = 2 * int(min(edges, most_edges)) + 2 * size + 2
    graph = Graph(zeros(scratch, size + 1, np.uint32), empty(scratch, capacity, np.uint32))
    order, seen = empty(scratch, size, np.uint32), zeros(scratch, rows, np.uint32)

    assembly = min(COST_OF_PRODUCT * products, _as_dense(rows) * (len(role) - size + rows))
    fixed_cost, entries, operations = assembly + _COST_OF_NODE * size, 0.0, TOO_COSTLY
    if most_edges >= 0 and build_graph(columns.A, columns.rows, role, seen, graph):
        most = max(budget - fixed_cost, 0.0) / slowdown
        entries, operations = order_by_minimum_fill(graph, order, most, scratch)
    cost = fixed_cost + slowdown * operations + COST_OF_FACTOR_ENTRY * entries
    figures = graph.start[size] // 2, entries, operations, cost if operations >= 0 else np.inf
    return Plan(role, graph, order, Forecast(size, size - rows, *figures))
