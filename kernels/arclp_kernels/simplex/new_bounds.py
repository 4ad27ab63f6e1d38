"""Takes a basis over to new bounds: the nonbasic variables follow them, and the basic ones too.

The basic solution is linear in the nonbasic values. So if few of those move, one solve with the sum
of their columns updates it, at a cost that depends on the change and not on the problem.
"""

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import where
from arclp_kernels.simplex.basis import make_nonbasic, nearer_bound
from arclp_kernels.simplex.lu.solve import solve
from arclp_kernels.simplex.lu.state import clear
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.simplex.tableau import add_column, move_basics


@sparse_routine
def follow_bounds(s: Simplex) -> None:
    """After `load_bounds`. Without factors, x is left to be computed afresh."""
    updates_x = s.head.has_rough_x and not s.lu.head.is_stale
    _flag_displaced(s)
    clear(s.flips)
    for j in range(s.head.variables):
        if s.is_reference[j]:
            before = s.x[j]
            make_nonbasic(s, j, _bound_once_freed(s, j) if s.move[j] == 0 else s.status[j])
            if updates_x and s.x[j] != before:
                add_column(s, s.flips, j, s.x[j] - before)
                s.lu.head.work += 10
    if updates_x:
        solve(s.lu, s.flips, False)
        move_basics(s, s.flips, 1.0)
        s.head.has_updated_x = True


@dense_routine
def _flag_displaced(s: Simplex) -> None:
    """The flags borrow `is_reference`, which the primal method sets anew whenever it starts."""
    for j in range(s.head.variables):
        status, lower, upper = s.status[j], s.lower[j], s.upper[j]
        is_off = where(status == AT_LOWER, lower, upper) != s.x[j]
        is_freed_or_fixed = (s.move[j] == 0) != (lower == upper)
        s.is_reference[j] = (status != BASIC) & (is_off | is_freed_or_fixed | (status == AT_ZERO))


@routine
def _bound_once_freed(s: Simplex, j: int) -> int:
    """The one that its reduced cost faces. Pivots do not keep that up for a fixed variable."""
    if s.lower[j] == s.upper[j]:
        return s.status[j]
    reduced = s.cost[j]
    for k in range(s.columns.start[j], s.columns.start[j + 1]):
        reduced -= s.columns.value[k] * s.y[s.columns.index[k]]
    s.z[j] = reduced
    if abs(reduced) <= s.head.dual_tolerance:
        return nearer_bound(s, j)
    return AT_LOWER if reduced > 0.0 else AT_UPPER
