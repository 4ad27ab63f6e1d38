"""Choose which columns stay in the Newton system, and its order, by the predicted cost."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Bytes, Indices, Integers, SparseColumns
from arclp_kernels.ipm.form import FIXED
from arclp_kernels.linalg.graph import (
    ABSENT,
    ELIMINATED,
    Graph,
    RowView,
    build_graph,
    lower_triangle,
    view_by_rows,
)
from arclp_kernels.linalg.ordering import (
    NODE,
    POOL_TOO_SMALL,
    TOO_COSTLY,
    order_by_minimum_fill,
)

#: The most entries of the system's matrix; libraries index it with 32 bits.
MAX_SYSTEM_ENTRIES = 2**30

# An iteration's cost is counted in operations of the factorization's dense blocks.
COST_OF_FACTOR_ENTRY, COST_OF_PRODUCT, _COST_OF_NODE = 150.0, 20.0, 3000.0
#: Ordering one more candidate must stand to gain this much for each edge of its graph.
_COST_OF_TRYING = 600.0
#: Normal equations within these multiples of A's entries have no dense columns to fear.
_FEW_EDGES, _FEW_PRODUCTS = 3.5, 60.0
_CHEAP = 1e7
#: Kept columns bring refinement and indefinite pivots, so a small gain on paper is none.
_CLEAR_GAIN = 0.7
_SHORT_COLUMN = 8

_ROLE_OF_KIND = np.where(np.arange(FIXED + 1) == FIXED, ABSENT, ELIMINATED).astype(np.int32)


class Plan(NamedTuple):
    role: Integers  # of each column: ELIMINATED, ABSENT or its node
    graph: Graph
    order: Indices
    factor_entries: float
    operations: float
    cost: float

    @property
    def is_definite(self) -> bool:
        return not (self.role >= 0).any()


def row_view(A: SparseColumns, rows: int) -> RowView:
    view = empty_row_view(rows, len(A.index))
    view_by_rows(A, view)
    return view


def empty_row_view(rows: int, entries: int) -> RowView:
    return RowView(
        np.empty(rows + 1, np.uint32), np.empty(entries, np.uint32), np.empty(entries, np.uint32)
    )


def lower_pattern(plan: Plan) -> tuple[Graph, Indices]:
    """The system's lower triangle in the plan's order, and where each node stands in that."""
    size = len(plan.order)
    entries, position = int(plan.graph.start[-1]) // 2 + size, np.empty(size, np.uint32)
    lower = Graph(np.zeros(size + 1, np.uint32), np.empty(entries, np.uint32))
    lower_triangle(plan.graph, plan.order, position, lower)
    return lower, position


def plan_system(
    A: SparseColumns, rows: RowView, kind: Bytes, products: int, keep_all: bool, slowdown: float
) -> Plan:
    """The normal equations if they are sparse and cheap, or else the best of a few other systems.

    `products` is what the normal equations take. `keep_all` insists on the augmented system.
    With kept columns, the factorization is taken to be `slowdown` times as slow.
    """
    role = _ROLE_OF_KIND.take(kind[: len(A.start) - 1])
    row_count, best = len(rows.start) - 1, None
    entries = len(A.index) + row_count
    if products <= _FEW_PRODUCTS * entries and not keep_all:
        best = _plan(A, rows, role, row_count, products, most_edges=_FEW_EDGES * entries + 2000)
        if best is not None and best.cost < _CHEAP:
            return best
    length = np.where(role == ABSENT, 0, np.diff(A.start))
    normal_is_done = best is not None
    for threshold, products_left, worth_from in _candidates(length, row_count, keep_all):
        kept = np.flatnonzero(length > threshold)
        budget = math.inf if best is None else _CLEAR_GAIN * best.cost
        if budget > worth_from and (len(kept) or not normal_is_done):
            with_kept = role.copy()
            with_kept[kept] = np.arange(row_count, row_count + len(kept))
            most_edges = min(MAX_SYSTEM_ENTRIES, budget / COST_OF_FACTOR_ENTRY)
            size = row_count + len(kept)
            pace = slowdown if len(kept) else 1.0
            best = _plan(A, rows, with_kept, size, products_left, most_edges, budget, pace) or best
    if best is None:
        raise MemoryError(f"the Newton system has more than {MAX_SYSTEM_ENTRIES:,} entries")
    return best


def _as_dense(rows: int) -> float:
    """The cost of assembling a column that is part of a dense block."""
    return rows * (rows + 40.0)


def _candidates(length: Indices, rows: int, keep_all: bool) -> Iterator[tuple[int, float, float]]:
    """The longest column to eliminate, the products that this takes, and the cost it might beat."""
    count = np.bincount(length, minlength=_SHORT_COLUMN + 1)
    lengths = np.arange(len(count), dtype=np.float64)
    pairs = lengths * (lengths - 1) / 2
    products = np.cumsum(count * pairs)
    assembly = np.cumsum(count * np.minimum(COST_OF_PRODUCT * pairs, _as_dense(rows)))
    kept, kept_entries = (np.sum(each) - np.cumsum(each) for each in (count, count * lengths))
    edges = np.minimum(products, rows * rows / 2) + kept_entries
    # An eliminated column makes a dense block in the factor, and a kept one adds a node.
    cost = assembly + _COST_OF_NODE * (rows + kept) + lengths**3 / 3
    cost += COST_OF_FACTOR_ENTRY * (edges + kept_entries)
    likely = _SHORT_COLUMN + int(np.argmin(cost[_SHORT_COLUMN:]))
    thresholds = [1] if keep_all else [likely, _SHORT_COLUMN, len(count) - 1]
    if kept[1] <= 2 * rows:
        thresholds.append(1)
    for threshold in {kept[each]: each for each in thresholds}.values():
        worth_from = 2 * cost[threshold] + _COST_OF_TRYING * edges[threshold]
        yield threshold, float(products[threshold]), float(worth_from)


def _plan(
    A: SparseColumns,
    rows: RowView,
    role: Integers,
    size: int,
    products: float,
    most_edges: float,
    budget: float = math.inf,
    slowdown: float = 1.0,
) -> Plan | None:
    """Order one candidate. None if it has too many edges, or cannot beat `budget`."""
    row_count = len(rows.start) - 1
    edges = min(products, row_count**2 / 2) + (len(A.index) if size > row_count else 0)
    capacity = 2 * int(min(edges, most_edges)) + 2 * size + 2
    graph = Graph(np.empty(size + 1, np.uint32), np.empty(capacity, np.uint32))
    if not build_graph(A, rows, role, np.zeros(row_count, np.uint32), graph):
        return None
    assembly = min(
        COST_OF_PRODUCT * products, _as_dense(row_count) * (len(role) - size + row_count)
    )
    fixed_cost = assembly + _COST_OF_NODE * size
    order = np.empty(size, np.uint32)
    pool_size, operations = 2 * int(graph.start[-1]) + 16 * size, POOL_TOO_SMALL
    while operations == POOL_TOO_SMALL and pool_size < 2**32:
        entries, operations = order_by_minimum_fill(
            graph,
            np.zeros(size + 1, NODE),
            np.zeros((2, size + 1), np.uint32),
            np.zeros(1 << size.bit_length(), np.uint32),
            np.empty(pool_size, np.uint32),
            order,
            max(budget - fixed_cost, 0.0) / slowdown,
        )
        pool_size *= 4
    cost = fixed_cost + slowdown * operations + COST_OF_FACTOR_ENTRY * entries
    if operations in (TOO_COSTLY, POOL_TOO_SMALL) or cost >= budget:
        return None
    return Plan(role, graph, order, entries, operations, cost)
