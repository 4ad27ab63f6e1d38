"""Fits the `Changes` among a batch's arguments to the problem, and to the other arguments."""

import dataclasses
import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast import labels
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.entries import resolved
from arclp_fast.batch.places import axis_of
from arclp_fast.batch.table import ChangeTable
from arclp_fast.problem import AXIS_OF_VECTOR, Problem
from arclp_fast.updates import NO_BOUND, check_entries, order_of_argument


def aligned_members(problem: Problem, given: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """The arguments with pandas' labels in one order, and the members' index or None.

    For `Changes` with labels, a frame of their members' numbers is aligned in their place.
    """
    if all(map(_is_unlabelled, given.values())):
        return given, None
    orders = {name: order_of_argument(problem, name) for name in given}
    frames = {
        name: labels.require_pandas().DataFrame(np.arange(len(each)), index=each._index)
        for name, each in given.items()
        if isinstance(each, Changes) and each._index is not None
    }
    orders |= dict.fromkeys(frames, labels.Unnamed.ARRAYS)
    aligned, index = labels.aligned_members(given | frames, orders)
    ordered: dict[int, Changes] = {}
    for name, frame in frames.items():
        if id(changes := given[name]) not in ordered:
            is_moved = aligned[name] is not frame
            ordered[id(changes)] = changes[aligned[name][0].to_numpy()] if is_moved else changes
        aligned[name] = ordered[id(changes)]
    return aligned, index


def _is_unlabelled(values: Any) -> bool:
    kind = type(values)
    return values is None or kind is np.ndarray or (kind is Changes and values._index is None)


def tables(problem: Problem, given: dict[str, Any]) -> dict[str, ChangeTable]:
    """Of those arguments that are `Changes`. One that serves two of them is resolved once."""
    known: dict[tuple[int, int | None], Any] = {}
    found = {}
    for name, changes in given.items():
        if not isinstance(changes, Changes):
            continue
        axis = AXIS_OF_VECTOR.get(name)
        if (key := (id(changes), axis)) not in known:
            known[key] = resolved(changes._entries, name, axis_of(problem, axis))
        table, is_none = known[key]
        if is_none is not None and name[4:] in NO_BOUND:
            value = np.where(is_none, NO_BOUND[name[4:]], table.value)
            table = dataclasses.replace(table, value=value)
        found[name] = table
    return found


def check_entry_positions(as_given: Problem, problem: Problem, changes: Changes) -> None:
    """Indices into the user's `A.data` hold only if checking has moved or dropped no entry."""
    check_entries(problem, 0)
    if sp.issparse(as_given.A) and as_given.A.nnz != problem.A.nnz:
        raise ValueError(
            "the indices of A_values are unclear, since an edit has left zeros in problem.A.data; "
            "set problem = dataclasses.replace(problem), and follow that problem's A.data"
        )
    # A mask or a sparse matrix tells by its length whether it counts the zeros.
    if changes._entries.places.length is None and problem._has_dropped_zeros:
        warnings.warn(
            "an edit had left zeros in problem.A.data, and the indices of Changes for A_values "
            "count only the others; to leave no doubt, give the places as a mask, or the changes "
            "as a sparse matrix",
            stacklevel=5,
        )
