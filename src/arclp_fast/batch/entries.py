"""What a `Changes` holds: how each of its forms is read, and how it is resolved for a problem."""

import itertools
import operator
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast import inputs, labels
from arclp_fast.batch import places
from arclp_fast.batch.places import NOWHERE, Axis, Places
from arclp_fast.batch.table import ChangeTable, owner, owners, writable
from arclp_kernels.arrays import Floats
from arclp_kernels.batch.changes import locate

_PLAIN_NUMBERS = (int, float, np.integer, np.floating, np.bool_, type(None))


class Entries(NamedTuple):
    """Compressed rows, one for each member. No array is shared with the user, or ever edited."""

    start: NDArray[np.int64]
    code: NDArray[np.int32]  # each entry's number among the places, so that a name is stored once
    value: Floats
    is_none: NDArray[np.bool_] | None  # where `value` has NaN for None, if anywhere
    places: Places


def from_dicts(members: Any) -> Entries:
    if isinstance(members, Mapping | str | bytes) or not isinstance(members, Iterable):
        raise TypeError(
            "Changes takes a list with a dict for each member, a DataFrame, a sparse matrix, or "
            f"an array together with at=, not one {type(members).__name__}"
        )
    members = list(members)
    if others := {kind for kind in set(map(type, members)) if not issubclass(kind, Mapping)}:
        number = int(places.are_among(members, others).argmax())
        raise TypeError(
            f"member {number} of Changes must be a dict, not {type(members[number]).__name__}; "
            "an array of values needs at="
        )
    start = _starts(np.fromiter(map(len, members), np.int64, len(members)))
    keys = list(itertools.chain.from_iterable(members))
    if (entry := places.first_misfit(keys)) is not None:
        raise TypeError(f"member {owner(start, entry)} of Changes: {places.misfit(keys[entry])}")
    code_of = dict(zip(dict.fromkeys(keys), itertools.count()))
    code = np.fromiter(map(code_of.__getitem__, keys), np.int32, len(keys))
    given = list(itertools.chain.from_iterable(map(operator.methodcaller("values"), members)))
    value = _numbers(given, keys, start)
    is_none = places.are_among(given, {type(None)}) if np.isnan(value).any() else None
    return Entries(start, code, value, is_none, Places(places.as_keys(list(code_of))))


def from_array(values: Any, at: Places) -> Entries:
    is_frame = labels.has_pandas(values) and values.ndim == 2
    if is_frame and all(dtype.kind in "biuf" for dtype in set(values.dtypes)):
        values = values.to_numpy(np.float64, na_value=np.nan)  # NumPy cannot convert pandas.NA
    array, width = inputs.real_array("values", values), len(at.keys)
    if array.ndim == 1 and (width == 1 or array.size == 0):
        array = array.reshape(len(array), width)
    if array.ndim != 2 or array.shape[1] != width:
        raise ValueError(
            f"values must have the shape (members, {width}), with a column for each place in at, "
            f"not {array.shape}"
        )
    value, is_none = array.flatten(), None
    if np.count_nonzero(np.isnan(value)) and not sp.issparse(values):
        marked = value.copy()
        inputs.fill_none(marked, values, 0.0)
        is_none = np.isnan(value) & ~np.isnan(marked)
    code = np.empty(array.shape, np.int32)
    code[:] = np.arange(width, dtype=np.int32)
    return Entries(
        width * np.arange(len(array) + 1, dtype=np.int64), code.ravel(), value, is_none, at
    )


def from_sparse(matrix: Any) -> Entries:
    if matrix.ndim != 2:
        raise ValueError(f"values must have a row for each member, but its shape is {matrix.shape}")
    rows = sp.csr_array(inputs.checked_sparse("values", matrix))
    rows.sum_duplicates()  # which is what they mean to SciPy
    used, code = np.unique(rows.indices, return_inverse=True)
    at = Places(used, rows.shape[1])
    return Entries(rows.indptr.astype(np.int64), code.astype(np.int32), rows.data, None, at)


def of_members(entries: Entries, numbers: NDArray[np.intp]) -> Entries:
    """A copy of these members, with only the places that they use."""
    first = entries.start[numbers]
    counts = entries.start[numbers + 1] - first
    start = _starts(counts)
    taken = np.repeat(first - start[:-1], counts) + np.arange(start[-1])
    used, code = np.unique(entries.code[taken], return_inverse=True)
    is_none = None if entries.is_none is None else entries.is_none[taken]
    at = entries.places._replace(keys=entries.places.keys[used])
    return Entries(start, code.astype(np.int32), entries.value[taken], is_none, at)


def resolved(
    entries: Entries, argument: str, axis: Axis
) -> tuple[ChangeTable, NDArray[np.bool_] | None]:
    """The table, and which of its values were None, or None if none was."""
    start, code, value, is_none, at = entries
    positions = at.positions(argument, axis)
    index = np.empty(len(code), np.int32)
    is_sorted = locate(writable(start), writable(code), positions, index)
    if not is_sorted and (index == NOWHERE).any():
        entry = index.argmin()
        raise ValueError(f"{argument}, member {owner(start, entry)}: {at.fault(code[entry], axis)}")
    if len(positions) and positions[positions.argmin()] == NOWHERE:
        raise ValueError(f"{argument}: {at.fault(int(positions.argmin()), axis)}")
    is_none = is_none if is_none is not None and is_none.any() else None
    if is_sorted:
        return ChangeTable(start, index, value, axis.length), is_none
    flat = owners(start) * axis.length + index
    order = np.argsort(flat, kind="stable")
    is_repeat = np.diff(flat[order], prepend=-1) == 0
    if len(repeats := np.flatnonzero(is_repeat)):
        _refuse_contradictions(entries, order[repeats - 1], order[repeats], argument, axis.noun)
        order, start = order[~is_repeat], start - np.searchsorted(repeats, start)
    table = ChangeTable(start, index[order], value[order], axis.length)
    return table, None if is_none is None else is_none[order]


def _refuse_contradictions(
    entries: Entries, earlier: NDArray[np.intp], later: NDArray[np.intp], argument: str, noun: str
) -> None:
    """Each pair of entries is for one place in one member. That is harmless if they agree."""
    old, new = entries.value[earlier], entries.value[later]
    differs = (old != new) & ~(np.isnan(old) & np.isnan(new))
    if entries.is_none is not None:
        differs |= entries.is_none[earlier] != entries.is_none[later]
    if differs.any():
        pair = [earlier[differs][0], later[differs][0]]
        one, other = entries.places.keys[entries.code[pair]].tolist()
        raise ValueError(
            f"{argument}, member {owner(entries.start, pair[0])}: {one!r} and {other!r} are the "
            f"same {noun}, and have different values"
        )


def _starts(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(counts)])


def _numbers(given: list[Any], keys: list[Any], start: NDArray[np.int64]) -> Floats:
    """None becomes NaN. NumPy would also take "1.5", so other types are checked one by one."""
    others = {kind for kind in set(map(type, given)) if not issubclass(kind, _PLAIN_NUMBERS)}
    for entry in np.flatnonzero(places.are_among(given, others)).tolist() if others else ():
        name = f"the value of {keys[entry]!r} in member {owner(start, entry)} of Changes"
        if (number := inputs.real_array(name, given[entry])).ndim:
            raise ValueError(f"{name} must be one number, but its shape is {number.shape}")
    try:
        return np.array(given, np.float64)
    except OverflowError as error:
        raise ValueError(f"the values of Changes must be real numbers: {error}") from None
