"""The simplex methods alone, each member from the nearest remembered optimum.

A member that is too far for them is solved afresh, and its basis gives the next ones a new start.
That serves a sweep, in which a chunk begins far from the base. If the next ones are too far as
well, ever more are passed on between such tries.
"""

import numpy as np

from arclp_fast.batch.inputs.stacks import member_problem
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import MemberSimplex, Pivoting, pivot_through, running
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.reoptimize.budget import FIRST_CREDIT, next_rest
from arclp_fast.simplex import memory
from arclp_kernels.arrays import Integers
from arclp_kernels.simplex.lu.state import NONE


def simplex(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    assert plan.pivoting is not None
    if len(queue):
        # Members that prefer the same start follow one another, which saves restoring it.
        # Short keys get a radix sort, and a store has fewer optima than they can number.
        ordered = queue[chunk.origin[queue].astype(np.int16).argsort(kind="stable")]
        with (
            chunk.within(plan.options.time_limit),
            running(plan.pivoting, plan.options, chunk, ordered, workspace) as pivots,
        ):
            _pivot(plan, chunk, ordered, pivots)
            if plan.collects_optima:
                chunk.found = memory.copy_of(pivots.found)
    return chunk.unanswered(queue)


def unreduced_simplex(
    plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace
) -> Integers:
    """For the members that the shared presolve does not fit."""
    assert plan.pivoting is not None
    base, varied = plan.pivoting[:2]
    pivoting = Pivoting(base, varied, plan.basis, reuses_bases=True)._replace(
        allowance=plan.pivoting.allowance, first_credit=plan.pivoting.first_credit
    )
    queue, left = queue[~chunk.is_far[queue]], queue
    chunk.origin[queue] = NONE
    with chunk.within(plan.options.time_limit):
        pivot_through(pivoting, plan.options, chunk, queue, workspace)
    return chunk.unanswered(left)


def _pivot(plan: Plan, chunk: OpenChunk, queue: Integers, pivots: MemberSimplex) -> None:
    assert plan.pivoting is not None
    run, rest, last_start = pivots.run, 0, -len(queue)
    while pivots.go_on():
        failed = int(run["place"]) - 1
        rest = next_rest(rest if failed <= last_start + 2 else None)
        last_start = failed + rest
        chunk.is_far[queue[failed : last_start + 1]] = True
        run["place"], run["credit"] = last_start + 1, FIRST_CREDIT * run["allowance"]
        # Only a member that another follows is worth a basis.
        if last_start + 1 < len(queue) and plan.pivoting.reuses_bases:
            member = member_problem(plan.base.problem, chunk.stacks, queue[last_start])
            basis, values = plan.base.vertex_of(member, plan.races).start_in(plan.pivoting.presolve)
            if len(basis):
                run["place"] = last_start
                pivots.go_on(basis, values)
