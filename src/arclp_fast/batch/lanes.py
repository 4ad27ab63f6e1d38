"""The analyses and lane arrays with which one thread solves members in lockstep.

Members share lanes if their fixed and infinite bounds fit one layout of the internal form, so there
is an analysis for each layout that occurs.
"""

import numpy as np

from arclp_fast.batch.members import stacked
from arclp_fast.ipm.engine import SCALING_PASSES
from arclp_fast.ipm.structure import FAR_BOUND, Structure
from arclp_fast.presolve import Reduction
from arclp_kernels.arrays import NO_BASIS, Bytes, Integers, LinearProgram
from arclp_kernels.batch import patterns
from arclp_kernels.batch.lockstep import Settings, solve_in_lockstep
from arclp_kernels.batch.members import IS_OPTIMAL, UNSOLVED, Answers, Members
from arclp_kernels.batch.presolved import reduce_members, restore_answers
from arclp_kernels.ipm.scaling import find_scale
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.presolve.model import Model
from arclp_kernels.presolve.point import POINT
from arclp_kernels.verify.sums import new_sums

#: Past this many floats a problem, a block leaves the cache and lockstep no longer pays.
_MOST_FLOATS = 400_000
#: The dense blocks of one factor vectorize anyway.
_MOST_DENSE_SHARE = 0.55
#: Few batches have more layouts, and each analysis holds memory.
REMEMBERED_STRUCTURES = 16
#: Of the tolerance, for a reduced problem. The second is for answers that fail after postsolve.
_SHARES_OF_TOLERANCE = 0.5, 0.005


def _bounds_of_layout(layout: int) -> tuple[float, float]:
    if layout & patterns.UNANCHORED:
        lower = -2 * FAR_BOUND if layout & patterns.LOWER else -np.inf
        return lower, 2 * FAR_BOUND if layout & patterns.UPPER else np.inf
    return 0.0, 1.0 if layout & patterns.TWO_BOUNDS else np.inf if layout else 0.0


_BOUNDS_OF_LAYOUT = np.array([_bounds_of_layout(each) for each in range(patterns.CLASSES)]).T


def is_small(lp: LinearProgram, factor_entries: float = 0.0) -> bool:
    floats = 3 * len(lp.A.index) + 20 * (len(lp.c) + len(lp.row_lower)) + factor_entries
    return floats <= _MOST_FLOATS


def structure_for_lanes(lp: LinearProgram) -> Structure | None:
    """None where lanes do not pay."""
    structure = Structure(lp, "native", for_lanes=True)
    is_dense = structure.forecast.operations > _MOST_DENSE_SHARE * structure.iteration_cost
    return None if is_dense or not is_small(lp, structure.forecast.factor_entries) else structure


class Layouts:
    """Sorts variants of `base` by the layout that they need."""

    def __init__(self, base: LinearProgram) -> None:
        self._base = base
        self._classes = np.empty(len(base.c) + len(base.row_lower), np.uint8)
        patterns.classify_base(base, FAR_BOUND, self._classes)

    def groups(self, members: Members, queue: Integers) -> list[tuple[Bytes, Integers]]:
        """Each layout that occurs in `queue`, with its members."""
        if len(queue) == 0:
            return []
        bounds_vary = max(map(len, members[-4:])) > 1
        layouts = np.empty((len(queue) if bounds_vary else 1, 2 * patterns.CLASSES), np.uint8)
        patterns.choose_layouts(members, queue, self._classes, FAR_BOUND, layouts)
        return _groups(layouts, queue)

    def example(self, layout: Bytes) -> LinearProgram:
        """The base with made-up bounds that call for this layout."""
        columns = len(self._base.c)
        by_column, by_row = np.split(layout, 2)
        col_lower, col_upper = _BOUNDS_OF_LAYOUT.take(by_column[self._classes[:columns]], axis=1)
        row_lower, row_upper = _BOUNDS_OF_LAYOUT.take(by_row[self._classes[columns:]], axis=1)
        return LinearProgram(*self._base[:2], row_lower, row_upper, col_lower, col_upper)


