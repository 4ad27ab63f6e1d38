"""`arclp solve`."""

import contextlib
import json
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

from arclp_fast.analysis.conflict import find_conflict
from arclp_fast.analysis.mending import mend
from arclp_fast.analysis.sensitivity import sensitivity
from arclp_fast.cli import console, plot, two_stage
from arclp_fast.cli.arguments import solve_options
from arclp_fast.cli.destinations import check_destination, check_suffix
from arclp_fast.cli.outcome import EXIT_BY_STATUS, EXPECTED_ERRORS, CommandError, explain
from arclp_fast.host.calls import entry_point
from arclp_fast.io import read, read_source, solution
from arclp_fast.io.smps.files import is_smps
from arclp_fast.linalg import backends
from arclp_fast.parallel.items import unanswered
from arclp_fast.problem import Problem
from arclp_fast.result import Iteration, Result, Status
from arclp_fast.solving.driver import solve

_STDIN = "standard input"


@entry_point("solve")
def run(arguments: Namespace) -> int:
    findings: dict[str, Any] = {}
    try:
        _check_destinations(arguments)
        if is_smps(arguments.file) or (arguments.sample, arguments.seed) != (None, None):
            result, findings = two_stage.solve_and_store(arguments)
        else:
            problem, result, analysis = _solve_and_store(arguments)
            if arguments.json:
                findings = solution.findings(problem, analysis) | solution.fractions(result)
            if arguments.mend and result.status is Status.infeasible:
                findings |= _mend(problem, arguments)
    except KeyboardInterrupt:
        console.tell("interrupted")
        result = unanswered(Status.interrupted, "Interrupted before there was a result.")
    except EXPECTED_ERRORS as error:
        console.tell(f"error: {explain(error)}")
        result = unanswered(Status.error, explain(error))
    if arguments.json:
        print(json.dumps(solution.summary(result) | findings, allow_nan=False))
    return EXIT_BY_STATUS[result.status]


def _solve_and_store(arguments: Namespace) -> tuple[Problem, Result, solution.Analysis]:
    backends.require(arguments.backend)
    problem = _read(arguments.file, arguments.relax_integrality)
    verbose, options = not (arguments.json or arguments.quiet), solve_options(arguments)
    if arguments.vertex or arguments.sensitivity:
        options["vertex"] = True
    with _stopping_on_ctrl_c() as should_stop:
        result = solve(
            problem, **options, verbose=verbose, callback=should_stop, exact=arguments.exact
        )
    if verbose:
        print(f"\n{result}")
    analysis = _analyse(problem, result, arguments)
    if analysis is not None and not arguments.json:
        print(f"\n{analysis}" if verbose else analysis)
    if arguments.output is not None:
        solution.write_solution(problem, result, arguments.output, analysis)
    if arguments.plot is not None:
        title = _STDIN if arguments.file == "-" else os.path.basename(arguments.file)
        plot.draw_convergence(result, title, arguments.plot)
    return problem, result, analysis


def _read(path: str, relax: bool) -> Problem:
    if path == "-":
        if sys.stdin is None:
            raise CommandError(f"{_STDIN} is closed")
        return read_source(_STDIN, relax, sys.stdin.fileno())
    if os.path.isdir(path):
        raise CommandError(f"{path} is a folder; `arclp batch` solves all the models in one")
    return read(path, relax)


def _analyse(problem: Problem, result: Result, arguments: Namespace) -> solution.Analysis:
    """What cannot be found out costs a warning, and never the solution."""
    try:
        if arguments.conflict and result.status is Status.infeasible:
            return find_conflict(problem, time_limit=solve_options(arguments)["time_limit"])
        if arguments.sensitivity and result.status is Status.optimal:
            if result.basis is None:
                raise ValueError("ranges need a basis, and none was found")
            return sensitivity(problem, result)
    except KeyboardInterrupt:
        console.tell("warning: the analysis was interrupted")
    except (TimeoutError, RuntimeError, ValueError) as error:
        console.tell(f"warning: {error}")
    return None


def _mend(problem: Problem, arguments: Namespace) -> dict[str, Any]:
    """Print the report, or return it for the JSON. Bounds move only if rows are not enough."""
    try:
        mended = mend(problem, **solve_options(arguments))
        if mended.problem is None:
            mended = mend(problem, bounds=1.0, **solve_options(arguments))
    except KeyboardInterrupt:
        console.tell("warning: the mending was interrupted")
    except (TimeoutError, RuntimeError) as error:
        console.tell(f"warning: {error}")
    else:
        if arguments.json:
            return {"mend": solution.shifts(mended)}
        print(mended if arguments.quiet else f"\n{mended}")
    return {}


def _check_destinations(arguments: Namespace) -> None:
    for flag, path, suffixes in (
        ("--output", arguments.output, solution.SUFFIXES),
        ("--plot", arguments.plot, plot.SUFFIXES),
    ):
        if path is not None:
            check_destination(flag, path, [arguments.file])
            check_suffix(flag, path, suffixes)
    if arguments.plot is not None:
        plot.require_matplotlib()


@contextlib.contextmanager
def _stopping_on_ctrl_c() -> Iterator[Callable[[Iteration], bool] | None]:
    """Yield a callback that is true after a first Ctrl-C. A second one raises as usual."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield None  # a job in the background ignores Ctrl-C, and should go on doing so
        return
    pressed = threading.Event()

    def on_ctrl_c(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        # The signal may have struck in the middle of a print, which cannot be entered again.
        with contextlib.suppress(OSError):
            os.write(2, b"arclp: stopping after this iteration; Ctrl-C again gives up at once\n")

    signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield lambda _: pressed.is_set()
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
