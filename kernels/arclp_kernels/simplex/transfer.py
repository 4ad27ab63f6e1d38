"""From a linear program and a start into the simplex's scaled form, and back."""

import numpy as np

from arclp_kernels.arrays import AT_UPPER, BASIC, Floats, LinearProgram, Statuses, signed
from arclp_kernels.jit import dense_routine, kernel, routine, sparse_routine
from arclp_kernels.jit.bits import exponent, power_of_two
from arclp_kernels.jit.real import larger, where
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.basis import PIVOT_TOLERANCE, is_fixed, make_basic, make_nonbasic
from arclp_kernels.simplex.lu.solve import NEGLIGIBLE
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.narrowing import allow_narrowing, wake_all
from arclp_kernels.simplex.new_bounds import follow_bounds
from arclp_kernels.simplex.solution import noise_beside
from arclp_kernels.simplex.state import CHECK, CRASH, NEVER, Simplex, open_simplex

#: Of primal and dual feasibility in the scaled problem. The first leaves room for
#: unscaling before the verifier's test. The strict one, close to rounding, is for
#: answers that failed or are in doubt.
TOLERANCE, STRICT_TOLERANCE = 1e-9, 1e-13
#: The LU's first pivot threshold: the usual compromise between sparsity and stability.
_THRESHOLD = 0.1
#: Steepest edge costs one more solve a pivot, and its first weights are exact only for a basis of
#: slacks. From any other, it takes over from Devex after this many pivots, beyond one for
#: every second row.
_DEVEX_PIVOTS = 50


@routine
def load_shape(s: Simplex, lp: LinearProgram) -> None:
    s.head.rows = s.lu.head.rows = len(lp.row_lower)
    s.head.columns = s.lu.head.columns = len(lp.c)
    s.head.variables = len(lp.c) + len(lp.row_lower)
    s.lu.head.most_updates = len(s.y) - s.head.rows - 2


@sparse_routine
def load_matrix(s: Simplex, lp: LinearProgram) -> None:
    """`s.scale` is set."""
    columns, rows, n, m, end = s.columns, s.rows, len(lp.c), len(lp.row_lower), 0
    for i in range(m + 1):
        rows.start[i] = i < m
    for j in range(n):
        columns.start[j] = end
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            i = signed(lp.A.index[k])
            columns.index[end], columns.value[end] = i, lp.A.value[k] * s.scale[j] / s.scale[n + i]
            rows.start[i] += lp.A.value[k] != 0.0
            end += lp.A.value[k] != 0.0
    for i in range(m):
        columns.start[n + i], columns.index[end + i], columns.value[end + i] = end + i, i, -1.0
        rows.start[i + 1] += rows.start[i]
    columns.start[n + m] = end + m
    s.lu.head.is_stale = True
    s.head.has_exact_x = s.head.has_exact_z = False
    for j in range(n + m - 1, -1, -1):
        for k in range(columns.start[j], columns.start[j + 1]):
            place = rows.start[columns.index[k]] - 1
            rows.start[columns.index[k]] = place
            rows.index[place], rows.value[place] = j, columns.value[k]


