"""Which variables are basic, where the others stand, and exchanges between the two.

The notation is that of `state`. After `refactor`, the basis is always square and nonsingular:
slacks take the place of any columns that are missing or dependent.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.lu.factor import factor
from arclp_kernels.simplex.lu.state import NONE, slot_count
from arclp_kernels.simplex.lu.update import update
from arclp_kernels.simplex.state import EITHER_WAY, Simplex

#: A smaller entry of the tableau may be rounding error, and is no pivot. The factorization accepts
#: a tenth of it, so that it does not reject a pivot just made.
PIVOT_TOLERANCE = 1e-11


@routine
def is_fixed(s: Simplex, j: int) -> bool:
    return s.true_lower[j] == s.true_upper[j]


@routine
def make_nonbasic(s: Simplex, j: int, wanted: int) -> None:
    """Put a variable on the `wanted` bound if it has that, or else on the one nearer to zero."""
    lower, upper = s.lower[j], s.upper[j]
    if wanted != AT_LOWER and wanted != AT_UPPER:
        wanted = AT_LOWER if abs(lower) <= abs(upper) else AT_UPPER
    if lower > -np.inf and (wanted == AT_LOWER or upper == np.inf):
        s.status[j], s.x[j], s.move[j] = AT_LOWER, lower, 1
    elif upper < np.inf:
        s.status[j], s.x[j], s.move[j] = AT_UPPER, upper, -1
    else:
        s.status[j], s.x[j], s.move[j] = AT_ZERO, 0.0, EITHER_WAY
    if is_fixed(s, j):
        s.move[j] = 0


@routine
def keep_if_inside(s: Simplex, j: int, value: float) -> None:
    """Give a variable that has left the basis its `value` back, to be pushed to a bound later."""
    if s.lower[j] < value < s.upper[j]:
        s.status[j], s.x[j], s.move[j] = AT_ZERO, value, EITHER_WAY


@routine
def nearer_bound(s: Simplex, j: int) -> int:
    return AT_LOWER if s.x[j] - s.lower[j] <= s.upper[j] - s.x[j] else AT_UPPER


@routine
def make_basic(s: Simplex, j: int) -> None:
    s.status[j], s.move[j] = BASIC, 0


@sparse_routine
def refactor(s: Simplex, keeps_values: bool) -> bool:
    """Factor the waiting candidates, or else the basis. Dependent columns give way to slacks.

    They go to a bound, unless `keeps_values`. Return whether there were any.
    """
    lu = s.lu
    if lu.head.candidates == NONE:
        count = 0
        for slot in range(slot_count(lu)):
            lu.candidate[count] = lu.variable_of_slot[slot]
            count += lu.variable_of_slot[slot] != NONE
        lu.head.candidates = count
    factor(lu, s.columns)
    has_dropped = False
    for k in range(lu.head.candidates):
        j = lu.candidate[k]
        if lu.slot_of_variable[j] != NONE:
            continue
        has_dropped = True
        value = s.x[j]
        make_nonbasic(s, j, nearer_bound(s, j))
        if keeps_values:
            keep_if_inside(s, j, value)
    for slot in range(s.head.rows):
        make_basic(s, lu.variable_of_slot[slot])
    lu.head.candidates, lu.head.least_pivot = NONE, 0.1 * s.head.pivot_tolerance
    return has_dropped


@routine
def exchange(s: Simplex, slot: int, entering: int, bound: int) -> int:
    """Pivot on `s.column`. The variable in `slot` leaves for `bound`. Return the new slot."""
    make_nonbasic(s, s.lu.variable_of_slot[slot], bound)
    make_basic(s, entering)
    s.z[entering], s.head.rejections = 0.0, 0
    return update(s.lu, slot, entering, s.column.value[slot])
