"""The symbolic analyses that a layer keeps, and the kernel calls on blocks of members."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.batch.interior.lanes import (
    REMEMBERED_STRUCTURES,
    Layouts,
    is_small,
    structure_for_lanes,
)
from arclp_fast.ipm.engine import SCALING_PASSES, Engine
from arclp_fast.ipm.structure import Structure
from arclp_kernels.arrays import Bytes, Floats, Integers, LinearProgram, SparseColumns
from arclp_kernels.batch.members import Members
from arclp_kernels.derivatives.blocks import Alone, Block, InLanes
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.linalg.scaling import find_scale

#: Makes a kernel call for a block and the members that fit its pattern.
KernelCall = Callable[[Block, Integers], None]


class _OneAtATime(Engine):
    def serve(self, call: KernelCall, queue: Integers) -> None:
        bound = functools.partial(call, Alone(self._handle), queue)
        return bound() if self._callback is None else self._callback.serve(bound)


class Analyses:
    """For members with the sparsity pattern of `base`. They save work, and change no answer.

    Kernels only read an analysis, so threads share them. A copy or a pickle starts without any.
    """

    def __init__(self, base: LinearProgram, backend: str) -> None:
        self._base, self._backend, self._layouts = base, backend, Layouts(base)
        self._known: dict[tuple[bytes, bool], tuple[Structure, bool]] = {}
        self._scaled: tuple[Floats | None, Floats] = None, np.zeros(0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Analyses, (self._base, self._backend)

    def for_matrix(self, A: SparseColumns) -> "Analyses":
        """These, or new ones if the pattern is another."""
        own = self._base.A
        if np.array_equal(A.start, own.start) and np.array_equal(A.index, own.index):
            return self
        return Analyses(self._base._replace(A=A), self._backend)

    def scale(self, A: SparseColumns) -> Floats:
        """Of each column and row. All members take that of the problem's matrix."""
        values, scale = self._scaled
        if values is not A.value:
            rows = len(self._base.row_lower)
            scale = np.empty(len(self._base.c) + rows)
            find_scale(A, SCALING_PASSES, scale, np.empty((2, rows)))
            self._scaled = A.value, scale
        return scale

    def run(self, call: KernelCall, members: Members, queue: Integers, is_augmented: bool) -> None:
        """`is_augmented` keeps all columns in the Newton system, which is slower but more exact."""
        for layout, group in self._layouts.groups(members, queue):
            poll()
            structure, has_lanes = self._structure(layout, is_augmented)
            if has_lanes:
                call(InLanes(structure.symbolic), group)
            else:
                with contextlib.closing(_OneAtATime(structure, threads=1)) as engine:
                    engine.serve(call, group)

    def _structure(self, layout: Bytes, is_augmented: bool) -> tuple[Structure, bool]:
        key = layout.tobytes(), is_augmented
        if (found := self._known.get(key)) is None:
            lp, in_lanes = self._layouts.example(layout), None
            if not is_augmented and self._backend in ("auto", "native") and is_small(lp):
                in_lanes = structure_for_lanes(lp)
            structure = in_lanes or Structure(lp, self._backend, keep_all=is_augmented, threads=1)
            found = structure, in_lanes is not None
            # A new dict, since other threads may be reading the old one.
            self._known = dict(
                [*list(self._known.items())[1 - REMEMBERED_STRUCTURES :], (key, found)]
            )
        return found
