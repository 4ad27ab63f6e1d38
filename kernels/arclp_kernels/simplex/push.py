"""The pushes of crossover: one variable, or one reduced cost, goes to where a vertex has it.

A primal push moves a nonbasic variable toward a bound, and the basic ones with it. If one of those
meets a bound first, the two are exchanged. A dual push moves a basic variable's reduced cost toward
zero. If a nonbasic one reaches zero first, those two are exchanged. Both use the simplex methods'
ratio tests, and `crossover` has the references.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_ZERO
from arclp_kernels.jit import sparse_routine
from arclp_kernels.simplex.basis import exchange, make_nonbasic, nearer_bound
from arclp_kernels.simplex.dual_ratio import (
    collect_breakpoints,
    gather_within,
    largest_pivot,
)
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.primal_ratio import blocking_bound, choose_leaving, distance_to_bound
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.simplex.tableau import (
    compute_column,
    compute_inverse_row,
    compute_pivot,
    compute_row,
    is_pivot_accurate,
    move_basics,
    move_duals,
    prepare_update,
)


@sparse_routine
def push_primal(s: Simplex, j: int, least_pivot: float) -> bool:
    """Take a nonbasic variable to its nearer bound, or into the basis. False asks for a new try.

    A free variable goes either way until it is blocked, and rests at zero only if it never is.
    """
    bound = nearer_bound(s, j)
    target = s.lower[j] if bound == AT_LOWER else s.upper[j]
    is_free = abs(target) == np.inf
    step = -s.x[j] if is_free else target - s.x[j]
    way = 1.0 if step > 0.0 else -1.0
    compute_column(s, j)
    slot = choose_leaving(s, way, np.inf if is_free else abs(step), least_pivot)
    if is_free and slot == NONE:
        way = -way
        slot = choose_leaving(s, way, np.inf, least_pivot)
    if slot != NONE:
        if prepare_update(s, slot):
            step = way * max(distance_to_bound(s, slot, way), 0.0) / abs(s.column.value[slot])
            move_basics(s, s.column, step)
            s.x[j] += step
            exchange(s, slot, j, blocking_bound(s, slot, way))
            return True
        if s.lu.head.is_stale:
            return False
    move_basics(s, s.column, step)
    make_nonbasic(s, j, AT_ZERO if is_free else bound)
    return True


@sparse_routine
def push_dual(s: Simplex, j: int, least_pivot: float) -> bool:
    """Take a basic variable's reduced cost to zero, or the variable out of the basis."""
    slot, step, points = s.lu.slot_of_variable[j], s.z[j], s.breakpoints
    sign = 1.0 if step > 0.0 else -1.0
    compute_inverse_row(s, slot)
    compute_row(s)
    count, longest = collect_breakpoints(s, sign, least_pivot)
    if longest < abs(step):
        chosen = largest_pivot(points, 0, gather_within(s, 0, count, longest)[0])
        entering = points.variable[chosen]
        compute_pivot(s, slot, entering)
        if is_pivot_accurate(s, slot, entering):
            step = sign * max(points.distance[chosen], 0.0) / points.rate[chosen]
            move_duals(s, step)
            s.z[j] -= step
            exchange(s, slot, entering, nearer_bound(s, j))
            return True
        if s.lu.head.is_stale:
            return False
    move_duals(s, step)
    s.z[j] = 0.0
    return True


@sparse_routine
def push_free_dual(s: Simplex, i: int, least_pivot: float) -> int:
    """Before there is a basis, push the dual of row i if all its columns have a reduced cost.

    None of them can be basic, so the row is its own row of the tableau. Return the variable whose
    reduced cost has become zero, or NONE.
    """
    rows, row, points, slack = s.rows, s.row, s.breakpoints, s.head.columns + i
    count, step = 0, s.z[slack]
    s.lu.head.work += rows.start[i + 1] - rows.start[i]
    for k in range(rows.start[i], rows.start[i + 1] - 1):
        j = row.variable[count] = rows.index[k]
        if s.move[j] != 0 and s.z[j] == 0.0:
            return NONE
        row.value[count] = -rows.value[k]
        count += s.move[j] != 0
    row.head.count, sign, settled = count, 1.0 if step > 0.0 else -1.0, slack
    count, longest = collect_breakpoints(s, sign, least_pivot)
    if longest < abs(step):
        chosen = largest_pivot(points, 0, gather_within(s, 0, count, longest)[0])
        step = sign * max(points.distance[chosen], 0.0) / points.rate[chosen]
        settled = points.variable[chosen]
    move_duals(s, step)
    s.z[slack] -= step
    s.z[settled] = 0.0
    return settled
