"""Turn what users pass into checked arrays that the solver owns."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast.inputs.masks import first_masked
from arclp_kernels.arrays import AT_ZERO, BASIC, Floats, Statuses
from arclp_kernels.verify.problem import NO_BOUND

#: Rows, columns and entries together: the solver adds slacks, and its indices have 32 bits.
MAX_SIZE = 2**30
_SCALARS = frozenset({float, int})


class NotNumbersError(TypeError, ValueError):
    """SciPy's callers expect the first of these, and ours the second."""


def real_array(name: str, values: Any) -> Floats:
    """`values` as a float64 array, which may share its memory."""
    if type(values) is np.ndarray and values.dtype.kind in "biuf":
        return values.astype(np.float64, copy=False)
    if type(values) is float:
        return np.array(values)
    if sp.issparse(values):
        _refuse_masked_data(name, values)
        values = values.toarray()
    try:
        if hasattr(values, "__array__"):
            values = np.asanyarray(values)  # once, since it may compute or read a file
        if (masked := first_masked(values)) is None:
            array = np.asarray(values)
            if array.dtype.kind in "biufO":
                return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        kind = NotNumbersError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must be a regular array of real numbers: {error}") from None
    if masked is not None:
        raise ValueError(f"{name}{list(masked) or ''} is masked")
    raise NotNumbersError(f"{name} must hold real numbers, not {array.dtype}")


def vector(name: str, values: Any, length: int | None = None) -> Floats:
    """A new vector, from a row, a column or a scalar that stands for `length` equal values."""
    array = real_array(name, values)
    if array.shape == (length,):
        return array.copy()
    if array.ndim == 0 and length is not None:
        return np.full(length, array)
    is_line = array.ndim <= 1 or (array.ndim == 2 and (1 in array.shape or array.size == 0))
    if not is_line or length not in (None, array.size):
        expected = "a vector" if length is None else f"a scalar or {length} values"
        raise ValueError(f"{name} must be {expected}, but its shape is {array.shape}")
    return array.flatten()


def finite_vector(name: str, values: Any, length: int | None = None) -> Floats:
    array = vector(name, values, length)
    if np.count_nonzero(is_finite := np.isfinite(array)) < len(array):
        _refuse(name, array, ~is_finite, "it must be finite")
    return array


def finite_number(name: str, value: Any) -> float:
    is_plain = type(value) is float and math.isfinite(value)
    return value if is_plain else float(finite_vector(name, value, 1)[0])


def bound_vector(name: str, values: Any, length: int, missing: float) -> Floats:
    """Lower bounds (`missing` is -inf) or upper bounds (+inf). None stands for no bound."""
    values = missing if values is None else values
    if type(values) in _SCALARS and (abs(values) < NO_BOUND or values == missing):
        (array := np.empty(length)).fill(values)  # in half the time of `np.full`
        return array
    array = vector(name, values, length)
    # Counting takes a third of the time of `all` on a short vector.
    odd = len(array) - np.count_nonzero(np.abs(array) < NO_BOUND)
    if odd and odd != np.count_nonzero(array == missing):
        fill_none(array, values, missing)
        outward = array if missing > 0 else -array
        _refuse(name, array, np.isnan(array), f"use {missing} for no bound")
        _refuse(name, array, outward <= -NO_BOUND, f"no value can meet it; use {missing} for none")
        array[outward >= NO_BOUND] = missing
    return array


def fill_none(array: Floats, values: Any, missing: float) -> None:
    """Put `missing` where `values` holds None. `array` is its conversion, which has NaN there."""
    if np.isnan(array).any() and (given := np.asarray(values)).dtype == object:
        is_none = np.equal(given, np.array(None))
        if is_none.any():
            array[is_none.reshape(array.shape)] = missing


def matrix(name: str, values: Any, columns: int) -> sp.csc_array:
    """A new CSC array with sorted 32-bit indices, duplicates summed and zeros dropped."""
    if sp.issparse(values):
        _check_shape(name, values.shape, columns, values.nnz)
        A = checked_sparse(name, values).tocsc()
        A.sum_duplicates()
    else:
        source = real_array(name, [] if values is None else values)
        if source.shape == (0,):
            source = source.reshape(0, columns)
        _check_shape(name, source.shape, columns, int(np.count_nonzero(source)))
        A = _compressed(source)
    if np.count_nonzero(np.isfinite(A.data)) < len(A.data):
        k = int(np.argmin(np.isfinite(A.data)))
        column = np.searchsorted(A.indptr, k, side="right") - 1
        raise ValueError(f"{name}[{A.indices[k]}, {column}] is {A.data[k]}: it must be finite")
    if np.count_nonzero(A.data) < len(A.data):
        A.eliminate_zeros()
    A.indptr = np.ascontiguousarray(A.indptr, dtype=np.int32)
    A.indices = np.ascontiguousarray(A.indices, dtype=np.int32)
    return A


