"""Finds masked entries. NumPy's conversions drop a mask, and expose whatever value it hid."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

_NUMBERS = frozenset({float, int, bool, type(None), np.float64, np.int64})
_LISTS = frozenset({list, tuple})
#: NumPy refuses more dimensions, and a list may hold itself.
_DEEPEST = 64


def first_masked(values: Any, depth: int = 0) -> tuple[int, ...] | None:
    """The place of the first masked entry, in an array or at any depth of lists, or None."""
    if type(values) in _LISTS:
        return _first_among(values, depth)
    if type(values) in _NUMBERS or isinstance(values, np.generic | str | bytes | memoryview):
        return None
    if hasattr(values, "__array__"):
        array = np.asanyarray(values)  # a variable of netCDF, for one, gives a masked array
        if type(array) is not np.ndarray and np.ma.is_masked(array):
            return tuple(np.argwhere(np.ma.getmaskarray(array))[0].tolist())
        holds_objects = array.dtype.kind == "O" and depth < _DEEPEST
        return first_masked(array.tolist(), depth + 1) if holds_objects else None
    return _first_among(values, depth) if isinstance(values, Sequence) else None


def holds_only_numbers(values: Any, most: int) -> bool:
    """Whether this is a list, or a list of lists, of up to `most` plain numbers or Nones."""
    if type(values) not in _LISTS or len(values) > most:
        return False
    if _NUMBERS.issuperset(map(type, values)):
        return True
    if not _LISTS.issuperset(map(type, values)) or len(values) * len(values[0]) > most:
        return False
    return _NUMBERS.issuperset(map(type, itertools.chain.from_iterable(values)))


def _first_among(items: Sequence[Any], depth: int) -> tuple[int, ...] | None:
    # Lists of numbers, and lists of such lists, need no loop in Python.
    if _NUMBERS.issuperset(map(type, items)) or depth >= _DEEPEST:
        return None
    entries = itertools.chain.from_iterable(items)
    if _LISTS.issuperset(map(type, items)) and _NUMBERS.issuperset(map(type, entries)):
        return None
    for position, item in enumerate(items):
        if (place := first_masked(item, depth + 1)) is not None:
            return position, *place
    return None
