"""Problems that share all but what has changed. None of their arrays is ever edited in place."""

import copy
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from arclp_fast import inputs, labels
from arclp_fast.names.numbered import numbered_names
from arclp_fast.problem import (
    AXIS_OF_VECTOR,
    Problem,
    checked,
    minimization,
    order_of,
    private_copy,
    rebuilt,
    require_problem,
    sharing_arrays,
    sparse_columns,
)
from arclp_kernels.arrays import Floats, Integers, LinearProgram, Longs
from arclp_kernels.linalg.appending import append_rows, are_canonical
from arclp_kernels.verify.problem import is_plain

NO_BOUND = {"lower": -np.inf, "upper": np.inf}
#: The starts, the indices and the values of compressed rows or columns.
Lines = tuple[Longs, Longs, Floats]
_COMPRESSED = {"csr": (sp.csr_array, sp.csr_matrix), "csc": (sp.csc_array, sp.csc_matrix)}
_FLOAT = np.dtype(np.float64)
_MISSING = {name: NO_BOUND.get(name[4:], np.nan) for name in AXIS_OF_VECTOR}
_REBUILD = "set problem = dataclasses.replace(problem), and follow that problem's A.data"


def order_of_argument(problem: Problem, name: str) -> labels.Order:
    is_vector = name in AXIS_OF_VECTOR
    return order_of(problem, AXIS_OF_VECTOR[name]) if is_vector else labels.Unnamed.ARRAYS


def check_entries(problem: Problem, count: int) -> None:
    """Refuse `A_values`, of `count` values a member, unless it is clear where each belongs."""
    if problem._is_reordered:
        raise ValueError(
            "A_values goes column by column, and problem.A was edited so that its data does not: "
            f"it has another format, unsorted indices or duplicates; {_REBUILD}"
        )
    if count > (entries := len(problem.A.data)):
        raise ValueError(
            f"A_values must hold {entries} values for the problem's nonzeros, not {count}; "
            f"if an edit has left zeros in problem.A.data, {_REBUILD}; or, in a batch, pass whole "
            "matrices as A"
        )


def updated(problem: Problem, **changes: ArrayLike | None) -> Problem:
    """The matrix may then hold explicit zeros."""
    problem = sharing_arrays(problem)
    for name, values in changes.items():
        if values is None:
            continue
        if type(values) is np.ndarray and name != "A_values":
            fits = values.dtype == _FLOAT and values.shape == getattr(problem, name).shape
            # One kernel call takes a third of the time of the checks that can name a fault.
            if fits and is_plain(new := values.copy(), _MISSING[name]):
                setattr(problem, name, new)
                continue
        elif type(values) is not np.ndarray:
            values = labels.aligned(name, values, order_of_argument(problem, name))
        if name == "A_values":
            values = inputs.real_array(name, values)
            check_entries(problem, values.size if values.ndim else 0)
            problem.A = copy.copy(problem.A)
            problem.A.data = inputs.finite_vector(name, values, len(problem.A.data))
        elif name == "c":
            problem.c = inputs.finite_vector(name, values, len(problem.c))
        else:
            length, missing = len(getattr(problem, name)), NO_BOUND[name[4:]]
            setattr(problem, name, inputs.bound_vector(name, values, length, missing))
    return problem


class KernelForms:
    """Gives the kernels' form of each problem in a series of updates, which are known to be valid.

    Costs and a matrix that have not changed keep their arrays, which is how a cache knows them.
    """

    def __init__(self) -> None:
        self._last: tuple[Problem, LinearProgram] | None = None

    def of(self, problem: Problem) -> LinearProgram:
        if self._last is None or problem.A is not self._last[0].A:
            # Checking drops the zeros that `A_values` may have left.
            has_zeros = np.count_nonzero(problem.A.data) < len(problem.A.data)
            lp = checked(problem)[1] if has_zeros else minimization(problem)
            c, A = lp.c, lp.A
        else:
            last, (c, A, *_) = self._last
            if problem.c is not last.c:
                c = -problem.c if problem.maximize else problem.c
        sides = problem.row_lower, problem.row_upper
        lp = LinearProgram(c, A, *sides, problem.col_lower, problem.col_upper)
        self._last = problem, lp
        return lp


