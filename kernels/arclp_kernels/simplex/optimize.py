"""From any basis to an optimal one: the two methods take turns until a fresh solution holds.

A *round* starts by removing all shifts and computing the basic solution afresh. If that is primal
infeasible, the dual simplex runs, and otherwise, if it is dual infeasible, the primal simplex.
(Where all variables are boxed, a caller that `prefers_dual` may do better to begin with the dual.)
Either may shift the data to get on, and so leave a little for the next round. A basis is thus
called optimal only without shifts, and never on updated values. The one lasting change is made by
`dual`, which relaxes a bound whose violation it can neither remove nor prove. The notation is that
of `state`.

After a few pivots, computing afresh costs more than they did. A caller that will verify the answer,
and can go on should that fail, may set `trusts_updates`. Updated values then stand.
"""

from arclp_kernels.arrays import AT_ZERO, BASIC
from arclp_kernels.jit import dense_routine, kernel, routine, sparse_routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.basis import PIVOT_TOLERANCE, make_nonbasic, refactor
from arclp_kernels.simplex.dual import perturb_costs, prepare_dual, run_dual
from arclp_kernels.simplex.narrowing import wake_all
from arclp_kernels.simplex.primal import prepare_primal, run_primal
from arclp_kernels.simplex.push import push_primal
from arclp_kernels.simplex.solution import (
    clean_duals,
    compute_primal,
    compute_reduced_costs,
    dual_violation,
    primal_violation,
    solve_duals,
)
from arclp_kernels.simplex.state import (
    CHECK,
    DUAL,
    FAILED,
    OPTIMAL,
    PAUSED,
    PRIMAL,
    UNBOUNDED,
    Simplex,
    open_simplex,
)

#: Rounds after the strict ones only chase rounding error, so each doubles the tolerances, and the
#: last gives up. The verifier still judges the answer by its own tolerances.
_STRICT_ROUNDS, _MOST_ROUNDS = 8, 24
#: With this many infeasible variables a long solve is likely, so the costs are perturbed from the
#: start. A short one is spared the round that removes the perturbation.
_FAR_FROM_FEASIBLE = 100


@kernel
def optimize(table: Table) -> int:
    return run_rounds(open_simplex(table))


@routine
def run_rounds(s: Simplex) -> int:
    head = s.head
    while head.rounds < _MOST_ROUNDS:
        if head.phase == CHECK:
            recompute(s)
            is_only_updated = not (head.has_exact_x or head.trusts_updates)
            if not _choose_method(s):
                if is_only_updated:
                    continue
                if head.has_primal_ray:
                    return UNBOUNDED
                if head.has_tried_free or not (_has_nonbasic_free(s) and _enter_free_variables(s)):
                    head.is_optimal = True
                    return OPTIMAL
                head.has_exact_x = head.has_exact_z = False
                continue
        head.has_exact_x = head.has_exact_z = False
        outcome = run_dual(s) if head.phase == DUAL else run_primal(s)
        if outcome != PAUSED and wake_all(s) and outcome == OPTIMAL:
            head.phase = CHECK  # this does not count as a round
            continue
        # A ray proves nothing until a point is feasible within the true bounds.
        head.has_primal_ray |= outcome == UNBOUNDED
        if outcome != OPTIMAL and outcome != UNBOUNDED:
            return outcome
        if head.trusts_updates and s.lu.head.work < head.recompute_from:
            head.has_updated_x = not head.are_bounds_shifted
            head.has_updated_z = not head.are_costs_shifted
        head.phase, head.rounds = CHECK, head.rounds + 1
        if head.rounds > _STRICT_ROUNDS:
            head.primal_tolerance *= 2.0
            head.dual_tolerance *= 2.0
    return FAILED


@sparse_routine
def remove_shifts(s: Simplex) -> None:
    if s.head.are_costs_shifted:
        for j in range(s.head.variables):
            s.cost[j] = s.true_cost[j]
    if s.head.are_bounds_shifted:
        for j in range(s.head.variables):
            s.lower[j], s.upper[j] = s.true_lower[j], s.true_upper[j]
            if s.status[j] != BASIC:
                make_nonbasic(s, j, s.status[j])
    s.head.are_costs_shifted = s.head.are_bounds_shifted = False


@routine
def recompute(s: Simplex) -> None:
    wake_all(s)
    remove_shifts(s)
    head = s.head
    if s.lu.head.is_stale and refactor(s, False):
        head.has_exact_x = head.has_exact_z = head.has_updated_x = head.has_updated_z = False
    if not (head.has_exact_x or head.has_updated_x):
        compute_primal(s)
        head.has_exact_x = True
    if not head.has_exact_z:
        # Duals are worth refining if they are final: the verifier looks longer at rough ones.
        is_rough = head.trusts_updates and not head.has_updated_z
        solve_duals(s, s.cost, s.y, 0 if is_rough else head.refinements)
        head.has_refined_y = not is_rough
        clean_duals(s)
        if not head.has_updated_z:
            compute_reduced_costs(s)
    head.has_exact_z, head.has_updated_x, head.has_updated_z = True, False, False
    # Updated values are trusted for about the work of 200 passes over the problem.
    head.recompute_from = s.lu.head.work + 200 * (head.variables + s.columns.start[head.variables])


@dense_routine
def count_violations(s: Simplex) -> tuple[int, int]:
    infeasible = improving = 0
    for j in range(s.head.variables):
        infeasible += (s.status[j] == BASIC) & (primal_violation(s, j) > 0.0)
        improving += dual_violation(s, j) > 0.0
    return infeasible, improving


@sparse_routine
def _choose_method(s: Simplex) -> bool:
    """Set the phase and prepare it. False if there is nothing left to do."""
    infeasible, improving = count_violations(s)
    s.head.degenerate_streak = s.head.rejections = 0
    if infeasible or (improving > 0 and s.head.prefers_dual and s.head.rounds == 0):
        s.head.phase = DUAL
        prepare_dual(s, improving > 0)
        if infeasible >= _FAR_FROM_FEASIBLE and s.head.pivots + s.head.pushes == 0:
            perturb_costs(s, False, 1.0)
        return True
    if improving == 0 or s.head.has_primal_ray:
        return False
    s.head.phase = PRIMAL
    prepare_primal(s)
    return True


@dense_routine
def _has_nonbasic_free(s: Simplex) -> bool:
    has_any = False
    for j in range(s.head.variables):
        has_any |= s.status[j] == AT_ZERO
    return has_any


@sparse_routine
def _enter_free_variables(s: Simplex) -> bool:
    """A point where a free variable can still move is no vertex. Return whether any entered."""
    has_changed = False
    for j in range(s.head.variables):
        while s.status[j] == AT_ZERO:
            if s.lu.head.is_stale:
                refactor(s, False)
            is_done = push_primal(s, j, PIVOT_TOLERANCE)
            has_changed |= s.status[j] == BASIC or not is_done
            if is_done:
                break
    s.head.has_tried_free = True
    return has_changed
