"""Entries of a vector as users point to them: by name, by index, by pandas label or by a mask."""

import itertools
import numbers
import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_fast import labels
from arclp_fast.inputs.masks import first_masked
from arclp_fast.problem import Problem

#: The position of a key that points to no entry, or to several.
NOWHERE = -1
_BOOLS = frozenset({bool, np.bool_})


class Axis(NamedTuple):
    """What places are looked up in."""

    noun: str
    length: int
    names: list[str] | None = None


def axis_of(problem: Problem, axis: int | None) -> Axis:
    """The rows (0), the columns (1) or the stored entries of the matrix (None)."""
    if axis is None:
        return Axis("nonzero", problem.A.nnz)
    names = problem.col_names if axis else problem.row_names
    return Axis("column" if axis else "row", problem.A.shape[axis], names)


class Places(NamedTuple):
    """They are checked for their types, and belong to no problem yet."""

    keys: NDArray[Any]  # integers, or objects that are indices and names
    length: int | None = None  # of the vector, if a mask or a sparse matrix has told it
    are_labels: bool = False  # pandas' integers are names too, where the problem has names

    def positions(self, argument: str, axis: Axis) -> NDArray[np.int32]:
        """One for each key, or NOWHERE. Negative indices count from the end."""
        if self.length not in (None, axis.length):
            raise ValueError(
                f"{argument} is for {self.length} {axis.noun}s, but the problem has {axis.length}"
            )
        are_indices = (keys := self.keys).dtype != object and len(keys) > 0
        if are_indices and keys[keys.argmin()] >= 0 and keys[keys.argmax()] < axis.length:
            return keys.astype(np.int32)
        found, is_name = np.full(len(self.keys), NOWHERE, np.int32), self._are_names(axis)
        indices = self.keys[~is_name]
        fits = (indices >= -axis.length) & (indices < axis.length)
        found[np.flatnonzero(~is_name)[fits]] = indices[fits].astype(np.int64) % max(axis.length, 1)
        if axis.names is not None and is_name.any():
            wanted = list(map(str, self.keys[is_name].tolist()))
            last = _look_up(wanted, axis.names, range(axis.length))
            first = _look_up(wanted, axis.names[::-1], range(axis.length)[::-1])
            found[is_name] = np.where(first == last, first, NOWHERE)
        return found

    def fault(self, number: int, axis: Axis) -> str:
        """Why this key points NOWHERE."""
        key, noun = self.keys[number], axis.noun
        if not self._are_names(axis)[number]:
            return f"the index {key} is out of range for {axis.length} {noun}s"
        if axis.names is None:
            return f"{key!r} is a name, but the problem's {noun}s have none; use indices"
        if str(key) in axis.names:
            return f"several {noun}s are named {str(key)!r}; use an index"
        hint = "" if isinstance(key, str) else "; pandas labels are names, and a list holds indices"
        return f"no {noun} is named {str(key)!r}{hint}"

    def _are_names(self, axis: Axis) -> NDArray[np.bool_]:
        if self.are_labels and axis.names is not None:
            return np.ones(len(self.keys), bool)
        if self.keys.dtype != object:
            return np.zeros(len(self.keys), bool)
        return are_among(self.keys, {str})


def places_of(argument: str, given: Any) -> Places:
    """From one name or index, a sequence of them, a mask or a pandas index."""
    if type(given) is np.ndarray and given.ndim == 1 and given.dtype.kind in "iu":
        return Places(given.copy())
    if labels.has_pandas(given) and given.ndim == 1 and given.dtype.kind == "b":
        is_numbered = labels.is_default(given.index)
        given = given.to_numpy(bool) if is_numbered else given.index[given.to_numpy(bool)]
    if (pandas := sys.modules.get("pandas")) and isinstance(given, pandas.Index):
        keys = given.tolist() if given.inferred_type == "integer" else list(map(str, given))
        return Places(np.array(keys, object), are_labels=True)
    if isinstance(given, Mapping | slice | set | frozenset):
        raise TypeError(
            f"{argument} must be a list, an array or a range, not a {type(given).__name__}"
        )
    if hasattr(given, "__array__"):
        array = np.asanyarray(given)
        if array.ndim > 1:
            raise ValueError(f"{argument} must be a vector, but its shape is {array.shape}")
        if (masked := first_masked(array)) is not None:
            raise ValueError(f"{argument}{list(masked) or ''} is masked")
        if array.dtype.kind in "iu":
            return Places(np.array(array, ndmin=1))
        given = array.tolist()
    is_one = isinstance(given, str | bytes) or not isinstance(given, Iterable)
    keys = [given] if is_one else list(given)
    if keys and not is_one and _BOOLS.issuperset(map(type, keys)):
        return Places(np.flatnonzero(keys), len(keys))
    if (number := first_misfit(keys)) is not None:
        raise TypeError(f"{argument}: {misfit(keys[number])}")
    return Places(as_keys(keys))


def first_misfit(keys: list[Any]) -> int | None:
    """True and 1.0 equal 1, but are rarely meant as that index; a list is no name."""
    refused = (bool, np.bool_, float, np.floating, type(None), bytes, list, np.ndarray)
    kinds = {kind for kind in set(map(type, keys)) if issubclass(kind, refused)}
    return int(are_among(keys, kinds).argmax()) if kinds else None


def misfit(key: Any) -> str:
    return f"{key!r} is neither a name nor an integer index"


def as_keys(keys: list[Any]) -> NDArray[np.object_]:
    """Whatever is no integer stands for its `str`, as in a problem's names."""
    array = np.fromiter(keys, object, len(keys))
    kinds = {kind for kind in set(map(type, keys)) if not issubclass(kind, numbers.Integral)}
    is_name = are_among(keys, kinds)
    array[is_name] = np.fromiter(map(str, array[is_name]), object)
    array[~is_name] = np.fromiter(map(int, array[~is_name]), object)
    return array


def are_among(items: Any, kinds: set[type]) -> NDArray[np.bool_]:
    return np.fromiter(map(kinds.__contains__, map(type, items)), bool, len(items))


def _look_up(wanted: list[str], names: list[str], positions: range) -> NDArray[np.int32]:
    """A name that repeats gets the later of its positions."""
    position_of = dict(zip(names, positions, strict=True))
    return np.fromiter(map(position_of.get, wanted, itertools.repeat(NOWHERE)), np.int32)


def positions_of(argument: str, given: Any, axis: Axis) -> NDArray[np.int32]:
    """Each key must point to an entry."""
    places = places_of(argument, given)
    positions = places.positions(argument, axis)
    if len(positions) and positions[first := int(positions.argmin())] == NOWHERE:
        raise ValueError(f"{argument}: {places.fault(first, axis)}")
    return positions


def all_but(argument: str, given: Any, axis: Axis) -> NDArray[np.bool_]:
    """A mask of the entries that `given` does not point to."""
    mask = np.ones(axis.length, bool)
    mask[positions_of(argument, given, axis)] = False
    return mask
