"""A chunk of members while routes work on it: its numbers for kernels, and its answers so far."""

import contextlib
from collections.abc import Iterator

import numpy as np

from arclp_fast.batch.base import Base
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.stacks import Chunk, dense
from arclp_fast.solving.monitor import clock
from arclp_kernels.arrays import Floats, Integers, LinearProgram
from arclp_kernels.batch.members import UNSOLVED, Answers, Members, list_regular
from arclp_kernels.batch.simplex import Vertices
from arclp_kernels.jit.interrupt import OutOfTime, watching
from arclp_kernels.verify.causes import CAUSES


class OpenChunk:
    """Kernels write into the arrays of `result`, and into scratch for what that does not keep."""

    #: These exist once `load` has been called. They are for minimizations.
    members: Members
    answers: Answers
    vertices: Vertices

    def __init__(self, stacks: Chunk, result: BatchResult) -> None:
        self.stacks, self.result = stacks, result
        #: Members whose rows of `answers` hold a verified interior point, but still need a vertex.
        self.has_point = np.zeros(len(result), bool)
        self.simplex_work = 0

    def load(self, base: Base) -> Integers:
        """Make the kernels' arrays. Return the members whose numbers are valid and uncrossed."""
        problem, result = base.problem, self.result
        count, (rows, columns) = len(result), problem.A.shape
        tables = {name: dense(problem, name, values) for name, values in self.stacks.items()}
        if problem.maximize and "c" in tables:
            np.negative(tables["c"], out=tables["c"])
        offset = (-1.0 if problem.maximize else 1.0) * problem.offset
        self.members = stacked(base.lp, np.full(count, offset), **tables)

        def kept_or_new(name: str, length: int) -> Floats:
            kept = getattr(result, name) if result._kept(name) is None else None
            return np.empty((count, length)) if kept is None else kept

        x, z = kept_or_new("x", columns), kept_or_new("reduced_costs", columns)
        outcome, y = np.full(count, UNSOLVED, np.uint8), kept_or_new("row_duals", rows)
        ceiling = np.full(count, np.inf)
        self.answers = Answers(outcome, x, y, z, result.objective, result.iterations, ceiling)
        self.vertices = Vertices(
            np.empty((1, columns + rows), np.int8)
            if result._statuses is None
            else result._statuses,
            np.zeros(count, np.int32) if result.pivots is None else result.pivots,
            np.zeros((count, 2), CAUSES),
        )
        queue = np.empty(count, np.int32)
        return queue[: list_regular(self.members, queue)]

    def unanswered(self, queue: Integers) -> Integers:
        return queue[self.answers.outcome[queue] >= UNSOLVED]

    @contextlib.contextmanager
    def within(self, time_limit: float | None, together: int = 1) -> Iterator[None]:
        """Stop a kernel if no member ends within the time of `together` members.

        The others then get their own limit in the single solver.
        """
        outcome = self.answers.outcome
        mark = len(outcome), clock()

        def is_out_of_time() -> bool:
            nonlocal mark
            if (left := np.count_nonzero(outcome == UNSOLVED)) != mark[0]:
                mark = int(left), clock()
            return time_limit is not None and clock() - mark[1] > together * time_limit

        watched = None if time_limit is None else is_out_of_time
        with contextlib.suppress(OutOfTime), watching(is_out_of_time=watched):
            yield


def stacked(base: LinearProgram, offset: Floats, **changed: Floats) -> Members:
    """The changed tables, which kernels may write to, and one row from `base` for each other."""
    shared = base._asdict() | {"A_values": base.A.value}
    tables = [
        changed[name] if name in changed else np.array(shared[name], ndmin=2)
        for name in Members._fields[3:]
    ]
    return Members(base.A.start, base.A.index, offset, *tables)
