"""A member's later objectives, each over the optima of those before it.

Variables with a reduced cost are fixed where they are, and the primal simplex goes on with the next
costs. Its pivots leave the earlier duals as they were. So the last basis is optimal for all the
objectives in their order, and since that depends on the duals alone, it stays so when it is moved
to other bounds. A remembered optimum thus answers a member for all objectives at once.
"""

import numpy as np

from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Record, signed
from arclp_kernels.batch.differences import Differences
from arclp_kernels.batch.memory import copy_front
from arclp_kernels.batch.optima import verify_optimum
from arclp_kernels.batch.run import LAST, Job, Starts, Turns
from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.linalg.vectors import dot
from arclp_kernels.simplex.basis import make_nonbasic
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.misses import BY_VERIFIER
from arclp_kernels.simplex.optimize import run_rounds
from arclp_kernels.simplex.state import OPTIMAL, Simplex
from arclp_kernels.simplex.transfer import TOLERANCE, begin_solve, load_bounds, load_costs
from arclp_kernels.verify.solution import cost_unit

#: A scaled reduced cost up to this is a tie that the data's rounding has parted.
_TIE = 1e-12


@routine
def _bounds(lp: LinearProgram, j: int) -> tuple[float, float]:
    n = len(lp.c)
    if j < n:
        return lp.col_lower[j], lp.col_upper[j]
    return lp.row_lower[j - n], lp.row_upper[j - n]


@sparse_routine
def fixes_the_same(lp: LinearProgram, base: LinearProgram, found: Differences) -> bool:
    """A fixed variable's reduced costs may have any signs, which matter once it is free."""
    is_same = True
    for k in range(found.ends[0], found.ends[2]):
        lower, upper = _bounds(lp, signed(found.variable[k]))
        base_lower, base_upper = _bounds(base, signed(found.variable[k]))
        is_same &= (lower == upper) == (base_lower == base_upper)
    return is_same


@sparse_routine
def _keep_to_face(s: Simplex, turns: Turns) -> None:
    for j in range(s.head.variables):
        if s.status[j] == AT_LOWER and s.z[j] > _TIE:
            turns.upper[j] = turns.lower[j]
        elif s.status[j] == AT_UPPER and s.z[j] < -_TIE:
            turns.lower[j] = turns.upper[j]


@sparse_routine
def _load(s: Simplex, run: Record, lp: LinearProgram) -> None:
    """Other costs, and bounds that differ only in what they fix. No variable moves."""
    load_costs(s, lp.c)
    run.unit = load_bounds(s, lp)
    begin_solve(s, TOLERANCE, run.unit)
    for j in range(s.head.variables):
        if s.status[j] != BASIC:
            is_upper = s.x[j] == s.upper[j] and s.lower[j] < s.upper[j]
            make_nonbasic(s, j, AT_UPPER if is_upper else AT_LOWER)


@routine
def _solve(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, number: int
) -> bool:
    """Whether the pivots have led to a verified optimum of `lp`."""
    _load(s, run, lp)
    s.head.pause_at_steps = run.most_steps - job.vertices.pivots[number]
    outcome, job.answers.ceiling[number] = run_rounds(s), np.inf
    job.vertices.pivots[number] += s.head.pivots
    run.origin = run.origin if s.head.pivots + s.head.pushes == 0 else NONE
    return outcome == OPTIMAL and verify_optimum(s, run, starts, job, lp, number, BY_VERIFIER)


@routine
def _is_kept(costs: Floats, x: Floats, optimum: float, tol: float) -> bool:
    return abs(dot(x, costs) - optimum) <= tol * max(cost_unit(costs), abs(optimum))


@sparse_routine
def optimize_in_turn(
    s: Simplex, run: Record, starts: Starts, job: Job, lp: LinearProgram, number: int
) -> bool:
    """From a verified optimum of `lp`. The engine ends with that problem again, in any case.

    With True, the row LAST has a verified optimum of all objectives, and the duals of c.
    """
    turns, n, is_sound = job.turns, len(lp.c), True
    lower, upper, x = turns.lower, turns.upper, starts.found.answers[LAST][: len(lp.c)]
    for source, target in ((lp.col_lower, lower[:n]), (lp.col_upper, upper[:n])):
        copy_front(source, target, n)
    for source, target in ((lp.row_lower, lower[n:]), (lp.row_upper, upper[n:])):
        copy_front(source, target, len(source))
    for k in range(len(turns.costs)):
        if is_sound:
            _keep_to_face(s, turns)
            face = LinearProgram(turns.costs[k], lp.A, lower[n:], upper[n:], lower[:n], upper[:n])
            is_sound = _solve(s, run, starts, job, face, number)
            turns.optima[k] = dot(x, turns.costs[k])
    if not is_sound:
        _load(s, run, lp)
        return False
    is_sound = _solve(s, run, starts, job, lp, number) and s.head.pivots == 0
    for k in range(len(turns.costs)):
        is_sound = is_sound and _is_kept(turns.costs[k], x, turns.optima[k], run.tol)
    return is_sound