class Lockstep:
    """For variants of `base`. All take its scaling, so that no member depends on another."""

    def __init__(self, base: LinearProgram, settings: Settings) -> None:
        self._base, self._settings, self._layouts = base, settings, Layouts(base)
        self._structures: dict[bytes, Structure | None] = {}

    def solve(
        self, members: Members, queue: Integers, answers: Answers, share: float = 1.0
    ) -> None:
        """Fill `answers` for the members in `queue`, to this `share` of the tolerance."""
        for layout, group in self._layouts.groups(members, queue):
            poll()
            if (key := layout.tobytes()) not in self._structures:
                if len(self._structures) == REMEMBERED_STRUCTURES:
                    del self._structures[next(iter(self._structures))]
                self._structures[key] = self._new_structure(self._layouts.example(layout))
            if structure := self._structures[key]:
                settings = self._settings._replace(tol=share * self._settings.tol)
                shared = structure.arc_rule(), structure.symbolic
                solve_in_lockstep(settings, members, group, answers, *shared, Arena())

    def _new_structure(self, lp: LinearProgram) -> Structure | None:
        if structure := structure_for_lanes(lp):
            scale, extremes = structure.pattern.layout.scale, np.empty((2, len(lp.row_lower)))
            find_scale(self._base.A, SCALING_PASSES, scale, extremes)
        return structure


class PresolvedLockstep:
    """For a reduction that holds for any costs, and `with_bounds` for most bounds too."""

    def __init__(
        self, base: LinearProgram, reduction: Reduction, with_bounds: bool, settings: Settings
    ) -> None:
        # Each member's numbers are written into the model, so a thread needs a copy of its own.
        self._model = Model(*(part.copy() for part in reduction.model))
        self._reduced, self._with_bounds, self._tol = reduction.lp, with_bounds, settings.tol
        self._lockstep = Lockstep(reduction.lp, settings)
        self._unreduced = Lockstep(base, settings)

    def solve(self, members: Members, queue: Integers, answers: Answers) -> None:
        count, lines, lp = len(members.offset), len(self._model.lines), self._reduced
        columns, rows = len(lp.c), len(lp.row_lower)
        names = ("c",) * (len(members.c) > 1) + lp._fields[2:] * self._with_bounds
        tables = {name: np.empty((count, len(getattr(lp, name)))) for name in names}
        reduced, queue = stacked(lp, np.empty(count), **tables), queue.copy()
        served = reduce_members(self._model, members, queue, self._with_bounds, reduced)
        x, z = np.empty((2, count, columns))
        outcome, iterations = np.full(count, UNSOLVED, np.uint8), np.zeros(count, np.int32)
        y, ceiling = np.empty((count, rows)), np.full(count, np.inf)
        inner = Answers(outcome, x, y, z, np.empty(count), iterations, ceiling)
        sums = new_sums(answers.y.shape[1])
        scratch, due = (np.empty(lines, POINT), np.empty(lines), sums, NO_BASIS), queue[:served]
        for share in _SHARES_OF_TOLERANCE:
            outcome[due] = UNSOLVED
            self._lockstep.solve(reduced, due, inner, share)
            replayed = self._model, members, due, self._with_bounds, reduced
            restore_answers(*replayed, inner, answers, self._tol, scratch)
            due = due[(outcome[due] == IS_OPTIMAL) & (answers.outcome[due] != IS_OPTIMAL)]
        self._unreduced.solve(members, queue[served:], answers)


def _groups(layouts: Bytes, queue: Integers) -> list[tuple[Bytes, Integers]]:
    if (layouts == layouts[0]).all():
        return [(layouts[0], queue)]
    rows = layouts.view(f"V{layouts.shape[1]}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return [(layouts[place], queue[group == number]) for number, place in enumerate(first)]
