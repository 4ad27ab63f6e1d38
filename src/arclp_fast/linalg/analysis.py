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
_COST_OF_FACTOR_ENTRY = 150.0
_COST_OF_PRODUCT = 25.0
_COST_OF_NODE = 1500.0
#: Ordering one more candidate costs about this much an entry of its graph, spread over a solve.
_COST_OF_TRYING = 100.0
_SHORT_COLUMN = 12


class Plan(NamedTuple):
    role: Integers  # of each column: ELIMINATED, ABSENT or its node
    graph: Graph
    order: Indices
    factor_entries: float
    operations: float
    cost: float


def row_view(A: SparseColumns, rows: int) -> RowView:
    view = empty_row_view(rows, len(A.index))
    view_by_rows(A, view)
    return view


def empty_row_view(rows: int, entries: int) -> RowView:
    return RowView(np.empty(rows + 1, np.uint32), *np.empty((2, entries), np.uint32))


def plan_system(
    A: SparseColumns, rows: RowView, kind: Bytes, longest: int, keep_all: bool = False
) -> Plan:
    """The cheapest of the normal equations, systems that keep the long columns, and the full one.

    `keep_all` insists on the last. `longest` is the length of the longest column that is not fixed.
    """
    row_count = len(rows.start) - 1
    length = A.start[1:] - A.start[:-1]
    absent = kind[: len(length)] == FIXED
    length[absent] = 0
    best = None
    for threshold, products, least_cost in _candidates(length, row_count, longest, keep_all):
        if best is not None and least_cost > best.cost:
            continue
        role = np.full(len(length), ELIMINATED, np.int32)
        role[absent] = ABSENT
        kept = np.flatnonzero(length > threshold) if threshold < longest else ()
        if len(kept):
            role[kept] = np.arange(row_count, row_count + len(kept))
        budget = math.inf if best is None else best.cost
        best = _plan(A, rows, role, row_count + len(kept), products, budget) or best
    if best is None:
        raise MemoryError(f"the Newton system has more than {MAX_SYSTEM_ENTRIES:,} entries")
    return best


def _candidates(
    length: Indices, rows: int, longest: int, keep_all: bool
) -> Iterator[tuple[int, float, float]]:
    """The longest column to eliminate, the products that this takes, and a bound on the cost."""
    if longest <= _SHORT_COLUMN and not keep_all:
        yield longest, 0.5 * float(np.square(length, dtype=np.float64).sum()), 0.0
        return
    count = np.bincount(length, minlength=2)
    lengths = np.arange(len(count), dtype=np.float64)
    entries, products = np.cumsum(count * lengths), np.cumsum(0.5 * count * lengths * lengths)
    kept_entries, kept = entries[-1] - entries, len(length) - np.cumsum(count)
    # An eliminated column is a dense block of the factor, and a kept one adds a node.
    block = _COST_OF_FACTOR_ENTRY / 2 * lengths**2 + lengths**3 / 3
    border = _COST_OF_NODE * kept + _COST_OF_FACTOR_ENTRY * kept_entries
    least_cost = _COST_OF_PRODUCT * products + block + border + _COST_OF_NODE * rows
    guess = least_cost + 4 * _COST_OF_PRODUCT * products + 4 * block + 4 * border
    guess[0] = np.inf
    likely = int(np.argmin(guess))
    thresholds = [1] if keep_all else [likely, longest, _SHORT_COLUMN, 1]
    seen = set()
    for threshold in thresholds:
        if threshold <= max(longest, 1) and kept[threshold] not in seen:
            seen.add(kept[threshold])
            edges = min(products[threshold], 0.5 * rows * rows) + kept_entries[threshold] + rows
            bound = least_cost[threshold] + 2 * _COST_OF_TRYING * edges
            yield threshold, float(products[threshold]), float(1.5 * bound)


def _plan(
    A: SparseColumns, rows: RowView, role: Integers, size: int, products: float, budget: float
) -> Plan | None:
    """Order one candidate. None if it is too large or cannot beat `budget`."""
    row_count = len(rows.start) - 1
    edges = min(2 * products, row_count**2) + (2 * len(A.index) if size > row_count else 0)
    capacity = int(min(edges, 2 * MAX_SYSTEM_ENTRIES, 2 * budget / _COST_OF_FACTOR_ENTRY))
    graph = Graph(np.empty(size + 1, np.uint32), np.empty(capacity + 2 * size + 2, np.uint32))
    if not build_graph(A, rows, role, np.zeros(row_count, np.uint32), graph):
        return None
    fixed_cost = _COST_OF_PRODUCT * products + _COST_OF_NODE * size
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
            max(budget - fixed_cost, 0.0),
        )
        pool_size *= 4
    cost = fixed_cost + operations + _COST_OF_FACTOR_ENTRY * entries
    if operations in (TOO_COSTLY, POOL_TOO_SMALL) or cost >= budget:
        return None
    return Plan(role, graph, order, entries, operations, cost)
