"""Solves members in lockstep, on lane arrays that one thread owns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.ipm.engine import SCALING_PASSES
from arclp_fast.ipm.structure import FAR_BOUND, Structure, classify_variables
from arclp_fast.presolve import Reduction
from arclp_kernels.arrays import NO_BASIS, Bytes, Floats, Integers, LinearProgram
from arclp_kernels.batch import patterns
from arclp_kernels.batch.lockstep import Block, Scratch, Settings, solve_in_lockstep
from arclp_kernels.batch.members import UNSOLVED, Answers, Members
from arclp_kernels.batch.presolved import reduce_members, restore_answers
from arclp_kernels.ipm.scaling import find_scale
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.jit.lanes import LANES, compiled_for, lane_zeros
from arclp_kernels.presolve.point import POINT

#: Past this many floats a problem, a block leaves the cache and lockstep no longer pays.
_MOST_FLOATS = 400_000
#: The dense blocks of one factor vectorize anyway.
_MOST_DENSE_SHARE = 0.55
_REMEMBERED_STRUCTURES = 16
_CARRIED = ("scalars", "primal_residual", "dual_residual", "bound_residual")
_compiled: list[Callable[..., None]] = []


def _bounds_of_layout(layout: int) -> tuple[float, float]:
    if layout & patterns.UNANCHORED:
        lower = -2 * FAR_BOUND if layout & patterns.LOWER else -np.inf
        return lower, 2 * FAR_BOUND if layout & patterns.UPPER else np.inf
    return 0.0, 1.0 if layout & patterns.TWO_BOUNDS else np.inf if layout else 0.0


_BOUNDS_OF_LAYOUT = np.array([_bounds_of_layout(each) for each in range(patterns.CLASSES)]).T


def is_small(lp: LinearProgram, factor_entries: float = 0.0) -> bool:
    floats = 3 * len(lp.A.index) + 20 * (len(lp.c) + len(lp.row_lower)) + factor_entries
    return floats <= _MOST_FLOATS


def stacked(base: LinearProgram, offset: Floats, **changed: Floats) -> Members:
    """The changed tables, which kernels may write to, and one row from `base` for each other."""
    shared = base._asdict() | {"A_values": base.A.value}
    tables = [
        changed[name] if name in changed else np.array(shared[name], ndmin=2)
        for name in Members._fields[3:]
    ]
    return Members(base.A.start, base.A.index, offset, *tables)


class Lockstep:
    """For variants of `base`. All take its scaling, so that no member depends on another."""

    def __init__(self, base: LinearProgram, settings: Settings) -> None:
        self._base, self._settings = base, settings
        self._states: dict[bytes, tuple[Any, ...] | None] = {}
        self._classes = np.empty(len(base.c) + len(base.row_lower), np.uint8)
        patterns.classify_base(base, FAR_BOUND, self._classes)

    def solve(self, members: Members, queue: Integers, answers: Answers) -> None:
        """Fill `answers` for the members in `queue`."""
        if len(queue) == 0:
            return
        bounds_vary = max(map(len, members[-4:])) > 1
        layouts = np.empty((len(queue) if bounds_vary else 1, 2 * patterns.CLASSES), np.uint8)
        patterns.choose_layouts(members, queue, self._classes, FAR_BOUND, layouts)
        for layout, group in _groups(layouts, queue):
            poll()
            if (key := layout.tobytes()) not in self._states:
                if len(self._states) == _REMEMBERED_STRUCTURES:
                    del self._states[next(iter(self._states))]
                self._states[key] = self._new_state(self._with_layout(layout))
            if state := self._states[key]:
                arguments = (self._settings, members, group, answers, *state)
                if not _compiled:
                    _compiled.append(compiled_for(solve_in_lockstep, *arguments))
                _compiled[0](*arguments)

    def _with_layout(self, layout: Bytes) -> LinearProgram:
        """The base with made-up bounds that call for this layout."""
        columns = len(self._base.c)
        by_column, by_row = np.split(layout, 2)
        col_lower, col_upper = _BOUNDS_OF_LAYOUT.take(by_column[self._classes[:columns]], axis=1)
        row_lower, row_upper = _BOUNDS_OF_LAYOUT.take(by_row[self._classes[columns:]], axis=1)
        return LinearProgram(*self._base[:2], row_lower, row_upper, col_lower, col_upper)

    def _new_state(self, lp: LinearProgram) -> tuple[Any, ...] | None:
        structure, rows = (
            Structure(lp, classify_variables(lp), "native", for_lanes=True),
            len(lp.row_lower),
        )
        is_dense = structure.operations > _MOST_DENSE_SHARE * structure.iteration_cost
        if is_dense or not is_small(lp, structure.factor_entries):
            return None
        find_scale(self._base.A, SCALING_PASSES, structure.layout.scale, np.empty((2, rows)))
        work = structure.new_work(lane_zeros)
        own = {name: lane_zeros(len(getattr(work, name))) for name in _CARRIED}
        waiting, running = (
            Block(structure.new_form(lane_zeros), structure.new_point(lane_zeros), each)
            for each in (work._replace(**own), work)
        )
        owner, age = np.empty((2, LANES), np.int32)
        scratch = Scratch(owner, age, lane_zeros(1), np.empty((rows, 2)), NO_BASIS)
        system = structure.new_system(lane_zeros)
        return structure.arc_rule(), structure.layout, system, waiting, running, scratch


class PresolvedLockstep:
    """For a reduction that holds for any costs, and `with_bounds` for most bounds too."""

    def __init__(
        self, base: LinearProgram, reduction: Reduction, with_bounds: bool, settings: Settings
    ) -> None:
        self._model, self._reduced, self._with_bounds = reduction.model, reduction.lp, with_bounds
        self._tol = settings.tol
        self._lockstep = Lockstep(reduction.lp, settings._replace(tol=0.5 * settings.tol))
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
        inner = Answers(outcome, x, np.empty((count, rows)), z, np.empty(count), iterations)
        self._lockstep.solve(reduced, queue[:served], inner)
        sums = np.empty((answers.y.shape[1], 2))
        scratch = np.empty(lines, POINT), np.empty(lines), sums, NO_BASIS
        replayed = self._model, members, queue[:served], self._with_bounds, reduced
        restore_answers(*replayed, inner, answers, self._tol, scratch)
        self._unreduced.solve(members, queue[served:], answers)


def _groups(layouts: Bytes, queue: Integers) -> list[tuple[Bytes, Integers]]:
    if (layouts == layouts[0]).all():
        return [(layouts[0], queue)]
    rows = layouts.view(f"V{layouts.shape[1]}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return [(layouts[place], queue[group == number]) for number, place in enumerate(first)]
