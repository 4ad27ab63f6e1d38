"""Cuts a layer's batch into chunks, and has threads or workers smooth them."""

import contextlib
from typing import Any

from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import part_of, size_of
from arclp_fast.batch.result import BatchResult
from arclp_fast.batch.state.assembly import empty_batch, put_error, put_part
from arclp_fast.derivatives.blocks import Analyses
from arclp_fast.derivatives.smoothed import Job, solve_chunk
from arclp_fast.derivatives.tape import Tape, blank_tape
from arclp_fast.options import usable_cores
from arclp_fast.parallel import remote
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.threads import run_in_threads
from arclp_kernels.jit.lanes import LANES

#: Entries and variables of all members of a chunk, which then takes a few milliseconds. That dwarfs
#: its Python, and its arrays still stay in the cache.
_CHUNK_SIZE = 100_000
#: Members of up to this size may run in lanes, so their chunks are whole blocks.
_MOST_IN_LANES = 150_000


def spans_of(request: Request) -> list[range]:
    """The members of each chunk. An empty batch has one chunk too."""
    count, size = size_of(request.stacks), request.problem.A.nnz + sum(request.problem.A.shape) + 1
    length = LANES * (1 + _CHUNK_SIZE // (LANES * size)) if size <= _MOST_IN_LANES else 1
    return [range(first, min(first + length, count)) for first in range(0, max(count, 1), length)]


def solve_smoothed(
    request: Request,
    mu: float,
    analyses: Analyses,
    spans: list[range],
    executor: Any,
    progress: bool,
) -> tuple[BatchResult, list[Tape]]:
    """Return a tape for each span."""
    problem, options, keep, stacks = request.problem, request.options, request.keep, request.stacks
    job = Job(problem, options._replace(threads=1, method="arc"), keep, mu, analyses)
    names = {"_col_names": problem.col_names, "_row_names": problem.row_names}
    result = empty_batch(
        size_of(stacks), problem, keep, False, False, **names, _index=request.labels
    )
    tapes: list[Any] = [None] * len(spans)
    with progress_bar(len(result), progress) as advance:

        def collect(number: int, answer: Any) -> None:
            span = spans[number]
            if isinstance(answer, Exception):
                put_error(result, span, f"the worker failed: {type(answer).__name__}: {answer}")
                tapes[number] = blank_tape(problem, len(span))
            else:
                part, tapes[number] = answer
                put_part(result, span.start, part)
            advance(len(span))

        def solve_here(number: int) -> None:
            collect(number, solve_chunk(job, part_of(stacks, spans[number])))

        if executor is None:
            workers = 1 if len(spans) == 1 else options.threads or usable_cores()
            run_in_threads(solve_here, range(len(spans)), workers)
        else:
            remote.check_executor(executor)
            chunks = (part_of(stacks, span) for span in spans)
            with contextlib.closing(
                remote.run_chunks(solve_chunk, job, chunks, executor)
            ) as answers:
                for number, answer in answers:
                    collect(number, answer)
    return result, tapes
