"""Tries the simplex on a batch's first members, to see whether and how it should solve the rest."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from arclp_fast import steering
from arclp_fast.batch import route_names
from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.inputs.stacks import Chunk, member_problem, part_of, size_of
from arclp_fast.batch.plan import likeness
from arclp_fast.batch.state.assembly import empty_batch
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.presolve import Reduction
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.reoptimize.pivoting import Pivoting
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.starting_vertex import SolvedVertex, solve_to_vertex
from arclp_kernels.arrays import BASIC, Integers, LinearProgram
from arclp_kernels.batch.members import UNSOLVED
from arclp_kernels.batch.memory import MOST_LISTED
from arclp_kernels.simplex.snapshot import factor_entries, snapshot_lengths


class Trial(NamedTuple):
    pivoting: Pivoting
    chunk: OpenChunk
    covered: int  # the leading members of that chunk that are its to answer
    queue: Integers  # those of them that are left
    work: float  # for each member
    rival_work: float  # likewise, of the next best way


class Trials:
    """Of the ways in which the simplex could start."""

    def __init__(self, plan: Plan, stacks: Chunk, workspace: Workspace) -> None:
        self._plan, self._workspace = plan, workspace
        count = min(max(int(steering.SHARE_TRIED * size_of(stacks)), 2), steering.MOST_TRIED)
        self._first = part_of(stacks, range(count))
        self._count = size_of(stacks)
        self._anchor, self.start = self._first_vertex()
        self.has_few_parameters = likeness.has_few_parameters(plan, self._first, self._count)
        #: The leading members that a trial has answered before it lost.
        self.salvage: Trial | None = None

    def _first_vertex(self) -> tuple[Chunk, SolvedVertex]:
        """The first member stands in for a base that has no optimum, or is not worth its solve."""
        base, first = self._plan.base, part_of(self._first, range(1))
        is_small_batch = self._count <= steering.FEW_MEMBERS and not self._plan.collects_optima
        is_far = (
            is_small_batch
            and not base.has_start
            and likeness.differences(base.problem, first).sum() > MOST_LISTED
        )
        if is_far or len(base.solve_to_vertex().basis) == 0:
            with contextlib.suppress(ValueError):  # that member is invalid
                vertex = solve_to_vertex(member_problem(base.problem, first, 0), self._plan.options)
                if len(vertex.basis) or not is_far:
                    return first, vertex
        return {}, base.solve_to_vertex()

    def prepared(self, presolve: Reduction | None) -> Pivoting:
        """To start from the base's basis, in the presolved problem if that is small enough."""
        lp, basis, varied = self._plan.base.lp, self.start.basis, self._plan.varied
        if (
            presolve
            and len(basis)
            and 0 < _size(presolve.lp) <= steering.SHARED_PRESOLVE_SHARE * _size(lp)
        ):
            reduced = Pivoting(lp, varied, *self.start.start_in(presolve), presolve, True)
            if (pivoting := self._with_first_optimum(reduced)).known is not None:
                return pivoting
        pivoting = Pivoting(lp, varied, basis, reuses_bases=len(basis) > 0)
        is_factored = len(basis) and "A_values" not in varied
        if not is_factored:
            return pivoting
        return self._with_first_optimum(pivoting._replace(moves_optima=self.has_few_parameters))

    def _with_first_optimum(self, pivoting: Pivoting) -> Pivoting:
        """Its snapshot also shows how much memory one takes."""
        base, lp, room = pivoting.base, pivoting.lp, SimplexEngine.first_room(pivoting.lp)
        rows, slots = len(lp.row_lower), SimplexEngine.slots_for(len(lp.row_lower))
        moved = rows if pivoting.moves_optima else 0

        def widths(entries: float) -> memory.Widths:
            snapshot = snapshot_lengths(len(lp.c) + rows, slots, int(entries))
            return memory.widths(len(base.c) + len(base.row_lower), moved, snapshot)

        while True:
            empty = memory.new_memory(0, widths(4 * room))
            chunk, queue = self._open(self._anchor, Keep(frozenset()))
            first = pivoting._replace(known=empty, room=room, on_trust=1)
            with self._workspace.borrow_simplex(first, 1) as simplex:
                simplex.take(chunk.task(self._plan.options), queue, Budget(math.inf))
                found = simplex.found
            if len(found.optima):
                entries = steering.FACTOR_GROWTH * factor_entries(found.integers[0]) + 4 * rows
                known = memory.copy_of(found, widths(entries))
                return pivoting._replace(known=known, room=simplex.engine.room)
            if simplex.engine.room == room:
                return pivoting
            room = simplex.engine.room

    def _open(self, stacks: Chunk, keep: Keep) -> tuple[OpenChunk, Integers]:
        base, count = self._plan.base, size_of(stacks) if stacks else 1
        chunk = OpenChunk(stacks, empty_batch(count, base.problem, keep, True, later=base.later))
        return chunk, chunk.load(base)

    def best(self, warm: Pivoting, rival: float) -> Trial | None:
        """None if no way takes less than the `rival` work for each member."""
        patience = (
            steering.INVESTMENT if self._plan.collects_optima and warm.known is not None else 1.0
        )
        best = self._try(warm, patience * rival)
        if best is not None and warm.presolve is not None and not _fits_most(best):
            best = self._try(self.prepared(None), patience * rival) or best
        if best is not None and _may_gain_by_flips(best):
            best = self._try(best.pivoting._replace(prefers_dual=True), best.work) or best
        if self._may_lose_to_slacks(warm, best):
            cold = self._try(
                Pivoting(warm.base, warm.varied), min(rival, best.work) if best else rival
            )
            if cold is not None and (best is None or patience * cold.work < best.work):
                return cold
            rival = rival if cold is None else cold.work
        return best and best._replace(rival_work=rival)

    def _may_lose_to_slacks(self, warm: Pivoting, trial: Trial | None) -> bool:
        if not warm.reuses_bases or size_of(self._first) < 3:
            return False
        if trial is None or "A_values" in warm.varied:
            return True
        if self.start.interior_work:  # from the slacks, even the base has lost its race
            return False
        basic_columns = np.count_nonzero(self.start.basis[: len(warm.base.c)] == BASIC)
        return bool(
            trial.chunk.vertices.pivots.mean() >= steering.PIVOTS_TO_TRY_SLACKS * basic_columns
        )

    def _run(self, pivoting: Pivoting, chunk: OpenChunk, queue: Integers, budget: Budget) -> bool:
        """Return whether all members were within the budget and the time limit."""
        options, left = self._plan.options, queue
        chunk.name_route(queue, route_names.of_pivots(pivoting.has_start))
        with (
            chunk.within(options.time_limit),
            self._workspace.borrow_simplex(pivoting, len(queue)) as simplex,
        ):
            before = simplex.engine.work
            left = simplex.take(chunk.task(options), queue, budget)
            chunk.simplex_work = simplex.engine.work - before
            chunk.found = memory.copy_of(simplex.found)
        return len(left) == 0

    def _try(self, pivoting: Pivoting, rival: float) -> Trial | None:
        # The more members are tried, the less one costly member may decide.
        credit = min(1 + size_of(self._first) / 8, max(steering.MOST_WASTE * self._count, 0.5))
        later = max(self._count, steering.MEMBERS_TO_REMEMBER)
        remembers = self._plan.collects_optima or later == self._count
        chunk, queue = self._open(self._first, self._plan.keep)
        tried = pivoting._replace(later_members=later * remembers)
        is_within_budget = self._run(tried, chunk, queue, Budget(rival, credit))
        # The first member is often the base itself.
        work = chunk.simplex_work / max(len(queue) - (chunk.vertices.pivots[0] == 0), 1)
        trial = Trial(pivoting, chunk, len(chunk.result), chunk.unanswered(queue), work, rival)
        if work < rival and is_within_budget:
            return trial
        answered = int(np.append(chunk.answers.outcome < UNSOLVED, False).argmin())
        if answered > (self.salvage.covered if self.salvage else 0):
            self.salvage = trial._replace(covered=answered, queue=queue[:0])
        return None


def _size(lp: LinearProgram) -> int:
    return len(lp.A.index) + 3 * len(lp.row_lower) + len(lp.c)


def _may_gain_by_flips(trial: Trial) -> bool:
    """The dual simplex mends new costs by flipping boxed variables, and many in each pivot."""
    lp, pivots = trial.pivoting.lp, trial.chunk.vertices.pivots.mean()
    if "c" not in trial.pivoting.varied or pivots < steering.PIVOTS_TO_TRY_FLIPS * len(
        lp.row_lower
    ):
        return False
    return bool(np.isfinite(lp.col_lower - lp.col_upper).sum() >= steering.MOSTLY_BOXED * len(lp.c))


def _fits_most(trial: Trial) -> bool:
    return len(trial.queue) <= steering.MOST_UNFIT * len(trial.chunk.result)
