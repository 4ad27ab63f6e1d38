"""Cuts a batch into chunks, and takes a chunk through the routes of the plan."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.batch.inputs.stacks import Chunk, size_of
from arclp_fast.batch.result import NO_STATUS, BatchResult
from arclp_fast.batch.routes.alone import alone
from arclp_fast.batch.state.assembly import empty_batch, put_answers, put_bounds
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan, Route
from arclp_fast.batch.state.workspace import Workspace
from arclp_kernels.arrays import Integers, Statuses
from arclp_kernels.batch.memory import Memory
from arclp_kernels.jit.lanes import LANES


def spans(plan: Plan, first: int, count: int, workers: int) -> list[range]:
    """The members from `first` to `count`, by chunk."""
    if not plan.chains_members:
        return _shrinking_spans(first, count, int(plan.chunk_length), workers)
    # The answers depend on the chunks, so those must not depend on the workers.
    if (parts := math.ceil((count - first) / plan.chunk_length)) == 1:
        return [range(first, count)]
    ends = (first + (count - first) * part // max(parts, 1) for part in range(parts + 1))
    return list(itertools.starmap(range, itertools.pairwise(ends)))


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


class Part(NamedTuple):
    """Consecutive members of a batch."""

    first: int
    stacks: Chunk
    bases: Statuses | None = None  # to start from, for a plan that pivots without presolve


class SolvedPart(NamedTuple):
    result: BatchResult
    found: Memory | None  # if the plan collects optima
    origin: Integers  # the optimum with each member's basis
    simplex_work: int
    returns: int = 0  # see `WarmSimplex.returns`


class ChunkSolver:
    """Threads share one. A remote worker gets the plan, and makes a workspace of its own."""

    def __init__(self, plan: Plan, workspace: Workspace | None = None) -> None:
        self.plan, self._workspace = plan, workspace or Workspace()

    def __reduce__(self) -> tuple[Any, ...]:
        return ChunkSolver, (self.plan,)

    def solve(self, part: Part, result: BatchResult | None = None) -> SolvedPart:
        """Into `result`, if one is given."""
        plan, count = self.plan, size_of(part.stacks)
        if result is None:
            result = empty_batch(
                count, plan.base.problem, plan.keep, plan.has_vertices, later=plan.base.later
            )
        chunk = OpenChunk(part.stacks, result)
        if plan.favourites is not None:
            chunk.origin[:] = plan.favourites[part.first : part.first + count]
        if part.bases is not None and result._statuses is not None:
            result._statuses[:] = part.bases
            chunk.has_basis[:] = (part.bases[:, :1] != NO_STATUS).any(axis=1)
        if plan.routes:
            return self.finish(chunk, chunk.load(plan.base), plan.routes, count)
        alone(plan, chunk, np.arange(count, dtype=np.int32), self._workspace)
        return SolvedPart(result, None, chunk.origin, 0)

    def finish(
        self, chunk: OpenChunk, queue: Integers, routes: Sequence[Route], count: int
    ) -> SolvedPart:
        """Take `queue` through these routes. What is left of the first `count` goes to `alone`."""
        plan, result = self.plan, chunk.result
        for route in routes:
            queue = route(plan, chunk, queue, self._workspace)
        chunk.withdraw_if_noise_matters(plan.options.tol)
        put_bounds(chunk, plan)
        put_answers(chunk, plan.keep, plan.base.problem)
        left = chunk.unanswered(np.arange(count, dtype=np.int32))
        alone(plan, chunk, left, self._workspace)
        return SolvedPart(result, chunk.found, chunk.origin, chunk.simplex_work, chunk.returns)
