"""Which members a subscript of `Changes` or `BatchResult` selects."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def member_number(key: Any, count: int) -> int:
    i = operator.index(key)
    if not -count <= i < count:
        raise IndexError(f"the batch has {count} members, and no member {i}")
    return i % count


def member_numbers(key: Any, count: int) -> NDArray[np.intp]:
    """For a slice, a mask or an array of numbers."""
    if isinstance(key, slice):
        return np.arange(*key.indices(count), dtype=np.intp)
    key = np.asarray(key) if len(key) else np.zeros(0, np.intp)
    if key.ndim != 1:
        raise IndexError(f"members are selected along one axis, not by shape {key.shape}")
    return np.arange(count, dtype=np.intp)[key]
