"""A chunk of members while routes work on it: its numbers for kernels, and its answers so far."""

import contextlib
from collections.abc import Iterator
from contextlib import AbstractContextManager

import numpy as np

from arclp_fast.batch.inputs.stacks import Chunk, dense
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.state.base import Base
from arclp_fast.later import Later
from arclp_fast.options import Options
from arclp_fast.reoptimize.pivoting import Task
from arclp_fast.solving.evidence import cost_unit_of
from arclp_fast.solving.monitor import clock
from arclp_fast.solving.tidying import Noise, without_noise
from arclp_kernels.arrays import Floats, Integers, LinearProgram, SparseColumns
from arclp_kernels.batch.members import (
    IS_INFEASIBLE,
    IS_OPTIMAL,
    UNSOLVED,
    Answers,
    Members,
    list_regular,
)
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.run import Turns, Vertices
from arclp_kernels.jit.interrupt import OutOfTime, watching
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.verify.causes import CAUSES
from arclp_kernels.verify.problem import NO_BOUND

_NO_TURNS = Turns(np.zeros((0, 0)), *np.zeros((3, 0)))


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
        #: Those whose rows of the result hold a basis of their own, to start from.
        self.has_basis = np.zeros(len(result), bool)
        #: Those that only a refined vertex can answer; see `arclp_kernels.verify.resolution`.
        self.needs_vertex = np.zeros(len(result), bool)
        #: Those that the simplex has given up on, or passed on.
        self.is_far = np.zeros(len(result), bool)
        #: See `Vertices.origin`, and the optima that it refers to beyond the known ones.
        self.origin = np.full(len(result), NONE, np.int32)
        self.found: Memory | None = None
        self.simplex_work = self.returns = 0
        self.later: Later | None = None
        self._turns = _NO_TURNS
        self._noise: Noise | None = None  # that `members` go without

    def task(self, options: Options) -> Task:
        """For a warm simplex."""
        result, is_noisy = self.result, self._noise is not None
        kept = result.x, result.row_duals, result.reduced_costs, result._statuses
        has_x, has_y, *others = (rows is not None for rows in kept)
        has_x |= result.row_activities is not None or self.later is not None
        return Task(
            self.members,
            self.has_point,
            self.has_basis,
            self.needs_vertex,
            self.answers,
            self.vertices,
            self._turns,
            [has_x or is_noisy, has_y or is_noisy, *others],
            options.tol,
            options.max_iterations,
            takes_any_optimum=options.method == "auto" and not options.wants_vertex,
        )

    def load(self, base: Base) -> Integers:
        """Make the kernels' arrays. Return the members whose numbers are valid and uncrossed."""
        problem, result = base.given, self.result
        count, (rows, columns) = len(result), problem.A.shape
        tables = {name: dense(problem, name, values) for name, values in self.stacks.items()}
        if problem.maximize and "c" in tables:
            tables["c"] = -tables["c"]
        if (later := base.later) is not None:
            costs = -later.costs if problem.maximize else later.costs.copy()
            self._turns = Turns(costs, np.empty(len(costs)), *np.empty((2, columns + rows)))
            self.later = later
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
            np.full(count, -np.inf),
            self.origin,
        )
        queue = np.empty(count, np.int32)
        regular, has_huge_bounds, has_tiny = list_regular(self.members, queue, self.needs_vertex)
        members, self._noise = self.members, base.noise
        if has_huge_bounds:
            tables |= {name: _without_huge(getattr(members, name)) for name in base.lp._fields[2:]}
        if has_tiny:
            values, c, noise = without_noise(base.lp, members.A_values, members.c)
            tables |= {
                name: new for name, new in (("A_values", values), ("c", c)) if name in tables
            }
            self._noise = base.noise if noise is None else noise.joined(base.noise)
        if has_huge_bounds or has_tiny:
            self.members = stacked(base.lp, members.offset, **tables)
        return queue[:regular]

    def withdraw_if_noise_matters(self, tol: float) -> None:
        """The single solver then looks closer."""
        if self._noise is None:
            return
        members, (outcome, x, y, _, objective, *_) = self.members, self.answers
        is_optimal, has_ray = outcome == IS_OPTIMAL, (outcome == IS_INFEASIBLE)[:, None]
        with np.errstate(all="ignore"):  # rows still to be solved hold anything
            size = np.minimum(np.abs(objective), np.abs(objective - members.offset))
            matters = self._noise.may_matter(
                np.where(has_ray, np.clip(0.0, members.col_lower, members.col_upper), x),
                np.where(is_optimal[:, None], y, 0.0),
                np.where(is_optimal, size, np.inf),
                cost_unit_of(members.c),
                tol,
            )
        outcome[matters] = UNSOLVED

    def name_route(self, queue: Integers, route: int) -> None:
        """A route that takes a member up later names it again."""
        assert self.result._route is not None
        self.result._route[queue] = route

    def keep_points(self, queue: Integers) -> None:
        """These members' answers only start a crossover."""
        self.has_point[queue], self.answers.outcome[queue] = True, UNSOLVED

    def unanswered(self, queue: Integers) -> Integers:
        return queue[self.answers.outcome[queue] >= UNSOLVED]

    def within(self, time_limit: float | None, together: int = 1) -> AbstractContextManager[None]:
        """Stop a kernel if no member ends within the time of `together` members.

        The others then get their own limit in the single solver.
        """
        return (
            contextlib.nullcontext() if time_limit is None else self._within(together * time_limit)
        )

    @contextlib.contextmanager
    def _within(self, seconds: float) -> Iterator[None]:
        outcome = self.answers.outcome
        mark = len(outcome), clock()

        def is_out_of_time() -> bool:
            nonlocal mark
            if (left := np.count_nonzero(outcome == UNSOLVED)) != mark[0]:
                mark = int(left), clock()
            return clock() - mark[1] > seconds

        with contextlib.suppress(OutOfTime), watching(is_out_of_time=is_out_of_time):
            yield


def _without_huge(bounds: Floats) -> Floats:
    return np.where(np.abs(bounds) >= NO_BOUND, np.copysign(np.inf, bounds), bounds)


def stacked(base: LinearProgram, offset: Floats, **changed: Floats) -> Members:
    """The changed tables, and one row from `base` for each other."""
    shared = base._asdict() | {"A_values": base.A.value}
    tables = [
        changed[name] if name in changed else shared[name][np.newaxis]
        for name in Members._fields[3:]
    ]
    return Members(base.A.start, base.A.index, offset, *tables)


def member_lp(members: Members, number: int) -> LinearProgram:
    values, c, *bounds = (table[min(number, len(table) - 1)] for table in members[3:])
    return LinearProgram(c, SparseColumns(members.start, members.index, values), *bounds)
