"""Solving one problem again and again as its numbers change."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeGuard, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs.request import Request, checked_request
from arclp_fast.batch.places import all_but, axis_of
from arclp_fast.batch.plan.from_basis import start_of_probes
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.series import Series
from arclp_fast.entry_updates import EntryUpdates
from arclp_fast.host.calls import entry_point
from arclp_fast.ipm import starts
from arclp_fast.later import Later, checked_later
from arclp_fast.linalg import backends
from arclp_fast.options import Options, SolveOptions, checked_options
from arclp_fast.problem import Problem
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.result import Basis, Result, Status
from arclp_fast.simplex.engine import extend_basis
from arclp_fast.solver_call import Call, checked_call, later_of_call
from arclp_fast.solver_state import checked_basis, packed, slack_basis, unpacked
from arclp_fast.solving import driver
from arclp_fast.solving.cache import SolveCache
from arclp_fast.solving.strategy import Strategy, first_strategy, for_changing_costs
from arclp_fast.updates import (
    KernelForms,
    own_copy,
    shown_with_zeros,
    updated,
    with_columns,
    with_rows,
    without,
)
from arclp_kernels.arrays import NO_BASIS, Floats, Statuses

#: New values for a whole vector, or for the entries that a dict names.
Update = ArrayLike | Mapping[Any, float | None] | None
_UPDATES = "c", "A_values", "row_lower", "row_upper", "col_lower", "col_upper"
_Answer = TypeVar("_Answer")


def _is_dict(update: Update) -> TypeGuard[Mapping[Any, Any]]:
    return type(update) is not np.ndarray and isinstance(update, Mapping)


class Solver:
    """Solve one problem again and again as it changes, and reuse the work of earlier solves.

    It keeps the ordering, the factor's structure and all work arrays. With ``method="auto"`` or
    ``vertex=True`` it also keeps the last basis and its factors, and starts from there. Where that
    takes much more work than a fresh solve, it solves afresh, unless the method is "simplex".

    Parameters
    ----------
    problem : Problem
        The first problem. It is copied, so that later edits of it do not reach the solver.
    then, leeway : optional
        As for `arclp_fast.solve`, for all solves and batches. New columns cost nothing in them.
    **options
        Those of `arclp_fast.solve`, for all solves:
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.

    Raises
    ------
    TypeError
        If `problem` is not a `Problem`, or an option is unknown.
    ValueError
        For an invalid option or problem.
    BackendError
        If the `backend` that you named cannot be loaded.

    See Also
    --------
    solve_batch : For variants that are all known beforehand.

    Notes
    -----
    `close`, or a ``with`` block, frees the factor early. Threads that share a solver take turns.
    Its own callback may only read its `problem`.

    A copy or a pickle holds the present problem, the options and the last basis, but no factors.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> with al.Solver(problem, vertex=True) as solver:
    ...     [solver.solve(row_lower=need).objective for need in (2, 4, 6)]
    [4.0, 9.0, 15.0]
    """

    def __init__(
        self,
        problem: Problem,
        *,
        then: Any = None,
        leeway: float = 0.0,
        **options: Unpack[SolveOptions],
    ) -> None:
        chosen = checked_options(options)
        backends.require(chosen.backend)
        self._begin(problem := own_copy(problem), chosen, checked_later(problem, then, leeway))

    def _begin(self, problem: Problem, options: Options, later: Later | None) -> None:
        self._later = later
        if options.basis is not None:
            options = options._replace(basis=checked_basis(options.basis, problem))
        self._problem, self._options = problem, options
        self._strategy, self._forms = first_strategy(self._options), KernelForms()
        self._cache, self._warm = SolveCache(keeps_tree=True), Reoptimizer()
        self._lock = threading.RLock()
        self._is_solving = self._was_cut_short = False
        self._last_status: Status | None = None
        self._series, self._entries = Series(), EntryUpdates()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            self._refuse_reentry()
            return packed(self._problem, self._options, self._last_basis(), self._later)

    def __setstate__(self, state: dict[str, Any]) -> None:
        problem, options, basis, later = unpacked(state)
        self._begin(problem, options, later)
        if basis is not None:
            self._warm.start_from(*basis)

    def _last_basis(self) -> Statuses:
        return NO_BASIS if self._was_cut_short else self._warm.last_basis(self._problem.A.shape)

    @property
    def problem(self) -> Problem:
        """A copy of the problem with all updates so far.

        Returns
        -------
        Problem
            Editing it does not change the solver. Entries that `A_values` has set to zero keep
            their places in its ``A.data``.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem)
        >>> result = solver.solve(c=[5, 3])
        >>> solver.problem.c.tolist(), problem.c.tolist()
        ([5.0, 3.0], [2.0, 3.0])
        """
        return shown_with_zeros(self._problem)

    def solve(
        self,
        c: Update = None,
        row_lower: Update = None,
        row_upper: Update = None,
        col_lower: Update = None,
        col_upper: Update = None,
        A_values: Update = None,
        *,
        warm_start: bool = False,
        basis: Basis | None = None,
        cutoff: float | None = None,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        then: Any = None,
        leeway: float | None = None,
    ) -> Result:
        """Apply the given updates, which stay in force, and solve.

        Parameters
        ----------
        c : array_like or dict, optional
            New costs. Here and below, None leaves the values as they are, and a dict changes only
            the entries that it names, by name or index.
        row_lower, row_upper, col_lower, col_upper : array_like or dict, optional
            New bounds: a vector, or a scalar for all. Pass an infinity to remove a bound.
        A_values : array_like or dict, optional
            A new value for each entry that `A` was given, column by column. Zeros are fine.
        warm_start : bool, default False
            Whether the interior method starts near the last solution. It starts again from cold
            should that stall.
        basis : Basis, optional
            Start the simplex method there, in place of the last basis. It is repaired if it is
            singular or outdated, and may be from before rows or columns were added. This one
            answer is then a vertex, whatever the options say.
        cutoff : float, optional
            For this call. If no feasible point is better than this, the status is `cutoff`, and
            pivots from a basis stop as soon as they have proved it.
        max_iterations, time_limit : optional
            For this call, in place of the solver's own. The result has a `bound`, and the next
            call goes on from the basis that the pivots have reached.
        then, leeway : optional
            For this call, in place of the solver's own.

        Returns
        -------
        Result
            The answer to the updated problem.

        Raises
        ------
        ValueError
            If an update or the basis has the wrong shape, an invalid number or an unknown name. The
            solver then stays as it was.
        RuntimeError
            If it is called from this solver's own callback.
        MemoryError
            If the factorization would not fit into memory.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem, vertex=True)
        >>> solver.solve(c=[5, 3]).x.tolist()
        [1.0, 3.0]
        >>> solver.solve(row_lower={0: 5}).x.tolist()  # the new costs still hold
        [2.0, 3.0]
        >>> print(solver.solve(cutoff=18).status)
        cutoff

        Go back to a basis that was saved, as a search does to a node's parent:

        >>> saved = solver.solve().basis
        >>> solver.solve(c=[1, 3]).pivots, solver.solve(c=[5, 3], basis=saved).pivots
        (1, 0)
        """
        with self._lock:
            self._refuse_reentry()
            problem = self._problem
            call = checked_call(problem, self._options, basis, cutoff, max_iterations, time_limit)
            later = later_of_call(problem, self._later, then, leeway)
            given = zip(
                _UPDATES, (c, A_values, row_lower, row_upper, col_lower, col_upper), strict=True
            )
            changes: dict[str, Any] = {
                name: self._entries.whole_vector(problem, name, each) if _is_dict(each) else each
                for name, each in given
                if each is not None
            }
            self._problem = updated(problem, **changes) if changes else problem
            if c is not None:
                self._strategy = for_changing_costs(self._strategy)
            strategy = self._strategy
            if (basis is not None or later) and not call.options.wants_vertex:
                call = call._replace(options=call.options._replace(vertex=True))
                strategy = first_strategy(call.options)._replace(rules=strategy.rules)
            if (
                warm_start
                and self._last_status is Status.optimal
                and strategy.start is starts.cold_start
            ):
                strategy = strategy._replace(start=starts.warm_start)
            self._last_status = None
            result = self._guarded(self._run, call, strategy)
            self._last_status, self._series.has_new_basis = result.status, True
            if later is None:
                return result
            return self._guarded(driver.go_on_in_turn, self._problem, result, later, call.options)

    def _guarded(self, work: Callable[..., _Answer], *arguments: Any) -> _Answer:
        """An exception leaves the kernels' arrays in no defined state, so they are then dropped."""
        if self._was_cut_short:
            self._cache.close()
            self._cache, self._warm = SolveCache(keeps_tree=True), Reoptimizer()
        try:
            self._is_solving = self._was_cut_short = True
            if self._options.basis is not None and not self._warm.has_start:
                self._warm.start_from(*self._options.basis)
            answer = work(*arguments)
            self._was_cut_short = False
        finally:
            self._is_solving = False
        return answer

    def _run(self, call: Call, strategy: Strategy) -> Result:
        (options, basis, cutoff, may_stop), problem, warm = call, self._problem, self._warm
        if basis is None and may_stop and options.method == "simplex" and not warm.has_start:
            basis = slack_basis(problem)  # presolve would leave no basis to return
        if basis is not None:
            warm.start_from(*basis)
        lp = self._forms.of(problem)
        return driver.run_again(problem, lp, options, strategy, self._cache, warm, cutoff)

    def tableau_row(self, column: int | str) -> Floats:
        """Give the row of the simplex tableau in which a column is basic, at the last basis.

        Parameters
        ----------
        column : int or str
            The index or the name of a basic column.

        Returns
        -------
        ndarray, shape (columns + rows,)
            The row t of B⁻¹[A, −I]. It is 1 at that column, and 0 at all other basic variables.
            Every x meets t · (x, Ax) = 0.

        Raises
        ------
        ValueError
            If there is no basis, or the column is unknown or not basic.
        RuntimeError
            If it is called from this solver's own callback.

        Examples
        --------
        The second variable is the row's activity less the first:

        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem, vertex=True)
        >>> solver.solve().basis.columns.tolist()
        [2, 1]
        >>> solver.tableau_row(1).tolist()
        [1.0, 1.0, -1.0]
        """
        with self._lock:
            self._refuse_reentry()
            (place,) = self._entries.positions("column", [column], axis_of(self._problem, 1))
            if self._was_cut_short or not self._warm.has_basis:
                raise ValueError("there is no basis: solve with vertex=True first")
            if (row := self._guarded(self._tableau_row, int(place))) is None:
                raise ValueError(f"column {column!r} is not basic, and has no row in the tableau")
            return row

    def _tableau_row(self, column: int) -> Floats | None:
        lp = self._cache.tidier.of(self._forms.of(self._problem), self._options.tol).lp
        return self._warm.simplex_at(lp).engine.tableau_row(column)

    @entry_point("batch")
    def solve_batch(
        self,
        c: ArrayLike | Changes | None = None,
        row_lower: ArrayLike | Changes | None = None,
        row_upper: ArrayLike | Changes | None = None,
        col_lower: ArrayLike | Changes | None = None,
        col_upper: ArrayLike | Changes | None = None,
        A_values: ArrayLike | Changes | None = None,
        *,
        A: Any = None,
        keep: Iterable[str] | Mapping[str, Any] | None = None,
        executor: Any = None,
        progress: bool = False,
        basis: Basis | None = None,
        cutoff: float | None = None,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        then: Any = None,
        leeway: float | None = None,
    ) -> BatchResult:
        """Solve variants of the present problem, and reuse the work of earlier batches.

        With ``method="auto"`` or ``vertex=True``, it starts from the last basis. Where members come
        back to the bases that they had in the last batch, it keeps those and their factors, in at
        most 256 MiB. The solver's problem stays as it is.

        Parameters
        ----------
        c, row_lower, row_upper, col_lower, col_upper, A_values : array_like or Changes, optional
            The members' numbers, as for `arclp_fast.solve_batch`. They hold for this batch only.
        A : array_like or sequence of sparse matrices, optional
            Their whole matrices, in place of `A_values`.
        keep : iterable of str or dict, optional
            The vectors, or the entries of them, to store. The default is all.
        executor : distributed.Client or concurrent.futures.Executor, optional
            Who does the work, in place of local threads. It gets the kept bases with each batch.
        progress : bool, default False
            Whether to show a progress bar.
        basis : Basis, optional
            Where the members start, in place of the solver's last basis. They are then vertices.
        cutoff, max_iterations, time_limit : optional
            For each member, as in `solve`. With any of these or a `basis`, every member pivots
            from that one basis, and its `bound` holds wherever it stops.
        then, leeway : optional
            For this call, in place of the solver's own.

        Returns
        -------
        BatchResult
            The answers, in the members' order. The same sequence of calls gives the same answers.

        Raises
        ------
        ValueError
            If the arrays' shapes do not fit the problem or one another.
        TypeError
            If the executor is of another kind.
        RuntimeError
            If it is called from this solver's own callback.
        MemoryError
            If the results cannot fit into memory. `keep` makes them smaller.

        Examples
        --------
        Two buyers, whose needs grow from step to step:

        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem, method="auto")
        >>> for step in range(2):
        ...     print(solver.solve_batch(row_lower=[[1 + step], [4 + step]]).objective.round(6))
        [2. 9.]
        [ 4. 12.]

        Strong branching: what would it cost to close the first source, or to cap the second?

        >>> fixes = al.Changes([{0: 1}, {1: 2}])
        >>> solver.solve_batch(col_upper=fixes, cutoff=10, max_iterations=25).bound.tolist()
        [11.0, 9.0]
        """
        bounds = dict(
            row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper
        )
        with self._lock:
            self._refuse_reentry()
            given = dict(c=c, **bounds, A_values=A_values)
            problem = self._problem
            call = checked_call(problem, self._options, basis, cutoff, max_iterations, time_limit)
            request = checked_request(problem, call.options, given, A, keep, is_checked=True)
            request = request.with_later(later_of_call(problem, self._later, then, leeway))
            if call.may_stop or basis is not None:
                return self._guarded(self._probe, request, call, executor, progress)
            return self._guarded(
                lambda: self._series.solve(request, self._warm, executor, progress)
            )

    def _probe(self, request: Request, call: Call, executor: Any, progress: bool) -> BatchResult:
        lp = self._forms.of(self._problem)
        warm, basis = start_of_probes(self._problem, lp, self._options, self._warm, call.basis)
        request = request._replace(options=request.options._replace(basis=basis))
        return self._series.probe(request, warm, call.cutoff, executor, progress)

    def _refuse_reentry(self) -> None:
        """With the lock held, only this thread can be solving."""
        if self._is_solving:
            raise RuntimeError(
                "a Solver cannot be used while it solves, as from its own callback: "
                "return True there to stop the solve, and change the Solver afterwards"
            )

    def add_rows(
        self,
        A: Any,
        row_lower: ArrayLike | None,
        row_upper: ArrayLike | None,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        """Append constraints, for the next `solve` and all later ones.

        Parameters
        ----------
        A : sparse matrix or array_like, shape (new rows, columns)
            Their coefficients. A vector stands for one row.
        row_lower, row_upper : array_like or None
            Their bounds: a vector, or a scalar for all. None means no bound.
        names : iterable of str, optional
            Their names. If the problem's rows have names, the default is to number the new ones.

        Raises
        ------
        ValueError
            For a wrong shape or an invalid number.
        RuntimeError
            If it is called from this solver's own callback.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem, vertex=True)
        >>> solver.solve().x.tolist()
        [3.0, 1.0]
        >>> solver.add_rows([1, -1], None, 0)  # x₀ ≤ x₁
        >>> solver.solve().x.tolist()
        [2.0, 2.0]
        """
        with self._lock:
            self._refuse_reentry()
            self._extend(with_rows(self._problem, A, row_lower, row_upper, names))

    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        col_lower: ArrayLike | None = 0.0,
        col_upper: ArrayLike | None = np.inf,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        """Append variables, for the next `solve` and all later ones.

        Parameters
        ----------
        c : array_like, shape (new columns,)
            Their costs.
        A : sparse matrix or array_like, shape (rows, new columns)
            Their coefficients. A vector stands for one column.
        col_lower, col_upper : array_like or None, optional
            Their bounds: a vector, or a scalar for all. The default is x ≥ 0.
        names : iterable of str, optional
            Their names. If the problem's columns have names, the default is to number the new ones.

        Raises
        ------
        ValueError
            For a wrong shape or an invalid number.
        RuntimeError
            If it is called from this solver's own callback.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem, vertex=True)
        >>> solver.add_columns([1], [1], col_upper=2)  # a cheaper source
        >>> solver.solve().x.tolist()
        [2.0, 0.0, 2.0]
        """
        with self._lock:
            self._refuse_reentry()
            self._extend(with_columns(self._problem, c, A, col_lower, col_upper, names))

    def _extend(self, problem: Problem) -> None:
        if (basis := self._options.basis) is not None:
            longer = Basis(*extend_basis(basis[0], basis[1], problem.A.shape))
            self._options = self._options._replace(basis=longer)
        if (later := self._later) is not None:
            new = len(problem.c) - later.costs.shape[1]
            self._later = later._replace(costs=np.pad(later.costs, ((0, 0), (0, new))))
        self._problem, self._last_status = problem, None

    def delete_rows(self, rows: Any) -> None:
        """Remove constraints. The others keep their order and names, and their indices close up.

        The next `solve` starts from what is left of the last basis.

        Parameters
        ----------
        rows : int, str, sequence of those, or mask
            Their indices or names, or a boolean for each row. Negative indices count from the end.

        Raises
        ------
        ValueError
            For an index out of range, an unknown or ambiguous name, or a mask of another length.
        TypeError
            If an entry is neither a name nor an integer.
        RuntimeError
            If it is called from this solver's own callback.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem, vertex=True)
        >>> solver.add_rows([1, -1], None, 0, names=["cut"])
        >>> solver.solve().x.tolist()
        [2.0, 2.0]
        >>> solver.delete_rows("cut")
        >>> solver.solve().x.tolist()
        [3.0, 1.0]
        """
        self._delete("rows", rows, axis=0)

    def delete_columns(self, columns: Any) -> None:
        """Remove variables. The others keep their order and names, and their indices close up.

        The next `solve` starts from what is left of the last basis.

        Parameters
        ----------
        columns : int, str, sequence of those, or mask
            Their indices or names, or a boolean for each column. Negative indices count from the
            end.

        Raises
        ------
        ValueError
            For an index out of range, an unknown or ambiguous name, or a mask of another length.
        TypeError
            If an entry is neither a name nor an integer.
        RuntimeError
            If it is called from this solver's own callback.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3, 4], [[1, 1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem, vertex=True)
        >>> solver.delete_columns(solver.solve().x == 0)  # those that are not used
        >>> solver.solve().x.tolist()
        [3.0, 1.0]
        """
        self._delete("columns", columns, axis=1)

    def _delete(self, argument: str, given: Any, axis: int) -> None:
        with self._lock:
            self._refuse_reentry()
            stays = all_but(argument, given, axis_of(self._problem, axis))
            if stays.all():
                return
            problem, options = without(self._problem, axis, stays), self._options
            if (basis := options.basis) is not None:
                shorter = basis._replace(**{argument: getattr(basis, argument)[stays]})
                options = options._replace(basis=shorter)
            if (later := self._later) is not None and axis == 1:
                later = later._replace(costs=np.ascontiguousarray(later.costs[:, stays]))
            # Should Ctrl-C come between these, the last basis is dropped.
            was_cut_short, self._was_cut_short = self._was_cut_short, True
            self._warm.delete(axis, stays)
            self._problem, self._options, self._later = problem, options, later
            self._last_status = None
            self._was_cut_short = was_cut_short

    def close(self) -> None:
        """Free the factors and the remembered bases now, as the end of a ``with`` block does.

        The solver stays usable: a later `solve` builds what it needs anew.

        Raises
        ------
        RuntimeError
            If it is called from this solver's own callback.

        Examples
        --------
        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
        >>> solver = al.Solver(problem)
        >>> result = solver.solve()
        >>> solver.close()
        >>> print(result.status, solver.solve().status)
        optimal optimal
        """
        with self._lock:
            self._refuse_reentry()
            self._cache.close()
            self._warm.forget()
            self._series.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
