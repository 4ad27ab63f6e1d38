"""The path of one solve, with its recovery. It comes last, and answers every member."""

import contextlib

from arclp_fast import steering
from arclp_fast.batch.inputs.stacks import member_problem
from arclp_fast.batch.state.assembly import put_error, put_result
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.solving import driver
from arclp_fast.solving.cache import SolveCache
from arclp_kernels.arrays import Integers
from arclp_kernels.jit.interrupt import poll


def alone(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    takes_turns = len(queue) > 0 and plan.base.problem.A.nnz < steering.MOST_ENTRIES_IN_TURNS
    with workspace.turns if takes_turns else contextlib.nullcontext():
        for number in queue.tolist():
            poll()
            _solve(plan, chunk, number, workspace)
    return queue[:0]


def _solve(plan: Plan, chunk: OpenChunk, number: int, workspace: Workspace) -> None:
    try:
        problem = member_problem(plan.base.given, chunk.stacks, number)
    except ValueError as error:
        put_error(chunk.result, range(number, number + 1), str(error))
        return
    with workspace.borrow("cache", SolveCache) as cache:
        result = driver.run(problem, plan.options, plan.strategy, cache, plan.cutoff)
    if plan.base.later is not None:
        result = driver.go_on_in_turn(problem, result, plan.base.later, plan.options)
    put_result(chunk.result, number, result, plan.keep)
