"""Solves one chunk of a batch: in lockstep what can be, the rest one by one."""

import threading
from typing import Any

import numpy as np

from arclp_fast import driver
from arclp_fast.attempt import Workshop
from arclp_fast.batch.lockstep import Lockstep
from arclp_fast.batch.result import BatchResult, empty_batch, put_error, put_result
from arclp_fast.ipm.structure import FAR_BOUND, Structure, take_census
from arclp_fast.options import Options
from arclp_fast.problem import Problem, minimization
from arclp_fast.result import Status
from arclp_fast.solver import updated
from arclp_fast.strategy import first_strategy, for_changing_costs
from arclp_kernels.arrays import Bytes, Floats, Integers, LinearProgram
from arclp_kernels.batch.lockstep import Answers, Settings
from arclp_kernels.batch.members import Members, member, triage

#: The changed vectors of some members, by keyword.
Chunk = dict[str, Floats]

#: Past this many numbers a problem, a block leaves the cache and lockstep no longer pays.
_LOCKSTEP_SIZE = 400_000
#: A member that needs more is hard, and better off with presolve and recovery.
_LOCKSTEP_ITERATIONS = 80
_REMEMBERED_STRUCTURES = 8


class Batch:
    """What all members share. Each thread that solves chunks keeps its own analysis and factor."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options._replace(threads=1)
        self._local = threading.local()
        self._workshops: list[Workshop] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.problem, self.options)

    def close(self) -> None:
        for workshop in self._workshops:
            workshop.close()

    def solve_chunk(self, chunk: Chunk) -> BatchResult:
        count = len(next(iter(chunk.values())))
        part = empty_batch(count, *self.problem.A.shape)
        if self.suits_lockstep():
            self._solve_in_lockstep(chunk, part)
        for number in np.flatnonzero(part.iterations == 0).tolist():
            self._solve_alone(chunk, number, part)
        return part

    def suits_lockstep(self) -> bool:
        options, A = self.options, self.problem.A
        return (
            options.method == "arc"
            and options.backend in ("auto", "native")
            and not (options.verbose or options.callback or options.time_limit is not None)
            and options.max_iterations > 0
            and _numbers(A.nnz, sum(A.shape), 0) <= _LOCKSTEP_SIZE
        )

    def _solve_in_lockstep(self, chunk: Chunk, part: BatchResult) -> None:
        sense, options = -1.0 if self.problem.maximize else 1.0, self.options
        members = self._members(chunk, sense)
        distinct = max(len(bounds) for bounds in members[4:])
        kinds = np.empty((distinct, sum(self.problem.A.shape)), np.uint8)
        regular = np.empty(len(part), np.uint8)
        triage(members, FAR_BOUND, kinds, regular)
        limit = int(min(options.max_iterations, _LOCKSTEP_ITERATIONS))
        delta = first_strategy(options).delta
        settings = Settings(sense * self.problem.offset, options.tol, delta, limit)
        answers = Answers(
            part.x, part.row_duals, part.reduced_costs, part.objective, part.iterations
        )
        for kind, queue in _groups(kinds, regular):
            if lockstep := self._lockstep_for(kind, member(members, int(queue[0]))):
                lockstep.solve(settings, members, queue, answers)
        part.status.fill(Status.optimal)
        if self.problem.maximize:
            for values in (part.objective, part.row_duals, part.reduced_costs):
                with np.errstate(invalid="ignore"):  # rows still to be solved hold anything
                    np.subtract(0.0, values, out=values)

    def _members(self, chunk: Chunk, sense: float) -> Members:
        """Copies, which kernels may change."""
        problem = self.problem
        shared = {**vars(problem), "A_values": problem.A.data}
        tables = [
            np.array(chunk.get(name, shared[name]), np.float64, order="C", ndmin=2)
            for name in Members._fields[2:]
        ]
        members = Members(*minimization(problem).A[:2], *tables)
        np.multiply(members.c, sense, out=members.c)
        return members

    def _lockstep_for(self, kind: bytes, lp: LinearProgram) -> Lockstep | None:
        known = vars(self._local).setdefault("locksteps", {})
        if kind not in known:
            if len(known) == _REMEMBERED_STRUCTURES:
                del known[next(iter(known))]
            structure = Structure(lp, take_census(lp), "native", zero_share=0.0)
            size = _numbers(len(lp.A.index), len(kind), structure.factor_entries)
            is_small = size <= _LOCKSTEP_SIZE
            known[kind] = Lockstep(structure, minimization(self.problem)) if is_small else None
        return known[kind]

    def _solve_alone(self, chunk: Chunk, number: int, part: BatchResult) -> None:
        try:
            problem = updated(self.problem, **{name: rows[number] for name, rows in chunk.items()})
        except ValueError as error:
            put_error(part, range(number, number + 1), str(error))
            return
        if not hasattr(self._local, "workshop"):
            self._local.workshop = Workshop()
            self._workshops.append(self._local.workshop)
        strategy = first_strategy(self.options)
        if "c" in chunk and not self.suits_lockstep():
            strategy = for_changing_costs(strategy)
        put_result(part, number, driver.run(problem, self.options, strategy, self._local.workshop))


def _numbers(entries: int, variables: int, factor_entries: float) -> float:
    """About how many floats the iteration keeps for one problem."""
    return 3 * entries + 20 * variables + factor_entries


def _groups(kinds: Bytes, regular: Bytes) -> list[tuple[bytes, Integers]]:
    """The regular members, grouped by which of their bounds exist."""
    queue = np.flatnonzero(regular).astype(np.int32)
    if len(queue) == 0:
        return []
    kinds = kinds[queue] if len(kinds) > 1 else kinds
    if (kinds == kinds[0]).all():
        return [(kinds[0].tobytes(), queue)]
    distinct, group = np.unique(kinds.view(f"V{kinds.shape[1]}").ravel(), return_inverse=True)
    return [(kind.tobytes(), queue[group == number]) for number, kind in enumerate(distinct)]
