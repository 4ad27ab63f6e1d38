"""The presolves that members share for the interior method. Each member takes the first that fits.

The *full* one uses the base's own numbers, and serves members that keep its premises. The plan's
presolve holds for any costs and most bounds, but removes less. Last comes the problem as given.
"""

import numpy as np

from arclp_fast.batch.lanes import is_small
from arclp_fast.batch.members import stacked
from arclp_fast.batch.pivoting import BOUNDS
from arclp_fast.batch.plan import Plan
from arclp_fast.batch.variants import Variants
from arclp_fast.presolve import Reduction, Rules, presolve
from arclp_fast.solving.messages import crossed_bounds
from arclp_kernels.arrays import AT_LOWER, NO_BASIS, Integers, LinearProgram, Records
from arclp_kernels.batch import premises
from arclp_kernels.batch.members import IS_OPTIMAL, UNSOLVED, Answers, Members
from arclp_kernels.batch.presolved import Replay, reduce_members, restore_answers
from arclp_kernels.presolve.model import ABSORB, DROP, FIX, UNPINNED, Model
from arclp_kernels.presolve.point import POINT
from arclp_kernels.verify.sums import new_sums

#: Of the tolerance, for a reduced problem. The second is for answers that fail after postsolve.
_SHARES_OF_TOLERANCE = 0.5, 0.005
#: A large member is not solved twice. It goes on from a refused answer, up to this many times.
_MOST_REFUSALS = 4
#: The premises of these rules are the signs of single costs. The others compare costs.
_BY_SIGNS = Rules.ALL & ~(Rules.DOMINATED_COLUMNS | Rules.DUPLICATE_COLUMNS)
#: Rows are often redundant only just, and then no longer with other bounds.
_FRAGILE = Rules.REDUNDANT_ROWS | Rules.IMPLIED_ROWS
#: The full presolve is worth its checks and its failures if it leaves at most this share.
_WORTHWHILE = 0.92
#: A large member's own presolve and analysis cost about this factor.
_COST_OF_OWN = 1.1
_NO_PREMISES = np.empty(0, premises.PREMISE)


class _Presolved:
    """Takes members through one presolve and back."""

    def __init__(self, plan: Plan, reduction: Reduction, found: Records) -> None:
        # Each member's numbers are written into the model, so a thread needs a copy of its own.
        model = Model(*(part.copy() for part in reduction.model))
        self._replay = Replay(model, found, "c" in plan.varied, bool(plan.varied & BOUNDS))
        self._reduced, self._tol = reduction.lp, plan.options.tol
        self.variants = Variants(reduction.lp, plan.options)

    def solve(self, members: Members, queue: Integers, answers: Answers) -> Integers:
        """Return the members that this presolve does not fit."""
        count, replay, lp = len(members.offset), self._replay, self._reduced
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
        sums = new_sums(answers.y.shape[1])
        scratch, due = (np.empty(lines, POINT), np.empty(lines), sums, NO_BASIS), queue[:served]

        def refused(some: Integers) -> Integers:
            restore_answers(replay, members, some, reduced, inner, answers, self._tol, scratch)
            return some[(outcome[some] == IS_OPTIMAL) & (answers.outcome[some] != IS_OPTIMAL)]

        if is_small(lp):
            for share in _SHARES_OF_TOLERANCE:
                outcome[due] = UNSOLVED
                self.variants.solve(reduced, due, inner, share)
                due = refused(due)
        else:
            for one in due.reshape(-1, 1):
                self.variants.solve(reduced, one, inner)
                for _ in range(_MOST_REFUSALS):
                    if len(refused(one)) == 0:
                        break
                    self.variants.go_on(reduced, one, inner)
            due = due[:0]
        return np.concatenate([queue[served:], due]) if len(replay.premises) else queue[served:]


class Presolves:
    """One thread's. Without lanes, it leaves out those far weaker than a member's own presolve."""

    def __init__(self, plan: Plan, in_lanes: bool) -> None:
        lp, shared = plan.base.lp, plan.presolve
        full, found = _full_presolve(plan)
        least = _size(full.lp if full else lp)
        most = np.inf if in_lanes else _COST_OF_OWN * least
        self._presolved: list[_Presolved] = []
        left = _size(shared.lp if shared else lp)
        if full and least <= (_WORTHWHILE if shared or not in_lanes else _WORTHWHILE**2) * left:
            self._presolved.append(_Presolved(plan, full, found))
        if shared and len(shared.model.steps) and left <= most:
            self._presolved.append(_Presolved(plan, shared, _NO_PREMISES))
        self._unreduced = Variants(lp, plan.options) if _size(lp) <= most else None

    def solve(self, members: Members, queue: Integers, answers: Answers) -> None:
        for presolved in self._presolved:
            if len(queue):
                queue = presolved.solve(members, queue, answers)
        if self._unreduced:
            self._unreduced.solve(members, queue, answers)

    def close(self) -> None:
        for variants in (self._unreduced, *(each.variants for each in self._presolved)):
            if variants:
                variants.close()


def _size(lp: LinearProgram) -> int:
    """An iteration takes about as long for a variable as for ten entries."""
    return len(lp.A.index) + 10 * (len(lp.c) + len(lp.row_lower))


def _full_presolve(plan: Plan) -> tuple[Reduction | None, Records]:
    """And the premises of its steps."""
    base = plan.base
    if "A_values" in plan.varied or not plan.options.presolve or crossed_bounds(base.problem):
        return None, _NO_PREMISES
    rules = _BY_SIGNS if "c" in plan.varied else Rules.ALL
    full = presolve(base.lp, rules & ~_FRAGILE if plan.varied & BOUNDS else rules)
    if not isinstance(full, Reduction) or full.dual_ray is not None or full.primal_ray is not None:
        return None, _NO_PREMISES
    found = _sides(full.trimmed().model)
    if plan.varied & BOUNDS:
        # This also gives back the redundant sides of ranges, which presolve drops without a step.
        if not premises.find_implied(full.model, found, base.lp, full.lp):
            return None, _NO_PREMISES
        _absorb_singletons(full.model, found)
    return full, found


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