def _compressed(dense: Floats) -> sp.csc_array:
    """SciPy's own conversion goes through two more matrices, each with its checks."""
    columns, rows = np.divmod((dense.T != 0).ravel().nonzero()[0], len(dense))
    start = columns.searchsorted(np.arange(dense.shape[1] + 1))
    parts = dense[rows, columns], rows.astype(np.int32), start.astype(np.int32)
    return sp.csc_array(parts, shape=dense.shape)


def statuses(basis: Any, rows: int, columns: int, *, may_grow: bool = False) -> Statuses:
    """The columns and then the rows of a `Basis`, in one new array.

    One that `may_grow` gets nonbasic columns and basic rows for those that it lacks at the end.
    """
    whole = np.empty(columns + rows, np.int8)
    parts = ("basis.columns", whole[:columns], AT_ZERO), ("basis.rows", whole[columns:], BASIC)
    for (name, part, new), values in zip(parts, basis, strict=True):
        is_plain = type(values) is np.ndarray and values.dtype == np.int8
        array, length = values if is_plain else real_array(name, values), len(part)
        if array.ndim != 1 or len(array) > length or (len(array) < length and not may_grow):
            most = "at most " * may_grow
            raise ValueError(
                f"{name} must hold {most}{length} values, but its shape is {array.shape}"
            )
        if not is_plain or np.count_nonzero(values >> 2):
            _refuse(name, array, array != array.clip(0, 3).round(), "it must be 0, 1, 2 or 3")
        part[: len(array)], part[len(array) :] = array, new
    return whole


def names(name: str, values: Iterable[Any] | None, length: int | None = None) -> list[str] | None:
    if values is None:
        return None
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise ValueError(f"{name} must be a sequence of names, not {values!r}")
    labels = list(map(str, values))
    if length not in (None, len(labels)):
        raise ValueError(f"{name} must hold {length} names, but it holds {len(labels)}")
    return labels


def checked_sparse(name: str, values: Any) -> Any:
    """A float64 copy. SciPy's conversions trust the indices, so they are checked first."""
    if values.dtype.kind not in "biuf":
        raise NotNumbersError(f"{name} must hold real numbers, not {values.dtype}")
    _refuse_masked_data(name, values)
    try:
        if values.format in ("csc", "csr", "bsr"):
            parts = (values.data.astype(np.float64), values.indices.copy(), values.indptr.copy())
            copy = getattr(sp, f"{values.format}_array")(parts, shape=values.shape)
            if np.count_nonzero(copy.indptr[1:] < copy.indptr[:-1]):
                raise ValueError("its index pointer decreases")
            if values.format == "bsr" or not _has_indices_in_range(copy):
                copy.check_format(full_check=True)
            return copy
        entries = values.tocoo()
        parts = (entries.data.astype(np.float64), (entries.row, entries.col))  # type: ignore[assignment]
        return sp.coo_array(parts, shape=values.shape)
    except ValueError as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None


def _has_indices_in_range(A: Any) -> bool:
    """All that SciPy's full check adds to its constructor's, in a fraction of the time."""
    index, end = A.indices, A.shape[0 if A.format == "csc" else -1]
    return len(index) == 0 or bool(index[index.argmin()] >= 0 and index[index.argmax()] < end)


def _refuse_masked_data(name: str, sparse: Any) -> None:
    data = getattr(sparse, "data", None)
    if isinstance(data, np.ma.MaskedArray) and (masked := first_masked(data)):
        raise ValueError(f"{name}.data{list(masked)} is masked")


def _check_shape(name: str, shape: tuple[int, ...], columns: int, entries: int) -> None:
    if len(shape) != 2 or shape[1] != columns:
        raise ValueError(
            f"{name} must be a matrix with {columns} columns, one for each entry of c, "
            f"but its shape is {shape}"
        )
    check_size(name, shape, entries)


def check_size(name: str, shape: tuple[int, ...], entries: int) -> None:
    if sum(shape) + entries > MAX_SIZE:
        raise ValueError(
            f"{name} is too large: its {shape[0]:,} rows, {shape[1]:,} columns and {entries:,} "
            f"entries exceed the limit of {MAX_SIZE:,} together"
        )


def _refuse(name: str, array: Floats, faulty: Any, advice: str) -> None:
    if faulty.any():
        raise ValueError(f"{name}{np.argwhere(faulty)[0].tolist()} is {array[faulty][0]}: {advice}")
