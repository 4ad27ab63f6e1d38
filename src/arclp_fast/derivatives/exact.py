"""The members at a smoothing of zero: optimal vertices, whose derivatives come from their bases."""

import contextlib
import dataclasses
from typing import Any

import numpy as np

from arclp_fast.batch.inputs.footprint import bytes_of_answer
from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import part_of
from arclp_fast.batch.plan.planning import make_plan
from arclp_fast.batch.result import NO_STATUS, VECTORS, BatchResult
from arclp_fast.batch.running import answer
from arclp_fast.batch.state.assembly import empty_batch
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.derivatives.tape import Tape, own_members
from arclp_fast.result import Status
from arclp_fast.simplex.engine import SCALING_PASSES, SimplexEngine
from arclp_kernels.arrays import AT_LOWER, AT_UPPER, FloatRows, LinearProgram, Statuses
from arclp_kernels.derivatives.loss import Adjoints
from arclp_kernels.derivatives.vertex import solve_with_bases


@dataclasses.dataclass(frozen=True, eq=False)
class VertexTape(Tape):
    z: FloatRows
    bases: Statuses
    base: LinearProgram

    def solve(self, adjoints: Adjoints) -> int:
        engine = SimplexEngine(self.base)
        scale, scratch = engine.state.scale[: sum(engine.shape)], np.empty((2, engine.shape[0]))
        scaling = SCALING_PASSES, scale, scratch
        engine.call(solve_with_bases, self.members, self.solved, self.bases, *scaling, adjoints)
        return 0

    def share(self, side: str, variables: slice) -> FloatRows:
        kind = "col" if variables.stop is not None else "row"
        lower, upper = (
            getattr(self.members, f"{kind}_lower"),
            getattr(self.members, f"{kind}_upper"),
        )
        is_active = self.bases[:, variables] == (AT_LOWER if side == "lower" else AT_UPPER)
        return np.where(lower == upper, 0.5, is_active)

    def known_duals(self) -> tuple[FloatRows, FloatRows]:
        return self.z, self.y


def solve_plainly(request: Request, executor: Any = None, progress: bool = False) -> BatchResult:
    with contextlib.closing(Workspace()) as workspace:
        return answer(request, make_plan, workspace, executor, progress)[0]


def solve_exactly(
    request: Request, spans: list[range], executor: Any, progress: bool
) -> tuple[BatchResult, list[Tape]]:
    """Return a tape for each span."""
    problem, options, keep = request.problem, request.options._replace(vertex=True), request.keep
    whole = solve_plainly(request._replace(options=options, keep=_needed(keep)), executor, progress)
    base, sign = (
        Base(problem, options, {*request.stacks, "A_values"}),
        -1.0 if problem.maximize else 1.0,
    )
    tapes: list[Tape] = []
    for span in spans:
        part, nothing = whole[span.start : span.stop], Keep(frozenset())
        chunk = OpenChunk(
            part_of(request.stacks, span), empty_batch(len(span), problem, nothing, False, False)
        )
        chunk.load(base)
        assert part._statuses is not None
        bases = part._statuses.copy()
        is_solved = (part.status == Status.optimal) & (bases != NO_STATUS).all(axis=1)
        x, y, z = (
            np.where(is_solved[:, np.newaxis], rows, 0.0)
            for rows in (part.x, sign * part.row_duals, sign * part.reduced_costs)
        )
        solved = np.flatnonzero(is_solved).astype(np.int32)
        tapes.append(VertexTape(own_members(chunk), solved, x, y, z, bases, base.lp))
    return _narrowed(whole, keep), tapes


def bytes_at_vertex(request: Request) -> int:
    """Of a member: z and the basis on its tape, and what is solved for beyond `keep`."""
    problem, options, keep = request.problem, request.options, request.keep
    whole = bytes_of_answer(problem, _needed(keep), True)
    beyond = whole - bytes_of_answer(problem, keep, options.wants_vertex)
    return 8 * len(problem.c) + sum(problem.A.shape) + beyond


def _needed(keep: Keep) -> Keep:
    return Keep(keep.names | {"x", "row_duals", "reduced_costs", "basis"})


def _narrowed(whole: BatchResult, keep: Keep) -> BatchResult:
    fields: dict[str, Any] = {name: None for name in VECTORS if name not in keep}
    fields |= {name: getattr(whole, name)[:, positions] for name, positions in keep.partial}
    if "basis" not in keep:
        fields["_statuses"] = None
    return dataclasses.replace(whole, **fields, _positions=dict(keep.partial) or None)
