"""The primal simplex method with Devex pricing. It shifts bounds as needed to stay feasible.

The basis stays primal feasible while its dual violations are removed. The entering variable has the
largest z² / weight. The Devex weight estimates the squared length of its edge, counting only the
*reference* variables: those that were nonbasic at the last reset. The ratio test (`primal_ratio`)
gives the leaving variable. If nothing blocks, the entering variable flips to its other bound, or
gives an improving ray.

A simplex that keeps gaining columns uses the true lengths instead, and keeps them from solve to
solve: that is the steepest edge of the paper cited in `dual`. All variables then count.

There is no phase 1, since `optimize` runs the dual method first. The notation is that of `state`,
and Devex is from Harris, "Pivot selection methods of the Devex LP code", Math. Programming 5, 1973.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.real import larger, where
from arclp_kernels.simplex.basis import exchange, is_fixed, make_nonbasic
from arclp_kernels.simplex.exact_rays import is_primal_ray_exact
from arclp_kernels.simplex.lu.solve import set_slot, solve_transposed
from arclp_kernels.simplex.lu.state import NONE, slot_count
from arclp_kernels.simplex.narrowing import narrow_if_due
from arclp_kernels.simplex.pricing import best_candidate, end_merits, set_merit
from arclp_kernels.simplex.primal_ratio import blocking_bound, choose_leaving, distance_to_bound
from arclp_kernels.simplex.progress import (
    MOST_REJECTIONS,
    PIVOT_OVERHEAD,
    is_stalling,
    perturbation,
    should_pause,
)
from arclp_kernels.simplex.solution import (
    dual_violation,
    primal_violation,
    renew_factors,
    solve_primal,
)
from arclp_kernels.simplex.state import FAILED, OPTIMAL, PAUSED, UNBOUNDED, Simplex
from arclp_kernels.simplex.tableau import (
    compute_column,
    compute_inverse_row,
    compute_row,
    compute_row_with_products,
    is_pivot_accurate,
    move_basics,
)

#: The weights are reset after more than this many proved far too large. A reset forgets what the
#: others have learnt, so a few errors are borne.
_MOST_DEVEX_ERRORS = 10
#: An estimate counts as far too large beyond this factor, which is 3 in the edge's length.
_DEVEX_ERROR = 9.0


@sparse_routine
def run_primal(s: Simplex) -> int:
    """Pivot until the basis is dual feasible. `prepare_primal` comes first."""
    head = s.head
    while head.rejections < MOST_REJECTIONS:
        if s.lu.head.is_stale and renew_factors(s):
            _widen_bounds(s, False)
            _price_all(s)
        entering = best_candidate(s.merits, head.variables)
        if entering == NONE:
            return OPTIMAL
        if should_pause(s):
            return PAUSED
        narrow_if_due(s)
        way, width = -1.0 if s.z[entering] > 0.0 else 1.0, s.upper[entering] - s.lower[entering]
        compute_column(s, entering)
        if not _is_gain_confirmed(s, entering, way):
            continue
        slot = choose_leaving(s, way, width, head.pivot_tolerance)
        if slot != NONE:
            compute_inverse_row(s, slot)
            if is_pivot_accurate(s, slot, entering):
                _step(s, slot, entering, way)
            else:
                head.rejections += 1
                # Let the other columns go first, but keep this one a candidate.
                set_merit(s.merits, entering, 1e-6 * s.merits.value[entering])
        elif width < np.inf:
            move_basics(s, s.column, way * width)
            make_nonbasic(s, entering, AT_UPPER if way > 0 else AT_LOWER)
            _price(s, entering)
            head.pivots += 1
        elif s.lu.head.updates > 0:
            s.lu.head.is_stale = True
        else:
            _store_ray(s, entering, way)
            return UNBOUNDED
    return FAILED


@routine
def prepare_primal(s: Simplex) -> None:
    _reset_weights(s)
    _price_all(s)


@dense_routine
def _reset_weights(s: Simplex) -> None:
    s.head.devex_errors = 0
    for j in range(s.head.variables):
        is_steepest = s.head.has_column_weights
        s.primal_weight[j] = where(is_steepest, s.column_weight[j], 1.0)
        s.is_reference[j] = is_steepest | (s.status[j] != BASIC)


@routine
def _price(s: Simplex, j: int) -> None:
    """Update the merit of variable j, as a candidate to enter."""
    violation = dual_violation(s, j)
    set_merit(s.merits, j, violation * violation / s.primal_weight[j])


@dense_routine
def _price_all(s: Simplex) -> None:
    count, merits = s.head.variables, s.merits
    for j in range(count):
        merits.value[j] = dual_violation(s, j) ** 2 / s.primal_weight[j]
    end_merits(merits, count)
    s.lu.head.work += 4 * s.head.variables


@sparse_routine
def _widen_bounds(s: Simplex, with_ties: bool) -> None:
    """Move bounds away from the basic variables that break them, or `with_ties` that meet them."""
    tolerance = s.head.primal_tolerance
    for slot in range(slot_count(s.lu)):
        j = s.lu.variable_of_slot[slot]
        if j == NONE:
            continue
        is_tied = with_ties and min(s.x[j] - s.lower[j], s.upper[j] - s.x[j]) <= 2.0 * tolerance
        if (is_tied and not is_fixed(s, j)) or primal_violation(s, j) > 0.0:
            margin = perturbation(s, s.x[j], tolerance)
            s.lower[j] = min(s.lower[j], s.x[j] - margin)
            s.upper[j] = max(s.upper[j], s.x[j] + margin)
            s.head.are_bounds_shifted = True


@sparse_routine
def _is_gain_confirmed(s: Simplex, entering: int, way: float) -> bool:
    """Compute the entering variable's reduced cost and its Devex weight afresh, from its column."""
    reduced, size, weight = s.cost[entering], 0.0, float(s.is_reference[entering])
    for k in range(s.column.head.count):
        slot = s.column.nonzero[k]
        j, value = s.lu.variable_of_slot[slot], s.column.value[slot]
        reduced, size = reduced - s.cost[j] * value, size + abs(s.cost[j] * value)
        weight += s.is_reference[j] * value * value
    s.head.devex_errors += s.primal_weight[entering] > _DEVEX_ERROR * max(weight, 1.0)
    s.primal_weight[entering] = max(weight, 1.0)
    is_confirmed = -way * reduced > 0.5 * s.head.dual_tolerance + 1e-15 * size
    s.z[entering] = reduced if is_confirmed else 0.0
    if not is_confirmed:
        _price(s, entering)
    return is_confirmed


