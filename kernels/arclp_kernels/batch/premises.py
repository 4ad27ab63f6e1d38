"""A member's numbers through a presolve that has used all of the base's numbers.

Such a presolve removes far more than one that holds for any member, but each step rests on a
*premise*: that a column is pushed to its lower bound, say, or that a row is redundant. The premises
that a step can tell from its own lines are checked for each member. A few rest on rows that have
changed since, and are only hoped for. That is safe, since the answer is verified on the member
itself; a member whose answer fails is solved again in another way.
"""

import math

import numpy as np

from arclp_kernels.arrays import LinearProgram, Record, Records
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.presolve.bounds import load_bounds, replay_step, unload_bounds
from arclp_kernels.presolve.fixed_column import shift_rows
from arclp_kernels.presolve.model import DROP, ESCAPE, EXCHANGE, MERGE, SLACK, Model
from arclp_kernels.presolve.tolerances import clipped, scaled_range

#: One for each step. `lower` and `upper` are those that a substituted column had in the base.
PREMISE = np.dtype([("kind", "i8"), ("lower", "f8"), ("upper", "f8")], align=True)
#: CHECKED is as in `presolve/bounds`. The next three tell where a column's cost and rows push it.
#: An IMPLIED row is redundant because of other rows, and so are the bounds of an IMPLIED column.
CHECKED, TO_LOWER, TO_UPPER, TO_ZERO, IMPLIED = range(5)


@routine
def _replay_step(model: Model, step: Record, premise: Record) -> bool:
    line, other = model.lines[step.line], model.lines[step.other]
    if premise.kind == CHECKED and step.kind not in (EXCHANGE, SLACK, ESCAPE, MERGE):
        return replay_step(model, step)
    if step.kind == EXCHANGE:
        # If the row must be an equation, the step that fixes the column will tell.
        replay_step(model, step)
        is_as_wide = step.lower <= premise.lower and step.upper >= premise.upper
        return premise.kind == CHECKED or is_as_wide
    step.lower, step.upper = line.lower, line.upper
    step.other_lower, step.other_upper = other.lower, other.upper
    if step.kind in (SLACK, MERGE):
        least, most = scaled_range(line.lower, line.upper, step.ratio)
        other.lower += least if step.kind == MERGE else -most
        other.upper += most if step.kind == MERGE else -least
    elif step.kind not in (DROP, ESCAPE):
        aim = (
            0.0 if premise.kind == TO_ZERO else math.inf if premise.kind == TO_UPPER else -math.inf
        )
        step.ratio = clipped(aim, line.lower, line.upper)
        shift_rows(model.lines, model.entries, line, step.ratio)
        return math.isfinite(step.ratio)
    return True


@sparse_routine
def replay_on_premises(
    model: Model, premises: Records, lp: LinearProgram, reduced: LinearProgram
) -> bool:
    """Like `replay_bounds`."""
    load_bounds(model, lp)
    for k in range(len(premises)):
        if not _replay_step(model, model.steps[k], premises[k]):
            return False
    unload_bounds(model, reduced)
    return True


@sparse_routine
def costs_keep_premises(model: Model, premises: Records) -> bool:
    """After `replay_costs`, whether each removed column is still pushed the same way."""
    for k in range(len(premises)):
        step, kind = model.steps[k], premises[k].kind
        cost, is_idle = model.lines[step.line].cost, step.kind in (SLACK, ESCAPE) or kind == TO_ZERO
        if (cost < 0 and (is_idle or kind == TO_LOWER)) or (
            cost > 0 and (is_idle or kind == TO_UPPER)
        ):
            return False
    return True


@kernel
def find_implied(
    model: Model, premises: Records, base: LinearProgram, reduced: LinearProgram
) -> bool:
    """Replay the base, and mark the premises that no step can check. False if another one fails."""
    load_bounds(model, base)
    for k in range(len(premises)):
        step = model.steps[k]
        if not _replay_step(model, step, premises[k]):
            if step.kind != DROP:
                return False
            premises[k].kind, before = IMPLIED, model.steps[max(k - 1, 0)]
            if before.kind == EXCHANGE and before.other == step.line:
                premise = premises[k - 1]
                premise.kind, premise.lower, premise.upper = IMPLIED, before.lower, before.upper
    unload_bounds(model, reduced)
    return True
