"""`TwoStage`: one decision now, and a second stage for each scenario."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from arclp_fast import inputs, labels
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs.footprint import check_room
from arclp_fast.batch.inputs.keep import checked_keep
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.plan.planning import make_plan
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.running import answer
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.host.calls import entry_point
from arclp_fast.linalg import backends
from arclp_fast.options import SolveOptions, checked_options, is_flag_set
from arclp_fast.parallel.remote import check_executor
from arclp_fast.problem import Problem, order_of
from arclp_fast.twostage.checking import checked_link, checked_scenarios, checked_stage
from arclp_fast.twostage.driver import METHODS, Run, Settings
from arclp_fast.twostage.extensive import extensive_form, named
from arclp_fast.twostage.result import Round, TwoStageResult
from arclp_fast.updates import shown_with_zeros
from arclp_kernels.arrays import Floats

Stack = ArrayLike | Changes | None


class TwoStage:
    """A decision x that is taken now, and a second stage y that follows in each scenario.

    The objective is that of `first`, plus the expected objective of `second`. The rows of `second`
    bound ``link @ x + second.A @ y``.

    Parameters
    ----------
    first, second : Problem
        The two stages. Both minimize, or both maximize.
    link : sparse matrix or array_like, shape (rows of second, columns of first)
        What x adds to the second stage's rows.
    probabilities : array_like, shape (scenarios,), optional
        They must sum to 1. The default is equal ones. A scenario with none must still be feasible.
    c, row_lower, row_upper, col_lower, col_upper, A_values : array_like or Changes, optional
        The scenarios, as for `solve_batch` on `second`.
    A : array_like or sequence of sparse matrices, optional
        Their whole matrices, in place of `A_values`.
    link_values : array_like or Changes, optional
        The nonzero entries of each scenario's link, column by column.

    Raises
    ------
    TypeError
        If a stage is not a `Problem`.
    ValueError
        If the senses differ, a shape does not fit, a scenario has NaN, or the probabilities are
        negative or do not sum to 1.

    See Also
    --------
    read_smps : For a model in files.

    Notes
    -----
    All arguments are copied, so later edits of them do not reach the model.

    Examples
    --------
    Buy up to 9 papers at 1 each, and sell at 3 as many as the day's demand allows:

    >>> import arclp_fast as al
    >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
    >>> model = al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4], [6], [8]])  # sold ≤ bought
    >>> model
    <TwoStage: minimize, 4 scenarios, stages of 1 by 1 and 1 by 1>
    >>> model.solve().x.tolist()
    [6.0]
    """

    def __init__(
        self,
        first: Problem,
        second: Problem,
        link: Any,
        probabilities: ArrayLike | None = None,
        *,
        c: Stack = None,
        row_lower: Stack = None,
        row_upper: Stack = None,
        col_lower: Stack = None,
        col_upper: Stack = None,
        A_values: Stack = None,
        A: Any = None,
        link_values: Stack = None,
    ) -> None:
        self._first, second = checked_stage("first", first), checked_stage("second", second)
        if first.maximize != second.maximize:
            raise ValueError("first and second must both minimize, or both maximize")
        given = _by_name(c, row_lower, row_upper, col_lower, col_upper, A_values, link_values)
        link = checked_link(link, first, second)
        self._scenarios, self._index = checked_scenarios(second, link, given, A, probabilities)

    @property
    def first(self) -> Problem:
        """A copy of the first stage.

        Returns
        -------
        Problem
            Editing it does not change the model.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
        >>> al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4]]).first.row_upper.tolist()
        [9.0]
        """
        return shown_with_zeros(self._first)

    @property
    def second(self) -> Problem:
        """A copy of the second stage, from which the scenarios differ.

        Returns
        -------
        Problem
            Editing it does not change the model.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
        >>> al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4]]).second.c.tolist()
        [-3.0]
        """
        return shown_with_zeros(self._scenarios.second)

    @property
    def probabilities(self) -> Floats:
        """A copy of the scenarios' probabilities.

        Returns
        -------
        ndarray, shape (scenarios,)
            They sum to 1.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
        >>> al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4]]).probabilities.tolist()
        [0.5, 0.5]
        """
        return self._scenarios.probabilities.copy()

    def __repr__(self) -> str:
        shapes = (
            " by ".join(map(str, each.A.shape)) for each in (self._first, self._scenarios.second)
        )
        sense, count = "maximize" if self._first.maximize else "minimize", self._scenarios.size
        return f"<TwoStage: {sense}, {count:,} scenarios, stages of {' and '.join(shapes)}>"

    @entry_point("batch")
    def solve(
        self,
        tol: float = 1e-6,
        *,
        method: str = "auto",
        threads: int | None = None,
        executor: Any = None,
        progress: bool = False,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        callback: Callable[[Round], object] | None = None,
    ) -> TwoStageResult:
        """Find the best first-stage decision.

        Parameters
        ----------
        tol : float, default 1e-6
            The relative gap between the objective and its proven bound.
        method : {"auto", "decomposition", "whole"}, default "auto"
            The L-shaped method, or one solve of `extensive`. "auto" solves a small model whole,
            unless there is an `executor`, a `callback` or `max_iterations`.
        threads : int, optional
            The most threads. The default is all cores. The answer does not depend on it.
        executor : distributed.Client or concurrent.futures.Executor, optional
            Who solves the scenarios. Dask workers keep theirs from round to round.
        progress : bool, default False
            Whether to show the round, the objective and the gap.
        max_iterations : int, optional
            The most rounds.
        time_limit : float, optional
            In seconds.
        callback : callable, optional
            It gets each `Round`, and ends the solve by returning True.

        Returns
        -------
        TwoStageResult
            For `optimal`, x was tried on every scenario, and the bound is within `tol`. After a
            limit or Ctrl-C, it has the best x so far and both bounds.

        Raises
        ------
        ValueError
            For an invalid option.
        TypeError
            If the executor is of another kind.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
        >>> demand = [[2], [4], [6], [8]]
        >>> result = al.TwoStage(buy, sell, [[-1]], [0.7, 0.1, 0.1, 0.1], col_upper=demand).solve()
        >>> print(result.status, result.x, round(result.objective, 6))
        optimal [2.] -4.0
        """
        limits = {"max_iterations": max_iterations, "time_limit": time_limit}
        options = checked_options({"tol": tol, "threads": threads, "callback": callback, **limits})
        if not isinstance(method, str) or method not in METHODS:
            raise ValueError(
                f"method must be one of {', '.join(map(repr, METHODS))}, not {method!r}"
            )
        if executor is not None:
            check_executor(executor)
        settings = Settings(method, options, executor, is_flag_set("progress", progress))
        return Run(self._first, self._scenarios, self._index, settings).result()

    @entry_point("batch")
    def evaluate(
        self,
        x: ArrayLike,
        *,
        c: Stack = None,
        row_lower: Stack = None,
        row_upper: Stack = None,
        col_lower: Stack = None,
        col_upper: Stack = None,
        A_values: Stack = None,
        A: Any = None,
        link_values: Stack = None,
        keep: Iterable[str] | Mapping[str, Any] | None = None,
        executor: Any = None,
        progress: bool = False,
        **options: Unpack[SolveOptions],
    ) -> BatchResult:
        """Price a decision on the model's scenarios, or on new ones.

        Parameters
        ----------
        x : array_like, shape (columns of the first stage,)
            The decision. The first stage's own rows and bounds are not checked.
        c, row_lower, row_upper, col_lower, col_upper, A_values : array_like or Changes, optional
            New scenarios, in place of all of the model's. What is not given is as in `second`.
        A : array_like or sequence of sparse matrices, optional
            Their whole matrices, in place of `A_values`.
        link_values : array_like or Changes, optional
            The entries of their links.
        keep : iterable of str, or dict, optional
            The vectors to store, as for `solve_batch`.
        executor : distributed.Client or concurrent.futures.Executor, optional
            Who does the work, in place of local threads.
        progress : bool, default False
            Whether to show a progress bar.
        **options
            Those of `solve`, for each scenario:
            `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
            `verbose`, `callback`, `vertex` and `basis`. Here the default `method` is "auto".

        Returns
        -------
        BatchResult
            The second stage of each scenario. Its objectives include the first stage's.

        Raises
        ------
        ValueError
            If x or a scenario has a wrong shape or NaN, or for an invalid option.
        MemoryError
            If the results cannot fit into memory. `keep` makes them smaller.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
        >>> model = al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4], [6], [8]])
        >>> model.evaluate([6]).objective.round(6).tolist()
        [0.0, -6.0, -12.0, -12.0]
        >>> model.evaluate([6], col_upper=[[1], [5]]).objective.round(6).tolist()
        [3.0, -9.0]
        """
        first, scenarios, index = self._first, self._scenarios, self._index
        chosen = checked_options({"method": "auto", **options})
        backends.require(chosen.backend)
        x = inputs.finite_vector("x", labels.aligned("x", x, order_of(first, 1)), len(first.c))
        given = _by_name(c, row_lower, row_upper, col_lower, col_upper, A_values, link_values)
        if A is not None or any(each is not None for each in given.values()):
            scenarios, index = checked_scenarios(scenarios.second, scenarios.link, given, A)
        problem, stacks = scenarios.batch_at(x)
        problem.offset += first.offset + float(np.sum(first.c * x))
        check_room(request := Request(problem, chosen, checked_keep(keep, problem), stacks, index))
        with contextlib.closing(Workspace()) as workspace:
            return answer(request, make_plan, workspace, executor, progress)[0]

    def extensive(self) -> Problem:
        """Write the model as one LP.

        Returns
        -------
        Problem
            The first stage's columns and rows, and then each scenario's, with their costs times
            the probability. If a stage has names, a scenario's end in @ and its number.

        Examples
        --------
        >>> import arclp_fast as al
        >>> buy, sell = al.Problem([1], [[1]], None, 9), al.Problem([-3], [[1]], None, 0)
        >>> al.TwoStage(buy, sell, [[-1]], col_upper=[[2], [4]]).extensive().A.toarray()
        array([[ 1.,  0.,  0.],
               [-1.,  1.,  0.],
               [-1.,  0.,  1.]])
        """
        whole = extensive_form(self._first, self._scenarios)
        return named(whole, self._first, self._scenarios)


def _by_name(*stacks: Stack) -> dict[str, Stack]:
    names = "c", "row_lower", "row_upper", "col_lower", "col_upper", "A_values", "link_values"
    return dict(zip(names, stacks, strict=True))
