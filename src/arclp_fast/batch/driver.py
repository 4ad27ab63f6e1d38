"""`solve_batch`: problems of one pattern, given as stacked arrays."""

import contextlib
import logging
from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from arclp_fast import inputs, labels
from arclp_fast.batch import chunks
from arclp_fast.batch.assembly import checked_keep, empty_batch, put_error, put_part
from arclp_fast.batch.planning import make_plan
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.stacks import Chunk, base_and_stacks, floats_of_member, part_of, size_of
from arclp_fast.calls import entry_point
from arclp_fast.linalg import backends
from arclp_fast.options import checked_options, usable_cores
from arclp_fast.parallel import remote
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.problem import Problem, checked
from arclp_fast.updates import order_of_argument

_log = logging.getLogger("arclp_fast")


@entry_point("batch")
def solve_batch(
    problem: Problem,
    c: ArrayLike | None = None,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    col_lower: ArrayLike | None = None,
    col_upper: ArrayLike | None = None,
    A_values: ArrayLike | None = None,
    *,
    A: Any = None,
    keep: Iterable[str] | None = None,
    executor: Any = None,
    progress: bool = False,
    **options: Any,
) -> BatchResult:
    """Solve variants of `problem`. Each given array has a row for every member, or is one for all.

    Arrays with a row for every member may be sparse; what they leave out is zero.
    A: the members' matrices, as an array (members, rows, columns) or a sequence of sparse ones.
    A_values: or else their entries, in the order of `problem.A.data`.
    keep: the vectors to store, such as ("x",); all by default. Status and objective always are.
    executor: a Dask `Client` or a `concurrent.futures` executor, in place of local threads.
    options: those of `solve`, for each member; but `threads` is shared out among the members.
        With `vertex=True`, members start from one another's bases where that pays.

    A member with NaN or another invalid number gets the status `error`.
    """
    if isinstance(problem, list | tuple):
        raise TypeError(
            f"problem must be one Problem, not a {type(problem).__name__}; "
            "solve_many takes unrelated problems"
        )
    settings, kept, problem = checked_options(options), checked_keep(keep), checked(problem)[0]
    backends.require(settings.backend)
    if settings.basis is not None:
        inputs.statuses(settings.basis, *problem.A.shape)
    bounds = dict(
        row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper
    )
    given = dict(c=c, **bounds, A_values=A_values)
    orders = {name: order_of_argument(problem, name) for name in given}
    given, index = labels.aligned_members(given, orders)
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
    floats = floats_of_member(solver.plan.base.problem, stacks) * size_of(stacks)
    ahead = remote.chunks_to_show(executor, floats, len(spans))
    parts = (part_of(stacks, span) for span in spans)
    answers = remote.run_chunks(chunks.ChunkSolver.solve, solver, parts, executor, ahead)
    with contextlib.closing(answers):
        for place, part in answers:
            collect(spans[place], part)
