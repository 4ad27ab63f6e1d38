"""The basic solution, computed afresh.

Residuals are summed in twice the precision, so refinement gives the values of the exact data even
where the basis is ill-conditioned, and ties stay ties.

This is iterative refinement: solve with the factors for the residual, and add the correction. The
residual is first scaled to about 1, since the solves drop tiny entries. The notation is that of
`state`.
"""

from arclp_kernels.arrays import BASIC, Floats
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.bits import exponent, power_of_two
from arclp_kernels.jit.real import larger, where
from arclp_kernels.simplex.basis import refactor
from arclp_kernels.simplex.lu.solve import add_to_row, set_slot, solve, solve_transposed
from arclp_kernels.simplex.lu.state import NONE, clear, slot_count
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.verify.sums import subtract_product

#: Refinement stops after a correction this small, which is far below the tolerances.
_SETTLED = 1e-11
#: Or after one of this share of the largest value: the next would only find its rounding again.
_LAST_DIGITS = 1e-14
#: It has converged if its last correction is below this share of the solution.
CONVERGED = 1e-11
#: A refined solution is off by about this share of its last correction.
LEFT_OVER = 1e-10
#: A residual below this, or above its inverse, cannot safely be scaled to 1, and is left alone.
_TINY = 1e-200
#: The rounding of terms this large would show beside the tolerance, so they are summed precisely.
_LARGE_TERMS = 1e3
#: The share of its terms in which a reduced cost is lost.
_LOST = 2e-16
#: A routine refactorization recomputes the solution only after pivots of this many times that work.
#: Recomputing then takes about 5% of the work, and still limits the drift of updated values.
_PIVOTING_OVER_RECOMPUTING = 20


@sparse_routine
def _correct_primal(s: Simplex, x: Floats) -> float:
    """Change the basic part of x toward Mx = 0, and return the largest change."""
    A, high, low, lu, largest = s.columns, s.sum_high, s.sum_low, s.lu, 0.0
    for i in range(s.head.rows):
        high[i] = low[i] = 0.0
    for j in range(s.head.variables):
        s.x_low[j] = 0.0
        if x[j] != 0.0:
            for k in range(A.start[j], A.start[j + 1]):
                i = A.index[k]
                high[i], low[i] = subtract_product(high[i], low[i], A.value[k], x[j])
    for i in range(s.head.rows):
        high[i] += low[i]
        largest = max(largest, abs(high[i]))
    if not _TINY < largest < 1.0 / _TINY:
        return 0.0
    unit, change = power_of_two(exponent(largest)), 0.0
    clear(s.dense)
    for i in range(s.head.rows):
        if high[i] != 0.0:
            add_to_row(lu, s.dense, i, high[i] / unit)
    solve(lu, s.dense, False)
    for k in range(s.dense.head.count):
        slot = s.dense.nonzero[k]
        j = lu.variable_of_slot[slot]
        x[j], s.x_low[j] = subtract_product(x[j], 0.0, -unit, s.dense.value[slot])
        change = max(change, abs(s.dense.value[slot]))
    return unit * change


@sparse_routine
def solve_primal(s: Simplex, x: Floats) -> None:
    """Fill the basic part of x from the rest."""
    for slot in range(slot_count(s.lu)):
        if s.lu.variable_of_slot[slot] != NONE:
            x[s.lu.variable_of_slot[slot]] = 0.0
    _refine_primal(s, x, _TINY)


@sparse_routine
def _refine_primal(s: Simplex, x: Floats, settled: float) -> None:
    for done in range(1 + s.head.refinements):
        s.lu.head.work += 2 * s.head.variables + 2 * s.columns.start[s.head.variables]
        s.head.primal_correction = _correct_primal(s, x)
        enough = _SETTLED if done else settled
        if enough <= s.head.primal_correction and enough == _SETTLED:
            enough = _LAST_DIGITS * _largest(x, s.head.variables)
        if s.head.primal_correction < enough:
            break


@dense_routine
def _largest(values: Floats, count: int) -> float:
    largest = 0.0
    for k in range(count):
        largest = larger(largest, abs(values[k]))
    return largest


@routine
def compute_primal(s: Simplex) -> None:
    if s.head.has_rough_x:
        _refine_primal(s, s.x, _SETTLED)
    else:
        solve_primal(s, s.x)
    s.head.has_rough_x = True


@routine
def exact_reduced_cost(s: Simplex, j: int, cost: float, y: Floats) -> float:
    A, high, low = s.columns, cost, 0.0
    for k in range(A.start[j], A.start[j + 1]):
        i = A.index[k]
        high, low = subtract_product(high, low - A.value[k] * s.y_low[i], A.value[k], y[i])
    return high + low


