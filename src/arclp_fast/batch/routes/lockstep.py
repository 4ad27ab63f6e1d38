"""The interior method on eight members at once, after the presolve that they share."""

from arclp_fast.batch.lanes import Lockstep, PresolvedLockstep
from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.workspace import Workspace
from arclp_fast.solving.strategy import first_strategy
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.lockstep import Settings
from arclp_kernels.batch.members import IS_OPTIMAL

#: A member that needs more is hard, and better off with its own presolve and recovery.
_MOST_ITERATIONS = 80


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    """Where vertices are wanted, an optimum is only noted in `chunk.has_point`."""
    answers = chunk.answers
    if plan.options.wants_vertex:
        answers = answers._replace(outcome=answers.outcome.copy())
    # The members end together, and their iterations are limited anyway.
    with (
        chunk.within(plan.options.time_limit, together=len(chunk.result)),
        workspace.borrow("lockstep", lambda: _new(plan)) as lockstep,
    ):
        lockstep.solve(chunk.members, queue, answers)
    if plan.options.wants_vertex:
        chunk.has_point[:] = answers.outcome == IS_OPTIMAL
    return chunk.unanswered(queue)


def _new(plan: Plan) -> Lockstep | PresolvedLockstep:
    options = plan.options
    limit = int(min(options.max_iterations or _MOST_ITERATIONS, _MOST_ITERATIONS))
    settings = Settings(options.tol, first_strategy(options).numerics.delta, limit)
    if plan.presolve is None:
        return Lockstep(plan.base.lp, settings)
    return PresolvedLockstep(plan.base.lp, plan.presolve, plan.varied != {"c"}, settings)
