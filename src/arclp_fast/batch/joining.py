"""The checks and the fields of `BatchResult.concatenate`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from arclp_fast.batch.partial import AXIS_OF_ANSWER
from arclp_fast.labels import require_pandas


def check_fit(parts: Sequence[Any]) -> None:
    for number, part in enumerate(parts):
        if fault := _difference(part, parts[0]):
            raise ValueError(f"parts[{number}] does not fit parts[0]: {fault}")
    widths = {each._statuses.shape[1] for each in parts if each._statuses is not None}
    if len(widths) > 1:
        raise ValueError("the parts do not fit: their bases are for different numbers of rows")


def joined_rows(parts: Sequence[Any], name: str, blank: Any) -> Any:
    """One stacked field of all parts, with `blank` for those that lack it. None if all do."""
    arrays = [getattr(part, name) for part in parts]
    if (like := next((rows for rows in arrays if rows is not None), None)) is None:
        return None
    return np.concatenate(
        [
            np.full((len(part), *like.shape[1:]), blank, like.dtype) if rows is None else rows
            for part, rows in zip(parts, arrays, strict=True)
        ]
    )


def joined_details(parts: Sequence[Any]) -> dict[int, dict[str, Any]]:
    details: dict[int, dict[str, Any]] = {}
    first = 0
    for part in parts:
        details.update(zip(map(first.__add__, part._details), part._details.values(), strict=True))
        first += len(part)
    return details


def joined_index(parts: Sequence[Any]) -> Any:
    """A batch does not store the index 0, 1, 2, …, which the first slice of a table often has."""
    filled = {number: part for number, part in enumerate(parts) if len(part)}
    labelled = next((number for number, part in filled.items() if part._index is not None), None)
    if labelled is None:
        return None
    like, indexes = filled[labelled]._index, []
    for number, part in filled.items():
        if part._index is None and like.dtype.kind not in "iu":
            raise ValueError(
                f"parts[{number}] does not fit parts[{labelled}]: only the latter's members have "
                "pandas labels"
            )
        is_default = part._index is None
        indexes.append(
            require_pandas().RangeIndex(len(part), name=like.name) if is_default else part._index
        )
    return indexes[0].append(indexes[1:])


def _difference(part: Any, first: Any) -> str | None:
    # Old pickles do not tell their number of columns.
    if part._columns and first._columns and part._columns != first._columns:
        return f"their problems have {part._columns} and {first._columns} columns"
    if np.shape(part.objectives)[1:] != np.shape(first.objectives)[1:]:
        return "they have different numbers of objectives"
    for names, noun in (("_col_names", "columns"), ("_row_names", "rows")):
        if getattr(part, names) != getattr(first, names):
            return f"the names of their {noun} differ"
    for name in AXIS_OF_ANSWER:
        one, other = getattr(part, name), getattr(first, name)
        if (one is None) != (other is None):
            return f"only one of them kept {name}"
        if not np.array_equal(part._kept(name), first._kept(name)):
            return f"they kept different entries of {name}"
        if one is not None and one.shape[1] != other.shape[1]:
            return f"their {name} have {one.shape[1]} and {other.shape[1]} entries"
    return None
