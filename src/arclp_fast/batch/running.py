"""From a checked request to its result: make the plan, and have threads or workers solve chunks."""

import contextlib
import logging
from collections.abc import Callable
from typing import Any

from arclp_fast.batch import chunks
from arclp_fast.batch.chunks import ChunkSolver, Part, SolvedPart
from arclp_fast.batch.inputs.repeats import Repeats, find_repeats
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import Chunk, floats_sent, part_of, size_of
from arclp_fast.batch.plan.trial import Trial
from arclp_fast.batch.result import VECTORS, BatchResult
from arclp_fast.batch.state.assembly import empty_batch, put_error, put_part, window
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import usable_cores
from arclp_fast.parallel import remote
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.threads import run_in_threads

_log = logging.getLogger("arclp_fast")
#: A member's status, objective, bound and counts take about the room of this many floats.
_FLOATS_OF_VERDICT = 6

Planner = Callable[[Plan, Chunk, Workspace], tuple[Plan, Trial | None]]
#: Takes a chunk's members with what became of them. Chunks end in any order.
Listener = Callable[[tuple[range, SolvedPart]], None]


def answer(
    request: Request,
    make_plan: Planner,
    workspace: Workspace,
    executor: Any,
    progress: bool,
    listener: Listener | None = None,
    repeats: Repeats | None = None,
) -> tuple[BatchResult, Plan]:
    """The planner and the listener see only the distinct members."""
    problem, options, keep, given, labels, later = request
    repeats = repeats or find_repeats(request)
    stacks = repeats.distinct_stacks(given)
    count, workers = size_of(stacks), int(options.threads or usable_cores())
    if executor is not None:
        remote.check_executor(executor)
        workers = remote.worker_count(executor)
    options = options if options.threads == 1 else options._replace(threads=1)
    with progress_bar(repeats.members, progress) as advance:
        draft = Plan(Base(problem, options, stacks.keys(), later), options, keep, frozenset(stacks))
        plan, trial = make_plan(draft, stacks, workspace)
        _log.debug("%s", plan)
        names = {"_col_names": problem.col_names, "_row_names": problem.row_names, "_index": labels}
        result = empty_batch(
            repeats.members, problem, keep, plan.has_vertices, later=later, **names
        )

        def collect(span: range, part: object) -> None:
            if isinstance(part, SolvedPart):
                if part.result is not result:
                    put_part(result, span.start, part.result)
                if listener is not None:
                    listener((span, part))
            else:
                put_error(result, span, f"the worker failed: {type(part).__name__}: {part}")
            advance(repeats.members_in(span))

        def solve_here(span: range) -> None:
            if len(span) == len(result):
                collect(span, solver.solve(Part(0, stacks), result))
            else:
                part = Part(span.start, part_of(stacks, span))
                collect(span, solver.solve(part, window(result, span)))

        solver, tried = ChunkSolver(plan, workspace), 0
        if trial is not None:
            tried, routes = trial.covered, plan.routes[1:] if plan.pivoting else ()
            part = solver.finish(trial.chunk, trial.queue, routes, tried)
            collect(
                range(tried),
                part._replace(result=part.result[:tried]) if tried < len(part.result) else part,
            )
        spans = chunks.spans(plan, tried, count, workers)
        if executor is None and len(spans) == 1:
            solve_here(spans[0])
        elif executor is None:
            run_in_threads(solve_here, spans, workers)
        else:
            _run_on(executor, solver, stacks, floats_sent(given), spans, collect)
    repeats.spread(result)
    if _log.isEnabledFor(logging.DEBUG):
        _log.debug("Routes: %s", result.routes)
    return result, plan


def _run_on(
    executor: Any,
    solver: ChunkSolver,
    stacks: Chunk,
    sent: int,
    spans: list[range],
    collect: Callable[[range, object], None],
) -> None:
    keep, problem = solver.plan.keep, solver.plan.base.problem
    floats = _FLOATS_OF_VERDICT + sum(keep.width(name, problem) for name in VECTORS if name in keep)
    if any(name in keep for name in ("basis", "dual_ray", "primal_ray")):
        floats += max(problem.A.shape)  # a member has at most one of them
    ahead = remote.chunks_to_show(executor, sent + floats * size_of(stacks), len(spans))
    parts = (Part(span.start, part_of(stacks, span)) for span in spans)
    answers = remote.run_chunks(ChunkSolver.solve, solver, parts, executor, ahead)
    with contextlib.closing(answers):
        for place, part in answers:
            collect(spans[place], part)
