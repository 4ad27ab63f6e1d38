"""The numeric arrays, text and structs in a MATLAB file of versions 5 to 7.

`scipy.io.loadmat` allocates whatever a header claims and inflates without limit. Here every array
is a view of bytes that the file really holds.
"""

import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast.io.content import CHUNK_BYTES, within_limits

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_STRUCT, _TEXT, _SPARSE, _NUMERIC, _OPAQUE = 2, 4, 5, range(6, 16), 17
_COMPLEX_FLAG = 0x800
_MAX_DEPTH = 2
_DAMAGED = "the MATLAB data is truncated or damaged"

Element = tuple[int, memoryview]


class MatFile:
    """Raises ValueError for a file that it cannot read."""

    def __init__(self, path: str, content: bytes, stored: int) -> None:
        self._path, self._stored = path, stored
        self._body = memoryview(content)[_HEADER_BYTES:]
        #: Bytes held so far, inflated ones included.
        self.size = len(content)
        version = content[_HEADER_BYTES - 4 : _HEADER_BYTES]
        if version in (b"\0\2IM", b"\2\0MI"):
            raise ValueError("MATLAB 7.3 (HDF5) files are not supported: save it with -v7")
        if version not in (b"\0\1IM", b"\1\0MI"):
            raise ValueError("this is not a MATLAB file of versions 5 to 7: save it with -v7")
        self._order = "<" if version.endswith(b"IM") else ">"

    def variables(self) -> dict[str, Any]:
        """A struct is a dict, and text is bytes. Cells, objects and complex numbers are None."""
        variables = {}
        for kind, data in self._elements(self._body):
            if kind == _COMPRESSED:
                kind, data = _take(self._elements(self._inflated(data)))
            if kind != _MATRIX:
                raise ValueError(_DAMAGED)
            name, value = self._array(data, 0)
            if name in variables:
                raise ValueError(f"it holds two variables named {name}: keep one")
            if name:  # MATLAB keeps the insides of objects in an array without a name
                variables[name] = value
        return variables

    def _elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at + 8 <= len(data):
            kind, size = np.frombuffer(data, f"{self._order}u4", 2, at).tolist()
            if kind >> 16:  # up to four bytes of data share the eight of the tag
                yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise ValueError(_DAMAGED)
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if at < len(data):
            raise ValueError(_DAMAGED)

    def _inflated(self, data: memoryview) -> memoryview:
        content = b"".join(within_limits(self._path, _inflate(data), self._stored, self.size))
        self.size += len(content)
        return memoryview(content)

    def _numbers(self, parts: Iterator[Element], kinds: str = "iuf") -> np.ndarray:
        kind, data = _take(parts)
        code = _NUMBER_TYPES.get(kind)
        if code is None or code[0] not in kinds or len(data) % int(code[1]):
            raise ValueError(_DAMAGED)
        return np.frombuffer(data, self._order + code)

    def _array(self, data: memoryview, depth: int) -> tuple[str, Any]:
        if not data:
            return "", np.empty((0, 0))
        parts = self._elements(data)
        flags = int(self._numbers(parts, "iu")[:1].sum())
        kind = flags & 0xFF
        # A table, a string or another object has a name, but no shape.
        shape = () if kind == _OPAQUE else tuple(self._numbers(parts, "iu")[:32].tolist())
        name = bytes(_take(parts)[1]).decode("latin-1")
        if flags & _COMPLEX_FLAG:
            return name, None
        if kind == _STRUCT and shape == (1, 1) and depth < _MAX_DEPTH:
            return name, self._struct(parts, depth)
        if kind == _SPARSE:
            return name, self._sparse(parts, shape)
        if kind == _TEXT:
            # Only ASCII words are looked at, and they differ among encodings by zeros alone.
            return name, b"".join(data for _, data in parts).replace(b"\0", b"")
        if kind not in _NUMERIC:
            return name, None
        values = self._numbers(parts)
        if math.prod(shape) != len(values):
            raise ValueError(_DAMAGED)
        return name, values.reshape(shape, order="F")

    def _struct(self, parts: Iterator[Element], depth: int) -> dict[str, Any]:
        width = int(self._numbers(parts, "iu")[:1].sum())
        names = bytes(_take(parts)[1])
        fields = {}
        for at in range(0, len(names), max(width, 1)):
            name = names[at : at + width].partition(b"\0")[0].decode("latin-1")
            fields[name] = self._array(_take(parts)[1], depth + 1)[1]
        return fields

    def _sparse(self, parts: Iterator[Element], shape: tuple[int, ...]) -> sp.csc_array:
        rows, starts = self._numbers(parts, "iu"), self._numbers(parts, "iu").astype(np.int64)
        values = self._numbers(parts)
        if (
            len(shape) != 2
            or not 0 <= min(shape) <= max(shape) < 2**31
            or len(starts) != shape[1] + 1
        ):
            raise ValueError(_DAMAGED)
        rows, values = rows[: starts[-1]].astype(np.int64), values[: starts[-1]].astype(np.float64)
        in_order = starts[0] == 0 and (starts[1:] >= starts[:-1]).all()
        in_range = ((rows >= 0) & (rows < shape[0])).all()
        if not (in_order and in_range and len(rows) == len(values) == starts[-1]):
            raise ValueError(_DAMAGED)
        return sp.csc_array((values, rows, starts), shape=shape)


def _take(parts: Iterator[Element]) -> Element:
    for part in parts:
        return part
    raise ValueError(_DAMAGED)


def _inflate(data: memoryview) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    # Deflate expands at most about a thousandfold, which bounds each piece.
    step = CHUNK_BYTES // 64
    try:
        for at in range(0, len(data), step):
            yield inflater.decompress(data[at : at + step])
    except zlib.error:
        raise ValueError(_DAMAGED) from None
    if not inflater.eof:
        raise ValueError(_DAMAGED)
