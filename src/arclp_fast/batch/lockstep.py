"""Solves members in lockstep, on lane arrays that one thread owns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.ipm.engine import SCALING_PASSES
from arclp_fast.ipm.structure import FAR_BOUND, Structure, classify_variables
from arclp_fast.presolve import Reduction
from arclp_kernels.arrays import Bytes, Floats, Integers, LinearProgram
from arclp_kernels.batch.lockstep import Block, Scratch, Settings, solve_in_lockstep
from arclp_kernels.batch.members import Answers, Members, classify_members, member
from arclp_kernels.batch.presolved import reduce_costs, restore_answers
from arclp_kernels.ipm.scaling import find_scale
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.jit.lanes import LANES, compiled_for, lane_zeros
from arclp_kernels.presolve.point import POINT

#: Past this many floats a problem, a block leaves the cache and lockstep no longer pays.
_MOST_FLOATS = 400_000
_REMEMBERED_STRUCTURES = 8
_CARRIED = ("scalars", "primal_residual", "dual_residual", "bound_residual")
_compiled: list[Callable[..., None]] = []


def is_small(lp: LinearProgram, factor_entries: float = 0.0) -> bool:
    floats = 3 * len(lp.A.index) + 20 * (len(lp.c) + len(lp.row_lower)) + factor_entries
    return floats <= _MOST_FLOATS


def stacked(base: LinearProgram, offset: Floats, **changed: Floats) -> Members:
    """Copies of the changed tables, and of one row from `base` for each of the others."""
    shared = base._asdict() | {"A_values": base.A.value}
    tables = [
        np.array(changed.get(name, shared[name]), np.float64, order="C", ndmin=2)
        for name in Members._fields[3:]
    ]
    return Members(base.A.start, base.A.index, offset, *tables)


class Lockstep:
    """For variants of `base`. All take its scaling, so that no member depends on another."""

    def __init__(self, base: LinearProgram, settings: Settings) -> None:
        self._base, self._settings = base, settings
        self._states: dict[bytes, tuple[Any, ...] | None] = {}

    def solve(self, members: Members, answers: Answers) -> None:
        """Fill `answers` for the members that are ordinary and have an optimum."""
        distinct = max(map(len, members[-4:]))
        kinds = np.empty((distinct, len(self._base.c) + len(self._base.row_lower)), np.uint8)
        regular = np.empty(len(members.offset), np.uint8)
        classify_members(members, FAR_BOUND, kinds, regular)
        for kind, queue in _groups(kinds, regular):
            poll()
            if kind not in self._states:
                if len(self._states) == _REMEMBERED_STRUCTURES:
                    del self._states[next(iter(self._states))]
                self._states[kind] = self._new_state(member(members, int(queue[0])))
            if state := self._states[kind]:
                arguments = (self._settings, members, queue, answers, *state)
                if not _compiled:
                    _compiled.append(compiled_for(solve_in_lockstep, *arguments))
                _compiled[0](*arguments)

    def _new_state(self, lp: LinearProgram) -> tuple[Any, ...] | None:
        structure, rows = (
            Structure(lp, classify_variables(lp), "native", zero_share=0.0),
            len(lp.row_lower),
        )
        if not is_small(lp, structure.factor_entries):
            return None
        find_scale(self._base.A, SCALING_PASSES, structure.layout.scale, np.empty((2, rows)))
        work = structure.new_work(lane_zeros)
        own = {name: lane_zeros(len(getattr(work, name))) for name in _CARRIED}
        waiting, running = (
            Block(structure.new_form(lane_zeros), structure.new_point(lane_zeros), each)
            for each in (work._replace(**own), work)
        )
        owner, age = np.empty((2, LANES), np.int32)
        scratch = Scratch(owner, age, lane_zeros(1), np.empty((rows, 2)))
        system = structure.new_system(lane_zeros)
        return structure.arc_rule(), structure.layout, system, waiting, running, scratch


class PresolvedLockstep:
    """For members that differ in their costs alone, and a reduction that holds for any costs."""

    def __init__(self, reduction: Reduction, settings: Settings) -> None:
        self._model, self._reduced, self._tol = reduction.model, reduction.lp, settings.tol
        self._lockstep = Lockstep(reduction.lp, settings._replace(tol=0.5 * settings.tol))

    def solve(self, members: Members, answers: Answers) -> None:
        count, lines = len(members.offset), len(self._model.lines)
        columns, rows = len(self._reduced.c), len(self._reduced.row_lower)
        reduced = stacked(self._reduced, np.empty(count), c=np.empty((count, columns)))
        reduce_costs(self._model, members, reduced)
        x, z = np.empty((2, count, columns))
        inner = Answers(x, np.empty((count, rows)), z, np.empty(count), np.zeros(count, np.int32))
        self._lockstep.solve(reduced, inner)
        scratch = np.empty(lines, POINT), np.empty(lines), np.empty((answers.y.shape[1], 2))
        restore_answers(self._model, members, self._tol, inner, answers, *scratch)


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