@sparse_routine
def _step(s: Simplex, slot: int, entering: int, way: float) -> None:
    leaving, pivot = s.lu.variable_of_slot[slot], s.column.value[slot]
    distance, bound = distance_to_bound(s, slot, way), blocking_bound(s, slot, way)
    if distance < 0.0:
        s.lower[leaving] = min(s.lower[leaving], s.x[leaving])
        s.upper[leaving] = max(s.upper[leaving], s.x[leaving])
        s.head.are_bounds_shifted = True
    step = way * max(distance, 0.0) / abs(pivot)
    move_basics(s, s.column, step)
    s.x[entering] += step

    dual_step, weight = s.z[entering] / pivot, s.primal_weight[entering] / (pivot * pivot)
    if s.head.has_column_weights:
        _move_and_price_steeply(s, dual_step, weight, pivot)
        s.column_weight[leaving] = max(weight, 1.0)
    else:
        compute_row(s)
        _move_and_price(s, dual_step, weight)
    s.lu.head.work += 8 * s.row.head.count + PIVOT_OVERHEAD
    s.z[leaving], s.primal_weight[leaving] = -dual_step, max(weight, 1.0)
    s.dual_weight[entering] = 1.0
    exchange(s, slot, entering, bound)
    _price(s, entering)
    _price(s, leaving)
    s.head.pivots += 1
    if s.head.devex_errors > _MOST_DEVEX_ERRORS and not s.head.has_column_weights:
        prepare_primal(s)
    if is_stalling(s, distance <= s.head.primal_tolerance):
        _widen_bounds(s, True)


@routine
def _move_and_price(s: Simplex, dual_step: float, weight: float) -> None:
    for k in range(s.row.head.count):
        j, value = s.row.variable[k], s.row.value[k]
        s.z[j] -= dual_step * value
        s.primal_weight[j] = larger(s.primal_weight[j], weight * value * value)
        _price(s, j)


@sparse_routine
def _move_and_price_steeply(s: Simplex, dual_step: float, weight: float, pivot: float) -> None:
    """An edge's new length needs its product with the entering one, which takes one more solve."""
    column, row, products = s.column, s.row, s.sum_high
    for k in range(column.head.count):
        set_slot(s.lu, column.nonzero[k], column.value[column.nonzero[k]])
    solve_transposed(s.lu, s.edge, False)
    compute_row_with_products(s, s.edge.value, products)
    twice, least = 2.0 / pivot, 1.0 / (pivot * pivot)
    for k in range(row.head.count):
        j, value = row.variable[k], row.value[k]
        new = s.primal_weight[j] + value * (value * weight - twice * products[k])
        s.primal_weight[j] = s.column_weight[j] = larger(new, 1.0 + value * value * least)
        s.z[j] -= dual_step * value
        _price(s, j)


@sparse_routine
def _store_ray(s: Simplex, entering: int, way: float) -> None:
    for j in range(s.head.variables):
        s.ray[j] = 0.0
    s.ray[entering] = way
    solve_primal(s, s.ray)
    s.head.has_exact_ray = is_primal_ray_exact(s)
