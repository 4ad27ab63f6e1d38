"""The interior method on one member at a time, with the analysis and the path of the base."""

import contextlib
from typing import NamedTuple

import numpy as np

from arclp_fast.ipm.engine import Engine, Numerics
from arclp_fast.ipm.path import follow_path
from arclp_fast.ipm.structure import Structure
from arclp_fast.linalg.library import BackendError
from arclp_fast.options import Options
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.arrays import NO_BASIS, Floats, Integers, LinearProgram, SparseColumns
from arclp_kernels.batch.members import (
    IS_OPTIMAL,
    SEEMS_WITHOUT_OPTIMUM,
    Answers,
    Members,
    record_optimal,
)
from arclp_kernels.ipm.progress import CONVERGED, SEEMS_INFEASIBLE, SEEMS_UNBOUNDED
from arclp_kernels.ipm.warm import Path
from arclp_kernels.verify.sums import new_sums

#: A member that needs more is hard, and better off with its own presolve and recovery.
_MOST_ITERATIONS = 80


class Variant(NamedTuple):
    """The base, or what a presolve has left of it."""

    lp: LinearProgram
    offset: float
    keeps_matrix: bool  # in all members


def iteration_limit(options: Options) -> int:
    return int(min(options.max_iterations or _MOST_ITERATIONS, _MOST_ITERATIONS))


def _monitor(options: Options) -> Monitor:
    """A time limit is left to the chunk, so that no path depends on the clock."""
    return Monitor(Options(max_iterations=iteration_limit(options)), False)


def base_path(engine: Engine, base: Variant, options: Options) -> Path:
    engine.load(base.lp, base.offset, Numerics(), options.tol, base.lp.c)
    with np.errstate(all="ignore"):
        return follow_path(engine, engine.structure.arc_rule(), _monitor(options))


class InTurn:
    """For members that are too large or too dense for lanes."""

    def __init__(self, engine: Engine, path: Path, options: Options) -> None:
        self._engine, self._path, self._options = engine, path, options

    def solve(self, members: Members, queue: Integers, answers: Answers, tol: float) -> None:
        """A member that fails in any way is left as it was."""
        for place in range(len(queue)):
            with contextlib.suppress(BackendError, MemoryError), np.errstate(all="ignore"):
                self._solve(members, queue[place : place + 1], answers, tol)

    def close(self) -> None:
        self._engine.close()

    def _solve(self, members: Members, one: Integers, answers: Answers, tol: float) -> None:
        engine, monitor, number = self._engine, _monitor(self._options), int(one[0])
        lp, rule = _member(members, number), engine.structure.arc_rule()
        engine.load(lp, members.offset[number], Numerics(), tol, lp.c)
        for signals in engine.run_near(self._path, rule, monitor):
            if signals == CONVERGED:
                answers.x[number], answers.y[number] = engine.unscaled(engine.point)
                record_optimal(members, one, tol, NO_BASIS, answers, new_sums(len(lp.row_lower)))
            elif signals & (SEEMS_INFEASIBLE | SEEMS_UNBOUNDED):
                answers.outcome[number] = SEEMS_WITHOUT_OPTIMUM
            if signals > CONVERGED or answers.outcome[number] == IS_OPTIMAL:
                break
        answers.iterations[number] = len(monitor.history)


def in_turn(layout: LinearProgram, base: Variant, options: Options) -> InTurn | None:
    """None if members would not share the base's scaling, or if the factorization fails."""
    if not base.keeps_matrix:
        return None
    with contextlib.suppress(BackendError, MemoryError), contextlib.ExitStack() as on_failure:
        engine = Engine(Structure(layout, options.backend, threads=1), 1)
        on_failure.callback(engine.close)
        solver = InTurn(engine, base_path(engine, base, options), options)
        on_failure.pop_all()
        return solver
    return None


def _member(members: Members, number: int) -> LinearProgram:
    def row(table: Floats) -> Floats:
        return table[min(number, len(table) - 1)]  # type: ignore[no-any-return]

    A = SparseColumns(members.start, members.index, row(members.A_values))
    return LinearProgram(row(members.c), A, *map(row, members[-4:]))