@sparse_routine
def _correct_duals(s: Simplex, cost: Floats, y: Floats, is_zero: bool) -> float:
    lu, residual, largest = s.lu, s.sum_low, 0.0
    for slot in range(slot_count(lu)):
        j, residual[slot] = lu.variable_of_slot[slot], 0.0
        if j != NONE:
            residual[slot] = cost[j] if is_zero else exact_reduced_cost(s, j, cost[j], y)
            largest = max(largest, abs(residual[slot]))
    if not _TINY < largest < 1.0 / _TINY:
        return 0.0
    unit, change = power_of_two(exponent(largest)), 0.0
    for slot in range(slot_count(lu)):
        if residual[slot] != 0.0:
            set_slot(lu, slot, residual[slot] / unit)
    solve_transposed(lu, s.dense, False)
    for k in range(s.dense.head.count):
        i = s.dense.nonzero[k]
        y[i], s.y_low[i] = subtract_product(y[i], s.y_low[i], -unit, s.dense.value[i])
        change = max(change, abs(s.dense.value[i]))
    return unit * change


@sparse_routine
def solve_duals(s: Simplex, cost: Floats, y: Floats, refinements: int) -> None:
    """Fill y so that the basic variables have no reduced cost."""
    for i in range(s.head.rows):
        y[i] = s.y_low[i] = 0.0
    for done in range(1 + refinements):
        s.lu.head.work += 4 * s.head.rows + s.columns.start[s.head.variables] * (done > 0)
        s.head.dual_correction = _correct_duals(s, cost, y, done == 0)
        if s.head.dual_correction < (_SETTLED if done else _TINY):
            break


@routine
def noise_beside(s: Simplex, largest: float, correction: float) -> float:
    """Up to this size, a basic value or a dual is what rounding has left of a zero."""
    return min(max(1e-15 * largest, LEFT_OVER * correction), 1e2 * s.lu.head.negligible)


@dense_routine
def clean_duals(s: Simplex) -> None:
    """Make such duals zero, or users' cuts would inherit them. `y_low` keeps them."""
    noise = noise_beside(s, _largest(s.y, s.head.rows), 0.0)
    for i in range(s.head.rows):
        dropped = where(abs(s.y[i]) <= noise, s.y[i], 0.0)
        s.y[i] = where(abs(s.y[i]) <= noise, 0.0, s.y[i])
        s.y_low[i] += dropped


@sparse_routine
def compute_reduced_costs(s: Simplex) -> None:
    """A reduced cost that is lost in the rounding of its own terms is zero."""
    rows, z, size = s.rows, s.z, s.sum_high
    _begin_reduced_costs(s)
    for i in range(s.head.rows):
        dual = s.y[i]
        for k in range(rows.start[i], rows.start[i + 1] if dual != 0.0 else 0):
            j, term = rows.index[k], rows.value[k] * dual
            z[j], size[j] = z[j] - term, size[j] + abs(term)
    if _end_reduced_costs(s):
        for j in range(s.head.variables):
            if s.status[j] != BASIC and size[j] > _LARGE_TERMS:
                reduced = exact_reduced_cost(s, j, s.cost[j], s.y)
                z[j] = reduced if abs(reduced) > _LOST * size[j] else 0.0
    s.lu.head.work += 2 * s.head.variables + rows.start[s.head.rows]


@dense_routine
def _begin_reduced_costs(s: Simplex) -> None:
    for j in range(s.head.variables):
        s.z[j], s.sum_high[j] = s.cost[j], 0.0


@dense_routine
def _end_reduced_costs(s: Simplex) -> bool:
    """Return whether any has large terms."""
    has_large = False
    for j in range(s.head.variables):
        is_nonbasic, size = s.status[j] != BASIC, s.sum_high[j]
        s.z[j] = where(is_nonbasic & (abs(s.z[j]) > _LOST * size), s.z[j], 0.0)
        has_large |= is_nonbasic & (size > _LARGE_TERMS)
    return has_large


@routine
def compute_duals(s: Simplex) -> None:
    solve_duals(s, s.cost, s.y, s.head.refinements)
    compute_reduced_costs(s)


@sparse_routine
def renew_factors(s: Simplex) -> bool:
    """Factor again. Return whether the solution was computed afresh too, which costs more."""
    lu = s.lu.head
    is_routine = lu.update_work > lu.factor_work and s.head.rejections == 0
    if not refactor(s, False) and is_routine and lu.work < s.head.recompute_from:
        return False
    before = lu.work
    compute_duals(s)
    compute_primal(s)
    s.head.recompute_from = lu.work + _PIVOTING_OVER_RECOMPUTING * (lu.work - before)
    return True


@routine
def primal_violation(s: Simplex, j: int) -> float:
    """How far a variable is outside its bounds, or zero within the tolerance."""
    violation = larger(s.lower[j] - s.x[j], s.x[j] - s.upper[j])
    # The second term allows for the rounding of a large value.
    return where(violation > s.head.primal_tolerance + 1e-14 * abs(s.x[j]), violation, 0.0)


@routine
def dual_violation(s: Simplex, j: int) -> float:
    """What a variable gains for each unit that it moves, or zero within the tolerance."""
    violation = where(s.move[j] > 1, abs(s.z[j]), -s.move[j] * s.z[j])
    return where(violation > s.head.dual_tolerance, violation, 0.0)
