"""The analyses and arrays with which one thread solves members by the interior method.

Members share these if their fixed and infinite bounds fit one layout of the internal form. So each
layout that occurs has an analysis, and a path of the base from which its members start.
"""

import numpy as np

from arclp_fast.batch.in_turn import InTurn, Variant, base_path, in_turn, iteration_limit
from arclp_fast.ipm.engine import Engine, Numerics
from arclp_fast.ipm.structure import FAR_BOUND, Structure
from arclp_fast.options import Options
from arclp_kernels.arrays import Bytes, Integers, LinearProgram
from arclp_kernels.batch import patterns
from arclp_kernels.batch.lockstep import Settings, solve_in_lockstep
from arclp_kernels.batch.members import Answers, Members
from arclp_kernels.ipm.warm import Path
from arclp_kernels.jit.arena import Arena
from arclp_kernels.jit.interrupt import poll

#: Past this many floats a problem, a block leaves the cache and lockstep no longer pays.
_MOST_FLOATS = 400_000
#: The dense blocks of one factor vectorize anyway.
_MOST_DENSE_SHARE = 0.3
#: Few batches have more layouts, and each holds memory: much for large members, less with lanes.
_REMEMBERED_LAYOUTS = {False: 3, True: 16}


def _bounds_of_layout(layout: int) -> tuple[float, float]:
    if layout & patterns.UNANCHORED:
        lower = -2 * FAR_BOUND if layout & patterns.LOWER else -np.inf
        return lower, 2 * FAR_BOUND if layout & patterns.UPPER else np.inf
    return 0.0, 1.0 if layout & patterns.TWO_BOUNDS else np.inf if layout else 0.0


_BOUNDS_OF_LAYOUT = np.array([_bounds_of_layout(each) for each in range(patterns.CLASSES)]).T


def is_small(lp: LinearProgram, factor_entries: float = 0.0) -> bool:
    floats = 3 * len(lp.A.index) + 20 * (len(lp.c) + len(lp.row_lower)) + factor_entries
    return floats <= _MOST_FLOATS


class _InLanes:
    """Eight members at a time. All take the base's scaling, so that none depends on another."""

    def __init__(self, structure: Structure, path: Path, options: Options) -> None:
        self._structure, self._path, self._options = structure, path, options

    def solve(self, members: Members, queue: Integers, answers: Answers, tol: float) -> None:
        settings = Settings(tol, Numerics().delta, iteration_limit(self._options))
        shared = self._structure.arc_rule(), self._structure.symbolic, self._path
        solve_in_lockstep(settings, members, queue, answers, *shared, Arena())

    def close(self) -> None:
        pass


class Variants:
    """Solves variants of `base` as they are given: in lanes if that is allowed and pays."""

    def __init__(self, base: Variant, options: Options, may_use_lanes: bool) -> None:
        self._base, self._options, self._may_use_lanes = base, options, may_use_lanes
        self._solvers: dict[bytes, _InLanes | InTurn | None] = {}
        self._classes = np.empty(len(base.lp.c) + len(base.lp.row_lower), np.uint8)
        patterns.classify_base(base.lp, FAR_BOUND, self._classes)

    def solve(
        self, members: Members, queue: Integers, answers: Answers, share: float = 1.0
    ) -> None:
        """Fill `answers` for the members in `queue`, to this `share` of the tolerance."""
        if len(queue) == 0:
            return
        bounds_vary = max(map(len, members[-4:])) > 1
        layouts = np.empty((len(queue) if bounds_vary else 1, 2 * patterns.CLASSES), np.uint8)
        patterns.choose_layouts(members, queue, self._classes, FAR_BOUND, layouts)
        for layout, group in _groups(layouts, queue):
            poll()
            if (key := layout.tobytes()) not in self._solvers:
                self._keep_at_most(_REMEMBERED_LAYOUTS[self._may_use_lanes] - 1)
                self._solvers[key] = self._new_solver(self._with_layout(layout))
            if solver := self._solvers[key]:
                solver.solve(members, group, answers, share * self._options.tol)

    def close(self) -> None:
        self._keep_at_most(0)

    def _keep_at_most(self, count: int) -> None:
        while len(self._solvers) > count:
            if oldest := self._solvers.pop(next(iter(self._solvers))):
                oldest.close()

    def _with_layout(self, layout: Bytes) -> LinearProgram:
        """The base with made-up bounds that call for this layout."""
        columns = len(self._base.lp.c)
        by_column, by_row = np.split(layout, 2)
        col_lower, col_upper = _BOUNDS_OF_LAYOUT.take(by_column[self._classes[:columns]], axis=1)
        row_lower, row_upper = _BOUNDS_OF_LAYOUT.take(by_row[self._classes[columns:]], axis=1)
        return LinearProgram(*self._base.lp[:2], row_lower, row_upper, col_lower, col_upper)

    def _new_solver(self, lp: LinearProgram) -> _InLanes | InTurn | None:
        if self._may_use_lanes and is_small(lp):
            structure = Structure(lp, "native", for_lanes=True)
            is_dense = structure.forecast.operations > _MOST_DENSE_SHARE * structure.iteration_cost
            if not is_dense and is_small(lp, structure.forecast.factor_entries):
                # Loading the base leaves its scaling in the structure.
                path = base_path(Engine(structure, 1), self._base, self._options)
                return _InLanes(structure, path, self._options)
        return in_turn(lp, self._base, self._options)


def _groups(layouts: Bytes, queue: Integers) -> list[tuple[Bytes, Integers]]:
    if (layouts == layouts[0]).all():
        return [(layouts[0], queue)]
    rows = layouts.view(f"V{layouts.shape[1]}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return [(layouts[place], queue[group == number]) for number, place in enumerate(first)]
