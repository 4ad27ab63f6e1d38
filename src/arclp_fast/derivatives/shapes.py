"""Gives a gradient the form of the argument that it is for.

A `Shape` is noted when the layer is called, and keeps none of the user's arrays. It knows which
entry of the data each of the argument's numbers, its *cells*, stands for. To learn how pandas
objects were aligned, it numbers their cells and sends those through the same alignment.
"""

import copy
import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from arclp_fast import labels
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs import resolving
from arclp_fast.batch.places import axis_of
from arclp_fast.batch.table import owners
from arclp_fast.derivatives.gradients import Gradients
from arclp_fast.problem import AXIS_OF_VECTOR, Problem, order_of
from arclp_kernels.arrays import Floats


class Shape(NamedTuple):
    name: str
    like: Any  # the shape of a plain array, or else an object of the argument's form
    places: Any = None  # for a matrix, the rows and the columns; for a vector, the indices or None
    members: Any = None  # rising, if each place is for one member and not for all
    cells: Any = None  # of `like`, for the gradients in their order; None if that is the same
    is_shared: bool = False

    def part(self, gradients: Gradients, span: range) -> Floats:
        """The gradients for the members of one tape."""
        is_vector = self.name in AXIS_OF_VECTOR
        if self.members is None:
            return (
                gradients.of_vector(self.name) if is_vector else gradients.of_entries(*self.places)
            )
        own = slice(*np.searchsorted(self.members, [span.start, span.stop]))
        members = self.members[own] - span.start
        if is_vector:
            return gradients.of_vector(self.name)[members, self.places[own]]
        return gradients.of_own_entries(members, *self.places[:, own])

    def whole(self, parts: list[Floats]) -> Any:
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if self.is_shared:
            values = values.sum(axis=None if type(self.like) is tuple and not self.like else 0)
        if self.cells is not None:
            values, ordered = np.empty(values.size), values
            values[self.cells] = ordered.ravel()
        return _filled(self.like, values)


def shapes_of(problem: Problem, given: dict[str, Any], A: Any) -> list[Shape]:
    """Of arguments that `checked_request` has accepted."""
    likes = {name: _numbered(values) for name, values in given.items() if values is not None}
    aligned = likes
    if not all(type(like) is tuple for like in likes.values()):
        # Shapes and sparse matrices have no labels.
        labelled = {name: like for name, like in likes.items() if type(like) is not tuple}
        aligned = likes | resolving.aligned_members(problem, labelled)[0]
    shapes = [_shape(problem, name, like, aligned[name]) for name, like in likes.items()]
    return shapes if A is None else [*shapes, _shape_of_matrices(problem, A)]


def _shape(problem: Problem, name: str, like: Any, aligned: Any) -> Shape:
    members = places = cells = None
    if isinstance(like, Changes):
        start, code, numbers, _, at = aligned._entries
        positions = at.positions(name, axis_of(problem, AXIS_OF_VECTOR.get(name)))
        members, places, cells = owners(start), positions[code], numbers.astype(np.intp)
    elif sp.issparse(like):
        stored = like.tocoo()
        cells = np.argsort(stored.row, kind="stable")
        members, places = stored.row[cells], stored.col[cells]
    elif type(like) is not tuple:
        cells = np.asarray(aligned).astype(np.intp).ravel()
    if name == "A_values":
        pattern = np.array([problem.A.indices, owners(problem.A.indptr)])
        places = pattern if places is None else pattern[:, places]
    is_shared = members is None and len(like if type(like) is tuple else np.shape(like)) < 2
    return Shape(name, like, places, members, cells, is_shared)


def _shape_of_matrices(problem: Problem, matrices: Any) -> Shape:
    like = aligned = _numbered(matrices)
    shape = problem.A.shape
    if type(like) is tuple:
        return Shape("A", like, np.indices(shape).reshape(2, -1))
    for axis in (0, 1):
        aligned = labels.aligned_items("A", aligned, order_of(problem, axis), axis)
    # Cells count from 1 here, so that a dense item's first is stored too.
    items = [
        each.tocoo() if sp.issparse(each) else sp.coo_array(np.asarray(each) + 1)
        for each in aligned
    ]
    cells = [item.data - (not sp.issparse(each)) for item, each in zip(items, aligned, strict=True)]
    members = np.repeat(np.arange(len(items)), [item.nnz for item in items])
    places = np.concatenate([[item.row, item.col] for item in items], axis=1)
    return Shape("A", like, places, members, np.concatenate(cells).astype(np.intp))


def _is_special(values: Any) -> bool:
    return labels.has_pandas(values) or (sp.issparse(values) and values.ndim == 2)


def _numbered(values: Any) -> Any:
    """The shape of a plain argument. Any other is copied, with its cells' numbers as its values."""
    if type(values) is np.ndarray:
        return values.shape
    if isinstance(values, list | tuple) and any(map(_is_special, values)):
        like: Any = [_blank(each) if _is_special(each) else np.shape(each) for each in values]
    elif isinstance(values, Changes) or _is_special(values):
        like = _blank(values)
    else:
        return tuple(np.shape(values))
    return _filled(like, np.arange(_size(like), dtype=float), is_final=False)


def _blank(values: Any) -> Any:
    """Only three sparse formats keep their entries in one array."""
    return (
        values.tocoo()
        if sp.issparse(values) and values.format not in ("csr", "csc", "coo")
        else values
    )


def _size(like: Any) -> int:
    if isinstance(like, list):
        return sum(map(_size, like))
    if isinstance(like, Changes):
        return len(like._entries.value)
    return int(like.nnz if sp.issparse(like) else math.prod(getattr(like, "shape", like)))


def _filled(like: Any, values: Floats, is_final: bool = True) -> Any:
    """A new object of this form. `is_final` gives `Changes` the form that they were made from."""
    if type(like) is tuple or isinstance(like, np.ndarray):
        return np.reshape(values, getattr(like, "shape", like))
    if isinstance(like, list):
        ends = np.cumsum([_size(each) for each in like])
        return list(map(_filled, like, np.split(values, ends[:-1])))
    if isinstance(like, Changes):
        changes = copy.copy(like)
        changes._entries = like._entries._replace(value=values, is_none=None)
        return _as_made(changes) if is_final else changes
    if sp.issparse(like):
        matrix = like.copy()
        matrix.data = values
        return matrix
    return type(like)(values.reshape(like.shape), *like.axes)


def _as_made(changes: Changes) -> Any:
    (start, code, values, _, at), form = changes._entries, changes._form
    if form is None:
        return changes
    if isinstance(form, str):
        return sp.csr_array((values, at.keys[code], start.copy()), (len(changes), at.length))
    if isinstance(form, tuple):
        return values.reshape(len(changes), *form)
    table = values.reshape(len(changes), len(form))
    return labels.require_pandas().DataFrame(table, changes._index, form)
