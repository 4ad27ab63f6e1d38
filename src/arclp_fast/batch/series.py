"""Batch after batch on one problem, for `Solver.solve_batch`: the plan and the optima stay.

Within a batch the remembered optima are only read, and each chunk hands back those that it found.
They are merged afterwards, in the chunks' order, so that no answer depends on the workers. Each
member first considers the basis that the member in its place had in the last batch.
"""

import functools
from typing import Any

import numpy as np

from arclp_fast.batch.chunks import SolvedPart
from arclp_fast.batch.inputs.footprint import check_room
from arclp_fast.batch.inputs.repeats import Repeats, find_repeats
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import Chunk, size_of
from arclp_fast.batch.plan.planning import make_plan, simplex_chunk_length
from arclp_fast.batch.plan.trial import Trial
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.running import answer
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.problem import Problem
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.reoptimize.optima import Optima
from arclp_fast.reoptimize.pivoting import BOUNDS
from arclp_kernels.arrays import Integers, Statuses
from arclp_kernels.simplex.lu.state import NONE

_VECTORS = ("c", *sorted(BOUNDS))


class Series:
    def __init__(self) -> None:
        self._workspace = Workspace()
        self._plan: Plan | None = None
        self._planned_for: Problem | None = None
        self._optima: Optima | None = None
        self._favourites: Integers = np.zeros(0, np.int32)  # of each member, be it a repeat or not
        self._work = 0.0  # for a member of the last batch
        #: For whole batches, against the route that the simplex was preferred to. The first has
        #: none, since it fills the memory.
        self._budget: Budget | None = None
        self._has_given_way = False

    def solve(self, request: Request, hint: Statuses, executor: Any, progress: bool) -> BatchResult:
        """`hint` is a basis of a problem near the request's. It may be empty."""
        check_room(request)
        parts: list[tuple[range, SolvedPart]] = []
        repeats = find_repeats(request)
        planner = functools.partial(self._plan_for, repeats)
        try:
            result, plan = answer(
                request, planner, self._workspace, executor, progress, parts.append, repeats, hint
            )
            if self._optima is not None and len(result):
                self._learn(plan, repeats, sorted(parts, key=lambda part: part[0].start))
        except BaseException:
            self.close()
            raise
        return result

    def close(self) -> None:
        self._plan = self._planned_for = self._optima = None
        self._workspace.close()

    def _plan_for(
        self, repeats: Repeats, draft: Plan, stacks: Chunk, workspace: Workspace
    ) -> tuple[Plan, Trial | None]:
        plan, problem, trial = self._plan, draft.base.problem, None
        if size_of(stacks) == 0:
            return make_plan(draft, stacks, workspace)
        varied = draft.varied
        if (
            plan is None
            or self._planned_for is None
            or not _is_same_matrix(problem, self._planned_for)
        ):
            plan, self._has_given_way = None, False
        else:
            changed = _changed_vectors(problem, self._planned_for)
            if plan.pivoting is None:
                plan = None if changed or varied != plan.varied else plan
            else:
                varied |= changed | plan.varied
                is_losing = plan.collects_optima and self._has_given_way
                plan = None if _kinds(varied) != _kinds(plan.varied) or is_losing else plan
        if plan is None:
            plan, trial = self._new_plan(draft._replace(varied=varied), stacks)
        elif plan.pivoting is not None:
            pivoting = plan.pivoting._replace(varied=varied)
            plan = plan._replace(base=draft.base, varied=varied, pivoting=pivoting)
            if self._optima is not None:
                plan = plan._replace(chunk_length=simplex_chunk_length(plan, stacks, self._work))
        self._plan = plan = plan._replace(keep=draft.keep)
        return self._with_known(plan, repeats), trial

    def _new_plan(self, draft: Plan, stacks: Chunk) -> tuple[Plan, Trial | None]:
        self.close()
        draft = draft._replace(collects_optima=not self._has_given_way)
        plan, trial = make_plan(draft, stacks, self._workspace)
        self._planned_for, self._favourites = draft.base.problem, self._favourites[:0]
        if plan.pivoting is None or plan.pivoting.known is None or not plan.collects_optima:
            return plan._replace(collects_optima=False), trial
        self._optima, self._budget = Optima(plan.pivoting.known), None
        return plan._replace(pivoting=plan.pivoting._replace(known=None)), trial

    def _with_known(self, plan: Plan, repeats: Repeats) -> Plan:
        if self._optima is None or plan.pivoting is None:
            return plan
        # All chunks together find no more than the memory holds.
        share = min(plan.chunk_length / repeats.distinct_count, 1.0)
        has_favourites = len(self._favourites) == repeats.members
        pivoting = plan.pivoting._replace(
            known=self._optima.known,
            candidates=self._optima.most_recent(),
            most_found=max(int(share * self._optima.capacity), 1),
        )
        favourites = repeats.of_distinct(self._favourites) if has_favourites else None
        return plan._replace(pivoting=pivoting, favourites=favourites)

    def _learn(self, plan: Plan, repeats: Repeats, parts: list[tuple[range, SolvedPart]]) -> None:
        assert self._optima is not None
        count = repeats.distinct_count
        favourites = np.full(count, NONE, np.int32)
        learnt = [(part.found, part.origin) for _, part in parts]
        for (span, _), origin in zip(parts, self._optima.merge(learnt), strict=True):
            favourites[span.start : span.stop] = origin
        self._favourites = repeats.of_members(favourites)
        self._work = sum(part.simplex_work for _, part in parts) / count
        if self._budget is None:
            self._budget = Budget(plan.rival_work)
        else:
            self._has_given_way = self._work > self._budget.grant()
            self._budget.charge(self._work)


def _is_same_matrix(problem: Problem, other: Problem) -> bool:
    A, B = problem.A, other.A
    parts = zip((A.indptr, A.indices, A.data), (B.indptr, B.indices, B.data), strict=True)
    return A.shape == B.shape and all(a is b or np.array_equal(a, b) for a, b in parts)


def _changed_vectors(problem: Problem, other: Problem) -> frozenset[str]:
    pairs = ((name, getattr(problem, name), getattr(other, name)) for name in _VECTORS)
    return frozenset(name for name, a, b in pairs if a is not b and not np.array_equal(a, b))


def _kinds(varied: frozenset[str]) -> frozenset[str]:
    """The shared presolve and the remembered optima serve all members that vary these."""
    return varied | BOUNDS if varied & BOUNDS else varied
