"""Puts pandas objects in order by their labels. Anything else passes through as it is.

Labels are compared as the names that they become, which are their `str`. The default index
0, 1, 2, … holds no labels, so such an object counts by position, like an array. Its numbers
in another order, as `sort_values` leaves them, are labels beside a default index.
"""

import enum
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from arclp_fast import inputs

_MOST_LISTED = 5
_PLAIN = frozenset({np.ndarray, list, float, int, type(None)})


class Unnamed(enum.Enum):
    """Where the order of a problem's rows or columns came from, if they have no names."""

    ARRAYS = enum.auto()
    DEFAULT_INDEX = enum.auto()


#: What one axis of an argument is aligned to.
Order = list[str] | Unnamed


def has_pandas(*values: Any) -> bool:
    """Whoever holds a pandas object has imported pandas, so this need not."""
    pandas = sys.modules.get("pandas")
    if pandas is None or _PLAIN.issuperset(map(type, values)):
        return False
    return any(isinstance(each, (pandas.Series, pandas.DataFrame)) for each in values)


def aligned(name: str, values: Any, order: Order, axis: int | None = None) -> Any:
    """A vector, one `axis` of a DataFrame, or the rows in a list, in a problem's `order`."""
    if not has_pandas(values):
        return values if axis == 0 else aligned_items(name, values, order)
    if axis is None or values.ndim == 1:
        axis = _vector_axis(values)
    if axis is None:
        return values
    if isinstance(order, list):
        return _ordered(name, values, axis, order, "the problem")
    index = values.axes[axis]
    if is_default(index) or not str(next(iter(index), "")).isdecimal():
        return values
    numbers = _texts(range(len(index)))
    if not _is_shuffle(_texts(index), numbers):
        return values
    if order is Unnamed.DEFAULT_INDEX:
        return _ordered(name, values, axis, numbers, "the problem")
    # The problem's arrays may have been taken from this table before it was sorted, or after.
    warnings.warn(
        f"{name} has the numbers of the default index in another order, and goes by position, "
        f"since the problem has no labels there; pass {name}.to_numpy() to confirm that, or "
        f"{name}.sort_index({'axis=1' * axis}) to go by those numbers",
        stacklevel=1,
    )
    return values


def aligned_items(name: str, values: Any, order: Order, axis: int = -1) -> Any:
    """The pandas objects in a list, along one of their axes. NumPy would stack them by position.

    An item with the problem's names follows those, and any other follows the first of the items.
    """
    if not _holds_pandas(values):
        return values
    items, leaders = list(values), {"the problem": order} if isinstance(order, list) else {}
    for number, item in enumerate(items):
        if not has_pandas(item):
            continue
        place, along = f"{name}[{number}]", axis % item.ndim
        labels = _texts(item.axes[along])
        if owner := next((key for key in leaders if _is_shuffle(labels, leaders[key])), None):
            items[number] = _ordered(place, item, along, leaders[owner], owner)
        elif isinstance(order, Unnamed):
            items[number] = aligned(place, item, order, along)
        if "the first item" not in leaders:
            leaders["the first item"] = _texts(items[number].axes[along])
    return items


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
    return given | ordered, None if is_default(index) else index


def along_axis(
    given: dict[str, Any], axis: int, argument: str, names: Iterable[str] | None
) -> tuple[Iterable[Any], Iterable[str] | None]:
    """The arguments along one axis of `A` in one order, and the names of that axis."""
    names = inputs.names(argument, names)
    given, index = aligned_together(given, {"A": axis}, names, argument)
    return given.values(), index if names is None else names


def aligned_members(
    given: dict[str, Any], orders: Mapping[str, Order]
) -> tuple[dict[str, Any], Any]:
    """The arguments of a batch, each in its order, and the members' index or None.

    A DataFrame has a row for each member. Several are put in the row order of the first.
    """
    given = {name: aligned(name, values, orders[name], axis=1) for name, values in given.items()}
    frames = {name: each for name, each in given.items() if has_pandas(each) and each.ndim == 2}
    frames, index = aligned_together(frames, dict.fromkeys(frames, 0))
    # The name of an index can be edited in place.
    return given | frames, None if index is None else index.copy()


def require_pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError(
            "to_frame needs pandas: install the extra `pandas` of arclp-fast"
        ) from None
    return pandas


def _holds_pandas(values: Any) -> bool:
    """Whether this is a list or a tuple with a pandas object among its items."""
    if not isinstance(values, list | tuple) or (pandas := sys.modules.get("pandas")) is None:
        return False
    kinds = pandas.Series, pandas.DataFrame
    return any(issubclass(kind, kinds) for kind in set(map(type, values)))


def _vector_axis(values: Any) -> int | None:
    """A single row or column of a DataFrame serves as a vector."""
    if values.ndim == 1:
        return 0
    return 1 - values.shape.index(1) if values.shape.count(1) == 1 else None


def _leader(indexes: dict[str, Any]) -> str | None:
    """The first with labels; but a default index goes before a shuffle of its own numbers."""
    labelled = next((name for name, index in indexes.items() if not is_default(index)), None)
    if labelled is None:
        return None
    first = next(iter(indexes))
    is_shuffle = first != labelled and set(_texts(indexes[first])) == set(_texts(indexes[labelled]))
    return first if is_shuffle else labelled


def _ordered(name: str, values: Any, axis: int, order: list[str], owner: str) -> Any:
    index = values.axes[axis]
    if is_default(index) and not (order and order[0].isdecimal()):
        return values
    labels = _texts(index)
    if labels == order:
        return values
    if is_default(index):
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
        advice = _advice(name, len(held), len(wanted), not len(faults["has the unknown"]))
        raise ValueError(f"the labels of {name} do not match those of {owner}: it {told}; {advice}")
    return values.take(positions, axis=axis)


def _advice(name: str, given: int, wanted: int, are_all_known: bool) -> str:
    """Positions can stand in for labels only if there are as many."""
    if given == wanted:
        return f"pass {name}.to_numpy() to go by position"
    if are_all_known:
        return f"give all {wanted}, or in a batch pass Changes({name}) to vary only these"
    return f"give exactly those {wanted}"


def _moves_a_label(names: list[str], labels: list[str]) -> bool:
    """Otherwise the names only rename, place by place."""
    if len(names) != len(labels):
        return False
    new, old = np.array(names, object), np.array(labels, object)
    differs = new != old
    return not set(new[differs]).isdisjoint(old[differs])


def _is_shuffle(labels: list[str], order: list[str]) -> bool:
    return labels != order and len(labels) == len(order) and set(labels) == set(order)


def is_default(index: Any) -> bool:
    return index.dtype.kind in "iu" and index.equals(sys.modules["pandas"].RangeIndex(len(index)))


def _texts(index: Any) -> list[str]:
    return list(map(str, index))


def _listed(labels: Any) -> str:
    more = f" and {len(labels) - _MOST_LISTED} more" if len(labels) > _MOST_LISTED else ""
    return ", ".join(map(repr, labels[:_MOST_LISTED])) + more
