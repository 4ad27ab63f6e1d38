"""`solve_batch`: problems of one pattern, given as stacked arrays."""

import contextlib
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from numpy.typing import ArrayLike

from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs.footprint import check_room
from arclp_fast.batch.inputs.request import checked_request
from arclp_fast.batch.plan.planning import make_plan
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.running import answer
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.host.calls import entry_point
from arclp_fast.later import checked_later
from arclp_fast.options import SolveOptions, checked_options
from arclp_fast.problem import Problem


@entry_point("batch")
def solve_batch(
    problem: Problem,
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
    then: Any = None,
    leeway: float = 0.0,
    **options: Unpack[SolveOptions],
) -> BatchResult:
    """Solve many variants of one problem. Each variant is a *member* of the batch.

    An argument from `c` to `A_values` is an array with a row for every member, or a vector or
    scalar that holds for all. What is not given is as in `problem`. An array may be a DataFrame,
    or a sparse matrix whose missing entries are zeros. `Changes` in its place give only the
    entries in which each member differs from `problem`.

    Parameters
    ----------
    problem : Problem
        What the members have in common. A typical member serves best.
    c : Changes or array_like, shape (members, columns), optional
        The members' costs.
    row_lower, row_upper : Changes or array_like, shape (members, rows), optional
        The bounds of their rows.
    col_lower, col_upper : Changes or array_like, shape (members, columns), optional
        The bounds of their variables.
    A_values : Changes or array_like, shape (members, nonzeros), optional
        The entries of their matrices, in the order of ``problem.A.data``: column by column.
    A : array_like or sequence of sparse matrices, optional
        Their whole matrices, of shape (members, rows, columns), in place of `A_values`.
    keep : iterable of str, or dict, optional
        The vectors to store, of "x", "row_duals", "reduced_costs", "basis", "dual_ray",
        "primal_ray" and "row_activities". The default is all but the last. Status, objective and
        counts are always stored. A dict tells which entries of a solution's vectors to store, and
        in which order: names, indices, a mask or a slice, or None for all.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Who does the work, in place of local threads. It stays yours to close.
    progress : bool, default False
        Whether to show a progress bar.
    then : sequence of array_like, optional
        Further cost vectors, for all members. Each is optimized, in the problem's sense, over the
        optima of those before it. It implies a vertex. See `Result.objectives`.
    leeway : float, default 0
        The share of its optimum by which each earlier objective may worsen.
    **options
        Those of `solve`, for each member:
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.
        But `threads` is shared out among the members. ``method="auto"`` is the fastest: it gives
        any verified optimum. With that or ``vertex=True``, members start from one another's bases
        where that pays, and `basis` starts the solve of `problem` itself.

    Returns
    -------
    BatchResult
        The answers, in the members' order, each verified as by `solve`. A member with NaN or
        another invalid number gets the status `error`, and the others are still solved.

    Raises
    ------
    TypeError
        If `problem` is not one `Problem`, the executor is of another kind, or an option is unknown.
    ValueError
        If the arrays' shapes do not fit the problem or one another, for an unknown name or an index
        out of range in `Changes` or `keep`, or for an invalid option.
    BackendError
        If the `backend` that you named cannot be loaded.
    MemoryError
        If the results cannot fit into memory. `keep` makes them smaller.

    See Also
    --------
    Changes : For members that differ in a few entries.
    BatchResult.concatenate : For a study that is solved in parts.
    Solver.solve_batch : For batch after batch.
    solve_many : For unrelated problems.

    Examples
    --------
    Buy 4 units from two sources of 3 each, at three sets of prices:

    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> batch = al.solve_batch(problem, c=[[2, 3], [3, 2], [1, 5]], vertex=True)
    >>> batch.objective.tolist()
    [9.0, 9.0, 8.0]
    >>> batch.x.tolist()
    [[3.0, 1.0], [1.0, 3.0], [3.0, 1.0]]

    Change only the first price, and store only the second variable:

    >>> prices = al.Changes([{0: 1}, {0: 4}])
    >>> al.solve_batch(problem, c=prices, keep={"x": [1]}, vertex=True).x.tolist()
    [[1.0], [3.0]]
    """
    if isinstance(problem, list | tuple):
        raise TypeError(
            f"problem must be one Problem, not a {type(problem).__name__}; "
            "solve_many takes unrelated problems"
        )
    bounds = dict(
        row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper
    )
    given = dict(c=c, **bounds, A_values=A_values)
    request = checked_request(problem, checked_options(options), given, A, keep)
    request = request.with_later(checked_later(request.problem, then, leeway))
    check_room(request)
    with contextlib.closing(Workspace()) as workspace:
        return answer(request, make_plan, workspace, executor, progress)[0]
