"""A named tuple that one kernel leaves in an arena, for later kernels to take by its address.

That address is the *handle*. Passing it spares each call from Python the conversion of every array
in the tuple. The tuple's annotations give its type. Whoever holds the handle must hold the arena.
"""

import ctypes
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numba.core import cgutils, errors, types
from numba.core.types.containers import BaseNamedTuple
from numba.extending import intrinsic

from arclp_kernels.jit.annotations import numba_type
from arclp_kernels.jit.arena import taker
from arclp_kernels.jit.reference import Reference

Handle = int
Held = TypeVar("Held")
#: Numba's array begins with its meminfo, its parent, its count of items and their size.
_WORDS_BEFORE_DATA = 4
_type_of: Callable[[Any], Any] = functools.cache(numba_type)


@intrinsic
def hold(context: Any, arena: Any, value: Any) -> Any:
    if value != _type_of(value.instance_class):
        raise errors.TypingError(f"{value} differs from its annotations")
    take = taker(context)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        size = cgutils.intp_t(context.get_abi_sizeof(values[1].type))
        address = take(context, builder, values[0], size)
        builder.store(values[1], builder.inttoptr(address, values[1].type.as_pointer()))
        return address

    return types.intp(arena, value), emit


def opener(held: type[Held]) -> Callable[[Handle], Held]:
    """The function by which a kernel gets from a handle to the fields of its tuple."""

    def open_handle(context: Any, handle: Any) -> Any:
        def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(call.return_type))

        return Reference(_type_of(held))(types.intp), emit

    return intrinsic(open_handle)


def view(held: type[Held], handle: Handle, *owners: object) -> Held:
    """The tuple for Python. Its arrays share the kernels' memory, and keep the `owners` alive."""
    return _read(_type_of(held), iter(range(handle, 2**63, 8)), owners)


class _Memory:
    def __init__(self, owners: object, **interface: Any) -> None:
        self.owners, self.__array_interface__ = owners, {"version": 3, **interface}


def _read(kind: Any, addresses: Iterator[int], owners: object) -> Any:
    if isinstance(kind, BaseNamedTuple):
        return kind.instance_class(*(_read(field, addresses, owners) for field in kind))
    if not isinstance(kind, types.Array):
        word = ctypes.c_double if kind == types.float64 else ctypes.c_int64
        return word.from_address(next(addresses)).value
    count = _WORDS_BEFORE_DATA + 1 + 2 * kind.ndim
    words = [_read(types.int64, addresses, owners) for _ in range(count)]
    data, *shape = words[_WORDS_BEFORE_DATA : -kind.ndim]
    code = np.dtype(kind.dtype.name).str
    return np.asarray(_Memory(owners, data=(data, False), shape=tuple(shape), typestr=code))
