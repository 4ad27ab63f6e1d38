"""The dual simplex method. It shifts costs as needed, so it can start from any basis.

The basis stays dual feasible while its primal violations are removed. The leaving variable has the
largest violation² / weight, where the weight is the squared norm of its row of B⁻¹, or an estimate
of that. The ratio test (`dual_ratio`) on its row of the tableau gives the entering variable. A row
that offers none is a candidate for a proof of infeasibility. There is no phase 1: a reduced cost of
the wrong sign is mended by flipping its variable or shifting its cost, and `optimize` takes the
shifts back. The notation is that of `state`.

The weights are from Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear
programming", Math. Programming 57, 1992. For the whole method see Koberstein, "The dual simplex
method, techniques for a fast and stable implementation", thesis, Paderborn, 2005.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.simplex.basis import exchange, make_nonbasic
from arclp_kernels.simplex.dual_ratio import choose_entering
from arclp_kernels.simplex.exact_rays import is_dual_ray_exact
from arclp_kernels.simplex.lu.solve import add_to_row, solve
from arclp_kernels.simplex.lu.state import NONE, Vector, clear, slot_count
from arclp_kernels.simplex.misses import is_within_play
from arclp_kernels.simplex.narrowing import narrow_if_due
from arclp_kernels.simplex.pricing import best_candidate, end_merits, set_merit
from arclp_kernels.simplex.progress import (
    MOST_REJECTIONS,
    PIVOT_OVERHEAD,
    is_stalling,
    perturbation,
    should_pause,
)
from arclp_kernels.simplex.solution import (
    compute_primal,
    dual_violation,
    primal_violation,
    renew_factors,
    solve_duals,
)
from arclp_kernels.simplex.state import (
    EITHER_WAY,
    FAILED,
    INFEASIBLE,
    OPTIMAL,
    PAUSED,
    Simplex,
)
from arclp_kernels.simplex.tableau import (
    add_column,
    compute_column,
    compute_inverse_row,
    compute_row,
    is_pivot_accurate,
    move_duals,
)

#: Cancellation in the update can leave a weight tiny or negative, which would mislead the pricing.
_LEAST_WEIGHT = 1e-4
#: A dual infeasibility is not mended by a flip over a wider range, which would swamp x.
_WIDEST_FLIP = 1e7
#: A long solve may crawl among near ties, as on qap12, without ever counting as stalled. So this
#: many pivots beyond one for each row, all costs are perturbed this many times as strongly.
_MANY_PIVOTS, _STRONG_PERTURBATION = 5000, 400.0
#: A smaller pivot may be the rounding of a float32, and would make a dependent row independent.
_FAINT_PIVOT = 1e-6
#: In the test of a ray, a sum below this share of its terms is rounding error.
_SUM_ROUNDING = 1e-14


@sparse_routine
def run_dual(s: Simplex) -> int:
    """Pivot until the basis is primal feasible. `prepare_dual` comes first."""
    head, lu = s.head, s.lu
    while head.rejections < MOST_REJECTIONS:
        if lu.head.is_stale:
            if renew_factors(s):
                prepare_dual(s, True)
            else:
                _price_all(s)
        slot = best_candidate(s.merits, slot_count(lu))
        if slot == NONE:
            return OPTIMAL
        if should_pause(s):
            return PAUSED
        narrow_if_due(s)
        leaving = lu.variable_of_slot[slot]
        sign = 1.0 if s.x[leaving] > s.upper[leaving] else -1.0
        compute_inverse_row(s, slot)
        compute_row(s)
        chosen, flips = choose_entering(s, sign, primal_violation(s, leaving))
        if chosen == NONE:
            if head.is_narrowed:  # a sleeping column may offer the pivot
                return OPTIMAL
            if _proves_infeasible(s, slot, sign):
                return INFEASIBLE
            continue
        is_faint = s.breakpoints.rate[chosen] < _FAINT_PIVOT
        if is_faint and is_within_play(s, leaving, primal_violation(s, leaving)):
            _relax_bound(s, slot)
            continue
        entering = s.breakpoints.variable[chosen]
        compute_column(s, entering)
        if not is_pivot_accurate(s, slot, entering):
            head.rejections += 1
            # Let the other rows go first, but keep this one a candidate.
            set_merit(s.merits, slot, 1e-6 * s.merits.value[slot])
            continue
        _flip(s, flips)
        _update_weights(s, slot, entering)
        _step(s, slot, chosen, sign)
    return FAILED


@sparse_routine
def prepare_dual(s: Simplex, may_be_infeasible: bool) -> None:
    """Make a fresh solution dual feasible, by flipping what is boxed and shifting other costs."""
    has_flipped = False
    for j in range(s.head.variables if may_be_infeasible else 0):
        violation = dual_violation(s, j)
        if violation == 0.0:
            continue
        if s.upper[j] - s.lower[j] < _WIDEST_FLIP and violation > 1e2 * s.head.dual_tolerance:
            make_nonbasic(s, j, AT_LOWER + AT_UPPER - s.status[j])
            has_flipped = True
        else:
            margin = perturbation(s, s.true_cost[j], s.head.dual_tolerance)
            _shift_cost(s, j, (0.0 if s.move[j] == EITHER_WAY else s.move[j] * margin) - s.z[j])
    if has_flipped:
        compute_primal(s)
    _price_all(s)


@sparse_routine
def _price_all(s: Simplex) -> None:
    for slot in range(len(s.y)):
        s.merits.value[slot] = 0.0
    end_merits(s.merits, len(s.y))
    for slot in range(slot_count(s.lu)):
        if s.lu.variable_of_slot[slot] != NONE:
            _price(s, slot)


@sparse_routine
def perturb_costs(s: Simplex, only_ties: bool, strength: float) -> None:
    for j in range(s.head.variables if s.head.may_perturb else 0):
        if abs(s.move[j]) == 1 and not (only_ties and abs(s.z[j]) > 2.0 * s.head.dual_tolerance):
            amount = perturbation(s, s.true_cost[j], s.head.dual_tolerance)
            _shift_cost(s, j, strength * s.move[j] * amount)
    s.lu.head.work += 3 * s.head.variables


@routine
def _shift_cost(s: Simplex, j: int, shift: float) -> None:
    s.cost[j] += shift
    s.z[j] += shift
    s.head.are_costs_shifted = True


@routine
def _price(s: Simplex, slot: int) -> None:
    """Update the merit of the basic variable in `slot`, as a candidate to leave."""
    j = s.lu.variable_of_slot[slot]
    violation = primal_violation(s, j)
    set_merit(s.merits, slot, violation * violation / s.dual_weight[j])


@routine
def _move_and_price(s: Simplex, vector: Vector, step: float) -> None:
    for k in range(vector.head.count):
        slot = vector.nonzero[k]
        s.x[s.lu.variable_of_slot[slot]] -= step * vector.value[slot]
        _price(s, slot)
    s.lu.head.work += 10 * vector.head.count + PIVOT_OVERHEAD


@sparse_routine
def _flip(s: Simplex, count: int) -> None:
    if count == 0:
        return
    clear(s.flips)
    for k in range(count):
        j = s.breakpoints.variable[k]
        add_column(s, s.flips, j, s.move[j] * (s.upper[j] - s.lower[j]))
        make_nonbasic(s, j, AT_LOWER + AT_UPPER - s.status[j])
    solve(s.lu, s.flips, False)
    _move_and_price(s, s.flips, 1.0)


@sparse_routine
def _update_weights(s: Simplex, slot: int, entering: int) -> None:
    """The squared norms of the rows of B⁻¹: by steepest edge, or by Devex, which saves a solve."""
    inverse, column, edge, norm = s.inverse_row, s.column, s.edge, 0.0
    is_steepest = s.head.pivots >= s.head.steepest_from
    for k in range(inverse.head.count):
        norm += inverse.value[inverse.nonzero[k]] * inverse.value[inverse.nonzero[k]]
    if is_steepest:
        clear(edge)
        for k in range(inverse.head.count):
            add_to_row(s.lu, edge, inverse.nonzero[k], inverse.value[inverse.nonzero[k]])
        solve(s.lu, edge, False)
    inverse_pivot = 1.0 / column.value[slot]
    for k in range(column.head.count):
        other = column.nonzero[k]
        j, ratio = s.lu.variable_of_slot[other], column.value[other] * inverse_pivot
        if is_steepest:
            weight = s.dual_weight[j] + ratio * (ratio * norm - 2.0 * edge.value[other])
            s.dual_weight[j] = max(weight, _LEAST_WEIGHT * (1.0 + ratio * ratio))
        else:
            s.dual_weight[j] = max(s.dual_weight[j], ratio * ratio * norm)
    s.dual_weight[entering] = max(norm * inverse_pivot * inverse_pivot, _LEAST_WEIGHT)


@sparse_routine
def _step(s: Simplex, slot: int, chosen: int, sign: float) -> None:
    points, leaving = s.breakpoints, s.lu.variable_of_slot[slot]
    entering, distance = points.variable[chosen], points.distance[chosen]
    if distance < 0.0:
        _shift_cost(s, entering, -s.z[entering])
    dual_step = sign * max(distance, 0.0) / points.rate[chosen]
    move_duals(s, dual_step)
    s.z[leaving] = -dual_step
    bound = s.upper[leaving] if sign > 0 else s.lower[leaving]
    step = (s.x[leaving] - bound) / s.column.value[slot]
    _move_and_price(s, s.column, step)
    s.x[entering] += step
    set_merit(s.merits, slot, 0.0)
    _price(s, exchange(s, slot, entering, AT_UPPER if sign > 0 else AT_LOWER))
    s.head.pivots += 1
    if s.head.pivots == s.head.rows + _MANY_PIVOTS and s.head.rounds == 0:
        perturb_costs(s, False, _STRONG_PERTURBATION)
    if is_stalling(s, distance <= s.head.dual_tolerance):
        perturb_costs(s, True, 1.0)


@sparse_routine
def _proves_infeasible(s: Simplex, slot: int, sign: float) -> bool:
    """Judge a row that offers no pivot. If it is a proof, it becomes `s.ray`."""
    leaving, unit_cost = s.lu.variable_of_slot[slot], s.sum_high
    for j in range(s.head.variables):
        unit_cost[j] = 0.0
    unit_cost[leaving] = sign
    solve_duals(s, unit_cost, s.ray, s.head.refinements)
    most = terms = 0.0  # of rayᵀMx, which is zero wherever the rows hold
    for j in range(s.head.variables):
        product = size = 0.0
        for k in range(s.columns.start[j], s.columns.start[j + 1]):
            term = s.columns.value[k] * s.ray[s.columns.index[k]]
            product, size = product + term, size + abs(term)
        faced = s.upper[j] if product > 0.0 else s.lower[j]
        if abs(product) > _SUM_ROUNDING * size and (
            abs(faced) < np.inf or abs(product) > s.head.pivot_tolerance
        ):
            most, terms = most + product * faced, terms + abs(product * faced)
    if -most > 0.5 * s.head.primal_tolerance + _SUM_ROUNDING * terms:
        s.head.has_exact_ray = is_dual_ray_exact(s, primal_violation(s, leaving))
        return True
    s.head.rejections += 1
    if s.lu.head.updates > 0:
        s.lu.head.is_stale = True
    else:
        _relax_bound(s, slot)
    return False


@routine
def _relax_bound(s: Simplex, slot: int) -> None:
    """The violation is rounding error in the data. Verification will tell if it matters."""
    j = s.lu.variable_of_slot[slot]
    s.true_lower[j] = s.lower[j] = min(s.lower[j], s.x[j])
    s.true_upper[j] = s.upper[j] = max(s.upper[j], s.x[j])
    s.head.has_relaxed_bounds = True
    set_merit(s.merits, slot, 0.0)