def with_rows(
    problem: Problem, A: Any, row_lower: Any, row_upper: Any, names: Iterable[str] | None
) -> Problem:
    A, old = _as_matrix(labels.aligned("A", A, order_of(problem, 1), axis=1), True), problem.A
    if labels.has_pandas(A, row_lower, row_upper):
        given = {"A": A, "row_lower": row_lower, "row_upper": row_upper}
        (A, row_lower, row_upper), names = labels.along_axis(given, 0, "names", names)
    rows, columns = old.shape
    new = _plain_lines(A, "csr", columns) or _lines(inputs.matrix("A", A, columns).tocsr())
    count, entries = len(new[0]) - 1, len(old.data) + len(new[2])
    extended = _extended(problem, count, row_lower=row_lower, row_upper=row_upper)
    extended.row_names = _longer_names("row", problem.row_names, rows, names, count)
    parts = np.empty(entries), np.empty(entries, np.int32), np.empty(columns + 1, np.int32)
    extended.A = _matrix(old, *parts, (rows + count, columns))
    append_rows(sparse_columns(old), rows, *new, sparse_columns(extended.A))
    return extended


def with_columns(
    problem: Problem, c: Any, A: Any, col_lower: Any, col_upper: Any, names: Iterable[str] | None
) -> Problem:
    A = _as_matrix(labels.aligned("A", A, order_of(problem, 0), axis=0), False)
    if labels.has_pandas(A, c, col_lower, col_upper):
        given = {"A": A, "c": c, "col_lower": col_lower, "col_upper": col_upper}
        (A, c, col_lower, col_upper), names = labels.along_axis(given, 1, "names", names)
    c, old = inputs.finite_vector("c", c), problem.A
    names = inputs.names("names", names, len(c))
    A = labels.aligned_items("A", A, labels.Unnamed.ARRAYS if names is None else names)
    rows, columns = old.shape
    if (new := _plain_lines(A, "csc", rows)) is None or len(new[0]) != len(c) + 1:
        if (A := inputs.matrix("A", A, len(c))).shape[0] != rows:
            raise ValueError(f"A must have the problem's {rows} rows, but its shape is {A.shape}")
        new = _lines(A)
    extended = _extended(problem, len(c), col_lower=col_lower, col_upper=col_upper)
    extended.c = np.concatenate([problem.c, c])
    extended.col_names = _longer_names("column", problem.col_names, columns, names, len(c))
    data, index = np.concatenate([old.data, new[2]]), _joined(old.indices, new[1])
    start = _joined(old.indptr, len(old.data) + new[0][1:])
    extended.A = _matrix(old, data, index, start, (rows, columns + len(c)))
    return extended


def without(problem: Problem, axis: int, stays: NDArray[np.bool_]) -> Problem:
    """With only the rows (axis 0) or the columns (1) that the mask names. Stored zeros stay."""
    problem, old = sharing_arrays(problem), problem.A
    for name, along in AXIS_OF_VECTOR.items():
        if along == axis:
            setattr(problem, name, getattr(problem, name)[stays])
    attribute = "col_names" if axis else "row_names"
    if (names := getattr(problem, attribute)) is not None:
        setattr(problem, attribute, list(itertools.compress(names, stays.tolist())))
    count = int(np.count_nonzero(stays))
    if axis:
        entries, shape = np.repeat(stays, np.diff(old.indptr)), (old.shape[0], count)
        index, old_start = old.indices[entries], old.indptr[np.append(stays, True)]
    else:
        entries, shape = stays[old.indices], (count, old.shape[1])
        index, old_start = _counts_before(stays)[old.indices[entries]], old.indptr
    problem.A = _matrix(old, old.data[entries], index, _counts_before(entries)[old_start], shape)
    return problem


