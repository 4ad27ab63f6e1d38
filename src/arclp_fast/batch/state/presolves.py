"""The presolves that members share for the middle of the face. Each takes the first that fits it.

The *full* one uses the base's own numbers, and serves members that keep its premises. The *general*
one holds for any costs and most bounds, but removes less. Last comes the problem as given.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arclp_fast.batch.state.members import member_lp, stacked
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.reoptimize.pivoting import BOUNDS
from arclp_kernels.arrays import AT_LOWER, NO_BASIS, Integers, LinearProgram, Records
from arclp_kernels.batch import premises
from arclp_kernels.batch.members import IS_OPTIMAL, UNSOLVED, Answers, Members
from arclp_kernels.batch.presolved import Replay, reduce_members, restore_answers
from arclp_kernels.presolve.model import ABSORB, DROP, FIX, UNPINNED, Model
from arclp_kernels.presolve.point import POINT
from arclp_kernels.verify.sums import sums_for

#: The premises of these rules are the signs of single costs. The others compare costs.
_BY_SIGNS = Rules.ALL & ~(Rules.DOMINATED_COLUMNS | Rules.DUPLICATE_COLUMNS)
#: Rows are often redundant only just, and then no longer with other bounds.
_FRAGILE = Rules.REDUNDANT_ROWS | Rules.IMPLIED_ROWS
#: Postsolve can enlarge errors, so a reduced problem gets this share of the tolerance.
_SHARE_OF_TOLERANCE = 0.5


class Presolve(NamedTuple):
    lp: LinearProgram  # what it leaves of the base
    reduction: Reduction | None = None  # None for the problem as given
    premises: Records = np.empty(0, premises.PREMISE)  # of a full one's steps


class Reduced(NamedTuple):
    """Members after a presolve. Their numbers in the chunk stay the same."""

    members: Members
    answers: Answers
    queue: Integers  # those that it fits
    unfit: Integers
    #: Takes these members' answers back and verifies them. Returns those that this has refused.
    restore: Callable[[Integers], Integers]


class Reducer:
    """Takes members through one presolve and back. Each thread needs its own."""

    def __init__(self, presolve: Presolve, varied: frozenset[str], tol: float) -> None:
        self._lp, self._tol, self._replay = presolve.lp, tol, None
        #: For the answers to the reduced members.
        self.tol = tol if presolve.reduction is None else _SHARE_OF_TOLERANCE * tol
        if presolve.reduction is not None:
            # Each member's numbers are written into the model.
            model = Model(*(part.copy() for part in presolve.reduction.model))
            self._replay = Replay(model, presolve.premises, "c" in varied, bool(varied & BOUNDS))

    def reduce(self, members: Members, queue: Integers, answers: Answers) -> Reduced:
        count, replay, lp = len(members.offset), self._replay, self._lp
        if replay is None:
            return Reduced(members, answers, queue, queue[:0], lambda some: some[:0])
        columns, rows, lines = len(lp.c), len(lp.row_lower), len(replay.model.lines)
        names = ("c",) * (len(members.c) > 1) + lp._fields[2:] * replay.with_bounds
        tables = {name: np.empty((count, len(getattr(lp, name)))) for name in names}
        # Costs that all members share are written into the one row.
        reduced = stacked(lp._replace(c=lp.c.copy()), np.empty(count), **tables)
        served = reduce_members(replay, members, queue := queue.copy(), reduced)
        x, z = np.empty((2, count, columns))
        outcome, iterations = np.full(count, UNSOLVED, np.uint8), np.zeros(count, np.int32)
        y, ceiling = np.empty((count, rows)), np.full(count, np.inf)
        inner = Answers(outcome, x, y, z, np.empty(count), iterations, ceiling)
        scratch = np.empty(lines, POINT), np.empty(lines), sums_for(member_lp(members, 0)), NO_BASIS

        def restore(some: Integers) -> Integers:
            restore_answers(replay, members, some, reduced, inner, answers, self._tol, scratch)
            return some[(outcome[some] == IS_OPTIMAL) & (answers.outcome[some] != IS_OPTIMAL)]

        return Reduced(reduced, inner, queue[:served], queue[served:], restore)


def full_presolve(lp: LinearProgram, varied: frozenset[str]) -> Presolve | None:
    rules = _BY_SIGNS if "c" in varied else Rules.ALL
    full = presolve(lp, rules & ~_FRAGILE if varied & BOUNDS else rules)
    if not isinstance(full, Reduction) or full.dual_ray is not None or full.primal_ray is not None:
        return None
    found = _sides(full.trimmed().model)
    if varied & BOUNDS:
        # This also gives back the redundant sides of ranges, which presolve drops without a step.
        if not premises.find_implied(full.model, found, lp, full.lp):
            return None
        _absorb_singletons(full.model, found)
    return Presolve(full.lp, full, found)


def _absorb_singletons(model: Model, found: Records) -> None:
    """A redundant row with one entry can be absorbed instead, which holds for any bounds."""
    steps, rows = model.steps, model.lines[["start", "count"]][model.steps["line"]]
    is_single = (steps["kind"] == DROP) & (found["kind"] == premises.CHECKED) & (rows["count"] == 1)
    entries = model.entries[rows["start"][is_single]]
    steps["kind"][is_single] = ABSORB
    steps["other"][is_single], steps["ratio"][is_single] = entries["line"], entries["value"]


def _sides(model: Model) -> Records:
    """The premises of the columns that were fixed because of their costs."""
    steps, found = model.steps, np.zeros(len(model.steps), premises.PREMISE)
    pinned_at, cause = (model.lines[name][steps["line"]] for name in ("pinned_at", "most"))
    is_dominated = (pinned_at != UNPINNED) & (cause == steps["line"])
    is_pushed = (steps["kind"] == FIX) & (is_dominated | (steps["lower"] < steps["upper"]))
    at_lower = np.where(is_dominated, pinned_at == AT_LOWER, steps["ratio"] == steps["lower"])
    sides = premises.TO_LOWER, premises.TO_UPPER
    side = np.select([at_lower, steps["ratio"] == steps["upper"]], sides, premises.TO_ZERO)
    found["kind"][is_pushed] = side[is_pushed]
    return found
