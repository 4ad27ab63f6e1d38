"""What a batch stores of each answer: the argument `keep`, checked and resolved to positions."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from arclp_fast.batch.partial import AXIS_OF_ANSWER
from arclp_fast.batch.places import Axis, axis_of, positions_of
from arclp_fast.batch.result import VECTORS
from arclp_fast.problem import Problem
from arclp_kernels.arrays import Integers

KEEPABLE = (*VECTORS, "basis", "dual_ray", "primal_ray")
_ALWAYS_KEPT = ("status", "objective", "bound", "iterations")


@dataclasses.dataclass(frozen=True, eq=False)
class Keep:
    """`name in keep` says whether anything of that name is stored."""

    names: frozenset[str] = frozenset(KEEPABLE) - {"row_activities"}
    #: The vectors of which only some entries are stored, with their positions in the user's order.
    partial: tuple[tuple[str, Integers], ...] = ()

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def positions(self, name: str) -> Integers | None:
        """Of the stored entries of a kept vector, or None for all."""
        return dict(self.partial).get(name)

    def width(self, name: str, problem: Problem) -> int:
        """How many entries of a kept vector are stored."""
        positions = self.positions(name)
        return problem.A.shape[AXIS_OF_ANSWER[name]] if positions is None else len(positions)


def checked_keep(keep: Iterable[str] | Mapping[str, Any] | None, problem: Problem) -> Keep:
    if keep is None:
        return Keep()
    names = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    for name in names:
        if not isinstance(name, str) or name not in (*KEEPABLE, *_ALWAYS_KEPT):
            raise ValueError(f"keep takes names from {', '.join(KEEPABLE)}, not {name!r}")
    partial = []
    for name, given in keep.items() if isinstance(keep, Mapping) else ():
        if given is None:
            continue
        if name not in VECTORS:
            raise ValueError(
                f"keep[{name!r}] must be None: only {', '.join(VECTORS)} can be kept in part"
            )
        axis = axis_of(problem, AXIS_OF_ANSWER[name])
        positions = _positions(f"keep[{name!r}]", given, axis)
        if len(positions) != axis.length or (positions != np.arange(axis.length)).any():
            partial.append((name, positions))
    return Keep(frozenset(names), tuple(partial))


def _positions(argument: str, given: Any, axis: Axis) -> Integers:
    if isinstance(given, slice):
        try:
            return np.arange(*given.indices(axis.length), dtype=np.int32)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{argument}: {error}") from None
    return positions_of(argument, given, axis)
