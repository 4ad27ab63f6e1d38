"""Solves one chunk of a batch: in lockstep what can be, the rest one by one."""

import contextlib
import threading
from typing import Any

import numpy as np

from arclp_fast.batch.lockstep import Lockstep, PresolvedLockstep, is_small, stacked
from arclp_fast.batch.result import BatchResult, empty_batch, put_error, put_result
from arclp_fast.options import Options
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.problem import Problem, minimization
from arclp_fast.result import Status
from arclp_fast.solver import updated
from arclp_fast.solving import driver
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.messages import crossed_bounds
from arclp_fast.solving.strategy import first_strategy, for_changing_costs
from arclp_kernels.arrays import Floats
from arclp_kernels.batch.lockstep import Settings
from arclp_kernels.batch.members import Answers
from arclp_kernels.jit.interrupt import poll

#: The changed vectors of some members, by keyword.
Chunk = dict[str, Floats]

#: A member that needs more is hard, and better off with presolve and recovery.
_LOCKSTEP_ITERATIONS = 80
_TINY_ENTRIES = 2000


class Batch:
    """What all members share. Each thread that solves chunks keeps its own analysis and factor."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options._replace(threads=1)
        self._base = minimization(problem)
        self._local = threading.local()
        # A tiny single solve is mostly Python: threads do better to take turns at the GIL.
        is_tiny = problem.A.nnz < _TINY_ENTRIES
        self._single_solves = threading.Lock() if is_tiny else contextlib.nullcontext()
        self._caches: list[SolveCache] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.problem, self.options)

    def close(self) -> None:
        for cache in self._caches:
            cache.close()

    def solve_chunk(self, chunk: Chunk) -> BatchResult:
        part = empty_batch(len(next(iter(chunk.values()))), *self.problem.A.shape)
        if self._suits_lockstep():
            self._solve_in_lockstep(chunk, part)
        left = np.flatnonzero(part.iterations == 0).tolist()
        with self._single_solves if left else contextlib.nullcontext():
            for number in left:
                poll()
                self._solve_alone(chunk, number, part)
        return part

    def _suits_lockstep(self) -> bool:
        options = self.options
        return (
            options.method == "arc"
            and options.backend in ("auto", "native")
            and not (options.verbose or options.callback or options.time_limit is not None)
            and options.max_iterations != 0
            and not options.wants_vertex
            and is_small(self._base)
        )

    def _solve_in_lockstep(self, chunk: Chunk, part: BatchResult) -> None:
        maximize, offset = self.problem.maximize, self.problem.offset
        members = stacked(self._base, np.full(len(part), -offset if maximize else offset), **chunk)
        if maximize and "c" in chunk:
            np.negative(members.c, out=members.c)
        if not hasattr(self._local, "lockstep"):
            self._local.lockstep = self._new_lockstep(costs_alone=chunk.keys() == {"c"})
        answers = Answers(
            part.x, part.row_duals, part.reduced_costs, part.objective, part.iterations
        )
        self._local.lockstep.solve(members, answers)
        part.status.fill(Status.optimal)
        if maximize:
            with np.errstate(invalid="ignore"):  # rows still to be solved hold anything
                for values in (part.objective, part.row_duals, part.reduced_costs):
                    np.subtract(0.0, values, out=values)

    def _new_lockstep(self, costs_alone: bool) -> Lockstep | PresolvedLockstep:
        options = self.options
        limit = int(min(options.max_iterations or _LOCKSTEP_ITERATIONS, _LOCKSTEP_ITERATIONS))
        settings = Settings(options.tol, first_strategy(options).numerics.delta, limit)
        if costs_alone and options.presolve and not crossed_bounds(self.problem):
            reduction = presolve(self._base, Rules.COST_FREE)
            if isinstance(reduction, Reduction) and reduction.dual_ray is None:
                return PresolvedLockstep(reduction, settings)
        return Lockstep(self._base, settings)

    def _solve_alone(self, chunk: Chunk, number: int, part: BatchResult) -> None:
        try:
            problem = updated(self.problem, **{name: rows[number] for name, rows in chunk.items()})
        except ValueError as error:
            put_error(part, range(number, number + 1), str(error))
            return
        if not hasattr(self._local, "cache"):
            self._local.cache = SolveCache()
            self._caches.append(self._local.cache)
        strategy = first_strategy(self.options)
        if "c" in chunk:
            strategy = for_changing_costs(strategy)
        put_result(part, number, driver.run(problem, self.options, strategy, self._local.cache))
