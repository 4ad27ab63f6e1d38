"""One presolve for members that share their matrix."""

from typing import NamedTuple

from arclp_kernels.arrays import Floats, Integers, LinearProgram, Records, Statuses
from arclp_kernels.batch.members import (
    IN_DOUBT,
    IS_OPTIMAL,
    Answers,
    Members,
    member,
    record_if_optimal,
)
from arclp_kernels.batch.premises import costs_keep_premises, replay_on_premises
from arclp_kernels.jit import kernel, sparse_routine
from arclp_kernels.presolve.bounds import replay_bounds
from arclp_kernels.presolve.costs import replay_costs
from arclp_kernels.presolve.model import Model
from arclp_kernels.presolve.postsolve import undo_steps


class SharedPresolve(NamedTuple):
    """For the simplex, which takes one member at a time through it. `lp` is empty without one."""

    model: Model
    lp: LinearProgram  # the reduced member
    points: Records
    both: Floats  # x and y of the original, one after the other
    x: Floats
    y: Floats
    z: Floats
    basis: Statuses


class Replay(NamedTuple):
    """For the interior method."""

    model: Model
    premises: Records  # see `premises`; empty if the presolve holds for any costs
    with_costs: bool  # whether these vary
    with_bounds: bool


@sparse_routine
def _replay(replay: Replay, members: Members, number: int, reduced: Members) -> bool:
    lp, smaller = member(members, number), member(reduced, number)
    model, premises = replay.model, replay.premises
    if replay.with_bounds and not (
        replay_on_premises(model, premises, lp, smaller)
        if len(premises)
        else replay_bounds(model, lp, smaller)
    ):
        return False
    reduced.offset[number] = members.offset[number] + replay_costs(model, lp.c, smaller.c)
    return not replay.with_costs or costs_keep_premises(model, premises)


@kernel
def reduce_members(replay: Replay, members: Members, queue: Integers, reduced: Members) -> int:
    """Fill `reduced`. Move the members that it serves to the front of `queue`, and count them."""
    count = 0
    for place in range(len(queue)):
        if _replay(replay, members, queue[place], reduced):
            queue[count], queue[place], count = queue[place], queue[count], count + 1
    return count


@kernel
def restore_answers(
    replay: Replay,
    members: Members,
    queue: Integers,
    reduced: Members,
    inner: Answers,
    answers: Answers,
    tol: float,
    scratch: tuple[Records, Floats, Floats, Statuses],
) -> None:
    """Postsolve the solved members and verify them again."""
    points, both, sums, no_basis = scratch
    for number in queue:
        answers.outcome[number] = inner.outcome[number]
        answers.iterations[number] = inner.iterations[number]
        if inner.outcome[number] == IS_OPTIMAL or inner.outcome[number] == IN_DOUBT:
            x, y = answers.x[number], answers.y[number]
            _replay(replay, members, number, reduced)
            undo_steps(replay.model, points, inner.x[number], inner.y[number], False, both)
            for j in range(len(x)):
                x[j] = both[j]
            for i in range(len(y)):
                y[i] = both[len(x) + i]
            if record_if_optimal(members, number, tol, no_basis, answers, sums):
                answers.outcome[number] = inner.outcome[number]
