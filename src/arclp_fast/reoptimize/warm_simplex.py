"""A simplex that lives from problem to problem, and starts each from the best optimum that it has.

That is often the last. But a loop that tries a change and takes it back, or members that scatter
around their base, would then pivot all the way back first. So it also weighs remembered optima:
see `arclp_kernels.batch.starts`.

It takes problems in two ways, which choose and load a start by the same routines. `take` solves and
verifies many members in one kernel call. `load` only sets one problem up, and the caller pivots.
"""

from typing import Any

import numpy as np

from arclp_fast import steering
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.reoptimize.pivoting import BOUNDS, NO_VALUES, Pivoting, Task
from arclp_fast.simplex import memory
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_kernels.arrays import (
    NO_BASIS,
    Floats,
    Integers,
    LinearProgram,
    Record,
    Records,
    Statuses,
)
from arclp_kernels.batch.differences import VARIABLE_PARTS, Differences, new_differences
from arclp_kernels.batch.loading import keep_optimum, load_next
from arclp_kernels.batch.memory import Memory
from arclp_kernels.batch.run import LAST, RUN, Job, Starts
from arclp_kernels.batch.simplex import solve_by_simplex
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.verify.sums import sums_for

_NO_FAVOURITE = np.array([NONE], np.int32)
#: The number of the base's optimum, once `keep_base` has made it the only known one.
_BASE = 0


