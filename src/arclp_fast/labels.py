"""Puts pandas objects in order by their labels. Anything else passes through as it is.

Labels are compared as the names that they become, which are their `str`. The default index
0, 1, 2, … holds no labels, so such an object counts by position, like an array.
"""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from arclp_fast import inputs

_MOST_LISTED = 5


def has_pandas(*values: Any) -> bool:
    """Whoever holds a pandas object has imported pandas, so this need not."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and any(
        isinstance(each, (pandas.Series, pandas.DataFrame)) for each in values
    )


def aligned(name: str, values: Any, names: list[str] | None, axis: int | None = None) -> Any:
    """A vector, or one `axis` of a DataFrame, in the order of a problem's `names`."""
    if names is None or not has_pandas(values):
        return values
    if axis is None or values.ndim == 1:
        axis = _vector_axis(values)
    return values if axis is None else _ordered(name, values, axis, names, "the problem")


def aligned_together(
    given: dict[str, Any],
    axes: Mapping[str, int],
    names: list[str] | None = None,
    names_argument: str = "names",
) -> tuple[dict[str, Any], Any]:
    """The arguments in one order, and the pandas index of that order, or None if it has no labels.

    `axes` tells which axis counts of those that are matrices; the others are vectors. The first
    with labels sets the order, unless `names` are the same labels.
    """
    found = {
        name: axis
        for name, values in given.items()
        if has_pandas(values)
        and (axis := axes[name] if name in axes and values.ndim == 2 else _vector_axis(values))
        is not None
    }
    indexes = {name: given[name].axes[axis] for name, axis in found.items()}
    leader = _leader(indexes)
    if leader is None:
        return given, None
    index, owner = indexes[leader], leader
    order = _texts(index)
    if names is not None and _moves_a_label(names, order):
        if leader in axes:
            # Arrays beside the matrix could be meant in either order.
            raise ValueError(
                f"{names_argument} holds labels of {leader} in another order; "
                f"leave it out, or put {leader} in that order"
            )
        index, owner, order = sys.modules["pandas"].Index(names), names_argument, names
    ordered = {
        name: _ordered(name, given[name], axis, order, owner)
        for name, axis in found.items()
        if name != owner
    }
    return given | ordered, None if _is_default(index) else index


def along_axis(
    given: dict[str, Any], axis: int, argument: str, names: Iterable[str] | None
) -> tuple[Iterable[Any], Iterable[str] | None]:
    """The arguments along one axis of `A` in one order, and the names of that axis."""
    names = inputs.names(argument, names)
    given, index = aligned_together(given, {"A": axis}, names, argument)
    return given.values(), index if names is None else names


def aligned_members(
    given: dict[str, Any], names: Mapping[str, list[str] | None]
) -> tuple[dict[str, Any], Any]:
    """The arguments of a batch, each in the order of its `names`, and the members' index or None.

    A DataFrame has a row for each member. Several are put in the row order of the first.
    """
    given = {name: aligned(name, values, names[name], axis=1) for name, values in given.items()}
    frames = {name: each for name, each in given.items() if has_pandas(each) and each.ndim == 2}
    frames, index = aligned_together(frames, dict.fromkeys(frames, 0))
    return given | frames, index


def require_pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError(
            "to_frame needs pandas: install the extra `pandas` of arclp-fast"
        ) from None
    return pandas


def _vector_axis(values: Any) -> int | None:
    """A single row or column of a DataFrame serves as a vector."""
    if values.ndim == 1:
        return 0
    return 1 - values.shape.index(1) if values.shape.count(1) == 1 else None


def _leader(indexes: dict[str, Any]) -> str | None:
    """The first with labels; but a default index goes before a shuffle of its own numbers."""
    labelled = next((name for name, index in indexes.items() if not _is_default(index)), None)
    if labelled is None:
        return None
    first = next(iter(indexes))
    is_shuffle = first != labelled and set(_texts(indexes[first])) == set(_texts(indexes[labelled]))
    return first if is_shuffle else labelled


def _ordered(name: str, values: Any, axis: int, order: list[str], owner: str) -> Any:
    index = values.axes[axis]
    if _is_default(index) and not (order and order[0].isdecimal()):
        return values
    labels = _texts(index)
    if labels == order:
        return values
    if _is_default(index):
        if set(labels) == set(order):
            raise ValueError(
                f"{name} has the default index, and {owner} has the same numbers in another order; "
                f"reindex {name} to go by label, or pass {name}.to_numpy() to go by position"
            )
        return values
    as_index = sys.modules["pandas"].Index
    held, wanted = as_index(labels, object), as_index(order, object)
    for holder, each in ((name, held), (owner, wanted)):
        if each.has_duplicates:
            raise ValueError(
                f"{name} cannot be aligned with {owner}: "
                f"{holder} repeats {_listed(each[each.duplicated()].unique())}"
            )
    positions = held.get_indexer(wanted)
    if len(held) != len(wanted) or (positions < 0).any():
        faults = {"lacks": wanted[positions < 0], "has the unknown": held[~held.isin(wanted)]}
        told = " and ".join(f"{verb} {_listed(some)}" for verb, some in faults.items() if len(some))
        raise ValueError(
            f"the labels of {name} do not match those of {owner}: it {told}; "
            f"pass {name}.to_numpy() to go by position"
        )
    return values.take(positions, axis=axis)


def _moves_a_label(names: list[str], labels: list[str]) -> bool:
    """Otherwise the names only rename, place by place."""
    if len(names) != len(labels):
        return False
    new, old = np.array(names, object), np.array(labels, object)
    differs = new != old
    return not set(new[differs]).isdisjoint(old[differs])


def _is_default(index: Any) -> bool:
    return index.dtype.kind in "iu" and index.equals(sys.modules["pandas"].RangeIndex(len(index)))


def _texts(index: Any) -> list[str]:
    return list(map(str, index))


def _listed(labels: Any) -> str:
    more = f" and {len(labels) - _MOST_LISTED} more" if len(labels) > _MOST_LISTED else ""
    return ", ".join(map(repr, labels[:_MOST_LISTED])) + more
