"""The user's linear program."""

import copy
import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from arclp_fast import inputs, labels
from arclp_kernels.arrays import Floats, LinearProgram, SparseColumns
from arclp_kernels.verify.problem import is_canonical

_FLOAT, _INDEX = np.dtype(np.float64), np.dtype(np.int32)
AXIS_OF_VECTOR = {"c": 1, "row_lower": 0, "row_upper": 0, "col_lower": 1, "col_upper": 1}


@dataclasses.dataclass(init=False, repr=False, eq=False)
class Problem:
    """A linear program.

    It asks for the least, or the greatest, value of cᵀx + offset subject to
    row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    Parameters
    ----------
    c : array_like, shape (columns,)
        The cost of each variable.
    A : sparse matrix or array_like, shape (rows, columns)
        The constraints' coefficients. Duplicate entries are summed and zeros are dropped.
    row_lower, row_upper : array_like or None
        The bounds of Ax: a vector, or a scalar for all rows. None, infinity and anything from
        1e20 up mean no bound. Equal bounds make an equation.
    col_lower, col_upper : array_like or None, optional
        The bounds of x, likewise. The default is x ≥ 0.
    offset : float, default 0
        A constant in the objective.
    maximize : bool, default False
        Whether the greatest value is wanted.
    row_names, col_names : iterable of str, optional
        Names for messages, tables and files.

    Raises
    ------
    ValueError
        For NaN, a masked entry, an infinite coefficient, a wrong shape, or pandas labels that do
        not match. The message names the argument and the place.
    TypeError
        If an argument holds no numbers.

    See Also
    --------
    solve : Solve it.
    read : Get one from a file.

    Notes
    -----
    Every argument is copied to the attribute of the same name, with `A` as a CSC array. The
    attributes may be edited between solves.

    pandas objects are aligned by their labels, which become the names unless those are given.

    Examples
    --------
    Maximize 3x + 5y subject to x ≤ 4, 2y ≤ 12, 3x + 2y ≤ 18 and x, y ≥ 0:

    >>> import arclp_fast as al
    >>> problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
    >>> problem
    <Problem: maximize, 3 rows, 2 columns, 4 nonzeros>
    >>> round(al.solve(problem).objective, 4)
    36.0

    Edit it, and solve again:

    >>> problem.row_upper[2] = 21
    >>> round(al.solve(problem).objective, 4)
    39.0
    """

    c: Floats
    A: sp.csc_array
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    offset: float
    maximize: bool
    row_names: list[str] | None
    col_names: list[str] | None

    # These three are no fields, so `dataclasses.replace` loses them. `rebuilt` keeps two.
    #: Whether pandas' default index gave the order of the rows, and that of the columns.
    _has_default_index = False, False
    #: Whether this was rebuilt from an edited `A` that stores its entries in another order.
    _is_reordered = False

    #: Whether zeros in `A.data` keep their places for `A_values`, as in a `Solver`'s problem.
    _keeps_zeros = False

    # These two are only on copies that no user holds, and `rebuilt` drops them.
    #: Whether results may share the lists of names, since nobody will edit those.
    _is_private = False
    #: Whether the user's edited `A` stored zeros, which this copy has left out.
    _has_dropped_zeros = False

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike | None,
        row_upper: ArrayLike | None,
        col_lower: ArrayLike | None = 0.0,
        col_upper: ArrayLike | None = np.inf,
        offset: float = 0.0,
        maximize: bool = False,
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
    ) -> None:
        if labels.has_pandas(c, A, row_lower, row_upper, col_lower, col_upper):
            by_row = {"A": A, "row_lower": row_lower, "row_upper": row_upper}
            (A, row_lower, row_upper), row_names = labels.along_axis(
                by_row, 0, "row_names", row_names
            )
            by_col = {"A": A, "c": c, "col_lower": col_lower, "col_upper": col_upper}
            (A, c, col_lower, col_upper), col_names = labels.along_axis(
                by_col, 1, "col_names", col_names
            )
            self._has_default_index = (
                row_names is None and labels.has_pandas(*by_row.values()),
                col_names is None and labels.has_pandas(*by_col.values()),
            )
        self.c = inputs.finite_vector("c", c)
        self.col_names = inputs.names("col_names", col_names, len(self.c))
        A = labels.aligned_items("A", A, order_of(self, 1))
        self.A = inputs.matrix("A", A, len(self.c))
        rows, columns = self.A.shape
        self.row_lower = inputs.bound_vector("row_lower", row_lower, rows, -np.inf)
        self.row_upper = inputs.bound_vector("row_upper", row_upper, rows, np.inf)
        self.col_lower = inputs.bound_vector("col_lower", col_lower, columns, -np.inf)
        self.col_upper = inputs.bound_vector("col_upper", col_upper, columns, np.inf)
        self.offset = inputs.finite_number("offset", offset)
        if maximize not in (True, False):
            raise ValueError(f"maximize must be True or False, not {maximize!r}")
        self.maximize = bool(maximize)
        self.row_names = inputs.names("row_names", row_names, rows)

    def __repr__(self) -> str:
        rows, columns = self.A.shape
        sense = "maximize" if self.maximize else "minimize"
        return f"<Problem: {sense}, {rows} rows, {columns} columns, {self.A.nnz} nonzeros>"