class WarmSimplex:
    """For problems with the pattern of `lp`. Its engine has that problem, or its presolved form."""

    #: These exist once a run has begun.
    _pivoting: Pivoting
    _runs: Records  # its settings and state, as the kernels take them,
    _run: Record  # and that array's one record
    _differences: Differences
    _numbers: Integers
    _found: Memory

    def __init__(self, engine: SimplexEngine, lp: LinearProgram) -> None:
        self.engine, self.lp = engine, lp
        self._first_room = engine.room
        self._starts: Starts | None = None
        self._scratch: tuple[Any, ...] = ()
        self._weights: Floats | None = None  # of the dual steepest edge, at the base's optimum
        self._pivots = self._long_pivots = 0

    @classmethod
    def for_members(cls, pivoting: Pivoting) -> "WarmSimplex":
        return cls(SimplexEngine(pivoting.lp, least_room=pivoting.room), pivoting.base)

    @property
    def is_reusable(self) -> bool:
        """More room puts refactorizations off, and so would change the answers of later runs."""
        return self.engine.room == self._first_room

    @property
    def found(self) -> Memory:
        """The optima that this run has remembered. The next run overwrites them."""
        assert self._starts is not None
        return memory.rows_of(self._starts.found, LAST + 1, self._run["found"])

    def begin(self, pivoting: Pivoting, members: int) -> None:
        """A run through about so many members. It does not depend on the runs before it."""
        base, varied = pivoting.base, pivoting.varied
        if self._starts is None:
            self._differences = new_differences(base, "A_values" in varied)
            self._numbers = np.arange(steering.MOST_CANDIDATES + LAST + 1, dtype=np.int32)
            variables = len(base.c) + len(base.row_lower)
            self._found = memory.new_memory(LAST + 1, memory.widths(variables, 0))
        found = self._room_for_optima(pivoting, members)
        known = pivoting.known or memory.rows_of(found, 0, 0)
        everyone, candidates = self._numbers[: len(known.optima)], pivoting.candidates
        self._pivoting = pivoting
        self._starts = Starts(
            base,
            np.array([name in varied for name in VARIABLE_PARTS], np.uint8),
            self._differences,
            known,
            everyone if candidates is None else candidates,
            found,
            self._numbers,
            pivoting.basis,
            pivoting.values,
        )
        self._runs = np.zeros(1, RUN)
        self._run = run = self._runs[0]
        on_trust = (members + pivoting.later_members) // steering.MEMBERS_PER_OPTIMUM
        run["on_trust"] = pivoting.most_found or min(on_trust, steering.MOST_OPTIMA_ON_TRUST)
        for name in ("reuses_bases", "moves_optima", "prefers_dual", "member_work"):
            run[name] = getattr(pivoting, name)
        run["is_presolved"] = pivoting.presolve is not None
        run["varies_matrix"] = "A_values" in varied
        run["varies_costs"], run["varies_bounds"] = "c" in varied, bool(varied & BOUNDS)
        run["known"], run["found"] = len(known.optima), LAST + 1
        run["origin"] = run["restored"] = NONE

    def _room_for_optima(self, pivoting: Pivoting, members: int) -> Memory:
        """For the last one, and for those that this run may remember."""
        if pivoting.known is None:
            return memory.rows_of(self._found, 0, LAST + 1)
        widths = memory.widths_of(pivoting.known)
        rows = LAST + 1 + min(pivoting.most_found or _usual_count(pivoting.known), members)
        if len(self._found.optima) < rows or memory.widths_of(self._found) != widths:
            self._found = memory.new_memory(rows, widths)
        return memory.rows_of(self._found, 0, rows)

    def trim(self) -> None:
        """After a run, let go of more optima than a usual one writes."""
        fitting = memory.rows_within(steering.BYTES_FOR_FOUND_OPTIMA, self._found)
        if self._starts is not None and self._run["found"] > LAST + 2 + fitting:
            self._found = memory.new_memory(LAST + 1, memory.widths_of(self._found))
            self._starts = self._starts._replace(found=self._found)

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
        run["price"], run["most_credit"] = budget.price, budget.most_credit
        run["credit"], job = budget.credit, Job(*task[:5], *self._scratch)
        self.engine.call(solve_by_simplex, self._runs, starts, job, queue)
        served = int(run["place"]) - int(run["has_given_up"])
        budget.carry_over(float(run["credit"]), served)
        return queue[served:]

    def keep_base(self) -> bool:
        """Make `lp` the base, and remember the engine's optimum of it. False if there is none."""
        engine = self.engine
        if not engine.is_at_optimum:
            return False
        known = memory.new_memory(1, memory.widths(sum(engine.shape), 0, engine.snapshot_lengths()))
        if not engine.call(keep_optimum, known, self.lp):
            return False
        self.begin(Pivoting(self.lp, BOUNDS | {"c"}, reuses_bases=True, known=known), 0)
        self._run["varies_costs"] = self._run["varies_bounds"] = False  # until `load` sees it
        self._first_room, self._weights = engine.room, None
        return True

    def load(self, lp: LinearProgram) -> None:
        """Get ready to run on `lp`, from the last basis or from the base's optimum."""
        engine, is_large = self.engine, len(lp.A.index) >= steering.LEAST_ENTRIES_TO_GO_BACK
        if self._starts is not None:
            self._pivots += engine.pivots
            self._long_pivots += engine.pivots * (engine.pivots >= steering.LONG_RUN)
        elif not (is_large and self.keep_base()):
            engine.reload(lp)
            self.lp = lp
            return
        if self._load(lp, engine.is_at_optimum) == _BASE:
            if self._weights is None and not self._run["varies_costs"] and self._has_long_runs():
                self._weights = engine.exact_edge_weights()
            engine.take_edge_weights(self._weights)

    def load_at_base(self, lp: LinearProgram) -> None:
        """After `keep_base`. What follows then depends on no problem before this one."""
        if not self.is_reusable:
            self.engine = SimplexEngine(lp, least_room=self._first_room)
            self._run["restored"] = NONE
        self._load(lp, may_go_on=False)

    def load_with_basis(self, lp: LinearProgram, basis: Statuses) -> None:
        """The next optimum becomes the base."""
        self._starts, self.lp = None, lp
        self.engine.reload(lp)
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

    def _has_long_runs(self) -> bool:
        """A pivot for each row is about four times the cost of exact weights."""
        least = max(steering.LONG_RUNS_SHARE * self._pivots, self.engine.shape[0])
        return self._long_pivots > least


def _usual_count(like: Memory) -> int:
    fitting = memory.rows_within(steering.BYTES_FOR_FOUND_OPTIMA, like)
    return min(max(fitting, 1), steering.MOST_CANDIDATES)
