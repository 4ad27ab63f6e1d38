"""The least that must give in an infeasible model.

Each side that may move gets an *elastic* variable, whose cost is its weight. The model's own
objective follows as a later one, over all the least shifts. See Chinneck, "Feasibility and
Infeasibility in Optimization", 2008, chapter 8.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import scipy.sparse as sp

from arclp_fast import inputs
from arclp_fast.analysis.tables import labels, table
from arclp_fast.host.calls import entry_point
from arclp_fast.labels import aligned, require_pandas
from arclp_fast.options import SolveOptions, checked_options
from arclp_fast.problem import Problem, order_of, rebuilt
from arclp_fast.result import Result, Status
from arclp_fast.solving.driver import solve
from arclp_kernels.arrays import Floats

if TYPE_CHECKING:
    import pandas

#: The shifted bounds are rounded. If that leaves a conflict, they go this share of their size on.
_SPARES = 0.0, 1e-13, 1e-11, 1e-9


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Mending:
    """What `mend` has found. Printing it gives a table of the shifts, the largest first.

    Attributes
    ----------
    violation : float
        The sum of the shifts' sizes times their weights. It is 0 for a feasible model, and infinite
        if what may move is not enough.
    row_shifts : ndarray, shape (rows,)
        Negative where a lower bound has come down, and positive where an upper one has gone up.
    col_shifts : ndarray, shape (columns,)
        Likewise for the variables' bounds.
    problem : Problem or None
        A copy with the shifts made, or None if they are not enough.
    result : Result
        The answer to that problem, or else the `infeasible` one to the model as given.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], 7, None, col_upper=3, row_names=["need"])
    >>> print(al.mend(problem))
    Mended by 1 shift, for a violation of 1; the objective is then 15
    kind  name  side   from  to  shift
    row   need  lower     7   6     -1
    """

    violation: float
    row_shifts: Floats
    col_shifts: Floats
    problem: Problem | None
    result: Result
    _table: dict[str, Any]

    def to_frame(self) -> "pandas.DataFrame":
        """Give the shifts as a pandas table, the largest first.

        Returns
        -------
        pandas.DataFrame
            With the `kind` ("row" or "bound"), the `name`, the `side` ("lower" or "upper"), and the
            numbers `from`, `to` and `shift`.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], 7, None, col_upper=3, col_names=["oats", "rice"])
        >>> al.mend(problem, rows=None, bounds=1).to_frame()
            kind  name   side  from   to  shift
        0  bound  oats  upper   3.0  4.0    1.0
        """
        return require_pandas().DataFrame(self._table, copy=True)

    def __repr__(self) -> str:
        return f"<Mending: {len(self._table['shift'])} shifted, violation {self.violation:.10g}>"

    def __str__(self) -> str:
        if self.problem is None:
            return "What may move is not enough: the other rows and bounds conflict by themselves"
        if (count := len(self._table["shift"])) == 0:
            return "The model is feasible, and nothing has to move"
        end = f"status is then {self.result.status}"
        if self.result.status is Status.optimal:
            end = f"objective is then {self.result.objective:.10g}"
        shifts = f"{count} shift{'s' * (count != 1)}, for a violation of {self.violation:.10g}"
        return f"Mended by {shifts}; the {end}\n{table(self._table)}"


@entry_point("solve")
def mend(
    problem: Problem, rows: Any = 1.0, bounds: Any = None, **options: Unpack[SolveOptions]
) -> Mending:
    """Find the least weighted shift of rows and bounds that makes a problem feasible.

    Among all such least shifts, it takes one that gives the best objective.

    Parameters
    ----------
    problem : Problem
        The program. It is not changed.
    rows, bounds : float, array_like, dict or None
        What it costs to move a row's side, or a variable's bound, by one unit. A dict gives that by
        name or index for those that may move. None and infinity mean that it may not.
    **options
        Those of `solve`, for each of its solves:
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.

    Returns
    -------
    Mending
        The shifts, the mended problem and its answer.

    Raises
    ------
    ValueError
        For a weight that is negative or NaN, a wrong shape, an unknown name or an invalid option.
    TimeoutError
        If the time runs out before the shifts are known.
    RuntimeError
        If a solve ends without a verdict for another reason.

    See Also
    --------
    find_conflict : For why it is infeasible.

    Examples
    --------
    Seven units are needed, and two sources have three each. More of the first is cheapest to get:

    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=7, row_upper=None, col_upper=3)
    >>> mended = al.mend(problem, rows=10, bounds=[1, 2])
    >>> mended.violation, mended.col_shifts.tolist(), mended.result.x.tolist()
    (1.0, [1.0, 0.0], [4.0, 3.0])
    """
    problem = rebuilt(problem)
    weights = np.append(_weights("bounds", bounds, problem, 1), _weights("rows", rows, problem, 0))
    chosen: dict[str, Any] = checked_options(options)._replace(vertex=True)._asdict()
    as_given, chosen["basis"] = _decided(solve(problem, **chosen)), None
    if as_given.status is not Status.infeasible:
        return _report(problem, weights, problem, as_given)
    if (shifted := _least_shifts(problem, weights, chosen)) is None:
        return _report(problem, weights, None, as_given)
    for spare in _SPARES:
        ends = map(_further, shifted, _sides(problem), (-spare, spare))
        result = solve(mended := _with_sides(problem, *ends), **chosen)
        if result.status not in (Status.infeasible, Status.numerical_failure):
            break
    return _report(problem, weights, mended, result)


def _weights(name: str, given: Any, problem: Problem, axis: int) -> Floats:
    length = problem.A.shape[axis]
    if isinstance(given, Mapping):
        names = (problem.col_names if axis else problem.row_names) or []
        known = dict(zip(names, range(length), strict=False)) | {
            k: k % length for k in range(-length, length)
        }
        if unknown := [key for key in given if key not in known]:
            raise ValueError(f"{name} names {unknown[0]!r}, which the problem does not have")
        values: Any = np.full(length, None)
        values[[known[key] for key in given]] = list(given.values())
        given = values
    given = math.inf if given is None else aligned(name, given, order_of(problem, axis))
    array = inputs.real_array(name, given).copy()
    inputs.fill_none(array, given, math.inf)
    weights = inputs.vector(name, array, length)
    if not (array >= 0.0).all():
        place = f"[{np.argmin(array >= 0.0)}]" if array.ndim else ""
        raise ValueError(
            f"{name}{place} is {array[~(array >= 0.0)][0]}: a weight must be at least 0"
        )
    return weights


def _decided(result: Result) -> Result:
    if result.status not in (Status.optimal, Status.infeasible, Status.unbounded):
        error = TimeoutError if result.status is Status.time_limit else RuntimeError
        raise error(f"the least shifts were not found. {result.message}")
    return result


def _sides(problem: Problem) -> tuple[Floats, Floats]:
    """Of the columns, and then of the rows."""
    lower = np.append(problem.col_lower, problem.row_lower)
    return lower, np.append(problem.col_upper, problem.row_upper)


def _with_sides(problem: Problem, lower: Floats, upper: Floats) -> Problem:
    twin, columns = rebuilt(problem), len(problem.c)
    (twin.col_lower, twin.row_lower), (twin.col_upper, twin.row_upper) = (
        np.split(each, [columns]) for each in (lower, upper)
    )
    return twin


def _least_shifts(
    problem: Problem, weights: Floats, options: dict[str, Any]
) -> tuple[Floats, Floats] | None:
    """The new lower and upper bounds. Between two that cross, any value is as far from both."""
    (rows, columns), (lower, upper) = problem.A.shape, _sides(problem)
    is_crossed = (lower > upper) & (weights < np.inf)
    inner = _with_sides(
        problem, np.where(is_crossed, upper, lower), np.where(is_crossed, lower, upper)
    )
    down, up = (np.flatnonzero(np.isfinite(each) & (weights < np.inf)) for each in _sides(inner))
    moving, ways = np.append(down, up), np.repeat([-1.0, 1.0], [len(down), len(up)])
    lines = sp.hstack([problem.A, -sp.eye_array(rows)], format="csc")
    elastic = Problem(
        np.append(np.zeros(columns), weights[moving]),
        sp.hstack([problem.A, lines[:, moving] @ sp.diags_array(ways, shape=(len(ways),) * 2)]),
        inner.row_lower,
        inner.row_upper,
        np.append(inner.col_lower, np.zeros(len(moving))),
        np.append(inner.col_upper, np.full(len(moving), np.inf)),
    )
    costs = np.append(-problem.c if problem.maximize else problem.c, np.zeros(rows))
    result = _decided(
        solve(elastic, then=[np.append(costs[:columns], ways * costs[moving])], **options)
    )
    if result.status is Status.infeasible:
        return None
    amounts, new = result.x[columns:], (lower.copy(), upper.copy())
    new[0][down] -= amounts[: len(down)]
    new[1][up] += amounts[len(down) :]
    x = result.x[:columns] + np.bincount(moving, ways * amounts, len(weights))[:columns]
    values = np.append(x, problem.A @ x)[is_crossed]
    new[0][is_crossed] = np.minimum(lower[is_crossed], values)
    new[1][is_crossed] = np.maximum(upper[is_crossed], values)
    return new


def _further(new: Floats, old: Floats, share: float) -> Floats:
    moved, further = new != old, new.copy()
    further[moved] += share * np.maximum(np.abs(new[moved]), np.abs(old[moved]))
    return further


def _report(problem: Problem, weights: Floats, mended: Problem | None, result: Result) -> Mending:
    old, new = (np.concatenate(_sides(each)) for each in (problem, mended or problem))
    moved = np.flatnonzero(new != old)
    moved = moved[np.argsort(-np.abs(new[moved] - old[moved]), kind="stable")]
    (is_upper, line), columns = np.divmod(moved, max(len(weights), 1)), len(problem.c)
    shifts, is_row = new[moved] - old[moved], line >= columns
    names = np.empty(len(line), object)
    names[is_row] = labels("row", problem.row_names, line[is_row] - columns)
    names[~is_row] = labels("column", problem.col_names, line[~is_row])
    listed = {
        "kind": np.where(is_row, "row", "bound"),
        "name": names.astype(str),
        "side": np.where(is_upper, "upper", "lower"),
        "from": old[moved],
        "to": new[moved],
        "shift": shifts,
    }
    net = np.bincount(line, shifts, len(weights)).astype(float)
    violation = math.inf if mended is None else float(np.sum(weights[line] * np.abs(shifts)))
    return Mending(violation, net[columns:], net[:columns], mended, result, listed)
