"""The specialised solvers, each by its usual call on data that are already in its form.

Each function takes a job, and returns a call that gives the objectives.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

import arclp_fast as al
from asv_benches.harness.models import Family

Call = Callable[[], Any]
_MANY_PIVOTS = 10**9


def by_pot(family: Family) -> Call:
    import ot

    problem, side = family.problem, math.isqrt(len(family.problem.c))
    pairs = family.changes.get("row_lower", problem.row_lower).reshape(-1, 2, side)
    cost = problem.c.reshape(side, side)
    return lambda: [ot.emd2(*pair, cost, numItermax=_MANY_PIVOTS) for pair in pairs]


def by_scipy(family: Family) -> Call:
    side = math.isqrt(len(family.problem.c))
    costs = family.changes["c"].reshape(-1, side, side)
    return lambda: [cost[linear_sum_assignment(cost)].sum() for cost in costs]


def by_daqp(family: Family) -> Call:
    import daqp

    c, (rows, columns) = family.problem.c, family.problem.A.shape
    matrices = family.changes["A_values"].reshape(-1, columns, rows).transpose(0, 2, 1).copy()
    lower, kinds = np.full(rows, -1e30), np.zeros(rows, np.intc)
    return lambda: [
        c @ daqp.solve(None, c, A, upper, lower, kinds.copy(), eps_prox=1.0)[0]
        for A, upper in zip(matrices, family.changes["row_upper"], strict=True)
    ]


def by_ortools(problem: al.Problem) -> Call:
    """For whole numbers. It brings a HiGHS of its own, which must not meet highspy's."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    ends, is_tail = problem.A.indices, problem.A.data > 0
    supply, costs = problem.row_lower.astype(np.int64), problem.c.astype(np.int64)
    capacity = np.minimum(problem.col_upper, np.abs(supply).sum()).astype(np.int64)
    tails, heads = ends[is_tail], ends[~is_tail]

    def solve() -> int:
        flow = SimpleMinCostFlow()
        flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacity, costs)
        flow.set_nodes_supplies(np.arange(len(supply)), supply)
        flow.solve()
        return int(flow.optimal_cost())

    return solve


def specialist_of(family: Family) -> tuple[str, Call]:
    if "A_values" in family.changes:
        return "DAQP", by_daqp(family)
    return ("SciPy", by_scipy(family)) if "c" in family.changes else ("POT", by_pot(family))
