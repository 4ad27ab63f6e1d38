"""A simplex that lives from problem to problem, and starts each from the best optimum that it has.

That is often the last. But a loop that tries a change and takes it back, or members that scatter
around their base, would then pivot all the way back first. So it also weighs remembered optima:
see `arclp_kernels.batch.starts`.

It takes problems in two ways, which choose and load a start by the same routines. `take` solves and
verifies many members in one kernel call. `load` only sets one problem up, and the caller pivots.
"""

import functools
import operator
from typing import Any

import numpy as np

from arclp_fast import steering
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.reoptimize.pivoting import BOUNDS, NO_VALUES, Pivoting, Task
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine, Size
from arclp_kernels.arrays import (
    NO_BASIS,
    Bytes,
    Floats,
    Integers,
    LinearProgram,
    Record,
    Records,
    Statuses,
)
from arclp_kernels.batch.differences import (
    VARIABLE_PARTS,
    Differences,
    begin_differences,
    new_differences,
)
from arclp_kernels.batch.loading import keep_start, load_next, prepare_start
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.run import EARNED_BY_A_RETURN, LAST, RUN, Job, Starts
from arclp_kernels.batch.simplex import solve_by_simplex
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.verify.sums import sums_for

_NO_FAVOURITE = np.array([NONE], np.int32)
#: The number of the base's optimum, once `keep_base` has made it the only known one.
_BASE = 0
_NUMBERS = np.arange(steering.MOST_CANDIDATES + LAST + 1, dtype=np.int32)


