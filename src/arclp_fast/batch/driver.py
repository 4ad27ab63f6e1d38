"""`solve_batch`: problems of one pattern, given as stacked arrays."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arclp_fast import inputs
from arclp_fast.batch.members import Batch, Chunk
from arclp_fast.batch.result import BatchResult, empty_batch, put_error, put_part
from arclp_fast.compiling.ahead import compiles_ahead
from arclp_fast.linalg import backends
from arclp_fast.options import checked_options, usable_cores
from arclp_fast.parallel import remote
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.problem import Problem, checked
from arclp_fast.solver import updated
from arclp_kernels.jit.lanes import LANES

#: Entries and variables of all members of a chunk, which then takes a few hundredths of a second.
_CHUNK_SIZE = 500_000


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
    executor: Any = None,
    progress: bool = False,
    **options: Any,
) -> BatchResult:
    """Solve variants of `problem`. Each given array has a row for every member, or is one for all.

    A_values: the entries of A in the order of `problem.A.data`.
    executor: a Dask `Client` or a `concurrent.futures` executor, in place of local threads.
    options: those of `solve`, for each member; but `threads` is shared out among the members.

    A member with NaN or another invalid number gets the status `error`.
    """
    settings = checked_options(options)
    backends.require(settings.backend)
    given = dict(
        c=c,
        row_lower=row_lower,
        row_upper=row_upper,
        col_lower=col_lower,
        col_upper=col_upper,
        A_values=A_values,
    )
    problem, stacks = _stacks(checked(problem)[0], given)
    count, batch = len(next(iter(stacks.values()))), Batch(problem, settings)
    workers = int(settings.threads or usable_cores())
    if executor is not None:
        remote.check_executor(executor)
        workers = remote.worker_count(executor)
    spans = _spans(count, _CHUNK_SIZE // (problem.A.nnz + sum(problem.A.shape) + 1), workers)
    result = empty_batch(count, *problem.A.shape)

    def chunk(span: range) -> Chunk:
        return {name: rows[span.start : span.stop] for name, rows in stacks.items()}

    with contextlib.closing(batch), progress_bar(count, progress) as advance:

        def collect(span: range, part: object) -> None:
            if isinstance(part, BatchResult):
                put_part(result, span.start, part)
            else:
                put_error(result, span, f"the worker failed: {type(part).__name__}: {part}")
            advance(len(span))

        if executor is None:
            run_in_threads(
                lambda span: collect(span, batch.solve_chunk(chunk(span))), spans, workers
            )
        else:
            for index, part in remote.run_chunks(
                Batch.solve_chunk, batch, map(chunk, spans), executor
            ):
                collect(spans[index], part)
    return result


def _stacks(problem: Problem, given: dict[str, Any]) -> tuple[Problem, Chunk]:
    """Put the vectors that all members share into the problem, and check the shapes of the rest."""
    stacks: Chunk = {}
    for name, values in given.items():
        if values is None:
            continue
        # Numeric arrays are converted chunk by chunk, so that no copy of the whole is made.
        is_numeric = type(values) in (np.ndarray, np.memmap) and values.dtype.kind in "biuf"
        array = values if is_numeric else inputs.real_array(name, values)
        length = problem.A.nnz if name == "A_values" else len(getattr(problem, name))
        if array.ndim < 2:
            problem = updated(problem, **{name: array})
        elif array.shape[1:] != (length,):
            raise ValueError(f"{name} must have the shape (members, {length}), not {array.shape}")
        else:
            stacks[name] = array
    if not stacks:
        raise ValueError(f"give at least one of {', '.join(given)} with a row for every member")
    if len({len(rows) for rows in stacks.values()}) > 1:
        counts = ", ".join(f"{name} has {len(rows)}" for name, rows in stacks.items())
        raise ValueError(f"the arrays differ in their number of members: {counts}")
    return problem, stacks


def _spans(count: int, affordable: int, workers: int) -> list[range]:
    """Chunks that shrink toward the end, so that all workers finish together."""
    least = LANES * max(4, affordable // (16 * LANES)) if affordable >= LANES else 1
    spans, first = [], 0
    while first < count:
        share = count if workers == 1 else (count - first) // (2 * workers)
        length = max(min(share, affordable) // least, 1) * least
        spans.append(range(first, min(first + length, count)))
        first += length
    return spans