def _counts_before(mask: NDArray[np.bool_]) -> NDArray[np.int32]:
    """How many are true before each place, and in all."""
    counts = np.zeros(len(mask) + 1, np.int32)
    np.cumsum(mask, out=counts[1:])
    return counts


def rebuilt_with_zeros(problem: Problem) -> Problem:
    """A checked copy in which the zeros from `A_values` keep their places."""
    pattern, values = sharing_arrays(problem), problem.A.data
    pattern.A = copy.copy(problem.A)
    pattern.A.data = np.ones(len(values))
    twin = updated(private_copy(pattern), A_values=values)
    twin._is_reordered = problem._is_reordered
    return twin


def shown_with_zeros(problem: Problem) -> Problem:
    """A copy for the user, in whose `A.data` each index means what it does for `A_values`."""
    if problem.A.data.all():
        return rebuilt(problem)
    twin = rebuilt_with_zeros(problem)
    twin._is_private = twin._has_dropped_zeros = twin._is_reordered = False
    twin._keeps_zeros = True
    return twin


def holds_places(problem: Problem) -> bool:
    """Whether this is such a copy, and still has its kind of matrix."""
    return require_problem(problem)._keeps_zeros and type(problem.A) is sp.csc_array


def own_copy(problem: Problem) -> Problem:
    """For a holder that takes `A_values` later."""
    return rebuilt_with_zeros(problem) if holds_places(problem) else private_copy(problem)


def _as_matrix(A: Any, is_row: bool) -> Any:
    """A vector is one row, or one column."""
    if getattr(A, "ndim", None) == 2 or (array := inputs.real_array("A", A)).ndim != 1:
        return A
    return array[None] if is_row else array[:, None]


def _extended(problem: Problem, count: int, **bounds: Any) -> Problem:
    problem = sharing_arrays(problem)
    for name, values in bounds.items():
        new = inputs.bound_vector(name, values, count, NO_BOUND[name[4:]])
        setattr(problem, name, np.concatenate([getattr(problem, name), new]))
    return problem


def _longer_names(
    role: str, old: list[str] | None, length: int, new: Iterable[str] | None, count: int
) -> list[str] | None:
    """Where only some have names, the others are numbered."""
    if old is None and new is None:
        return None
    new = inputs.names("names", new, count)
    old = numbered_names(role, np.arange(length)) if old is None else old
    if new is not None:
        return old + new
    taken = set(old)  # after a deletion, the next numbers may be in use
    while not taken.isdisjoint(numbered := numbered_names(role, length + np.arange(count))):
        length += count
    return old + numbered


def _matrix(like: Any, data: Any, index: Any, start: Any, shape: tuple[int, int]) -> Any:
    inputs.check_size("the problem", shape, len(data))
    matrix = object.__new__(type(like))  # SciPy's constructor would check it all once more
    vars(matrix).update(vars(like), data=data, indices=index, indptr=start, _shape=shape)
    return matrix


def _joined(first: Integers, second: Longs) -> Integers:
    return np.concatenate([first, second], dtype=np.int32, casting="unsafe")


def _lines(A: Any) -> Lines:
    return A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data.astype(np.float64)


def _plain_lines(A: Any, form: str, length: int) -> Lines | None:
    """The rows ("csr") or columns of A, which have this length. None leaves it to `inputs.matrix`.

    That takes longer than a re-solve of a small problem.
    """
    if type(A) is np.ndarray and A.ndim == 2 and A.dtype.kind in "biuf":
        dense = A if form == "csr" else A.T
        owner, index = dense.nonzero()
        start = owner.searchsorted(np.arange(len(dense) + 1))
        lines = start, np.array(index, np.int64), dense[owner, index].astype(np.float64)
    elif (
        type(A) in _COMPRESSED[form] and type(A.data) is np.ndarray and A.data.dtype.kind in "biuf"
    ):
        lines = _lines(A)
    else:
        return None
    shape = len(lines[0]) - 1, length
    fits = A.shape == (shape if form == "csr" else shape[::-1]) and all(
        each.ndim == 1 for each in lines
    )
    return lines if fits and are_canonical(*lines, length) else None
