"""`solve_batch`: problems of one pattern, given as stacked arrays."""

import contextlib
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arclp_fast import inputs, labels
from arclp_fast.batch.assembly import checked_keep, empty_batch, put_error, put_part
from arclp_fast.batch.members import Batch
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.route import Route, choose_route
from arclp_fast.batch.stacks import Chunk, base_and_stacks, part_of, size_of
from arclp_fast.compiling.ahead import compiles_ahead
from arclp_fast.linalg import backends
from arclp_fast.options import checked_options, usable_cores
from arclp_fast.parallel import remote
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.problem import Problem, checked
from arclp_fast.updates import order_of_argument
from arclp_kernels.jit.lanes import LANES

#: Entries and variables of all members of a chunk, which then takes a few hundredths of a second.
_CHUNK_SIZE = 500_000
#: Lanes stand idle while the last members of a chunk end.
_LOCKSTEP_MEMBERS = 128
#: A chunk for the simplex starts from the base again. It has this much work and these members,
_CHUNK_WORK, _CHUNK_MEMBERS = 2e7, 20
#: unless its arrays would then hold more floats than this.
_CHUNK_FLOATS = 4_000_000


@compiles_ahead("batch")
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
    count, batch = size_of(stacks), Batch(problem, settings, kept)
    workers = int(settings.threads or usable_cores())
    if executor is not None:
        remote.check_executor(executor)
        workers = remote.worker_count(executor)
    names = {"_col_names": problem.col_names, "_row_names": problem.row_names, "_index": index}
    result = empty_batch(count, problem, kept, settings.wants_vertex, **names)

    with contextlib.closing(batch), progress_bar(count, progress) as advance:

        def collect(span: range, part: object) -> None:
            if isinstance(part, BatchResult):
                put_part(result, span.start, part)
            else:
                put_error(result, span, f"the worker failed: {type(part).__name__}: {part}")
            advance(len(span))

        route = Route(None, 0.0)
        if settings.wants_vertex and batch.suits_kernels and count:
            route = choose_route(batch, stacks)
        if route.first is None:
            size = problem.A.nnz + sum(problem.A.shape) + 1
            least = _LOCKSTEP_MEMBERS if batch.suits_lockstep else 0
            spans = _shrinking_spans(count, max(_CHUNK_SIZE // size, least), workers)
        else:
            collect(range(len(route.first)), route.first)
            batch.pivoting, spans = route.pivoting, _even_spans(route, problem, stacks)
        if executor is None:
            run_in_threads(
                lambda span: collect(span, batch.solve_chunk(part_of(stacks, span))), spans, workers
            )
        else:
            chunks = (part_of(stacks, span) for span in spans)
            ahead = remote.chunks_to_show(
                executor, _floats_of_member(problem, stacks) * count, len(spans)
            )
            for place, part in remote.run_chunks(Batch.solve_chunk, batch, chunks, executor, ahead):
                collect(spans[place], part)
    return result


def _floats_of_member(problem: Problem, stacks: Chunk) -> int:
    return 2 * sum(problem.A.shape) + sum(rows.shape[1] for rows in stacks.values()) + 1


def _shrinking_spans(count: int, affordable: int, workers: int) -> list[range]:
    """Chunks that shrink toward the end, so that all workers finish together."""
    least = LANES * max(4, affordable // (16 * LANES)) if affordable >= LANES else 1
    spans, first = [], 0
    while first < count:
        share = count if workers == 1 else (count - first) // (2 * workers)
        length = max(min(share, affordable) // least, 1) * least
        spans.append(range(first, min(first + length, count)))
        first += length
    return spans


def _even_spans(route: Route, problem: Problem, stacks: Chunk) -> list[range]:
    """The chunks decide the vertices, so they do not depend on the workers."""
    assert route.first is not None
    first, count = len(route.first), size_of(stacks)
    wanted = max(_CHUNK_WORK / (route.work + 1), _CHUNK_MEMBERS)
    length = max(min(wanted, _CHUNK_FLOATS // _floats_of_member(problem, stacks)), 1)
    ends = np.linspace(first, count, math.ceil((count - first) / length) + 1).round().astype(int)
    return list(itertools.starmap(range, itertools.pairwise(ends.tolist())))
