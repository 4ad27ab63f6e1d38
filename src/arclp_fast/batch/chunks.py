"""Cuts a batch into chunks, and takes a chunk through the routes of the plan."""

import itertools
import math
from typing import Any

import numpy as np

from arclp_fast.batch.assembly import empty_batch, put_answers
from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.routes import alone
from arclp_fast.batch.stacks import Chunk, size_of
from arclp_fast.batch.workspace import Workspace
from arclp_kernels.arrays import Integers
from arclp_kernels.jit.lanes import LANES


def spans(plan: Plan, first: int, count: int, workers: int) -> list[range]:
    """The members from `first` to `count`, by chunk."""
    if plan.pivoting is None:
        return _shrinking_spans(first, count, int(plan.chunk_length), workers)
    # Members start from one another's bases, so the chunks must not depend on the workers.
    ends = np.linspace(first, count, math.ceil((count - first) / plan.chunk_length) + 1)
    return list(itertools.starmap(range, itertools.pairwise(ends.round().astype(int).tolist())))


def _shrinking_spans(first: int, count: int, longest: int, workers: int) -> list[range]:
    """Chunks that shrink toward the end, so that all workers finish together."""
    shortest = LANES * max(4, longest // (16 * LANES)) if longest >= LANES else 1
    found = []
    while first < count:
        share = count if workers == 1 else (count - first) // (2 * workers)
        length = max(min(share, longest) // shortest, 1) * shortest
        found.append(range(first, min(first + length, count)))
        first += length
    return found


class ChunkSolver:
    """Threads share one. A remote worker gets the plan, and makes a workspace of its own."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._workspace = plan, Workspace()

    def __reduce__(self) -> tuple[Any, ...]:
        return ChunkSolver, (self.plan,)

    def solve(self, stacks: Chunk) -> BatchResult:
        return self.finish(*self.try_routes(stacks))

    def try_routes(self, stacks: Chunk) -> tuple[OpenChunk, Integers]:
        """The chunk so far, and the members that it lacks."""
        plan, problem, count = self.plan, self.plan.base.problem, size_of(stacks)
        chunk = OpenChunk(stacks, empty_batch(count, problem, plan.keep, plan.options.wants_vertex))
        everyone = np.arange(count, dtype=np.int32)
        if not plan.routes:
            return chunk, everyone
        queue = chunk.load(plan.base)
        for route in plan.routes:
            queue = route(plan, chunk, queue, self._workspace)
        put_answers(chunk.result, chunk.answers, chunk.vertices.causes, plan.keep, problem.maximize)
        return chunk, chunk.unanswered(everyone)

    def finish(self, chunk: OpenChunk, left: Integers) -> BatchResult:
        alone.answer(self.plan, chunk, left, self._workspace)
        return chunk.result

    def close(self) -> None:
        self._workspace.close()
