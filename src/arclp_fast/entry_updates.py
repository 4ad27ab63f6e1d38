"""Updates that name only some entries of a vector: ``solver.solve(row_lower={"demand": 5})``."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from arclp_fast import inputs
from arclp_fast.batch.places import NOWHERE, Axis, axis_of, positions_of
from arclp_fast.problem import AXIS_OF_VECTOR, Problem
from arclp_fast.updates import NO_BOUND
from arclp_kernels.arrays import Floats, Integers


class EntryUpdates:
    """For a series of problems. It indexes each list of names once, so a call need not read it."""

    def __init__(self) -> None:
        self._indexes: dict[str, tuple[list[str], dict[str, int]]] = {}

    def whole_vector(self, problem: Problem, name: str, changes: Mapping[Any, Any]) -> Floats:
        """A copy of the problem's vector with these changes. Its numbers are yet to be checked."""
        given, keys = list(changes.values()), list(changes)
        positions = self.positions(name, keys, axis_of(problem, AXIS_OF_VECTOR.get(name)))
        if (values := inputs.real_array(name, given)).ndim != 1:
            raise ValueError(f"{name} must map each name or index to one number")
        if name[4:] in NO_BOUND and None in given:
            inputs.fill_none(values, given, NO_BOUND[name[4:]])
        vector = np.array(problem.A.data if name == "A_values" else getattr(problem, name))
        vector[positions] = values
        if np.count_nonzero(differs := vector[positions] != values):
            first = int(differs.argmax())
            fault = "has two different values" if values[first] == values[first] else "is nan"
            raise ValueError(f"{name}[{keys[first]!r}] {fault}")
        return vector

    def positions(self, argument: str, keys: list[Any], axis: Axis) -> Integers:
        """Of names or indices. One that points nowhere raises an error."""
        kinds = set(map(type, keys))
        if kinds == {int} and min(keys) >= 0 and max(keys) < axis.length:
            return np.array(keys, np.int32)
        if kinds == {str} and axis.names is not None:
            found = list(map(self._index(axis.noun, axis.names).get, keys))
            if None not in found and NOWHERE not in found:
                return np.array(found, np.int32)
        if not kinds.isdisjoint({bool, np.bool_}):  # which would count as a mask
            raise TypeError(f"{argument}: True and False are neither names nor integer indices")
        return positions_of(argument, keys, axis)

    def _index(self, noun: str, names: list[str]) -> dict[str, int]:
        """A name that repeats points NOWHERE."""
        known, index = self._indexes.get(noun, (None, {}))
        if known is not names:
            index = dict(zip(names, itertools.count()))
            if len(index) < len(names):
                is_overruled = np.fromiter(map(index.get, names), int) != np.arange(len(names))
                index |= dict.fromkeys(itertools.compress(names, is_overruled), NOWHERE)
            self._indexes[noun] = names, index
        return index
