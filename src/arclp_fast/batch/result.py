"""What `solve_batch` returns."""

import collections
import copy
import dataclasses
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from arclp_fast.batch import joining
from arclp_fast.batch.partial import AXIS_OF_ANSWER, PartialResult, labels_at
from arclp_fast.batch.route_names import UNNAMED, WORDS
from arclp_fast.batch.selection import member_number, member_numbers
from arclp_fast.labels import require_pandas
from arclp_fast.result import STOPS, Basis, Result, Status
from arclp_fast.solving import messages
from arclp_kernels.arrays import Bytes, Floats, Integers, Records, Statuses

if TYPE_CHECKING:
    import pandas

VECTORS = tuple(AXIS_OF_ANSWER)
#: The fields that have a row for every member.
STACKED = (
    *("status", "objective", "objectives", "bound", *VECTORS, "iterations", "pivots"),
    *("_statuses", "_certificates", "_certificate_row", "_route"),
)
#: In the stacked basis, for a member that has none.
NO_STATUS = -1
#: For the members of a part that lacks a field which other parts have.
_BLANKS = {
    "bound": np.nan,
    "pivots": 0,
    "_statuses": NO_STATUS,
    "_certificate_row": 0,
    "_route": UNNAMED,
}
_WITH_BASIS = STOPS | {Status.optimal}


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
        As in `Result`, or None if `keep` left them out. If it named some entries, there is a
        column for each of those, and ``batch[i]`` has only those too.
    row_duals : ndarray, shape (members, rows)
        Likewise.
    iterations : ndarray of int, shape (members,)
        The counts of interior-point iterations.
    pivots : ndarray of int or None
        The counts of simplex pivots, if vertices were asked for or "auto" chose the simplex.
    row_activities : ndarray of shape (members, rows), or None
        Ax for each member, if `keep` names it.
    bound : ndarray of shape (members,), or None
        As in `Result`. It is None for smoothed members, and in a pickle of an earlier release.
    objectives : ndarray of shape (members, 1 + len(then)), or None
        As in `Result`.

    Notes
    -----
    An infeasible member has no solution, so its vectors are NaN, as is its objective. Its ray is in
    ``batch[i].dual_ray``.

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
    _positions: dict[str, Integers] | None = None  # of the vectors that were kept in part
    row_activities: Floats | None = None
    _route: Bytes | None = None  # of the members without details; see `route_names`
    bound: Floats | None = None
    objectives: Floats | None = None

    @classmethod
    def concatenate(cls, parts: "Iterable[BatchResult]") -> "BatchResult":
        """Join the results of several batches into one.

        Parameters
        ----------
        parts : iterable of BatchResult
            For problems of the same size and names, with the same vectors and entries kept.

        Returns
        -------
        BatchResult
            A copy of all members in order, with their messages, rays, bases and pandas labels.
            If only some parts have pivots or bases, the others get 0 and -1.

        Raises
        ------
        TypeError
            If a part is no `BatchResult`.
        ValueError
            If there is no part, or the parts do not fit one another.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> parts = [al.solve_batch(problem, row_lower=rows) for rows in ([[2], [4]], [[7]])]
        >>> al.BatchResult.concatenate(parts)
        <BatchResult: 3 members, 2 optimal, 1 infeasible>
        """
        if isinstance(parts, BatchResult) or not isinstance(parts, Iterable):
            raise TypeError(f"parts must be a list of BatchResult, not one {type(parts).__name__}")
        parts = list(parts)
        if not parts:
            raise ValueError("parts must hold at least one BatchResult")
        for number, part in enumerate(parts):
            if not isinstance(part, BatchResult):
                raise TypeError(f"parts[{number}] must be a BatchResult, not {type(part).__name__}")
        joining.check_fit(parts)
        return dataclasses.replace(
            parts[0],
            **{name: joining.joined_rows(parts, name, _BLANKS.get(name)) for name in STACKED},
            _details=joining.joined_details(parts),
            _index=joining.joined_index(parts),
            _columns=max(part._columns for part in parts),
        )

    @property
    def basis(self) -> Basis | None:
        """The bases of all members.

        Returns
        -------
        Basis or None
            Its two arrays have a row for every member, which is -1 where the member has no basis.
            None where `pivots` is, or if `keep` left the basis out.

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

    @property
    def routes(self) -> dict[str, int]:
        """How many members went each way.

        Returns
        -------
        dict
            The count of each `Result.route` that occurs, the most common first.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> al.solve_batch(problem, c=[[2, 3], [3, 2], [1, 5]]).routes
        {'lockstep': 3}
        """
        numbers = np.zeros(len(self), np.uint8) if self._route is None else self._route
        by_kernels = np.bincount(np.delete(numbers, list(self._details)), minlength=len(WORDS))
        counts = collections.Counter(each.get("route", "") for each in self._details.values())
        counts.update(dict(zip(WORDS, by_kernels.tolist(), strict=True)))
        return dict((+counts).most_common())

    def __len__(self) -> int:
        return len(self.status)

    @overload
    def __getitem__(self, key: int) -> Result: ...

    @overload
    def __getitem__(self, key: slice | list[Any] | NDArray[Any]) -> "BatchResult": ...

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice) or np.ndim(key) > 0:
            return self._select(key)
        return self._member(member_number(key, len(self)))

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
        vector : {None, "x", "row_duals", "reduced_costs", "row_activities"}, optional
            The vector to tabulate, under the names of its kept entries, or else their positions.
            None gives the `status`, `objective` and `iterations`, and with vertices the `pivots`.
            Later objectives are named "then[0]" and so on.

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
        index = None if self._index is None else self._index.copy()  # the table's may be renamed
        if vector is None:
            table = {"status": self.status.astype(str), "objective": self.objective}
            counts = {"iterations": self.iterations, "pivots": self.pivots}
            if self.objectives is not None:
                table |= {f"then[{k}]": each for k, each in enumerate(self.objectives.T[1:])}
            table |= {name: count for name, count in counts.items() if count is not None}
            return frame(table, index=index, copy=True)
        if vector not in VECTORS:
            raise ValueError(f"vector must be None or one of {VECTORS}, not {vector!r}")
        if getattr(self, vector) is None:
            raise ValueError(f"{vector} was not kept: name it in solve_batch's keep")
        names = self._col_names if AXIS_OF_ANSWER[vector] else self._row_names
        if (positions := self._kept(vector)) is not None:
            names = labels_at(positions, names)
        return frame(getattr(self, vector), index=index, columns=names, copy=True)

    def _kept(self, vector: str) -> Integers | None:
        """The positions of its stored entries, if it was kept in part."""
        return (self._positions or {}).get(vector)

    def _select(self, key: Any) -> "BatchResult":
        numbers = member_numbers(key, len(self))
        key = key if isinstance(key, slice) else numbers  # a slice needs no copy
        places = np.flatnonzero(np.isin(numbers, list(self._details)))
        details = map(self._details.get, numbers[places].tolist())
        fields: dict[str, Any] = {name: getattr(self, name) for name in (*STACKED, "_index")}
        fields = {name: rows[key] for name, rows in fields.items() if rows is not None}
        fields["_details"] = dict(zip(places.tolist(), details, strict=True))
        return dataclasses.replace(self, **fields)

    def _member(self, i: int) -> Result:
        fields: dict[str, Any] = {name: _row(getattr(self, name), i) for name in VECTORS}
        # Equal members, selections and concatenations share their details.
        details = self._details.get(i) or self._kernel_details(i)
        fields |= {name: copy.copy(each) for name, each in details.items()}
        if (basis := self.basis) is not None and self.status[i] in _WITH_BASIS:
            columns, rows = basis.columns[i].copy(), basis.rows[i].copy()
            if NO_STATUS not in columns and NO_STATUS not in rows:
                fields["basis"] = Basis(columns, rows)
        if self._positions:
            fields["_positions"] = self._positions
        return (PartialResult if self._positions else Result)(
            status=self.status[i],
            objective=float(self.objective[i]),
            bound=np.nan if self.bound is None else float(self.bound[i]),
            objectives=_row(self.objectives, i),
            iterations=int(self.iterations[i]),
            pivots=0 if self.pivots is None else int(self.pivots[i]),
            _col_names=self._col_names,
            _row_names=self._row_names,
            **fields,
        )

    def _kernel_details(self, i: int) -> dict[str, Any]:
        details: dict[str, Any] = {"backend": "native"}
        if self._route is not None:
            details["route"] = WORDS[self._route[i]]
        if self.status[i] in _WITH_BASIS:
            return details | {"message": messages.BY_STATUS[self.status[i]]}
        assert self._certificates is not None and self._certificate_row is not None
        (causes, rays), row = self._certificates[i], self._certificate_row[i]
        if self.status[i] == Status.infeasible:
            message = messages.infeasible(causes[row], self._row_names, self._col_names)
            return details | {"message": message, "dual_ray": _row(rays, row)}
        message = messages.unbounded(causes[row], self._col_names)
        return details | {"message": message, "primal_ray": _row(rays, row)}


def _row(rows: Floats | None, i: int) -> Floats | None:
    return None if rows is None else rows[i].copy()
