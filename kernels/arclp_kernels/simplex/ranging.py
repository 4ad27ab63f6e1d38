"""How far each cost and each bound can move before the basis stops being optimal.

A cost's range is a ratio test along a row of the tableau, and a bound's along a column. A tiny
entry there may be rounding error, or may be what ends the range. So ever smaller entries are
taken in, until the row or column solves its equations to nearly all digits of each one's terms.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.basis import PIVOT_TOLERANCE, is_fixed, nearer_bound, refactor
from arclp_kernels.simplex.dual_ratio import collect_breakpoints
from arclp_kernels.simplex.lu.solve import NEARLY_NOTHING
from arclp_kernels.simplex.lu.state import Matrix
from arclp_kernels.simplex.primal_ratio import distance_to_bound
from arclp_kernels.simplex.progress import should_pause
from arclp_kernels.simplex.solution import compute_duals, solve_primal
from arclp_kernels.simplex.state import EITHER_WAY, Simplex, open_simplex
from arclp_kernels.simplex.tableau import compute_column, compute_inverse_row

#: The solves drop entries up to each of these sizes in turn. The first is cheapest, and usual.
_CUTS = (PIVOT_TOLERANCE, 1e-14, 1e-17, 1e-22, 1e-30, NEARLY_NOTHING)
#: A sum below this share of its terms counts as zero. It leaves room for the error of a solve.
_CANCELLED = 1e-9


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
        s.sum_high[j] = s.primal_weight[j] = 0.0  # the sums below, and their absolute terms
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
        for cut in _CUTS:
            s.lu.head.negligible = cut
            compute_inverse_row(s, s.lu.slot_of_variable[j])
            if _sum_tableau_row(s, j):
                break
        return -_longest_dual_step(s, -1.0), _longest_dual_step(s, 1.0)
    may_rise, may_fall = s.move[j] > 0, s.move[j] == -1 or s.move[j] == EITHER_WAY
    return min(-s.z[j], 0.0) if may_rise else -np.inf, max(-s.z[j], 0.0) if may_fall else np.inf


@routine
def _take_sum(s: Simplex, place: int) -> tuple[float, float]:
    """A sum and its absolute terms. Both are left at zero."""
    total, terms = s.sum_high[place], s.primal_weight[place]
    s.sum_high[place] = s.primal_weight[place] = 0.0
    return total, terms


@sparse_routine
def _add_line(s: Simplex, matrix: Matrix, line: int, factor: float) -> None:
    for k in range(matrix.start[line], matrix.start[line + 1]):
        s.sum_high[matrix.index[k]] += factor * matrix.value[k]
        s.primal_weight[matrix.index[k]] += abs(factor * matrix.value[k])


@sparse_routine
def _sum_tableau_row(s: Simplex, basic: int) -> bool:
    """Fill `s.row` from `s.inverse_row`. Return whether it is zero for the other basic columns."""
    inverse, row, rows, is_solved = s.inverse_row, s.row, s.rows, s.inverse_row.head.count > 0
    for k in range(inverse.head.count):
        _add_line(s, rows, inverse.nonzero[k], inverse.value[inverse.nonzero[k]])
    row.head.count = 0
    for k in range(inverse.head.count):
        for place in range(rows.start[inverse.nonzero[k]], rows.start[inverse.nonzero[k] + 1]):
            j = rows.index[place]
            total, terms = _take_sum(s, j)
            if s.status[j] == BASIC:
                is_solved &= j == basic or abs(total) <= _CANCELLED * terms
            elif s.move[j] != 0 and abs(total) > min(PIVOT_TOLERANCE, _CANCELLED * terms):
                row.variable[row.head.count], row.value[row.head.count] = j, total
                row.head.count += 1
    return is_solved


@sparse_routine
def _solves_rows(s: Simplex, entering: int) -> bool:
    """Whether the basic columns, weighted by `s.column`, add up to the entering one."""
    column, A, is_solved = s.column, s.columns, True
    _add_line(s, A, entering, -1.0)
    for k in range(column.head.count):
        slot = column.nonzero[k]
        _add_line(s, A, s.lu.variable_of_slot[slot], column.value[slot])
    for k in range(-1, column.head.count):
        j = entering if k < 0 else s.lu.variable_of_slot[column.nonzero[k]]
        for place in range(A.start[j], A.start[j + 1]):
            total, terms = _take_sum(s, A.index[place])
            is_solved &= abs(total) <= _CANCELLED * terms
    return is_solved


@routine
def _longest_dual_step(s: Simplex, sign: float) -> float:
    points, step = s.breakpoints, np.inf
    for k in range(collect_breakpoints(s, sign, 0.0)[0]):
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
    for cut in _CUTS:
        s.lu.head.negligible = cut
        compute_column(s, j)
        if _solves_rows(s, j):
            break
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
        step = min(step, max(distance_to_bound(s, slot, way), 0.0) / abs(s.column.value[slot]))
    return step
