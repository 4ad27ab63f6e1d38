"""A nested-dissection order from PARDISO, for factors on which minimum fill may be far off.

Nested dissection orders a small separator of the graph last, and recurses on the pieces that it
leaves (George, "Nested dissection of a regular finite element mesh", SIAM J. Numer. Anal. 10,
1973). The search is costly, so it runs only where the factorization costs more, and its order is
taken only if it is the cheaper. Costs are in the operations of `arclp_kernels.linalg.plan`.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.host.fork_join import beside
from arclp_fast.linalg import pardiso
from arclp_fast.linalg.backends import is_available
from arclp_fast.linalg.library import BackendError
from arclp_kernels.arrays import LinearProgram, SparseColumns
from arclp_kernels.ipm.pattern import NO_PANELS, Analysis, Pattern, build_pattern
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.handle import Handle, view
from arclp_kernels.linalg.plan import COST_OF_FACTOR_ENTRY, Forecast

#: A cheaper factorization cannot repay loading the library and searching.
_LEAST_OPERATIONS = 5e8
#: The predicted cost of the search, which must be below that of one factorization. A lower figure
#: for an edge let it run on dbir2, which then took 18% longer.
_COST_OF_NODE, _COST_OF_EDGE = 1.1e5, 4e3
#: How much of that cost a slow machine does in a second. The search cannot be interrupted, so it is
#: started only if it would take a small part of a time limit.
_COST_PER_SECOND = 2e9
#: The simplex methods do one unit of their work in the time that the search does this much.
_COST_PER_SIMPLEX_WORK = 20.0

#: Other work for this thread during the search, which takes another. It is told how much fits.
Meanwhile = Callable[[float], None]


def _is_largely_dense(forecast: Forecast) -> bool:
    """Nested dissection then loses to our order."""
    return forecast.factor_entries > forecast.size**2 / 8


def _cost_of_search(forecast: Forecast) -> float:
    return _COST_OF_NODE * forecast.size + _COST_OF_EDGE * forecast.edges


def repays_dissection(forecast: Forecast, time_limit: float | None) -> bool:
    if forecast.operations < _LEAST_OPERATIONS or _is_largely_dense(forecast):
        return False
    cost = _cost_of_search(forecast)
    is_in_time = time_limit is None or cost < _COST_PER_SECOND * 0.3 * time_limit
    return forecast.operations > cost and is_in_time


def repays_library_order(forecast: Forecast) -> bool:
    """A library's own order suits its panels, so a smaller gain repays the search there."""
    is_costly = forecast.operations > 500 * (forecast.edges + forecast.size)
    return is_costly and not _is_largely_dense(forecast)


def dissect(
    lp: LinearProgram, analysis: Handle, forecast: Forecast, meanwhile: Meanwhile | None
) -> Forecast:
    """Leave the cheaper of the two orders in the `analysis`, and return its forecast."""
    if not is_available("pardiso"):
        return forecast
    arena, order = Arena(), view(Analysis, analysis).plan.order
    lower = view(Pattern, build_pattern(lp, analysis, NO_PANELS, arena)[0], arena).lower
    search = functools.partial(_search, SparseColumns(*lower, np.ones(len(lower.neighbour))))
    if meanwhile is None:
        found = search()
    else:
        work = _cost_of_search(forecast) / _COST_PER_SIMPLEX_WORK
        found = beside(search, functools.partial(meanwhile, work))
    if found is None:
        return forecast
    before = order.copy()
    order[:] = before[found]
    *_, entries, operations = build_pattern(lp, analysis, 0.0, arena)[1]
    change = operations - forecast.operations
    change += COST_OF_FACTOR_ENTRY * (entries - forecast.factor_entries)
    if change >= 0:
        order[:] = before
        return forecast
    return forecast._replace(
        factor_entries=entries, operations=operations, cost=forecast.cost + change
    )


def _search(lower: SparseColumns) -> Any:
    """None if the library fails."""
    try:
        return pardiso.dissect(lower)
    except BackendError:
        return None
