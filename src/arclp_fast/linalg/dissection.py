"""A nested-dissection order from PARDISO, for factors on which minimum fill may be far off."""

import numpy as np

from arclp_fast.linalg import pardiso
from arclp_fast.linalg.analysis import COST_OF_FACTOR_ENTRY, Plan, lower_pattern
from arclp_fast.linalg.library import BackendError
from arclp_fast.linalg.native import count_factor, find_panels
from arclp_kernels.arrays import SparseColumns

#: One factorization must cost this much, and this much for each node and edge, to repay a search.
_LEAST_OPERATIONS, _COST_OF_NODE, _COST_OF_EDGE = 5e8, 1.1e5, 1e3
#: The search cannot be stopped. A slow machine gets through this much of that cost in a second.
_COST_A_SECOND = 2e9


def repays_dissection(plan: Plan, time_limit: float | None) -> bool:
    """It loses to our order once the factor is largely dense."""
    size = len(plan.order)
    if plan.operations < _LEAST_OPERATIONS or plan.factor_entries > size**2 / 8:
        return False
    cost = _COST_OF_NODE * size + _COST_OF_EDGE * int(plan.graph.start[-1]) / 2
    return plan.operations > cost and (
        time_limit is None or cost < _COST_A_SECOND * 0.3 * time_limit
    )


def dissected(plan: Plan) -> Plan:
    """The plan with the cheaper of the two orders."""
    lower = lower_pattern(plan)[0]
    try:
        found = pardiso.dissect(SparseColumns(*lower, np.ones(len(lower.neighbour))))
    except BackendError:
        return plan
    order = plan.order[found]
    entries, operations = count_factor(find_panels(plan.graph, order, 0.0))
    change = operations - plan.operations + COST_OF_FACTOR_ENTRY * (entries - plan.factor_entries)
    return plan if change >= 0 else Plan(*plan[:2], order, entries, operations, plan.cost + change)
