"""The simplex methods alone, each member from the nearest remembered optimum.

A member that is too far for them is solved afresh, and its basis gives the next ones a new start.
That serves a sweep, in which a chunk begins far from the base. If the next ones are too far as
well, ever more are passed on between such tries.
"""

import numpy as np

from arclp_fast.batch.inputs.stacks import member_problem
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import MemberSimplex, running
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.simplex import memory
from arclp_kernels.arrays import Integers


def answer(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    assert plan.pivoting is not None
    if len(queue):
        # Members that prefer the same start follow one another, which saves restoring it.
        # Short keys get a radix sort, and a store has fewer optima than they can number.
        ordered = queue[chunk.origin[queue].astype(np.int16).argsort(kind="stable")]
        with (
            chunk.within(plan.options.time_limit),
            running(plan.pivoting, plan.options, chunk, ordered, workspace) as simplex,
        ):
            _pivot(plan, chunk, ordered, simplex)
            if plan.collects_optima:
                chunk.found = memory.copy_of(simplex.found)
    return chunk.unanswered(queue)


def _pivot(plan: Plan, chunk: OpenChunk, queue: Integers, simplex: MemberSimplex) -> None:
    assert plan.pivoting is not None
    run, passed_on, last_start = simplex.run, 0, -len(queue)
    while simplex.go_on():
        failed = int(run["place"]) - 1
        passed_on = 2 * passed_on + 1 if failed <= last_start + 2 else 0
        last_start = failed + passed_on
        chunk.is_far[queue[failed : last_start + 1]] = True
        run["place"], run["credit"] = last_start + 1, 2 * run["allowance"]
        # Only a member that another follows is worth a basis.
        if last_start + 1 < len(queue) and plan.pivoting.reuses_bases:
            member = member_problem(plan.base.problem, chunk.stacks, queue[last_start])
            basis, values = plan.base.vertex_of(member, plan.races).start_in(plan.pivoting.presolve)
            if len(basis):
                run["place"] = last_start
                simplex.go_on(basis, values)