class WarmSimplex:
    """For problems with the pattern of `lp`. Its engine has that problem, or its presolved form."""

    #: These exist once a run has begun.
    _pivoting: Pivoting
    _runs: Records  # its settings and state, as the kernels take them,
    _run: Record  # and that array's one record
    _widths: memory.Widths  # of its optima

    def __init__(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        self.engine, self.lp = engine, lp
        self._first_room = engine.room
        self._starts: Starts | None = None
        self._scratch: tuple[Any, ...] = ()
        self._differences: Differences | None = None
        self._found: Memory | None = None
        self._pivots = self._long_pivots = 0

    @classmethod
    def for_members(cls, pivoting: Pivoting) -> "WarmSimplex":
        layout: dict[str, Any] = {"capacity": pivoting.capacity, "scale": pivoting.scale}
        return cls(SimplexEngine(pivoting.lp, least_room=pivoting.room, **layout), pivoting.base)

    @property
    def is_reusable(self) -> bool:
        """More room puts refactorizations off, and so would change the answers of later runs."""
        return self.engine.room == self._first_room

    @property
    def found(self) -> Memory:
        """The optima that this run has remembered. The next run overwrites them."""
        assert self._starts is not None
        return memory.rows_of(self._starts.found, LAST + 1, self._run["found"])

    @property
    def returns(self) -> int:
        """How many members of this run have gone back to their favourites."""
        return int(self._run["returns"])

    @property
    def worth_keeping(self) -> Memory | None:
        """A copy of those that later runs should have."""
        earned = self._run["on_trust"] + EARNED_BY_A_RETURN * self.returns
        if self._run["found"] == LAST + 1 or earned == 0:
            return None
        return memory.copy_of(memory.rows_of(self.found, 0, earned))

    def begin(self, pivoting: Pivoting, members: int) -> None:
        """A run through about so many members. It does not depend on the runs before it."""
        base, varied, varies_matrix = pivoting.base, pivoting.varied, "A_values" in pivoting.varied
        if pivoting.scale is not None and base is not self.lp:
            self.engine.take_matrix(base, pivoting.scale)
            self.lp, self._scratch = base, ()
        if self._differences is None:
            rows, columns, entries = pivoting.capacity or Size.of(base)
            self._differences = new_differences(rows, columns, entries * varies_matrix)
        begin_differences(self._differences, base, varies_matrix)
        variables = len(base.c) + len(base.row_lower)
        known = pivoting.known or memory.new_memory(0, memory.widths(variables, 0))
        widths = self._widths = memory.widths_of(known)
        usual = _usual_count(widths) if pivoting.known else 0
        rows = min(max(pivoting.most_found or 0, usual), members) if pivoting.reuses_bases else 0
        found = self._room_for_optima(LAST + 1 + rows, widths)
        everyone, candidates = _NUMBERS[: len(known.optima)], pivoting.candidates
        self._pivoting = pivoting
        self._starts = Starts(
            base,
            _flags(varied),
            self._differences,
            known,
            everyone if candidates is None else candidates,
            found,
            _NUMBERS,
            pivoting.basis,
            pivoting.values,
            pivoting.weights,
        )
        on_trust = (members + pivoting.later_members) // steering.MEMBERS_PER_OPTIMUM
        self._runs = _new_run(
            varied,
            pivoting.reuses_bases,
            pivoting.moves_optima,
            pivoting.prefers_dual,
            pivoting.presolve is not None,
        ).copy()
        self._run = run = self._runs[0]
        least = pivoting.most_found is not None  # one shows whether its member comes back
        run["on_trust"] = pivoting.on_trust or min(
            max(on_trust, least), steering.MOST_OPTIMA_ON_TRUST
        )
        run["member_work"], run["known"] = pivoting.member_work, len(known.optima)
        run["most_by_use"] = max(pivoting.on_trust or 0, usual)
        if pivoting.cutoff is not None:
            run["is_probing"], run["cutoff"] = True, pivoting.cutoff

    def _room_for_optima(self, rows: int, widths: memory.Widths) -> Memory:
        """For the last one, and for those that this run may remember."""
        found = self._found
        if found is None or len(found.optima) < rows or memory.widths_of(found) != widths:
            self._found = found = memory.new_memory(rows, widths)
        return found if len(found.optima) == rows else memory.rows_of(found, 0, rows)

    def trim(self) -> None:
        """After a run, let go of more optima than a usual one has room for."""
        fitting = memory.rows_within(steering.BYTES_FOR_FOUND_OPTIMA, self._widths)
        if self._found is not None and len(self._found.optima) > LAST + 2 + fitting:
            self._found = None

    def take(
        self,
        task: Task,
        queue: Integers,
        budget: Budget,
        basis: Statuses = NO_BASIS,
        values: Floats = NO_VALUES,
    ) -> Integers:
        """Solve the members in `queue` until one runs out of credit. Return it and those after it.

        With a `basis`, the first starts there.
        """
        assert self._starts is not None
        run, starts, base = self._run, self._starts, self._pivoting.base
        if len(basis):
            starts, run["must_load_basis"] = starts._replace(basis=basis, values=values), True
        if not self._scratch:
            x, places = np.empty(len(base.c)), np.empty(len(base.A.index), np.int32)
            self._scratch = self._pivoting.own_presolve(), x, places, sums_for(base)
        steps = self.engine.most_steps if task.most_pivots is None else task.most_pivots
        run["tol"], run["keeps"], run["most_steps"] = task.tol, task.keeps, min(steps, UNLIMITED)
        run["may_trust_updates"], run["place"] = task.takes_any_optimum, 0
        run["has_limit"] = task.most_pivots is not None
        run["price"], run["most_credit"] = budget.price, budget.most_credit
        run["credit"], job = budget.credit, Job(*task[:7], *self._scratch)
        self.engine.call(solve_by_simplex, self._runs, starts, job, queue)
        served = int(run["place"]) - int(run["has_given_up"])
        budget.carry_over(float(run["credit"]), served)
        return queue[served:]

    def as_start(self, varied: frozenset[str], is_for_many: bool = False) -> Pivoting:
        """For problems that differ from `lp` in these parts. The present basis is the known one."""
        engine = self.engine
        entries = steering.FACTOR_GROWTH * engine.call(prepare_start, is_for_many)
        lengths = engine.snapshot_lengths(entries + 4 * engine.shape[0])
        known = memory.new_memory(1, memory.widths(sum(engine.shape), 0, lengths))
        engine.call(keep_start, known, self.lp, "c" in varied)
        return Pivoting(
            self.lp,
            varied,
            reuses_bases=True,
            known=known,
            room=engine.room,
            capacity=engine.capacity,
            scale=engine.units.copy(),
            weights=engine.edge_weights,
        )

    def keep_base(self) -> bool:
        """Make `lp` the base, and remember the engine's optimum of it. False if there is none."""
        if not self.engine.is_at_optimum:
            return False
        self.begin(self.as_start(BOUNDS | {"c"}, is_for_many=True), 0)
        self._run["varies_costs"] = self._run["varies_bounds"] = False  # until `load` sees it
        self._first_room = self.engine.room
        return True

    def load(self, lp: LinearProgram) -> None:
        """Get ready to run on `lp`, from the last basis or from the base's optimum."""
        engine, is_large = self.engine, len(lp.A.index) >= steering.LEAST_ENTRIES_TO_GO_BACK
        self._count_pivots()
        is_unfinished = not engine.is_at_optimum and has_same_vectors(lp, self.lp)
        if is_unfinished or not (self._starts is not None or (is_large and self.keep_base())):
            self.load_here(lp)
        elif self._load(lp, engine.is_at_optimum) == _BASE and self._has_long_runs():
            assert self._starts is not None
            if len(self._starts.weights) == 0 and not self._run["varies_costs"]:
                engine.weigh_edges()
                self._starts = self._starts._replace(weights=engine.edge_weights)

    def load_here(self, lp: LinearProgram) -> None:
        """From the last basis."""
        self.engine.reload(lp)
        self.lp = lp

    def reshape(self, lp: LinearProgram, columns_left: Integers, rows_left: Integers) -> bool:
        """Likewise after edits; see `SimplexEngine.reshape`. The next optimum becomes the base."""
        self._count_pivots()
        if not self.engine.reshape(lp, columns_left, rows_left):
            return False
        self._starts, self.lp = None, lp
        return True

    def move_to(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        """Go on in another engine, which has this problem."""
        self.engine, self.lp, self._first_room = engine, lp, engine.room
        self._starts = self._differences = None

    def load_at_base(self, lp: LinearProgram) -> None:
        """After `keep_base`. What follows then depends on no problem before this one."""
        if not self.is_reusable:
            self.engine = SimplexEngine(lp, least_room=self._first_room)
            self._run["restored"] = NONE
        self._load(lp, may_go_on=False)

    def load_with_basis(self, lp: LinearProgram, basis: Statuses) -> None:
        """The next optimum becomes the base."""
        is_there = self.engine.has_basis(basis)
        self._count_pivots()
        self._starts, self.lp = None, lp
        self.engine.reload(lp)
        if not is_there:
            self.engine.start_from_basis(basis)

    def _load(self, lp: LinearProgram, may_go_on: bool) -> int:
        assert self._starts is not None
        run, base = self._run, self._starts.base
        run["varies_costs"] |= lp.c is not base.c
        run["varies_bounds"] |= any(
            new is not old for new, old in zip(lp[2:], base[2:], strict=True)
        )
        run["has_last"] = may_go_on
        if not self.is_reusable:  # more room has come without the old factors
            run["restored"] = NONE
        start = self.engine.reload_by(
            load_next, lp, self._runs, self._starts, _NO_FAVOURITE, self.lp
        )
        self.lp = lp
        return int(start)

    def _count_pivots(self) -> None:
        pivots = self.engine.pivots
        self._pivots += pivots
        self._long_pivots += pivots * (pivots >= steering.LONG_RUN)

    def _has_long_runs(self) -> bool:
        """A pivot for each row is about four times the cost of exact weights."""
        least = max(steering.LONG_RUNS_SHARE * self._pivots, self.engine.shape[0])
        return self._long_pivots > least

    def _weigh_edges(self, is_primal: bool = False) -> None:
        if not self.engine.has_weights(is_primal):
            self.engine.call(prepare_start, False)
            self.engine.weigh_edges(is_primal)

    def weigh_after_growth(self, new_rows: int, new_columns: int) -> None:
        """New rows call for the dual method, and new columns for the primal one.

        Exact weights take a solve for each row or column, and must be repaid by the pivots so far
        and those that the new lines will take.
        """
        for axis, new in enumerate((new_rows, new_columns)):
            if new and self._pivots + new >= steering.PIVOTS_PER_WEIGHT * self.engine.shape[axis]:
                self._weigh_edges(is_primal=bool(axis))


def has_same_vectors(lp: LinearProgram, other: LinearProgram) -> bool:
    return lp.c is other.c and all(map(operator.is_, lp[2:], other[2:]))


@functools.cache
def _flags(varied: frozenset[str]) -> Bytes:
    return np.array([name in varied for name in VARIABLE_PARTS], np.uint8)


@functools.cache
def _new_run(varied: frozenset[str], *choices: bool) -> Records:
    runs = np.zeros(1, RUN)
    names = "reuses_bases", "moves_optima", "prefers_dual", "is_presolved"
    for name, choice in zip(names, choices, strict=True):
        runs[name] = choice
    runs["varies_matrix"] = "A_values" in varied
    runs["varies_costs"], runs["varies_bounds"] = "c" in varied, bool(varied & BOUNDS)
    runs["found"], runs["origin"], runs["restored"] = LAST + 1, NONE, NONE
    return runs


def _usual_count(widths: memory.Widths) -> int:
    fitting = memory.rows_within(steering.BYTES_FOR_FOUND_OPTIMA, widths)
    return min(max(fitting, 1), steering.MOST_CANDIDATES)
