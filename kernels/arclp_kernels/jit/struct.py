"""Many arrays behind one pointer, for algorithms whose state is too large to pass by value.

Numba spreads a named tuple over seven arguments for each of its arrays, in every call. A `Struct`
is a table of addresses and lengths instead. In a kernel its arrays take only `len` and an integer
index, which does not count from the end, and a field of records stands for its one record.
"""

import functools
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, Self, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model
from numpy.typing import NDArray

from arclp_kernels.jit.annotations import dtype_of
from arclp_kernels.jit.span import Span, make_span

#: What a kernel takes in the place of a struct.
Table = Annotated[NDArray[np.int64], 2]
#: Bytes. Each array starts on a line of its own, so threads that write to two do not collide.
_CACHE_LINE = 64


class _Field(NamedTuple):
    size: str
    is_zeroed: bool
    dtype: Any = None


def array(size: str, zeroed: bool = False) -> Any:
    """Declare an array. `size` names the argument of `allocate` that gives its length."""
    return _Field(size, zeroed)


def record(**fields: str) -> Any:
    """Declare scalars, by their NumPy type codes. They start at zero."""
    return _Field("one", True, np.dtype(list(fields.items()), align=True))


class Struct:
    """A subclass declares arrays, records and other structs. In Python they are NumPy views."""

    _fields: list[_Field]
    _members: dict[str, tuple[int, Any]]  # the first row in the table, and a field or a class

    def __init_subclass__(cls) -> None:
        cls._fields, cls._members = [], {}
        for name, hint in cls.__annotations__.items():
            if (field := cls.__dict__.get(name)) is None:
                cls._members[name] = len(cls._fields), hint
                cls._fields += hint._fields
                continue
            delattr(cls, name)
            if field.dtype is None:
                field = field._replace(dtype=dtype_of(hint))
            cls._members[name] = len(cls._fields), field
            cls._fields.append(field)

    def __init__(self, table: Table, blocks: dict[str, Any]) -> None:
        self.table, self._blocks = table, blocks

    @classmethod
    def allocate(cls, **sizes: int) -> Self:
        struct = cls(np.empty((len(cls._fields), 2), np.int64), {})
        struct.reallocate(one=1, **sizes)
        return struct

    def reallocate(self, **sizes: int) -> None:
        """Give the arrays of these sizes new memory, in one block. Their content is lost."""
        struct: type = type(self)
        rows, size_of, itemsize, zeroed = _plan(struct, tuple(sizes))
        lengths = np.array(list(sizes.values()), np.int64)[size_of]
        spaces = (lengths * itemsize + (_CACHE_LINE - 1)) & -_CACHE_LINE
        ends = spaces.cumsum()
        block = np.empty(ends[-1] + _CACHE_LINE, np.uint8)
        address = block.ctypes.data
        skipped = -address % _CACHE_LINE
        block[: skipped + (ends[zeroed - 1] if zeroed else 0)] = 0
        self.table[rows, 0], self.table[rows, 1] = ends - spaces + (address + skipped), lengths
        self._blocks.update(dict.fromkeys(sizes, (block, address)))

    def __getattr__(self, name: str) -> Any:
        if name not in self._members:
            raise AttributeError(name)
        row, member = self._members[name]
        if not isinstance(member, _Field):
            return member(self.table[row:], self._blocks)
        (block, base), (address, length) = self._blocks[member.size], self.table[row].tolist()
        view = np.ndarray(length, member.dtype, block, address - base)
        return view[0] if member.dtype.names else view

    def __reduce__(self) -> Any:
        raise TypeError("a struct holds addresses, and cannot be copied or pickled")


@functools.cache
def _plan(struct: type, sizes: tuple[str, ...]) -> tuple[Any, Any, Any, int]:
    """The rows to fill, zeroed ones first; their sizes and item sizes; how many are zeroed."""
    declared: list[_Field] = vars(struct)["_fields"]
    rows = [row for row, field in enumerate(declared) if field.size in sizes]
    if "one" in sizes and len(rows) < len(declared):
        raise TypeError(f"{struct.__name__} needs more sizes than {sizes}")
    rows.sort(key=lambda row: not declared[row].is_zeroed)
    fields = [declared[row] for row in rows]
    size_of = np.array([sizes.index(field.size) for field in fields])
    itemsize = np.array([field.dtype.itemsize for field in fields], np.int64)
    return np.array(rows), size_of, itemsize, sum(field.is_zeroed for field in fields)


class _Pointer(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.struct = struct
        super().__init__(name=f"Pointer({struct.__module__}.{struct.__name__})")

    def member_type(self, name: str) -> Any:
        member = self.struct._members[name][1]
        if not isinstance(member, _Field):
            return _Pointer(member)
        element = numba.from_dtype(member.dtype)
        return element if member.dtype.names else Span(element)


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        super().__init__(manager, pointer, ir.IntType(64).as_pointer())


@infer_getattr
class _Members(AttributeTemplate):
    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:
        return pointer.member_type(name) if name in pointer.struct._members else None


@lower_getattr_generic(_Pointer)
def _get_member(context: Any, builder: Any, pointer: _Pointer, table: Any, name: str) -> Any:
    def word(offset: int) -> Any:
        return builder.gep(table, [cgutils.intp_t(2 * pointer.struct._members[name][0] + offset)])

    def load(address: Any) -> Any:
        value = builder.load(address)
        # No kernel writes to a table, so this load may leave any loop.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    member = pointer.member_type(name)
    if isinstance(member, _Pointer):
        return word(0)
    is_span = isinstance(member, Span)
    held = context.get_data_type(member.dtype if is_span else member).as_pointer()
    data = load(builder.bitcast(word(0), held.as_pointer()))
    return make_span(context, builder, member, data, load(word(1))) if is_span else data


Declared = TypeVar("Declared", bound=Struct)


def opener(struct: type[Declared]) -> Callable[[Table], Declared]:
    """The function by which a kernel gets from a table to its struct."""

    def open_struct(context: Any, table: Any) -> Any:
        def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return context.make_array(table)(context, builder, values[0]).data

        return _Pointer(struct)(table), emit

    return intrinsic(open_struct)
