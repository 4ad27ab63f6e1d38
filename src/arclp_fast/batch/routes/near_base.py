"""The middle of the optimal face, for members that are a few pivots from the base.

The simplex method finds a vertex of the member's face, and `solving/middle` goes from there to its
middle. Each member starts from the same copy of the base's optimum, and gives up by its own counted
work. So its answer depends neither on the other members nor on their number.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_fast import steering
from arclp_fast.batch import route_names
from arclp_fast.batch.interior.lanes import is_small
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.members import OpenChunk, member_lp
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.presolves import Presolve, Reduced, Reducer
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from arclp_fast.reoptimize import budget
from arclp_fast.reoptimize.warm_simplex import WarmSimplex
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.middle import Middle
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.arrays import NO_BASIS, FloatRows, Integers
from arclp_kernels.batch.members import SEEMS_WITHOUT_OPTIMUM, Answers, Members, record_optimal
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL, UNBOUNDED
from arclp_kernels.verify.sums import sums_for


def near_base(plan: Plan, chunk: OpenChunk, queue: Integers, workspace: Workspace) -> Integers:
    left = queue[_has_like_costs(plan, chunk.members.c[queue])] if "c" in plan.varied else queue
    if len(left) and len(plan.base.solve_to_vertex().basis):
        chunk.name_route(left, route_names.NEAR_BASE)
        with workspace.borrow("near base", lambda: _stages(plan)) as stages:
            for stage in stages:
                left = stage.solve(chunk.members, left, chunk.answers) if len(left) else left
    return chunk.unanswered(queue)


def _has_like_costs(plan: Plan, costs: FloatRows) -> NDArray[np.bool_]:
    """Each cost that has vanished may add a dimension to the optimal face.

    And a member that shares no cost with the base, as in flux variability, is far from its optimum.
    """
    base = plan.base.lp.c
    new_zeros = np.count_nonzero(base) - np.count_nonzero(costs, axis=1)
    is_related = (np.sign(costs) * np.sign(base) > 0).any(axis=1) | (costs == base).all(axis=1)
    return np.asarray(is_related & (new_zeros <= steering.MOST_NEW_ZEROS * costs.shape[1]))


def _stages(plan: Plan) -> list["_Stage"]:
    return [_Stage(plan, each) for each in plan.near_presolves]


class _Stage:
    """One thread's, for the members that one presolve fits. Most batches use only the first."""

    def __init__(self, plan: Plan, presolve: Presolve) -> None:
        self._base, self._presolve = plan.base, presolve
        self._reducer = Reducer(presolve, plan.varied, plan.options.tol)
        self._pivots: _Pivots | None = None

    def solve(self, members: Members, queue: Integers, answers: Answers) -> Integers:
        """Return those that it does not fit. Those that are too far stay unsolved."""
        reduced = self._reducer.reduce(members, queue, answers)
        if len(reduced.queue):
            self._pivots = self._pivots or _Pivots(self._base, self._presolve)
            if self._pivots.is_of_use:
                self._pivots.solve(reduced, self._reducer.tol)
                reduced.restore(reduced.queue)
        return reduced.unfit


class _Pivots:
    """A warm simplex at the base's optimum, after a presolve."""

    def __init__(self, base: Base, presolve: Presolve) -> None:
        (lp, reduction, _), vertex = presolve, base.solve_to_vertex()
        counted = vertex.interior_work or base.predict_interior_work()
        self._price = budget.price_of_interior(lp, counted, is_small(lp))
        engine, self._middle, self._sums = SimplexEngine(lp), Middle(lp), sums_for(lp)
        self._simplex = WarmSimplex(engine, lp)
        if reduction is None:
            engine.start_from_basis(vertex.basis)
        else:
            engine.start_from_vertex(*vertex.start_in(reduction))
        engine.run(Monitor(Options(), False), most_work=int(self._price))
        # Members are like the base, so their faces would be as large or as hard.
        self.is_of_use = (
            self._simplex.keep_base()
            and self._middle.move(engine, steering.BASE_FACE_SHARE) is not None
        )

    def solve(self, reduced: Reduced, tol: float) -> None:
        members, answers, most_share = reduced.members, reduced.answers, steering.MEMBER_FACE_SHARE
        for one in reduced.queue.reshape(-1, 1):
            poll()
            self._simplex.load_at_base(member_lp(members, number := int(one[0])))
            outcome = budget.pivot_while_promising(engine := self._simplex.engine, self._price)
            if outcome in (INFEASIBLE, UNBOUNDED):
                answers.outcome[number] = SEEMS_WITHOUT_OPTIMUM
            elif (
                outcome == OPTIMAL and (count := self._middle.move(engine, most_share)) is not None
            ):
                answers.x[number], answers.y[number], _, _ = engine.solution()
                answers.iterations[number] = count
                record_optimal(members, one, tol, NO_BASIS, answers, self._sums)
