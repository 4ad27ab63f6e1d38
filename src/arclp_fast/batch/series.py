"""Batch after batch on one problem, for `Solver.solve_batch`: the plan stays, and its `recall`.

An edit of the matrix outdates the optima, but not the choice of a route. The members then start
from the solver's own basis, as do those of a batch that is too short to be worth a plan.
"""

import functools
from typing import Any

import numpy as np

from arclp_fast import steering
from arclp_fast.batch.chunks import SolvedPart
from arclp_fast.batch.inputs.footprint import check_room
from arclp_fast.batch.inputs.repeats import Repeats, find_repeats
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import Chunk, size_of
from arclp_fast.batch.plan.from_basis import can_start_from_basis, plan_from_basis, plan_of_probes
from arclp_fast.batch.plan.planning import make_plan, shaped_chunk_length, simplex_chunk_length
from arclp_fast.batch.plan.trial import Trial
from arclp_fast.batch.recall import Recall
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.running import answer
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.later import are_same
from arclp_fast.problem import Problem
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.reoptimize.pivoting import BOUNDS, member_work
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.solver_state import as_basis

_VECTORS = ("c", *sorted(BOUNDS))


class Series:
    def __init__(self) -> None:
        #: Whether the solver has a newer basis than the last batch saw.
        self.has_new_basis = False
        self._workspace, self._for_probes = Workspace(), Workspace()
        self._plan: Plan | None = None
        self._is_tried = False  # whether trials have chosen its route
        self._recall: Recall | None = None
        self._work = 0.0  # for a member of the last batch
        #: For whole batches, against the route that the simplex was preferred to. The first has
        #: none, since it fills the memory.
        self._budget: Budget | None = None
        self._has_given_way = False

    def solve(
        self, request: Request, warm: Reoptimizer, executor: Any, progress: bool
    ) -> BatchResult:
        """`warm` may have a basis of a problem near the request's."""
        check_room(request)
        if self._plan is not None and not are_same(request.later, self._plan.base.later):
            self.close()  # its optima are not those of these objectives
        parts: list[tuple[range, SolvedPart]] = []
        repeats = find_repeats(request)
        planner = functools.partial(self._plan_for, repeats, warm)
        try:
            result, plan = answer(
                request, planner, self._workspace, executor, progress, parts.append, repeats
            )
            if plan.pivoting is not None and len(result):
                self._learn(plan, repeats, parts)
        except BaseException:
            self.close()
            raise
        self.has_new_basis = False
        return result

    def probe(
        self, request: Request, warm: Reoptimizer, cutoff: float, executor: Any, progress: bool
    ) -> BatchResult:
        """Every member from the basis of `warm`, up to a `cutoff`. Later batches learn nothing."""
        check_room(request)
        planner = functools.partial(plan_of_probes, warm, cutoff)
        return answer(request, planner, self._for_probes, executor, progress)[0]

    def close(self) -> None:
        self._plan = self._recall = None
        self._workspace.close()
        self._for_probes.close()

    def _plan_for(
        self, repeats: Repeats, warm: Reoptimizer, draft: Plan, stacks: Chunk, workspace: Workspace
    ) -> tuple[Plan, Trial | None]:
        if size_of(stacks) == 0:
            return make_plan(draft, stacks, workspace)
        trial = None
        is_short = self._is_short(draft, stacks)
        is_edited = self._plan is None or not _is_same_matrix(draft, self._plan)
        # A plan without trials serves only batches that are too short for them.
        may_keep = not is_edited and (self._is_tried or is_short)
        plan = self._kept_plan(draft, stacks) if may_keep else None
        wants_basis = plan is None or self._is_basis_better()
        has_basis = warm.has_basis and can_start_from_basis(draft)
        if wants_basis and has_basis and ((is_proven := self._pivots_as_given()) or is_short):
            plan = self._plan_from_basis(warm, draft, stacks, is_proven)
        elif plan is None:
            self._has_given_way &= not is_edited
            plan, trial = self._new_plan(warm, draft, stacks)
        self._plan = plan
        return plan if self._recall is None else self._recall.lend(plan, repeats), trial

    def _is_basis_better(self) -> bool:
        """Than the optima that are kept."""
        return self.has_new_basis and not (self._recall and self._recall.members_return)

    def _is_short(self, draft: Plan, stacks: Chunk) -> bool:
        work = self._work or steering.WORK_OF_FIRST_MEMBERS * member_work(draft.base.lp)
        return size_of(stacks) * work <= steering.WORK_OF_PLANNING

    def _pivots_as_given(self) -> bool:
        """Whether trials have chosen pivots from a basis without presolve, and those still win."""
        pivoting = self._plan and self._plan.pivoting
        is_chosen = bool(pivoting and pivoting.reuses_bases and pivoting.presolve is None)
        return is_chosen and self._is_tried and not self._has_given_way

    def _kept_plan(self, draft: Plan, stacks: Chunk) -> Plan | None:
        """The last plan, which is for the same matrix, if it suits these members."""
        plan = self._plan
        assert plan is not None
        if plan.shape is not None and ("A_values" in draft.varied) == ("A_values" in plan.varied):
            new: dict[str, Any] = {"base": draft.base, "keep": draft.keep, "varied": draft.varied}
            return plan._replace(**new, chunk_length=shaped_chunk_length(draft, stacks))
        changed = _changed_vectors(draft.base.problem, plan.base.problem)
        if plan.pivoting is None:
            return (
                None if changed or draft.varied != plan.varied else plan._replace(keep=draft.keep)
            )
        varied = draft.varied | changed | plan.varied
        if _kinds(varied) != _kinds(plan.varied) or (plan.collects_optima and self._has_given_way):
            return None
        pivoting = plan.pivoting._replace(varied=varied)
        plan = plan._replace(base=draft.base, keep=draft.keep, varied=varied, pivoting=pivoting)
        plan = plan._replace(chunk_length=simplex_chunk_length(plan, stacks, self._work))
        is_second = pivoting.scale is not None and self._recall is None and not self.has_new_basis
        return self._collecting(plan) if is_second else plan

    def _plan_from_basis(
        self, warm: Reoptimizer, draft: Plan, stacks: Chunk, is_tried: bool
    ) -> Plan:
        last, simplex = self._plan, warm.simplex_at(draft.base.lp)
        # With no solve between them, edit after edit would leave that basis ever further behind.
        if not (self.has_new_basis or simplex.engine.is_crossing_over):
            simplex.engine.run_unwatched(warm.budget.grant())
        plan = plan_from_basis(simplex, draft, stacks, self._work, last if is_tried else None)
        assert plan.pivoting is not None
        self._workspace.keep_only(plan.pivoting)
        self._is_tried, self._recall = is_tried, None
        if self._budget is None or not is_tried:
            self._budget, self._has_given_way = Budget(plan.rival_work), False
        return plan

    def _new_plan(self, warm: Reoptimizer, draft: Plan, stacks: Chunk) -> tuple[Plan, Trial | None]:
        self.close()
        draft.base.start_from(warm.last_basis(draft.base.problem.A.shape))
        draft = draft._replace(collects_optima=not self._has_given_way)
        plan, trial = make_plan(draft, stacks, self._workspace)
        self._is_tried, self._budget = True, None
        if plan.pivoting is None or plan.pivoting.known is None:
            return plan._replace(collects_optima=False), trial
        if not warm.has_start and len(basis := plan.base.solve_to_vertex().basis):
            warm.start_from(*as_basis(basis, plan.base.problem))
        return self._collecting(plan) if plan.collects_optima else plan, trial

    def _collecting(self, plan: Plan) -> Plan:
        """Its known optima move into the memory."""
        assert plan.pivoting is not None and plan.pivoting.known is not None
        self._recall = Recall(plan.pivoting.known)
        return plan._replace(pivoting=plan.pivoting._replace(known=None), collects_optima=True)

    def _learn(self, plan: Plan, repeats: Repeats, parts: list[tuple[range, SolvedPart]]) -> None:
        self._work = sum(part.simplex_work for _, part in parts) / repeats.distinct_count
        if self._recall is not None:
            self._recall.learn(plan, repeats, parts)
        if self._budget is None:
            self._budget = Budget(plan.rival_work)
        else:
            self._has_given_way = self._work > self._budget.grant()
            self._budget.charge(self._work)


def _is_same_matrix(plan: Plan, other: Plan) -> bool:
    if (A := plan.base.problem.A) is (B := other.base.problem.A) or A.shape != B.shape:
        return A is B
    parts = zip((A.indptr, A.indices, A.data), (B.indptr, B.indices, B.data), strict=True)
    return all(a is b or np.array_equal(a, b) for a, b in parts)


def _changed_vectors(problem: Problem, other: Problem) -> frozenset[str]:
    pairs = ((name, getattr(problem, name), getattr(other, name)) for name in _VECTORS)
    return frozenset(name for name, a, b in pairs if a is not b and not np.array_equal(a, b))


def _kinds(varied: frozenset[str]) -> frozenset[str]:
    """The shared presolve and the remembered optima serve all members that vary these."""
    return varied | BOUNDS if varied & BOUNDS else varied
