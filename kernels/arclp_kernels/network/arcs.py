"""An arc's numbers, taken from the user's units to those of flow in twice the precision."""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, LinearProgram
from arclp_kernels.jit import inlined_routine
from arclp_kernels.jit.bits import fused_multiply_add
from arclp_kernels.network.graph import Graph
from arclp_kernels.network.state import Network
from arclp_kernels.verify.rounding import relative_rounding

#: The share of its terms that a sum in twice the precision loses, with a wide margin.
ARITHMETIC = 1e-28


@inlined_routine
def scale_of(graph: Graph, lp: LinearProgram, j: int) -> tuple[float, float]:
    """The arc's flow is its variable times the first, over the second."""
    columns = len(lp.c)
    if j >= columns:
        return 1.0, abs(graph.unit[j - columns])
    k = lp.A.start[j]
    if k + 1 != lp.A.start[j + 1]:
        return 1.0, 1.0
    return abs(lp.A.value[k]), abs(graph.unit[lp.A.index[k]])


@inlined_routine
def bounds_of(s: Network, lp: LinearProgram, j: int) -> tuple[float, float]:
    """In the user's units."""
    if j < len(lp.c):
        return lp.col_lower[j], lp.col_upper[j]
    return s.side_lower[j - len(lp.c)], s.side_upper[j - len(lp.c)]


@inlined_routine
def resting_value(s: Network, lp: LinearProgram, j: int) -> float:
    """Zero for a basic arc."""
    lower, upper = bounds_of(s, lp, j)
    return lower if s.status[j] == AT_LOWER else upper if s.status[j] == AT_UPPER else 0.0


@inlined_routine
def scaled(value: float, above: float, below: float) -> tuple[float, float]:
    """value · above / below, as a high and a low part."""
    if above == below or abs(value) == np.inf:
        return value, 0.0
    product = value * above
    high = product / below
    rest = fused_multiply_add(-high, below, product) + fused_multiply_add(value, above, -product)
    return high, rest / below


@inlined_routine
def share_of_rounding(value: float, above: float, below: float) -> float:
    """Of that number."""
    own = relative_rounding(value)
    return own if above == below else own + relative_rounding(above) + relative_rounding(below)


@inlined_routine
def added(high: float, low: float, other_high: float, other_low: float) -> tuple[float, float]:
    """The high part is the sum, rounded."""
    total = high + other_high
    taken = total - high
    rest = (high - (total - taken)) + (other_high - taken) + (low + other_low)
    return total + rest, rest - (total + rest - total)
