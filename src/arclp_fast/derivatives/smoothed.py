"""The members of a chunk at a positive smoothing: their points on the central path.

Most problems have such a point, and the first attempt finds it. Any other member is solved as in
`solve_batch`, which gives the status of those without an optimum. The rest lack a primal or a dual
interior, and get one from slightly wider bounds and a slight cost on one-sided variables.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.batch.assembly import empty_batch, put_answers
from arclp_fast.batch.base import Base
from arclp_fast.batch.keep import Keep
from arclp_fast.batch.members import OpenChunk
from arclp_fast.batch.request import Request
from arclp_fast.batch.result import STACKED, BatchResult
from arclp_fast.batch.stacks import Chunk, dense, size_of
from arclp_fast.derivatives.blocks import Analyses
from arclp_fast.derivatives.exact import solve_plainly
from arclp_fast.derivatives.tape import Tape, own_members
from arclp_fast.ipm.engine import Numerics
from arclp_fast.options import Options
from arclp_fast.problem import Problem
from arclp_fast.result import Status
from arclp_kernels.arrays import Bytes, FloatRows, Floats, Integers
from arclp_kernels.batch.members import UNSOLVED
from arclp_kernels.derivatives.adjoint import solve_adjoints
from arclp_kernels.derivatives.blocks import Block
from arclp_kernels.derivatives.loss import Adjoints
from arclp_kernels.derivatives.path import (
    CENTRED,
    OUT_OF_ITERATIONS,
    Points,
    Settings,
    find_centres,
)
from arclp_kernels.jit.arena import Arena
from arclp_kernels.verify.centrality import Target

#: Centring seldom takes over 20 iterations, but a problem without an interior may need 100.
_MOST_ITERATIONS = 200
#: For each attempt, the widening of the bounds and the distance R for a tilt of μ / R. Multipliers
#: reach μ over the first, and variables the second, so more extreme values cost the solves digits.
#: The widening must also stay within the tolerance of feasibility.
_RELIEFS = (0.0, math.inf), (1e-7, 1e6), (4e-7, 1e4)
#: This attempt solves the augmented system, and leaves out no row.
_LAST = len(_RELIEFS) - 1
#: A derivative with a larger relative residual is solved again, from the augmented system.
_ACCURATE = 1e-7
#: For a derivative, a bound this far away stands for none. A variable that only the tilt holds is
#: further out than the second, and its weight would swamp the digits of all others.
_FAR, _FAR_IF_TILTED = 1e7, 1e4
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

    def solve(self, adjoints: Adjoints) -> int:
        error = np.full(len(self.x), np.inf)
        data = self.scale, self.points, adjoints, error

        def call(far: float, block: Block, group: Integers) -> None:
            solve_adjoints(block, self.mu, far, _DELTA, self.members, group, *data, Arena())

        attempt = self.attempt[self.solved]
        for number in range(attempt.max(initial=0) + 1):
            queue = self.solved[attempt == number]
            bound = functools.partial(call, _FAR_IF_TILTED if number else _FAR)
            self.analyses.run(bound, self.members, queue, is_augmented=number == _LAST)
            if number != _LAST:
                self.analyses.run(bound, self.members, queue[error[queue] > _ACCURATE], True)
        return int(np.count_nonzero(error[self.solved] > _ACCURATE))

    def share(self, side: str, variables: slice) -> FloatRows:
        lower, upper = self.points.at_lower[:, variables], self.points.at_upper[:, variables]
        return (lower if side == "lower" else upper) / (lower + upper + 1e-300)


def _attempts(job: Job) -> Iterator[Settings]:
    """The aim is far inside the promise, since finite differences magnify what is left."""
    mu, tol = job.mu, job.options.tol
    deviation = min(math.sqrt(tol), 0.01)
    limit = int(job.options.max_iterations or _MOST_ITERATIONS)
    for number, (widening, distance) in enumerate(_RELIEFS):
        target = Target(mu, deviation, tol, widening, mu / distance)
        yield Settings(target, min(tol, deviation), _DELTA, limit, number == _LAST)


def solve_chunk(job: Job, stacks: Chunk) -> tuple[BatchResult, SmoothedTape]:
    problem, options, keep, count = job.problem, job.options, job.keep, size_of(stacks)
    base, result = (
        Base(problem, options, {*stacks, "A_values"}),
        empty_batch(count, problem, keep, False),
    )
    chunk = OpenChunk(stacks, result)
    queue, (outcome, x, y, z, objective, iterations, _) = chunk.load(base), chunk.answers[:7]
    members, scale = own_members(chunk), job.analyses.scale(base.lp.A)
    curvatures = np.empty((2, count, len(scale)))
    points = Points(outcome, iterations, objective, x, y, z, *curvatures)
    attempt, plain = np.zeros(count, np.uint8), None

    def centre(settings: Settings, queue: Integers) -> None:
        def call(block: Block, group: Integers) -> None:
            find_centres(block, settings, members, group, scale, points, Arena())

        outcome[queue] = UNSOLVED
        if 0 not in (options.max_iterations, options.time_limit):
            with chunk.within(options.time_limit, together=len(queue)):
                job.analyses.run(call, members, queue, settings.is_last)

    attempts = _attempts(job)
    centre(next(attempts), queue)
    if len(left := np.flatnonzero(outcome != CENTRED).astype(np.int32)):
        subset = {name: dense(problem, name, rows)[left] for name, rows in stacks.items()}
        plain = solve_plainly(Request(problem, options, keep, subset, None))
        queue = left[plain.status == Status.optimal]
        for number, settings in enumerate(attempts, 1):
            queue = queue[_statuses(outcome[queue], options) == Status.numerical_failure]
            attempt[queue] = number
            centre(settings, queue)
        curvatures[:, outcome != CENTRED] = x[outcome != CENTRED] = y[outcome != CENTRED] = 0.0

    solved = np.flatnonzero(outcome == CENTRED).astype(np.int32)
    objective[solved] += members.offset[solved]
    points = points._replace(x=x.copy(), y=y.copy(), z=z[:0], objective=objective[:0])
    put_answers(chunk, keep, problem)
    result.status.fill(Status.smoothed)
    result._details.update(dict.fromkeys(solved.tolist(), _CENTRED))
    if plain is not None:
        _put_failures(result, left, plain, _statuses(outcome[left], options))
    own = points, attempt, job.mu, scale, job.analyses
    return result, SmoothedTape(members, solved, points.x, points.y, *own)


def _statuses(outcome: Bytes, options: Options) -> Any:
    """Of members that have an optimum. Only the time limit leaves one of those unsolved."""
    status = np.empty(len(outcome), object)
    status.fill(Status.numerical_failure)
    limits = {CENTRED: Status.smoothed, UNSOLVED: Status.time_limit}
    if options.max_iterations is not None:
        limits[OUT_OF_ITERATIONS] = Status.iteration_limit
    for code, each in limits.items():
        status[outcome == code] = np.array(each, object)
    return status


def _put_failures(result: BatchResult, left: Integers, plain: BatchResult, status: Any) -> None:
    """`plain` answers the members in `left`. Those that were centred after all keep that point."""
    failed = status != Status.smoothed
    numbers, plain, status = left[failed], plain[failed], status[failed]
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
