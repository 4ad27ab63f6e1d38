"""`solve_batch`: problems of one pattern, given as stacked arrays."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

from numpy.typing import ArrayLike

from arclp_fast import inputs
from arclp_fast.batch import chunks, resolving
from arclp_fast.batch.assembly import empty_batch, put_error, put_part
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.keep import checked_keep
from arclp_fast.batch.planning import make_plan
from arclp_fast.batch.result import VECTORS, BatchResult
from arclp_fast.batch.stacks import Chunk, base_and_stacks, floats_sent, part_of, size_of
from arclp_fast.calls import entry_point
from arclp_fast.linalg import backends
from arclp_fast.options import SolveOptions, checked_options, usable_cores
from arclp_fast.parallel import remote
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.problem import Problem, checked

_log = logging.getLogger("arclp_fast")
#: A member's status, objective and counts take about the room of this many floats.
_FLOATS_OF_VERDICT = 5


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
        What the members have in common. With ``vertex=True``, a typical member serves best.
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
        The vectors to store, of "x", "row_duals", "reduced_costs", "basis", "dual_ray" and
        "primal_ray". The default is all. Status, objective and counts are always stored.
        A dict tells which entries of the first three to store, and in which order: names, indices,
        a mask or a slice, or None for all.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Who does the work, in place of local threads. It stays yours to close.
    progress : bool, default False
        Whether to show a progress bar.
    **options
        Those of `solve`, for each member:
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.
        But `threads` is shared out among the members. With ``vertex=True``, members start from one
        another's bases where that pays.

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

    See Also
    --------
    Changes : For members that differ in a few entries.
    BatchResult.concatenate : For a study that is solved in parts.
    Solver : For variants that depend on the previous answer.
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
    settings, as_given, problem = checked_options(options), problem, checked(problem)[0]
    kept = checked_keep(keep, problem)
    if isinstance(A_values, Changes):
        resolving.check_entry_positions(as_given, problem)
    backends.require(settings.backend)
    if settings.basis is not None:
        inputs.statuses(settings.basis, *problem.A.shape)
    bounds = dict(
        row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper
    )
    given = dict(c=c, **bounds, A_values=A_values)
    given, index = resolving.aligned_members(problem, given)
    problem, stacks = base_and_stacks(problem, given, A)
    count, workers = size_of(stacks), int(settings.threads or usable_cores())
    if executor is not None:
        remote.check_executor(executor)
        workers = remote.worker_count(executor)
    names = {"_col_names": problem.col_names, "_row_names": problem.row_names, "_index": index}
    result = empty_batch(count, problem, kept, settings.wants_vertex, **names)

    with progress_bar(count, progress) as advance:

        def collect(span: range, part: object) -> None:
            if isinstance(part, BatchResult):
                put_part(result, span.start, part)
            else:
                put_error(result, span, f"the worker failed: {type(part).__name__}: {part}")
            advance(len(span))

        plan, first = make_plan(problem, settings, kept, stacks)
        _log.debug("%s", plan)
        if first is not None:
            collect(range(len(first)), first)
        spans = chunks.spans(plan, len(first or ()), count, workers)
        with contextlib.closing(chunks.ChunkSolver(plan)) as solver:
            if executor is None:
                run_in_threads(
                    lambda span: collect(span, solver.solve(part_of(stacks, span))), spans, workers
                )
            else:
                _run_on(executor, solver, stacks, spans, collect)
    return result


def _run_on(
    executor: Any,
    solver: chunks.ChunkSolver,
    stacks: Chunk,
    spans: list[range],
    collect: Callable[[range, object], None],
) -> None:
    keep, problem = solver.plan.keep, solver.plan.base.problem
    answer = _FLOATS_OF_VERDICT + sum(keep.width(name, problem) for name in VECTORS if name in keep)
    if any(name in keep for name in ("basis", "dual_ray", "primal_ray")):
        answer += max(problem.A.shape)  # a member has at most one of them
    floats = floats_sent(stacks) + answer * size_of(stacks)
    ahead = remote.chunks_to_show(executor, floats, len(spans))
    parts = (part_of(stacks, span) for span in spans)
    answers = remote.run_chunks(chunks.ChunkSolver.solve, solver, parts, executor, ahead)
    with contextlib.closing(answers):
        for place, part in answers:
            collect(spans[place], part)
