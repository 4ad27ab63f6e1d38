"""The Numba types that Python's annotations stand for.

They let a kernel compile before any call has shown its types, and give `struct` and `handle` the
layout of a class from its declaration.
"""

from types import UnionType
from typing import Annotated, Any, get_args, get_origin

import numba
import numpy as np
from numba.core import types
from numba.core.types.containers import BaseTuple

_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64}


def dtype_of(hint: Any) -> np.dtype[Any]:
    """Of an `NDArray`."""
    element = get_args(hint)[-1]  # before NumPy 2.5, wrapped in a dtype
    return np.dtype((get_args(element) or [element])[0])


def numba_type(hint: Any) -> Any:
    """An array has one dimension, unless it is `Annotated` with more. A union is its first type."""
    if hint in _SCALARS:
        return _SCALARS[hint]
    if isinstance(hint, UnionType):
        return numba_type(get_args(hint)[0])
    if get_origin(hint) is Annotated:
        return numba_type(get_args(hint)[0]).copy(ndim=get_args(hint)[1])
    if get_origin(hint) is not None:
        return types.Array(numba.from_dtype(dtype_of(hint)), 1, "C")
    if issubclass(hint, tuple):
        return BaseTuple.from_types(list(map(numba_type, hint.__annotations__.values())), hint)
    return hint._numba_type_
