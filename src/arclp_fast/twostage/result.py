"""What `TwoStage.solve` returns."""

import dataclasses
import math
from typing import TYPE_CHECKING, Literal, NamedTuple

from arclp_fast.labels import require_pandas
from arclp_fast.names.printable import printable
from arclp_fast.result import Status
from arclp_kernels.arrays import Floats

if TYPE_CHECKING:
    import pandas


class Round(NamedTuple):
    """The figures after one round, as `TwoStageResult.history` holds them and a callback gets them.

    Attributes
    ----------
    round : int
        Its number, from 1.
    objective : float
        That of the best decision so far. It is infinite until one has suited all scenarios.
    bound : float
        The best proven bound so far, or infinite.
    gap : float
        The distance between the two, over the larger of 1 and the objective's size.
    seconds : float
        The time so far.

    Examples
    --------
    >>> import arclp_fast as al
    >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
    >>> model = al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4], [6], [8]])
    >>> last = model.solve(method="decomposition").history[-1]
    >>> round(last.objective, 4), last.gap <= 1e-6
    (-7.5, True)
    """

    round: int
    objective: float
    bound: float
    gap: float
    seconds: float


def relative_gap(objective: float, bound: float) -> float:
    gap = abs(objective - bound) / max(1.0, abs(objective))
    return math.inf if math.isnan(gap) else gap


@dataclasses.dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TwoStageResult:
    """The first-stage decision of a `TwoStage` model, and how good it is.

    Attributes
    ----------
    status : Status
        How the solve ended.
    message : str
        A sentence about that. It names the stage or the scenarios that make a model infeasible or
        unbounded.
    x : ndarray, shape (columns of the first stage,)
        The best decision. It is NaN for `infeasible`.
    objective : float
        Its cost with the expected cost of the second stage, over all scenarios. It is NaN for
        `infeasible`. It is infinite for `unbounded`, and if a limit came before any x had suited
        all scenarios.
    bound : float
        No decision is better than this. It is infinite if nothing is proven.
    history : list of Round
        The figures of each round. A model that is solved whole has none.
    route : str
        "decomposition" or "whole".
    seconds : float
        The time taken.

    Examples
    --------
    >>> import arclp_fast as al
    >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
    >>> result = al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4], [6], [8]]).solve()
    >>> print(result.status, result.x, result.objective, result.route)
    optimal [6.] -7.5 whole
    """

    status: Status
    message: str
    x: Floats
    objective: float
    bound: float
    history: list[Round]
    route: str
    seconds: float
    _col_names: list[str] | None = None

    @property
    def rounds(self) -> int:
        """How many decisions were tried on all scenarios.

        Returns
        -------
        int
            The length of `history`. Work on the samples that give the first one does not count.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
        >>> model = al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4], [6], [8]])
        >>> model.solve(max_iterations=1).rounds
        1
        """
        return len(self.history)

    def to_frame(self, kind: Literal["columns", "history"] = "columns") -> "pandas.DataFrame":
        """Give the decision or the history as a pandas table.

        Parameters
        ----------
        kind : {"columns", "history"}, default "columns"
            "columns" gives each first-stage variable's `value`, and "history" a row for each round.

        Returns
        -------
        pandas.DataFrame
            A copy, indexed by the first stage's names if it has any, or by the round.

        Raises
        ------
        ValueError
            For another `kind`.
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy = al.Problem([1], [[1]], None, 9, col_names=["papers"])
        >>> sell = al.Problem([-3], [[1]], None, 0)
        >>> al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4], [6], [8]]).solve().to_frame()
                value
        papers    6.0
        """
        frame = require_pandas().DataFrame
        if kind == "columns":
            return frame({"value": self.x}, index=self._col_names, copy=True)
        if kind == "history":
            return frame(self.history, columns=Round._fields).set_index("round")
        raise ValueError(f"kind must be 'columns' or 'history', not {kind!r}")

    def __repr__(self) -> str:
        objective = f"objective {self.objective:.10g}"
        return f"<TwoStageResult: {self.status}, {objective}, {self.rounds} rounds>"

    def __str__(self) -> str:
        lines = [
            f"status      {self.status}",
            f"objective   {self.objective:.10g}",
            f"bound       {self.bound:.10g}",
            f"rounds      {self.rounds}",
            f"route       {self.route}",
            f"time        {self.seconds:.3g} s",
        ]
        if self.status != Status.optimal:
            lines.append(f"message     {printable(self.message)}")
        return "\n".join(lines)
