"""The path of one solve, with its recovery. It comes last, and answers every member."""

import contextlib
from typing import Any

import numpy as np

from arclp_fast.batch.inputs.stacks import member_problem
from arclp_fast.batch.state.assembly import put_error, put_result
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.solving import driver
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.strategy import for_changing_costs
from arclp_kernels.arrays import Floats, Integers
from arclp_kernels.jit.interrupt import poll

#: With fewer entries, a solve is mostly Python.
TINY_ENTRIES = 2000
#: A shared presolve serves if it removes this share of what a member's own would.
_NEARLY_ALL = 0.95


def alone(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    takes_turns = len(queue) > 0 and plan.base.problem.A.nnz < TINY_ENTRIES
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
    strategy = plan.strategy
    if plan.varied == {"c"} and _suits_shared_presolve(plan, problem.c):
        strategy = for_changing_costs(strategy)
    with workspace.borrow("cache", SolveCache) as cache:
        result = driver.run(problem, plan.options, strategy, cache)
    put_result(chunk.result, number, result, plan.keep)


def _suits_shared_presolve(plan: Plan, c: Floats) -> bool:
    return bool(_has_few_new_zeros(plan, c)) and plan.base.own_presolve_share >= _NEARLY_ALL


def with_few_new_zeros(plan: Plan, chunk: OpenChunk, queue: Integers) -> Integers:
    """The other members are better off alone."""
    return queue[_has_few_new_zeros(plan, chunk.members.c[queue])] if "c" in plan.varied else queue


def _has_few_new_zeros(plan: Plan, c: Floats) -> Any:
    """For each row of costs. A member's own presolve gains most from those that have vanished."""
    new_zeros = np.count_nonzero(plan.base.problem.c) - np.count_nonzero(c, axis=-1)
    return new_zeros <= (1 - _NEARLY_ALL) * c.shape[-1]
