"""Tries the simplex on a batch's first members, to see whether and how it should solve the rest."""

import contextlib
import copy
import functools
from typing import NamedTuple

import numpy as np

from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.inputs.stacks import Chunk, member_problem, part_of, size_of
from arclp_fast.batch.plan import likeness
from arclp_fast.batch.state.assembly import empty_batch
from arclp_fast.batch.state.base import SolvedVertex
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.pivoting import Pivoting, member_work, running
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.presolve import Reduction
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_kernels.arrays import BASIC, Integers, LinearProgram
from arclp_kernels.batch.members import UNSOLVED
from arclp_kernels.batch.memory import MOST_LISTED
from arclp_kernels.simplex.snapshot import factor_entries, snapshot_lengths

#: The simplex is tried on this share of the members, but on no more than this many.
_SHARE_TRIED, _MOST_TRIED = 1 / 16, 16
#: A pivot's work grows with the variables and entries. Presolve must leave at most this share.
_WORTHWHILE_REDUCTION = 0.85
#: It is given up if it does not fit this share of the members that were tried.
_MOST_UNFIT = 0.3
#: A snapshot has room for factors this many times the size of the base's.
_FACTOR_GROWTH = 1.7
#: From the slacks, each basic column takes a pivot. Starts that need under this share of those win.
_FEW_PIVOTS = 0.7
#: The dual simplex is tried on new costs from this many pivots a row, and share of boxed columns.
_MANY_PIVOTS, _MOSTLY_BOXED = 0.25, 0.9
#: A sequence's first steps resolve the base's ties, and take this many times the later ones' work.
FIRST_STEPS = 2.0
_WORK_TO_TELL_A_SEQUENCE = 1e6
#: With no more members, a solve of the base adds more than it saves by being their centre.
_FEW_MEMBERS = 12
#: With this many members to come, the optima of the first are worth remembering.
_MEMBERS_TO_REMEMBER = 64
#: A trial that loses may waste this share of the batch's work.
_MOST_WASTE = 0.06
#: Optima that are kept serve later batches, so the first may take this many times a rival's work.
_INVESTMENT = 3.0
#: After a base that took this work, the other threads would long wait for a trial.
_WORK_FOR_TWO_THREADS = 1e8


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
        count = min(max(int(_SHARE_TRIED * size_of(stacks)), 2), _MOST_TRIED)
        self._first = part_of(stacks, range(count))
        self._stacks, self._count = stacks, size_of(stacks)
        self._anchor, self.start = self._first_vertex()
        self._base_work = self.start.interior_work + self.start.simplex_work
        self.has_few_parameters = likeness.has_few_parameters(plan, self._first, self._count)
        #: The leading members that a trial has answered before it lost.
        self.salvage: Trial | None = None

    @functools.cached_property
    def is_sequence(self) -> bool:
        return likeness.is_sequence(self._plan.base.problem, self._stacks)

    def _first_vertex(self) -> tuple[Chunk, SolvedVertex]:
        """The first member stands in for a base that has no optimum, or is not worth its solve."""
        base, first = self._plan.base, part_of(self._first, range(1))
        is_small_batch = self._count <= _FEW_MEMBERS and not self._plan.collects_optima
        is_far = (
            is_small_batch
            and not base.has_start
            and likeness.differences(base.problem, first).sum() > MOST_LISTED
        )
        if is_far or len(base.vertex.basis) == 0:
            with contextlib.suppress(ValueError):  # that member is invalid
                if (
                    len((vertex := base.vertex_of(member_problem(base.problem, first, 0))).basis)
                    or not is_far
                ):
                    return first, vertex
        return {}, base.vertex

    def prepared(self, presolve: Reduction | None) -> Pivoting:
        """To start from the base's basis, in the presolved problem if that is small enough."""
        lp, basis, varied = self._plan.base.lp, self.start.basis, self._plan.varied
        if presolve and len(basis) and 0 < _size(presolve.lp) <= _WORTHWHILE_REDUCTION * _size(lp):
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
            first = pivoting._replace(known=empty, room=room, most_found=1)
            with running(first, self._plan.options, chunk, queue, self._workspace) as simplex:
                simplex.go_on()
            if len(simplex.found.optima):
                entries = _FACTOR_GROWTH * factor_entries(simplex.found.integers[0]) + 4 * rows
                known = memory.narrowed(simplex.found, widths(entries))
                return pivoting._replace(known=known, room=simplex.engine.room)
            if simplex.engine.room == room:
                return pivoting
            room = simplex.engine.room

    def _open(self, stacks: Chunk, keep: Keep) -> tuple[OpenChunk, Integers]:
        base, count = self._plan.base, size_of(stacks) if stacks else 1
        chunk = OpenChunk(stacks, empty_batch(count, base.problem, keep, True))
        return chunk, chunk.load(base)

    def best(self, warm: Pivoting, rival: float) -> Trial | None:
        """None if no way takes less than the `rival` work for each member."""
        patience = FIRST_STEPS if rival > _WORK_TO_TELL_A_SEQUENCE and self.is_sequence else 1.0
        if self._plan.collects_optima and warm.known is not None:
            patience = _INVESTMENT
        best = self._try(warm, patience * rival)
        if best is not None and warm.presolve is not None and not _repays_presolve(best):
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
        return bool(trial.chunk.vertices.pivots.mean() >= _FEW_PIVOTS * basic_columns)

    def _run(self, pivoting: Pivoting, chunk: OpenChunk, queue: Integers) -> bool:
        """Return whether a member took too much. Costly members are tried in two halves at once.

        There are two with any count of threads, since a member may start from the one before it.
        """
        options, is_costly = self._plan.options, self._base_work >= _WORK_FOR_TWO_THREADS
        is_split = is_costly and len(queue) > 1 and not (pivoting.later_members or self.is_sequence)
        parts = np.array_split(queue, 2) if is_split else [queue]
        has_given_up, work = [True] * len(parts), [0] * len(parts)  # if the time limit strikes

        def run(part: int) -> None:
            if work[0] and has_given_up[0]:
                return  # the trial is lost, whatever this half would show
            own = copy.copy(chunk)  # with the same arrays, but its own count of work
            with (
                chunk.within(options.time_limit),
                running(pivoting, options, own, parts[part], self._workspace) as simplex,
            ):
                has_given_up[part] = simplex.go_on()
                if not is_split:
                    chunk.found = memory.copy_of(simplex.found)
            work[part] = own.simplex_work

        run_in_threads(run, range(len(parts)), self._workspace.threads)
        chunk.simplex_work = sum(work)
        return any(has_given_up)

    def _try(self, pivoting: Pivoting, rival: float) -> Trial | None:
        allowance = int(min(rival, UNLIMITED))
        # The more members are tried, the less one costly member may decide.
        first_credit = int(
            allowance * min(1 + size_of(self._first) / 8, max(_MOST_WASTE * self._count, 0.5))
        )
        limited = pivoting._replace(allowance=allowance, first_credit=first_credit)
        if self._plan.collects_optima or self._count >= _MEMBERS_TO_REMEMBER:
            limited = limited._replace(later_members=max(self._count, _MEMBERS_TO_REMEMBER))
        chunk, queue = self._open(self._first, self._plan.keep)
        has_given_up = self._run(limited, chunk, queue)
        # The first member is often the base itself.
        work = chunk.simplex_work / max(len(queue) - (chunk.vertices.pivots[0] == 0), 1)
        trial = Trial(pivoting, chunk, len(chunk.result), chunk.unanswered(queue), work, rival)
        if work < rival and not has_given_up:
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
    if "c" not in trial.pivoting.varied or pivots < _MANY_PIVOTS * len(lp.row_lower):
        return False
    return bool(np.isfinite(lp.col_lower - lp.col_upper).sum() >= _MOSTLY_BOXED * len(lp.c))


def _repays_presolve(trial: Trial) -> bool:
    base, presolve = trial.pivoting.base, trial.pivoting.presolve
    overhead, pivoting_work = member_work(base, presolve), trial.work - member_work(base, presolve)
    unreduced = member_work(base, None) + pivoting_work * _size(base) / _size(trial.pivoting.lp)
    is_fit = len(trial.queue) <= _MOST_UNFIT * len(trial.chunk.result)
    return is_fit and (pivoting_work < 0 or overhead + pivoting_work < 1.2 * unreduced)
