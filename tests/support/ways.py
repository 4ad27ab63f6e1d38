"""Forces a batch onto each of the ways among which its plan chooses, and watches what it does."""

import math

import numpy as np

from arclp_fast import steering
from arclp_fast.batch import chunks, series
from arclp_fast.batch.plan import from_basis, planning
from arclp_fast.reoptimize.pivoting import BOUNDS, Pivoting
from reference import assert_agrees, assert_proven, assert_vertex

#: Optima are "moved" only if nothing but bounds vary, and any optimum will do.
FROM_OPTIMA = ["presolved", "as given", "moved"]
WAYS = ["its own choice", *FROM_OPTIMA, "dual simplex", "from the slacks", "lockstep"]
MODES = {"vertex": {"vertex": True}, "auto": {"method": "auto"}}


def force(monkeypatch, way):
    def best_trial(plan, trials, *_):
        if way == "lockstep":
            return None
        if way == "from the slacks":
            return trials._try(Pivoting(plan.base.lp, plan.varied), math.inf)
        presolve = planning._shared_presolve(plan) if way == "presolved" else None
        may_move = plan.varied <= BOUNDS and not plan.options.wants_vertex
        trials.has_few_parameters = way == "moved" and may_move
        pivoting = trials.prepared(presolve)._replace(prefers_dual=way == "dual simplex")
        return trials._try(pivoting, math.inf)

    if way != "its own choice":
        monkeypatch.setattr(planning, "_best_trial", best_trial)
        monkeypatch.setattr(steering, "SHARED_PRESOLVE_SHARE", 1.0)


def cut_into_chunks(monkeypatch, length):
    for module in (planning, from_basis, series):
        monkeypatch.setattr(module, "simplex_chunk_length", lambda *_: length)
    spans = chunks.spans
    monkeypatch.setattr(
        chunks, "spans", lambda plan, *rest: spans(plan._replace(chunk_length=length), *rest)
    )


class Watch:
    """The chunks that have been solved in this process, and the plan of the last."""

    def __init__(self, monkeypatch):
        finish, self.chunks, self.plan = chunks.ChunkSolver.finish, [], None

        def watched(solver, chunk, *rest):
            self.plan = solver.plan
            self.chunks.append(chunk)
            return finish(solver, chunk, *rest)

        monkeypatch.setattr(chunks.ChunkSolver, "finish", watched)

    @property
    def members(self):
        return sum(len(chunk.result) for chunk in self.chunks)

    @property
    def work(self):
        """Of the simplex, for each member."""
        return sum(chunk.simplex_work for chunk in self.chunks) / self.members

    @property
    def far(self):
        return sum(np.count_nonzero(chunk.is_far) for chunk in self.chunks)


def count_alone(batch):
    """The members that no kernel has answered."""
    return sum(n for route, n in batch.routes.items() if route.startswith("alone") or not route)


def assert_all_right(problems, batch, is_vertex=True, judged_every=1):
    """Each member proves itself, as does any basis. HiGHS judges every so many."""
    for number, (problem, result) in enumerate(zip(problems, batch, strict=True)):
        if number % judged_every == 0:
            assert_agrees(problem, result)
        if result.status != "optimal":
            assert result.basis is None
        if result.status == "optimal" and (is_vertex or result.basis is not None):
            assert_vertex(problem, result)
        elif number % judged_every:
            assert_proven(problem, result)
