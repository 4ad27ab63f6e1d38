"""`Changes`: the members of a batch, given by what differs from the problem."""

from collections.abc import Iterator
from typing import Any, NoReturn, overload

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast import labels
from arclp_fast.batch import entries
from arclp_fast.batch.places import places_of
from arclp_fast.batch.selection import member_number, member_numbers


class Changes:
    """For each member of a batch, new values for some entries of one vector.

    Pass it to `solve_batch` as `c`, a bound or `A_values`. All other entries are as in the problem,
    so memory grows with the changes alone.

    ``len(changes)`` counts the members. A slice, a mask or an array of numbers selects a smaller
    `Changes`, and ``changes[i]`` is member i as a dict.

    Parameters
    ----------
    values : iterable of dict, DataFrame, sparse matrix or array_like
        It is copied. A dict for each member maps names or indices to their new values. A DataFrame
        has a row for each member, and some of the names as its columns; its index becomes that of
        the result. A sparse matrix has the shape of the whole array, and its stored entries are the
        changes, explicit zeros too. An array of shape (members, k) needs `at`.
    at : sequence of str or int, or mask, optional
        The k places that the columns of `values` are for. For one place, `values` may be a vector.

    Raises
    ------
    TypeError
        If `values` has none of these forms, a value is no number, or a place is neither a name nor
        an integer.
    ValueError
        If the shape of `values` does not fit `at`, or an entry is masked.

    See Also
    --------
    solve_batch : It looks up the names and checks the indices.

    Notes
    -----
    A value replaces the problem's, and is not added to it. None means no bound, and NaN gives its
    member the status `error`. Negative indices count from the end. The indices for `A_values` are
    those of ``problem.A.data``, and for a `Solver` those of ``solver.problem.A.data``.

    Examples
    --------
    Buy 4 units from three sources of 3 each, while some of them are closed:

    >>> import arclp_fast as al
    >>> names = ["oats", "rice", "rye"]
    >>> problem = al.Problem([2, 3, 4], [[1, 1, 1]], 4, None, col_upper=3, col_names=names)
    >>> closed = al.Changes([{}, {"oats": 0}, {"oats": 0, 2: 0}])
    >>> closed
    <Changes: 3 members, 3 values>
    >>> al.solve_batch(problem, col_upper=closed, vertex=True).objective.tolist()
    [9.0, 13.0, nan]

    Try three prices of rice:

    >>> prices = al.Changes([1, 3, 5], at="rice")
    >>> al.solve_batch(problem, c=prices, vertex=True).objective.tolist()
    [5.0, 9.0, 10.0]
    """

    #: The form that `values` had, for a gradient: a DataFrame's columns, the shape of an array's
    #: rows, "sparse", or None for dicts.
    _form: Any = None

    def __init__(self, values: Any, *, at: Any = None) -> None:
        #: The members' pandas labels.
        self._index: Any = values.index.copy(deep=True) if labels.has_pandas(values) else None
        self._entries: entries.Entries
        if at is not None:
            self._entries = entries.from_array(values, places_of("at", at))
            self._form = (values.shape if type(values) is np.ndarray else np.shape(values))[1:]
        elif isinstance(values, Changes):
            self._entries, self._index, self._form = values._entries, values._index, values._form
        elif sp.issparse(values):
            self._entries, self._form = entries.from_sparse(values), "sparse"
        elif labels.has_pandas(values) and values.ndim == 2:
            self._entries = entries.from_array(values, places_of("columns", values.columns))
            self._form = values.columns
        else:
            self._entries = entries.from_dicts(values)

    def __len__(self) -> int:
        return len(self._entries.start) - 1

    @overload
    def __getitem__(self, key: int) -> dict[str | int, float | None]: ...

    @overload
    def __getitem__(self, key: slice | list[Any] | NDArray[Any]) -> "Changes": ...

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, slice) and np.ndim(key) == 0:
            return self._member(member_number(key, len(self)))
        numbers, part = member_numbers(key, len(self)), object.__new__(type(self))
        part._entries, part._form = entries.of_members(self._entries, numbers), self._form
        part._index = None if self._index is None else self._index.take(numbers)
        return part

    def __iter__(self) -> Iterator[dict[str | int, float | None]]:
        return map(self._member, range(len(self)))

    def __repr__(self) -> str:
        return f"<Changes: {len(self)} members, {len(self._entries.value)} values>"

    def __array__(self, dtype: Any = None, copy: Any = None) -> NoReturn:
        """Whatever wants an array ends up here, and so can say why it got none."""
        raise TypeError("Changes are only for c, the bounds and A_values of a batch")

    def _member(self, i: int) -> dict[str | int, float | None]:
        start, code, value, is_none, places = self._entries
        span = slice(start[i], start[i + 1])
        values = value[span].astype(object)
        if is_none is not None:
            values[is_none[span]] = None
        return dict(zip(places.keys[code[span]].tolist(), values.tolist(), strict=True))