def require_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem, not {type(problem).__name__}; read(path) opens a file"
        )
    return problem


def checked(problem: Problem) -> tuple[Problem, LinearProgram]:
    """`problem`, rebuilt if edits left it unfit for kernels, and its arrays as a minimization.

    Later edits of the user's names do not reach it, so a result may keep them.
    """
    if _has_kernel_types(require_problem(problem)) and is_canonical(lp := minimization(problem)):
        return _with_own_names(problem), lp
    problem = private_copy(problem)
    return problem, minimization(problem)


def private_copy(problem: Problem) -> Problem:
    """`rebuilt`, for a holder that never hands it out."""
    twin = rebuilt(problem)
    twin._is_private = True
    twin._has_dropped_zeros = sp.issparse(problem.A) and problem.A.nnz != twin.A.nnz
    return twin


def sharing_arrays(problem: Problem) -> Problem:
    if type(problem) is not Problem:
        return copy.copy(problem)
    twin = object.__new__(Problem)  # `copy.copy` would take a twentieth of a tiny re-solve
    twin.__dict__ = problem.__dict__.copy()
    return twin


def _with_own_names(problem: Problem) -> Problem:
    rows, columns = problem.row_names, problem.col_names
    if (rows is None and columns is None) or problem._is_private:
        return problem
    twin = sharing_arrays(problem)
    twin.row_names = None if rows is None else rows.copy()
    twin.col_names = None if columns is None else columns.copy()
    twin._is_private = True
    return twin


def rebuilt(problem: Problem) -> Problem:
    """A checked copy, which knows how later updates are to be matched to its entries."""
    edits = {name: getattr(require_problem(problem), name) for name in (*AXIS_OF_VECTOR, "A")}
    if labels.has_pandas(*edits.values()):
        # The constructor aligns to names by itself.
        for name, axis in (*AXIS_OF_VECTOR.items(), ("A", 0), ("A", 1)):
            if isinstance(order := order_of(problem, axis), labels.Unnamed):
                edits[name] = labels.aligned(
                    name, edits[name], order, axis if name == "A" else None
                )
    twin = dataclasses.replace(problem, **edits)
    twin._has_default_index = problem._has_default_index
    twin._is_reordered = _is_stored_otherwise(problem.A, twin.A)
    return twin


def order_of(problem: Problem, axis: int) -> labels.Order:
    """What pandas objects are aligned to, along the rows (0) or the columns (1)."""
    if (names := problem.col_names if axis else problem.row_names) is not None:
        return names
    is_numbered = problem._has_default_index[axis]
    return labels.Unnamed.DEFAULT_INDEX if is_numbered else labels.Unnamed.ARRAYS


def sparse_columns(A: sp.csc_array) -> SparseColumns:
    return SparseColumns(A.indptr.view(np.uint32), A.indices.view(np.uint32), A.data)


def as_matrix(lp: LinearProgram, values: Floats) -> sp.csc_array:
    """With the pattern of the problem's."""
    parts = values, lp.A.index.view(np.int32), lp.A.start.view(np.int32)
    return sp.csc_array(parts, (len(lp.row_lower), len(lp.c)))


def minimization(problem: Problem) -> LinearProgram:
    return LinearProgram(
        -problem.c if problem.maximize else problem.c,
        sparse_columns(problem.A),
        problem.row_lower,
        problem.row_upper,
        problem.col_lower,
        problem.col_upper,
    )


def _is_stored_otherwise(edited: Any, canonical: sp.csc_array) -> bool:
    """Whether `edited.data` lists the entries in some order other than column by column."""
    if not sp.issparse(edited) or edited.format in ("lil", "dok"):
        return False  # there is no such array to follow
    if edited.format == "csc" and np.array_equal(edited.indices, canonical.indices):
        return False
    entries = edited.tocoo()
    places = entries.col.astype(np.int64) * canonical.shape[0] + entries.row
    return edited.format == "dia" or bool((np.diff(places) <= 0).any())


def _has_kernel_types(problem: Problem) -> bool:
    A = problem.A
    if type(A) is not sp.csc_array or type(problem.maximize) is not bool:
        return False
    rows, columns = A.shape
    entries = len(A.indices)
    expected = (
        (problem.c, columns, _FLOAT),
        (problem.col_lower, columns, _FLOAT),
        (problem.col_upper, columns, _FLOAT),
        (problem.row_lower, rows, _FLOAT),
        (problem.row_upper, rows, _FLOAT),
        (A.data, entries, _FLOAT),
        (A.indices, entries, _INDEX),
        (A.indptr, columns + 1, _INDEX),
    )
    for array, length, dtype in expected:
        if type(array) is not np.ndarray or array.shape != (length,):
            return False
        if array.dtype != dtype or not array.flags.carray:
            return False
    return (
        type(problem.offset) is float
        and math.isfinite(problem.offset)
        and (problem.row_names is None or _are_names(problem.row_names, rows))
        and (problem.col_names is None or _are_names(problem.col_names, columns))
    )


def _are_names(names: Any, count: int) -> bool:
    """The first stands for all, since a look at each would slow every solve."""
    return type(names) is list and len(names) == count and (not count or type(names[0]) is str)
