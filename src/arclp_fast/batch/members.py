"""Solves one chunk of a batch: in kernels what can be, the rest one by one."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from arclp_fast.batch.assembly import empty_batch, put_answers, put_error, put_result
from arclp_fast.batch.base import solve_base
from arclp_fast.batch.lockstep import Lockstep, PresolvedLockstep, is_small, stacked
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.simplex import Pivoting, pivot_through
from arclp_fast.batch.stacks import Chunk, dense, size_of
from arclp_fast.batch.unmoved import BaseOptimum
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.problem import Problem, minimization
from arclp_fast.solving import driver
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.messages import crossed_bounds
from arclp_fast.solving.monitor import clock
from arclp_fast.solving.strategy import first_strategy, for_changing_costs
from arclp_fast.updates import updated
from arclp_kernels.arrays import NO_BASIS, Bytes, Floats, Integers, Statuses
from arclp_kernels.batch.lockstep import Settings
from arclp_kernels.batch.members import (
    IS_OPTIMAL,
    SEEMS_WITHOUT_OPTIMUM,
    UNSOLVED,
    Answers,
    Members,
    list_regular,
)
from arclp_kernels.batch.simplex import Vertices
from arclp_kernels.jit.interrupt import OutOfTime, poll, watching
from arclp_kernels.verify.causes import CAUSES

#: A member that needs more is hard, and better off with presolve and recovery.
_LOCKSTEP_ITERATIONS = 80
_TINY_ENTRIES = 2000
#: Taking each member's bounds through presolve and back pays if at most this share is left.
_WORTHWHILE_REDUCTION, _FAR_SMALLER = 0.85, 0.15
_NEARLY_ALL = 0.95
#: The simplex's work on a member after lockstep, for each variable and entry.
_WORK_AFTER_LOCKSTEP = 3000


class Batch:
    """What all members share. Each thread that solves chunks keeps its own analysis and factor.

    With `pivoting`, members go to the simplex methods without any interior iteration.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        keep: frozenset[str],
        pivoting: Pivoting | None = None,
    ) -> None:
        self.problem, self.options, self.keep = problem, options._replace(threads=1), keep
        self.pivoting, self.base = pivoting, minimization(problem)
        self._local, self._base_optimum = threading.local(), BaseOptimum(problem, self.options)
        # A tiny single solve is mostly Python: threads do better to take turns at the GIL.
        is_tiny = problem.A.nnz < _TINY_ENTRIES
        self._single_solves = threading.Lock() if is_tiny else contextlib.nullcontext()
        self._caches: list[SolveCache] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.problem, self.options, self.keep, self.pivoting)

    def close(self) -> None:
        for cache in self._caches:
            cache.close()

    @property
    def suits_kernels(self) -> bool:
        options = self.options
        return (
            options.method in ("arc", "simplex")
            and options.backend in ("auto", "native")
            and not (options.verbose or options.callback)
            and 0 not in (options.max_iterations, options.time_limit)
        )

    @property
    def suits_lockstep(self) -> bool:
        is_arc = self.suits_kernels and self.options.method == "arc"
        return is_arc and is_small(self.base) and not self._presolves_away

    @property
    def _presolves_away(self) -> bool:
        """Whether each member's own presolve would gain more than lanes do."""
        return self.problem.A.nnz >= _TINY_ENTRIES and 0 < self._own_share < _FAR_SMALLER

    @functools.cached_property
    def _own_share(self) -> float:
        """The entries that the base's own presolve leaves, over those that a shared one does."""
        if not self.options.presolve or crossed_bounds(self.problem):
            return 1.0
        own = presolve(self.base, Rules.ALL)
        if own.dual_ray is not None or own.primal_ray is not None:
            return 0.0
        if (left := len(own.lp.A.index)) == self.problem.A.nnz:
            return 1.0
        return left / max(len(presolve(self.base, Rules.COST_FREE).lp.A.index), 1)

    def solve_chunk(self, chunk: Chunk) -> BatchResult:
        part, left, _ = self.try_kernels(chunk, self.pivoting)
        self.finish(chunk, part, left)
        return part

    def try_kernels(self, chunk: Chunk, pivoting: Pivoting | None) -> tuple[BatchResult, Any, int]:
        """The chunk's result so far, the members that it lacks, and the simplex's work."""
        count, options, work = size_of(chunk), self.options, 0
        part = empty_batch(count, self.problem, self.keep, options.wants_vertex)
        is_like_base = not (options.wants_vertex or {"c", "A_values"} & chunk.keys())
        tries_base = is_like_base and self.suits_kernels
        if pivoting is None and not (tries_base or self.suits_lockstep):
            return part, np.arange(count), work
        members, queue = self._members(chunk)
        answers, vertices = self._answers(part)
        if tries_base:
            queue = self._base_optimum.answer(members, queue, answers)
        # Lockstep reports its members together, and limits their iterations anyway.
        with self._within_time_limit(answers.outcome, count if pivoting is None else 1):
            if pivoting is not None:
                work = pivot_through(
                    self.base, pivoting, options, members, queue, answers, vertices
                )
            elif self.suits_lockstep:
                self._solve_in_lockstep(chunk, members, queue, answers, vertices)
        put_answers(part, answers, vertices.causes, self.keep, self.problem.maximize)
        return part, np.flatnonzero(answers.outcome >= UNSOLVED), work

    def finish(self, chunk: Chunk, part: BatchResult, left: Integers) -> None:
        with self._single_solves if len(left) else contextlib.nullcontext():
            for number in left.tolist():
                poll()
                self._solve_alone(chunk, number, part)

    def _members(self, chunk: Chunk) -> tuple[Members, Integers]:
        """As minimizations, and those of them that kernels can take."""
        sense, count = -1.0 if self.problem.maximize else 1.0, size_of(chunk)
        tables = {name: dense(rows) for name, rows in chunk.items()}
        if self.problem.maximize and "c" in chunk:
            np.negative(tables["c"], out=tables["c"])
        members = stacked(self.base, np.full(count, sense * self.problem.offset), **tables)
        queue = np.empty(count, np.int32)
        return members, queue[: list_regular(members, queue)]

    def _answers(self, part: BatchResult) -> tuple[Answers, Vertices]:
        """The arrays of `part`, and scratch for what it does not keep."""
        count, (rows, columns) = len(part), self.problem.A.shape

        def kept_or_new(kept: Floats | None, length: int) -> Floats:
            return np.empty((count, length)) if kept is None else kept

        x, z = kept_or_new(part.x, columns), kept_or_new(part.reduced_costs, columns)
        outcome, y = np.full(count, UNSOLVED, np.uint8), kept_or_new(part.row_duals, rows)
        basis = np.empty((1, columns + rows), np.int8) if part._statuses is None else part._statuses
        pivots = np.zeros(count, np.int32) if part.pivots is None else part.pivots
        answers = Answers(outcome, x, y, z, part.objective, part.iterations, np.full(count, np.inf))
        return answers, Vertices(basis, pivots, np.zeros((count, 2), CAUSES))

    @contextlib.contextmanager
    def _within_time_limit(self, outcome: Bytes, together: int) -> Iterator[None]:
        """Kernels are stopped if no member ends in time. The rest then get their own limit."""
        limit, mark = self.options.time_limit, (len(outcome), clock())

        def is_out_of_time() -> bool:
            nonlocal mark
            if (left := np.count_nonzero(outcome == UNSOLVED)) != mark[0]:
                mark = int(left), clock()
            return limit is not None and clock() - mark[1] > together * limit

        watched = None if limit is None else is_out_of_time
        with contextlib.suppress(OutOfTime), watching(is_out_of_time=watched):
            yield

    def _solve_in_lockstep(
        self, chunk: Chunk, members: Members, queue: Integers, answers: Answers, vertices: Vertices
    ) -> None:
        """The simplex then finds the certificates, and the vertices if they are wanted."""
        if not hasattr(self._local, "lockstep"):
            self._local.lockstep = self._new_lockstep(set(chunk))
        outcome, wants_vertex = answers.outcome, self.options.wants_vertex
        # A member counts as solved only once the simplex has had its say, whatever ends this call.
        interior = answers._replace(outcome=outcome.copy()) if wants_vertex else answers
        self._local.lockstep.solve(members, queue, interior)
        if not wants_vertex:
            queue = queue[outcome[queue] == SEEMS_WITHOUT_OPTIMUM]
        size = self.problem.A.nnz + sum(self.problem.A.shape) + 1000
        has_point = interior.outcome == IS_OPTIMAL
        is_near_base = "A_values" not in chunk and not has_point[queue].all()
        pivoting = Pivoting(
            self._basis if is_near_base else NO_BASIS, False, _WORK_AFTER_LOCKSTEP * size
        )
        try:
            pivot_through(
                self.base, pivoting, self.options, members, queue, answers, vertices, has_point
            )
        finally:
            if not wants_vertex:
                outcome[queue[outcome[queue] == IS_OPTIMAL]] = UNSOLVED

    @functools.cached_property
    def _basis(self) -> Statuses:
        """Of the base problem's optimum, or else of any feasible point."""
        basis = solve_base(self.problem, self.options).basis
        return basis if len(basis) else solve_base(updated(self.problem, c=0.0), self.options).basis

    def _new_lockstep(self, varied: set[str]) -> Lockstep | PresolvedLockstep:
        options, base = self.options, self.base
        limit = int(min(options.max_iterations or _LOCKSTEP_ITERATIONS, _LOCKSTEP_ITERATIONS))
        settings = Settings(options.tol, first_strategy(options).numerics.delta, limit)
        if "A_values" not in varied and options.presolve and not crossed_bounds(self.problem):
            with_bounds = varied != {"c"}
            reduction = presolve(base, Rules.BOUND_FREE if with_bounds else Rules.COST_FREE)
            if isinstance(reduction, Reduction) and reduction.dual_ray is None:
                left = len(reduction.lp.c) + len(reduction.lp.row_lower)
                if not with_bounds or left <= _WORTHWHILE_REDUCTION * sum(self.problem.A.shape):
                    return PresolvedLockstep(base, reduction, with_bounds, settings)
        return Lockstep(base, settings)

    def _solve_alone(self, chunk: Chunk, number: int, part: BatchResult) -> None:
        changes = {name: rows[number : number + 1] for name, rows in chunk.items()}
        try:
            problem = updated(self.problem, **changes)
        except ValueError as error:
            put_error(part, range(number, number + 1), str(error))
            return
        if not hasattr(self._local, "cache"):
            self._local.cache = SolveCache()
            self._caches.append(self._local.cache)
        strategy = first_strategy(self.options)
        if chunk.keys() == {"c"} and self._suits_shared_presolve(problem.c):
            strategy = for_changing_costs(strategy)
        result = driver.run(problem, self.options, strategy, self._local.cache)
        put_result(part, number, result, self.keep)

    def _suits_shared_presolve(self, c: Floats) -> bool:
        """Its own would gain most from costs that have become zero."""
        new_zeros = int(np.count_nonzero(self.problem.c) - np.count_nonzero(c))
        return new_zeros <= (1 - _NEARLY_ALL) * len(c) and self._own_share >= _NEARLY_ALL
