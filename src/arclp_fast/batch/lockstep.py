"""Owns the lane arrays with which one thread solves the members of one structure."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.ipm.structure import Structure
from arclp_fast.strategy import SCALING_PASSES
from arclp_kernels.arrays import Integers, LinearProgram
from arclp_kernels.batch.lanes import LANES, compiled_for, lane_zeros
from arclp_kernels.batch.lockstep import Answers, Block, Scratch, Settings, solve_in_lockstep
from arclp_kernels.batch.members import Members
from arclp_kernels.ipm.scaling import find_scale

_compiled: list[Callable[..., None]] = []


class Lockstep:
    def __init__(self, structure: Structure, base: LinearProgram) -> None:
        """All members take the scaling of `base`, so that none depends on another."""
        rows = len(base.row_lower)
        find_scale(base.A, SCALING_PASSES, structure.layout.scale, np.empty((2, rows)))
        work = structure.new_work(lane_zeros)
        carried = ("gauges", "primal_residual", "dual_residual", "bound_residual")
        own: dict[str, Any] = {name: lane_zeros(len(getattr(work, name))) for name in carried}
        new_block = functools.partial(_new_block, structure)
        owner, age = np.empty((2, LANES), np.int32)
        self._rule = structure.arc_rule()
        self._state = (
            structure.layout,
            structure.new_system(lane_zeros),
            new_block(work._replace(**own)),
            new_block(work),
            Scratch(owner, age, lane_zeros(1), np.empty((rows, 2))),
        )

    def solve(
        self, settings: Settings, members: Members, queue: Integers, answers: Answers
    ) -> None:
        arguments = (self._rule, settings, members, queue, *self._state, answers)
        if not _compiled:
            _compiled.append(compiled_for(solve_in_lockstep, *arguments))
        _compiled[0](*arguments)


def _new_block(structure: Structure, work: Any) -> Block:
    return Block(structure.new_form(lane_zeros), structure.new_point(lane_zeros), work)
