"""Pivots that may stop short of the optimum, and then prove a bound on it.

The dual method's objective only rises, so each of its bases bounds the optimum. But it may have
shifted costs on the way. So the duals are computed afresh for the true ones, and put before the
verifier. Should they fail, the bound from the first basis still stands.

With a *cutoff*, the objective is looked at after ever longer stretches of pivots, and a proof is
tried once it has passed. The pivots pay nothing for that. The notation is that of `state`.
"""

import numpy as np

from arclp_kernels.arrays import FloatRows, Floats, LinearProgram
from arclp_kernels.jit import dense_routine, kernel, sparse_routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.misses import has_real_dual_miss
from arclp_kernels.simplex.narrowing import allow_narrowing
from arclp_kernels.simplex.optimize import run_rounds
from arclp_kernels.simplex.solution import clean_duals, solve_duals
from arclp_kernels.simplex.state import CUT_OFF, NEVER, PAUSED, Simplex, open_simplex
from arclp_kernels.verify.bound import judge_bound

#: A stretch is this share of the pivots so far, which are thus at most that many too many.
_STRETCH = 0.125
#: A perturbation can spoil the proof, and so few pivots do not need one.
_FEW_PIVOTS = 500


@dense_routine
def _objective(s: Simplex) -> float:
    total = 0.0
    for j in range(s.head.variables):
        total += s.true_cost[j] * s.x[j]
    return total * s.head.cost_scale


@sparse_routine
def raise_bound(s: Simplex, lp: LinearProgram, x: Floats, y: Floats, sums: FloatRows) -> None:
    """To what the present basis proves, if that is more. The pivots can go on afterwards."""
    head, n = s.head, len(x)
    if s.lu.head.is_stale:
        return
    solve_duals(s, s.true_cost, s.y, head.refinements)
    clean_duals(s)
    for j in range(n):
        x[j] = s.x[j] * s.scale[j]
    for i in range(len(y)):
        y[i] = s.y[i] * head.cost_scale / s.scale[n + i]
    head.bound = max(head.bound, judge_bound(lp, x, y, not has_real_dual_miss(s), sums))


@sparse_routine
def run_to_cutoff(
    s: Simplex, lp: LinearProgram, cutoff: float, most: int, x: Floats, y: Floats, sums: FloatRows
) -> int:
    """`run_rounds`, for a solve of at most so many pivots. Each pause has its bound.

    x and y are scratch.
    """
    head = s.head
    if not head.is_bounding:
        head.is_bounding, head.next_look, head.may_perturb = True, 0, most > _FEW_PIVOTS
        allow_narrowing(s, False)  # sleeping columns would spoil the proof
    while head.bound < cutoff:
        outcome, done = run_rounds(s), head.pivots + head.pushes
        if outcome != PAUSED:
            head.next_look = NEVER
            return outcome
        if done < head.next_look or done >= head.pause_at_steps:
            raise_bound(s, lp, x, y, sums)
            return CUT_OFF if head.bound >= cutoff else PAUSED
        if head.next_look == 0 or _objective(s) >= cutoff:
            raise_bound(s, lp, x, y, sums)
        head.next_look = done + 1 + int(_STRETCH * done) if cutoff < np.inf else NEVER
    return CUT_OFF


@kernel
def optimize_to_cutoff(
    table: Table, lp: LinearProgram, cutoff: float, most: int, x: Floats, y: Floats, sums: FloatRows
) -> int:
    return run_to_cutoff(open_simplex(table), lp, cutoff, most, x, y, sums)
