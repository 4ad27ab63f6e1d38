"""The members of a chunk at a positive smoothing: their points on the central path.

Most problems have such a point, and the first attempt finds it. Any other member with an optimum
lacks a primal or a dual interior, or has a thin one. `faces` gives it the bounds with which it has
both, and the same iteration runs on those. A member that is still left is solved as in
`solve_batch`, which gives the status of those without an optimum.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import Chunk, dense, size_of
from arclp_fast.batch.result import STACKED, BatchResult
from arclp_fast.batch.state.assembly import empty_batch, put_answers
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.derivatives.blocks import Analyses
from arclp_fast.derivatives.exact import solve_plainly
from arclp_fast.derivatives.faces import Faces, find_faces
from arclp_fast.derivatives.tape import Tape, own_members
from arclp_fast.ipm.engine import Numerics
from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.result import Status
from arclp_kernels.arrays import Bytes, FloatRows, Floats, Integers
from arclp_kernels.batch.members import UNSOLVED, Members
from arclp_kernels.derivatives.adjoint import solve_adjoints
from arclp_kernels.derivatives.blocks import Block
from arclp_kernels.derivatives.loss import Adjoints
from arclp_kernels.derivatives.path import (
    CENTRED,
    GIVEN_UP,
    OUT_OF_ITERATIONS,
    Points,
    Settings,
    find_centres,
)
from arclp_kernels.jit.arena import Arena
from arclp_kernels.verify.centrality import Target

#: Centring seldom takes over 20 iterations, but a problem with a thin interior may need 100.
_MOST_ITERATIONS = 200
#: Attempts after the first are on the members' faces. The last solves the augmented system, and
#: leaves out no row.
_LAST = 2
#: A derivative with a larger relative residual is solved again, from the augmented system.
_ACCURATE = 1e-7
#: In a thin interior, a residual above this may hide a large error, and gets a thorough solve.
_EXACT = 1e-9
_DELTA = Numerics().delta

_CENTRED = {
    "message": "The point is on the central path at the layer's smoothing. It is not an optimum.",
    "backend": "native",
}
_NOT_CENTRED = "No smoothed point {}, so this is the optimum, and it has no gradients."


class Job(NamedTuple):
    """All that a thread or a worker needs beside its members."""

    problem: Problem
    options: Options
    keep: Keep
    mu: float
    analyses: Analyses


@dataclasses.dataclass(frozen=True, eq=False)
class SmoothedTape(Tape):
    points: Points
    attempt: Bytes  # that centred each member
    mu: float
    scale: Floats
    analyses: Analyses
    #: Pickles of release 874fe0d lack this. After their first attempt, x may be further out than
    #: this default only because nothing holds it, and must not count as the problem's size.
    far: float = 1e4

    def solve(self, adjoints: Adjoints) -> int:
        error = np.full(len(self.x), np.inf)
        data = self.scale, self.points, adjoints, error

        def run(
            queue: Integers,
            far: float,
            is_thin: bool,
            is_augmented: bool,
            is_thorough: bool = False,
        ) -> None:
            def call(block: Block, group: Integers) -> None:
                settings = self.mu, far, is_thin, is_thorough, _DELTA
                solve_adjoints(block, *settings, self.members, group, *data, Arena())

            queue = queue[error[queue] > (_EXACT if is_thorough else _ACCURATE)]
            self.analyses.run(call, self.members, queue, is_augmented)

        attempt = self.attempt[self.solved]
        for number in range(attempt.max(initial=0) + 1):
            queue, far = self.solved[attempt == number], self.far if number else math.inf
            if number:
                run(queue, far, True, number == _LAST)
                run(queue, far, True, False, is_thorough=True)
            if number != _LAST:
                run(queue, far, False, False)
            run(queue, far, False, True)
        return int(np.count_nonzero(error[self.solved] > _ACCURATE))

    def share(self, side: str, variables: slice) -> FloatRows:
        lower, upper = self.points.at_lower[:, variables], self.points.at_upper[:, variables]
        return (lower if side == "lower" else upper) / (lower + upper + 1e-300)


def _settings(job: Job, attempt: int) -> Settings:
    """The aim is far inside the promise, since finite differences magnify what is left."""
    tol, limit = job.options.tol, int(job.options.max_iterations or _MOST_ITERATIONS)
    target = Target(job.mu, min(math.sqrt(tol), 0.01), tol)
    return Settings(
        target, min(tol, target.deviation), _DELTA, limit, attempt > 0, attempt == _LAST
    )


def solve_chunk(job: Job, stacks: Chunk) -> tuple[BatchResult, SmoothedTape]:
    problem, options, keep, count = job.problem, job.options, job.keep, size_of(stacks)
    base, result = (
        Base(problem, options, {*stacks, "A_values"}),
        empty_batch(count, problem, keep, False, False),
    )
    chunk = OpenChunk(stacks, result)
    queue, (outcome, x, y, z, objective, iterations, _) = chunk.load(base), chunk.answers[:7]
    members, scale = own_members(chunk), job.analyses.scale(base.lp.A)
    curvatures = np.empty((2, count, len(scale)))
    points = Points(outcome, iterations, objective, x, y, z, *curvatures)
    attempt, has_conflict, plain = np.zeros(count, np.uint8), np.zeros(count, np.uint8), None

    def plain_answers(numbers: Integers, keep: Keep) -> BatchResult:
        subset = {name: dense(problem, name, rows)[numbers] for name, rows in stacks.items()}
        return solve_plainly(Request(problem, options, keep, subset, None))

    def centre(number: int, members: Members, queue: Integers) -> Integers:
        """Return the members that no limit has stopped, and that have no point yet."""

        def call(block: Block, group: Integers) -> None:
            settings = _settings(job, number)
            find_centres(block, settings, members, group, scale, points, has_conflict, Arena())

        outcome[queue], attempt[queue] = UNSOLVED, number
        if 0 not in (options.max_iterations, options.time_limit):
            with chunk.within(options.time_limit, together=len(queue)):
                job.analyses.run(call, members, queue, number == _LAST)
        if len(queue := queue[outcome[queue] != CENTRED]):
            queue = queue[_statuses(outcome[queue], options) == Status.numerical_failure]
        return queue

    faces: Faces | None = None
    queue = centre(0, members, queue)
    if len(doubtful := np.flatnonzero(has_conflict).astype(np.int32)):
        # A plain solve knows whether rounding explains a conflict that is within the tolerance.
        status = plain_answers(doubtful, Keep(frozenset())).status
        outcome[doubtful[status == Status.infeasible]] = GIVEN_UP
    if len(queue):
        faces = find_faces(members, queue, scale, options)
        members, queue = faces.members, faces.queue
        for number in range(1, _LAST + 1):
            tried, queue = queue, centre(number, members, queue)
            refused = faces.beside_optimum(tried[outcome[tried] == CENTRED], points, job.mu)
            outcome[refused], queue = GIVEN_UP, np.union1d(queue, refused)
    if len(left := np.flatnonzero(outcome != CENTRED).astype(np.int32)):
        plain = plain_answers(left, keep)
        curvatures[:, left] = x[left] = y[left] = 0.0

    solved = np.flatnonzero(outcome == CENTRED).astype(np.int32)
    objective[solved] += members.offset[solved]
    # Even an empty view would keep its whole array alive.
    points = points._replace(x=x.copy(), y=y.copy(), z=z[:0].copy(), objective=objective[:0].copy())
    if faces is not None:
        faces.restore(x, points)
    put_answers(chunk, keep, problem)
    result.status.fill(Status.smoothed)
    result._details.update(dict.fromkeys(solved.tolist(), _CENTRED))
    if plain is not None:
        _put_failures(result, left, plain, _statuses(outcome[left], options))
    own = points, attempt, job.mu, scale, job.analyses, math.inf
    return result, SmoothedTape(members, solved, points.x, points.y, *own)


def _statuses(outcome: Bytes, options: Options) -> Any:
    """Of members that have an optimum. Only the time limit leaves one of those unsolved."""
    status = np.empty(len(outcome), object)
    status.fill(Status.numerical_failure)
    limits = {UNSOLVED: Status.time_limit}
    if options.max_iterations is not None:
        limits[OUT_OF_ITERATIONS] = Status.iteration_limit
    for code, each in limits.items():
        status[outcome == code] = np.array(each, object)
    return status


def _put_failures(result: BatchResult, numbers: Integers, plain: BatchResult, status: Any) -> None:
    """`plain` answers the members in `numbers`. Those with an optimum get their `status`."""
    for name in STACKED:
        if (rows := getattr(result, name)) is not None:
            rows[numbers] = getattr(plain, name)
    result._details.update({int(numbers[place]): each for place, each in plain._details.items()})
    for word, wording in (
        (Status.numerical_failure, "passed verification"),
        (Status.iteration_limit, "was reached within the limit of iterations"),
        (Status.time_limit, "was reached within the time limit"),
    ):
        some = numbers[(plain.status == Status.optimal) & (status == word)]
        result.status[some] = np.array(word, object)
        details = {"message": _NOT_CENTRED.format(wording)}
        result._details.update(dict.fromkeys(some.tolist(), details))
