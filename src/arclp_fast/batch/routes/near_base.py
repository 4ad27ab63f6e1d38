"""The middle of the optimal face, for members that are a few pivots from the base.

The simplex method finds a vertex of the member's face, and `solving/middle` goes from there to its
middle. Each member starts from the same copy of the base's optimum, and gives up by its own counted
work. So its answer depends neither on the other members nor on their number.
"""

from arclp_fast.batch import route_names
from arclp_fast.batch.interior.lanes import is_small
from arclp_fast.batch.routes.alone import with_few_new_zeros
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.members import OpenChunk, member_lp
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.presolves import Presolve, Reduced, Reducer
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from arclp_fast.reoptimize import budget
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.middle import Middle
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.arrays import NO_BASIS, Integers, LinearProgram
from arclp_kernels.batch.members import SEEMS_WITHOUT_OPTIMUM, Answers, Members, record_optimal
from arclp_kernels.batch.memory import snapshot_at
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.simplex.snapshot import Snapshot
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL, PAUSED, UNBOUNDED
from arclp_kernels.verify.sums import sums_for

#: A member's progress is looked at after these shares of the interior method's work.
_LOOKS = 0.04, 0.12, 0.3, 0.7, 1.4
#: From a basis, each violation takes about this many pivots. On the benchmarks' batches, 0.5 to 6.
_PIVOTS_PER_VIOLATION = 1.5
#: A face with up to this share of the entries leaves time for the pivots before it.
_SMALL_FACE = 0.6
#: The work of fewer pivots is mostly that of starting.
_PIVOTS_TO_TELL = 8


def near_base(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    alike = with_few_new_zeros(plan, chunk, queue)
    if len(alike) and len(plan.base.vertex.basis):
        chunk.name_route(alike, route_names.NEAR_BASE)
        with workspace.borrow("near base", lambda: NearMembers(plan)) as near:
            near.solve(chunk.members, alike, chunk.answers)
    return chunk.unanswered(queue)


class NearMembers:
    """One thread's. The base must have a vertex."""

    def __init__(self, plan: Plan) -> None:
        self._stages = [_Stage(plan, each) for each in plan.near_presolves]

    def solve(self, members: Members, queue: Integers, answers: Answers) -> None:
        """Those that are too far, or whose answer is refused, stay unsolved."""
        for stage in self._stages:
            if len(queue):
                reduced = stage.reducer.reduce(members, queue, answers)
                stage.solve(reduced)
                reduced.restore(reduced.queue)
                queue = reduced.unfit


class _Stage:
    """For the members that one presolve fits."""

    def __init__(self, plan: Plan, presolve: Presolve) -> None:
        self._base, self._presolve = plan.base, presolve
        self.reducer = Reducer(presolve, plan.varied, plan.options.tol)
        self._start: _Start | None = None

    def solve(self, reduced: Reduced) -> None:
        if len(reduced.queue) == 0:
            return
        start = self._start = self._start or _Start(self._base, self._presolve)
        if start.snapshot is None:
            return
        members, answers = reduced.members, reduced.answers
        sums = sums_for(self._presolve.lp)
        for one in reduced.queue.reshape(-1, 1):
            poll()
            number = int(one[0])
            outcome = start.pivot_to(member_lp(members, number))
            if outcome in (INFEASIBLE, UNBOUNDED):
                answers.outcome[number] = SEEMS_WITHOUT_OPTIMUM
            elif outcome == OPTIMAL and (count := start.middle.move(start.engine)) is not None:
                answers.x[number], answers.y[number], _, _ = start.engine.solution()
                answers.iterations[number] = count
                record_optimal(members, one, self.reducer.tol, NO_BASIS, answers, sums)


class _Start:
    """The base's optimum after a presolve. Its `snapshot` is None if it is of no use."""

    def __init__(self, base: Base, presolve: Presolve) -> None:
        self._lp, self._monitor = presolve.lp, Monitor(Options(), False)
        counted = base.vertex.interior_work or base.predicted_interior_work
        self._rival = budget.price_of_interior(self._lp, counted, is_small(self._lp))
        self.engine, self.middle = SimplexEngine(self._lp), Middle(self._lp)
        if presolve.reduction is None:
            self.engine.start_from_basis(base.vertex.basis)
        else:
            self.engine.start_from_vertex(*base.vertex.start_in(presolve.reduction))
        self.snapshot: Snapshot | None = None
        if self.engine.run(self._monitor, most_work=int(self._rival)) == OPTIMAL:
            widths = memory.widths(0, 0, self.engine.snapshot_lengths())
            room = snapshot_at(memory.new_memory(1, widths), 0)
            self.snapshot = room if self.engine.save(room, is_for_many=True) else None
        # Members are like the base, so their faces would be as large or as hard.
        if self.snapshot is not None and self.middle.move(self.engine, _SMALL_FACE) is None:
            self.snapshot = None
        self._room = self.engine.room

    def pivot_to(self, lp: LinearProgram) -> int:
        """PAUSED once the pivots that seem to be left cost more than the interior method."""
        assert self.snapshot is not None
        if self.engine.room != self._room:  # more room would put the next refactorizations off
            self.engine = SimplexEngine(self._lp, least_room=self._room)
        engine, first = self.engine, self.engine.work
        engine.return_to(self.snapshot)
        engine.reload(lp)
        for share in _LOOKS:
            work, pivots = engine.work, engine.pivots
            outcome = engine.run(self._monitor, most_work=int(share * self._rival) + first - work)
            if outcome != PAUSED:
                return outcome
            price = (engine.work - work) / max(engine.pivots - pivots, 1)
            is_known = engine.pivots >= _PIVOTS_TO_TELL or share > _LOOKS[0]
            if is_known and _PIVOTS_PER_VIOLATION * engine.violations * price > self._rival:
                break
        return PAUSED
