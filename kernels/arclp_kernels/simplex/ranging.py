"""How far each cost and each bound can move before the basis stops being optimal."""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.basis import is_fixed, nearer_bound, refactor
from arclp_kernels.simplex.dual_ratio import collect_breakpoints
from arclp_kernels.simplex.primal_ratio import distance_to_bound
from arclp_kernels.simplex.progress import should_pause
from arclp_kernels.simplex.solution import compute_duals, solve_primal
from arclp_kernels.simplex.state import EITHER_WAY, Simplex, open_simplex
from arclp_kernels.simplex.tableau import compute_column, compute_inverse_row, compute_row

_LEAST_RATE = 1e-11


@kernel
def compute_solution(table: Table) -> int:
    """Factor the basis, and solve for it without a pivot. Return its rank among the candidates."""
    s = open_simplex(table)
    count = s.lu.head.candidates
    refactor(s, False)
    solve_primal(s, s.x)
    compute_duals(s)
    rank = 0
    for k in range(count):
        rank += s.status[s.lu.candidate[k]] == BASIC
    return rank


@kernel
def find_ranges(table: Table, cost_change: Floats, bound: Floats) -> None:
    """Fill a (least, most) pair for each column's change of cost, and for each variable's bound."""
    s = open_simplex(table)
    for j in range(s.head.variables):
        should_pause(s)
        if j < len(cost_change):
            least, most = _cost_change(s, j)
            unit = s.head.cost_scale / s.scale[j]
            cost_change[j, 0], cost_change[j, 1] = least * unit, most * unit
        least, most = _inactive_range(s, j) if s.status[j] == BASIC else _active_range(s, j)
        bound[j, 0], bound[j, 1] = least * s.scale[j], most * s.scale[j]


@sparse_routine
def _cost_change(s: Simplex, j: int) -> tuple[float, float]:
    if s.status[j] == BASIC:
        compute_inverse_row(s, s.lu.slot_of_variable[j])
        compute_row(s)
        return -_longest_dual_step(s, -1.0), _longest_dual_step(s, 1.0)
    may_rise, may_fall = s.move[j] > 0, s.move[j] == -1 or s.move[j] == EITHER_WAY
    return min(-s.z[j], 0.0) if may_rise else -np.inf, max(-s.z[j], 0.0) if may_fall else np.inf


@routine
def _longest_dual_step(s: Simplex, sign: float) -> float:
    points, step = s.breakpoints, np.inf
    for k in range(collect_breakpoints(s, sign, _LEAST_RATE)[0]):
        step = min(step, max(points.distance[k], 0.0) / points.rate[k])
    return step


@routine
def _inactive_range(s: Simplex, j: int) -> tuple[float, float]:
    """The nearer bound may come up to the variable, and go away for ever."""
    if is_fixed(s, j):
        return s.lower[j], s.upper[j]
    if s.lower[j] == -np.inf and s.upper[j] == np.inf:
        return -np.inf, np.inf
    x = min(max(s.x[j], s.lower[j]), s.upper[j])
    return (-np.inf, x) if nearer_bound(s, j) == AT_LOWER else (x, np.inf)


@sparse_routine
def _active_range(s: Simplex, j: int) -> tuple[float, float]:
    if s.move[j] == EITHER_WAY:
        return -np.inf, np.inf
    compute_column(s, j)
    least, most = s.x[j] - _longest_primal_step(s, -1.0), s.x[j] + _longest_primal_step(s, 1.0)
    if s.status[j] == AT_LOWER and not is_fixed(s, j):
        most = min(most, s.upper[j])
    if s.status[j] == AT_UPPER and not is_fixed(s, j):
        least = max(least, s.lower[j])
    return least, most


@routine
def _longest_primal_step(s: Simplex, way: float) -> float:
    step = np.inf
    for k in range(s.column.head.count):
        slot = s.column.nonzero[k]
        if abs(s.column.value[slot]) > _LEAST_RATE:
            step = min(step, max(distance_to_bound(s, slot, way), 0.0) / abs(s.column.value[slot]))
    return step