@routine
def load_costs(s: Simplex, c: Floats) -> None:
    """Costs are scaled to a geometric mean near 1, or less where the largest would be huge."""
    exponents, count, largest = 0, 0, -1000
    for j in range(len(c)):
        if c[j] != 0.0:
            power = exponent(c[j] * s.scale[j])
            exponents, count, largest = exponents + power, count + 1, max(largest, power)
    power = min(max(exponents // max(count, 1), largest - 20, -1000), 1000)
    s.head.cost_scale, factor = power_of_two(power), power_of_two(-power)
    for j in range(len(c)):
        s.true_cost[j] = s.cost[j] = c[j] * s.scale[j] * factor
    for j in range(len(c), s.head.variables):
        s.true_cost[j] = s.cost[j] = 0.0
    s.head.are_costs_shifted = s.head.has_exact_z = False


@routine
def load_bounds(s: Simplex, lp: LinearProgram) -> float:
    """Return the unit of the primal tolerance: 1, unless all bounds are smaller."""
    largest = max(
        _load_ranges(s, lp.col_lower, lp.col_upper, 0),
        _load_ranges(s, lp.row_lower, lp.row_upper, len(lp.c)),
    )
    s.head.are_bounds_shifted = s.head.has_relaxed_bounds = s.head.has_exact_x = False
    return largest if 0.0 < largest < 1.0 else 1.0


@dense_routine
def _load_ranges(s: Simplex, lowers: Floats, uppers: Floats, first: int) -> float:
    """Return the largest finite bound."""
    largest = 0.0
    for k in range(len(lowers)):
        j, factor = first + k, 1.0 / s.scale[first + k]
        lower = s.true_lower[j] = s.lower[j] = lowers[k] * factor
        upper = s.true_upper[j] = s.upper[j] = uppers[k] * factor
        size = larger(
            where(lower > -np.inf, abs(lower), 0.0), where(upper < np.inf, abs(upper), 0.0)
        )
        largest = larger(largest, size)
    return largest


@routine
def begin_solve(s: Simplex, tolerance: float, primal_unit: float) -> None:
    head = s.head
    wake_all(s)
    allow_narrowing(s, not s.lu.head.is_stale)
    head.primal_tolerance, head.dual_tolerance = tolerance * primal_unit, tolerance
    head.pivot_tolerance, head.refinements, s.lu.head.negligible = PIVOT_TOLERANCE, 2, NEGLIGIBLE
    head.steepest_from = 0 if head.has_edge_weights else _DEVEX_PIVOTS + head.rows // 2
    head.phase, head.may_perturb, head.bound, head.next_look = CHECK, True, -np.inf, NEVER
    head.rounds = head.pivots = head.pushes = head.seed = 0
    head.has_primal_ray = head.has_tried_free = head.prefers_dual = head.is_optimal = False
    head.trusts_updates = head.has_updated_x = head.has_updated_z = head.is_bounding = False


@sparse_routine
def forget_basis(s: Simplex) -> None:
    lu = s.lu
    wake_all(s)
    allow_narrowing(s, False)
    for j in range(s.head.variables):
        lu.slot_of_variable[j], s.dual_weight[j] = NONE, 1.0
    lu.head.threshold, lu.head.least_pivot = _THRESHOLD, 0.1 * s.head.pivot_tolerance
    lu.head.candidates, lu.head.is_stale = 0, True
    s.head.has_exact_x = s.head.has_exact_z = s.head.has_rough_x = False
    s.head.has_updated_x = s.head.is_optimal = False
    s.head.has_edge_weights = s.head.has_column_weights = False
    s.head.steepest_from = _DEVEX_PIVOTS + s.head.rows // 2


@routine
def forget_history(s: Simplex) -> None:
    """The densities choose the order of sums in a solve, and so its rounding."""
    s.column.head.density = s.inverse_row.head.density = s.edge.head.density = 0.0
    s.flips.head.density = s.dense.head.density = 0.0


@sparse_routine
def load_basis(s: Simplex, basis: Statuses) -> None:
    """An empty `basis` stands for all slacks. Too many or too few basic variables do no harm."""
    forget_basis(s)
    head = s.lu.head
    for j in range(s.head.variables - 1, -1, -1):
        wanted = signed(basis[j]) if len(basis) else BASIC if j >= s.head.columns else NONE
        make_nonbasic(s, j, wanted)
        if wanted == BASIC and head.candidates < 2 * s.head.rows:
            make_basic(s, j)
            s.lu.candidate[head.candidates] = j
            head.candidates += 1
    if len(basis) == 0:
        s.head.steepest_from = 0
    allow_narrowing(s, len(basis) > 0)


@kernel
def load(
    table: Table, lp: LinearProgram, has_new_matrix: bool, has_new_costs: bool, tolerance: float
) -> None:
    """Take the numbers of `lp`. With the same matrix as before, the basis and its factors stay."""
    s = open_simplex(table)
    if has_new_matrix:
        load_shape(s, lp)
        load_matrix(s, lp)
    if has_new_costs or s.head.are_costs_shifted:
        load_costs(s, lp.c)
    begin_solve(s, tolerance, load_bounds(s, lp))
    if not has_new_matrix:
        follow_bounds(s)


@kernel
def start_from_basis(table: Table, basis: Statuses) -> None:
    load_basis(open_simplex(table), basis)


@kernel
def start_from_point(table: Table, x: Floats, y: Floats) -> None:
    load_point(open_simplex(table), x, y)


@sparse_routine
def load_point(s: Simplex, x: Floats, y: Floats) -> None:
    forget_basis(s)
    n, A = len(x), s.columns
    for i in range(len(y)):
        s.y[i] = y[i] * s.scale[n + i] / s.head.cost_scale
        s.x[n + i] = s.y_low[i] = 0.0
    for j in range(n):
        s.x[j] = x[j] / s.scale[j]
        for k in range(A.start[j], A.start[j + 1]):
            s.x[n + A.index[k]] += A.value[k] * s.x[j]
    s.head.phase = CRASH


@dense_routine
def unload_solution(s: Simplex, x: Floats, y: Floats, z: Floats, basis: Statuses) -> None:
    n, cost_scale, largest = len(x), s.head.cost_scale, 0.0
    for j in range(n):
        largest = larger(largest, abs(s.x[j]))
    # A basic variable that rounding alone keeps off a bound, or off zero, is put there.
    noise = noise_beside(s, largest, s.head.primal_correction if s.head.has_exact_x else 0.0)
    for j in range(n):
        near = where(s.status[j] == BASIC, noise, -1.0)
        value = where(abs(s.x[j]) <= near, 0.0, s.x[j])
        value = where(abs(value - s.lower[j]) <= near, s.lower[j], value)
        x[j] = where(abs(value - s.upper[j]) <= near, s.upper[j], value) * s.scale[j]
    for j in range(n):
        z[j] = s.z[j] * cost_scale / s.scale[j]
    for i in range(len(y)):
        y[i] = s.y[i] * cost_scale / s.scale[n + i]
    for j in range(len(basis)):
        is_either, status = (s.status[j] != BASIC) & is_fixed(s, j), s.status[j]
        basis[j] = status + is_either * (AT_UPPER * (s.z[j] < 0.0) - status)


@kernel
def unload(table: Table, x: Floats, y: Floats, z: Floats, basis: Statuses) -> None:
    unload_solution(open_simplex(table), x, y, z, basis)
