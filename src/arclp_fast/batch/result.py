"""What `solve_batch` returns."""

import collections
import dataclasses
import operator
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from arclp_fast.labels import require_pandas
from arclp_fast.result import Basis, Result, Status
from arclp_fast.solving import messages
from arclp_kernels.arrays import Floats, Integers, Records, Statuses

if TYPE_CHECKING:
    import pandas

VECTORS = ("x", "row_duals", "reduced_costs")
#: The fields that have a row for every member.
STACKED = (
    *("status", "objective", *VECTORS, "iterations", "pivots"),
    *("_statuses", "_certificates", "_certificate_row"),
)
#: In the stacked basis, for a member that has none.
NO_STATUS = -1


class Certificates(NamedTuple):
    """Of some members that a kernel has proved infeasible, or some that it has proved unbounded."""

    causes: Records
    rays: Floats | None


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class BatchResult:
    """The answers of a batch: the fields of `Result`, stacked with a row for each member.

    ``batch[i]`` is the `Result` of member i, with its message and ray but without a history.
    A mask, a slice or an array of numbers selects a smaller `BatchResult`. ``len(batch)`` counts
    the members, and a loop over the batch yields their results.

    Attributes
    ----------
    status : ndarray of Status, shape (members,)
        How each solve ended. ``batch.status == "optimal"`` is a mask.
    objective : ndarray, shape (members,)
        The objectives.
    x, reduced_costs : ndarray, shape (members, columns)
        As in `Result`, or None if `keep` left them out.
    row_duals : ndarray, shape (members, rows)
        Likewise.
    iterations : ndarray of int, shape (members,)
        The counts of interior-point iterations.
    pivots : ndarray of int or None
        The counts of simplex pivots, if vertices were asked for.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> batch = al.solve_batch(problem, row_lower=[[2], [4], [7]])
    >>> batch
    <BatchResult: 3 members, 2 optimal, 1 infeasible>
    >>> print(batch[batch.status == "optimal"].objective.round(4))
    [4. 9.]
    >>> print(batch[2].status, batch[2].dual_ray)
    infeasible [1.]
    """

    status: NDArray[np.object_]
    objective: Floats
    x: Floats
    row_duals: Floats
    reduced_costs: Floats
    iterations: Integers
    _details: dict[int, dict[str, Any]]  # of the members that were solved one by one
    pivots: Integers | None = None
    _statuses: Statuses | None = None
    _columns: int = 0
    _certificates: NDArray[np.object_] | None = None
    _certificate_row: Integers | None = None
    _col_names: list[str] | None = None
    _row_names: list[str] | None = None
    _index: Any = None  # the members' pandas labels

    @property
    def basis(self) -> Basis | None:
        """The bases of all members.

        Returns
        -------
        Basis or None
            Its two arrays have a row for every member, which is -1 where the member has no basis.
            None if no vertices were asked for, or if `keep` left the basis out.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> batch = al.solve_batch(problem, row_lower=[[2], [4], [7]], vertex=True)
        >>> batch.basis.columns.tolist()
        [[1, 0], [2, 1], [-1, -1]]
        """
        if self._statuses is None:
            return None
        return Basis(self._statuses[:, : self._columns], self._statuses[:, self._columns :])

    def __len__(self) -> int:
        return len(self.status)

    @overload
    def __getitem__(self, key: int) -> Result: ...

    @overload
    def __getitem__(self, key: slice | list[Any] | NDArray[Any]) -> "BatchResult": ...

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice) or np.ndim(key) > 0:
            return self._select(key)
        i = operator.index(key)
        if not -len(self) <= i < len(self):
            raise IndexError(f"the batch has {len(self)} members, and no member {i}")
        return self._member(i % len(self))

    def __iter__(self) -> Iterator[Result]:
        return map(self._member, range(len(self)))

    def __repr__(self) -> str:
        counts = collections.Counter(self.status.tolist())
        tally = "".join(f", {count} {status}" for status, count in counts.most_common())
        return f"<BatchResult: {len(self)} members{tally}>"

    def to_frame(self, vector: str | None = None) -> "pandas.DataFrame":
        """Give a pandas table with a row for each member.

        Parameters
        ----------
        vector : {None, "x", "row_duals", "reduced_costs"}, optional
            The vector to tabulate, under the problem's names. None gives the `status`, `objective`
            and `iterations`, and with vertices the `pivots`.

        Returns
        -------
        pandas.DataFrame
            A copy. If the members were given as a DataFrame, it has that one's index.

        Raises
        ------
        ValueError
            If `vector` is unknown, or was not kept.
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> problem.col_names = ["oats", "rice"]
        >>> al.solve_batch(problem, row_lower=[[2], [4]], vertex=True).to_frame("x")
           oats  rice
        0   2.0   0.0
        1   3.0   1.0
        """
        frame = require_pandas().DataFrame
        if vector is None:
            table = {"status": self.status.astype(str), "objective": self.objective}
            counts = {"iterations": self.iterations, "pivots": self.pivots}
            table |= {name: count for name, count in counts.items() if count is not None}
            return frame(table, index=self._index, copy=True)
        if vector not in VECTORS:
            raise ValueError(f"vector must be None or one of {VECTORS}, not {vector!r}")
        if getattr(self, vector) is None:
            raise ValueError(f"{vector} was not kept: name it in solve_batch's keep")
        names = self._row_names if vector == "row_duals" else self._col_names
        return frame(getattr(self, vector), index=self._index, columns=names, copy=True)

    def _select(self, key: Any) -> "BatchResult":
        if not isinstance(key, slice):
            key = np.asarray(key) if len(key) else np.zeros(0, np.intp)
            if key.ndim != 1:
                raise IndexError(f"members are selected along one axis, not by shape {key.shape}")
        numbers = np.arange(len(self))[key]
        places = np.flatnonzero(np.isin(numbers, list(self._details)))
        details = map(self._details.get, numbers[places].tolist())
        fields: dict[str, Any] = {name: getattr(self, name) for name in (*STACKED, "_index")}
        fields = {name: rows[key] for name, rows in fields.items() if rows is not None}
        fields["_details"] = dict(zip(places.tolist(), details, strict=True))
        return dataclasses.replace(self, **fields)

    def _member(self, i: int) -> Result:
        fields: dict[str, Any] = {name: _row(getattr(self, name), i) for name in VECTORS}
        fields |= self._details.get(i) or self._kernel_details(i)
        if (basis := self.basis) is not None and self.status[i] == Status.optimal:
            columns, rows = basis.columns[i].copy(), basis.rows[i].copy()
            if NO_STATUS not in columns and NO_STATUS not in rows:
                fields["basis"] = Basis(columns, rows)
        return Result(
            status=self.status[i],
            objective=float(self.objective[i]),
            iterations=int(self.iterations[i]),
            pivots=0 if self.pivots is None else int(self.pivots[i]),
            _col_names=self._col_names,
            _row_names=self._row_names,
            **fields,
        )

    def _kernel_details(self, i: int) -> dict[str, Any]:
        details: dict[str, Any] = {"backend": "native"}
        if self.status[i] == Status.optimal:
            return details | {"message": messages.BY_STATUS[Status.optimal]}
        assert self._certificates is not None and self._certificate_row is not None
        (causes, rays), row = self._certificates[i], self._certificate_row[i]
        if self.status[i] == Status.infeasible:
            message = messages.infeasible(causes[row], self._row_names, self._col_names)
            return details | {"message": message, "dual_ray": _row(rays, row)}
        message = messages.unbounded(causes[row], self._col_names)
        return details | {"message": message, "primal_ray": _row(rays, row)}


def _row(rows: Floats | None, i: int) -> Floats | None:
    return None if rows is None else rows[i].copy()
