"""`arclp solve` on an SMPS model."""

import os
from argparse import Namespace
from typing import Any

import numpy as np

from arclp_fast.cli import plot
from arclp_fast.cli.arguments import solve_options
from arclp_fast.cli.destinations import check_destination
from arclp_fast.cli.outcome import CommandError
from arclp_fast.io import solution
from arclp_fast.io.smps.files import files_of
from arclp_fast.options import Options
from arclp_fast.result import Result
from arclp_fast.twostage.reading import read_smps


def solve_and_store(arguments: Namespace) -> tuple[Result, dict[str, Any]]:
    """The first stage's answer, without duals, and the keys that it adds to a summary."""
    _refuse_other_flags(arguments)
    for flag, path in (("--output", arguments.output), ("--plot", arguments.plot)):
        if path is not None:
            check_destination(flag, path, list(files_of(arguments.file)))
    model = read_smps(
        arguments.file, arguments.sample, arguments.seed or 0, arguments.relax_integrality
    )
    verbose, options = not (arguments.json or arguments.quiet), solve_options(arguments)
    limits = {name: options[name] for name in ("threads", "max_iterations", "time_limit")}
    if verbose:
        print(model, flush=True)
    found = model.solve(
        **limits, **({"tol": arguments.tol} if arguments.tol else {}), progress=verbose
    )
    if verbose:
        print(f"\n{found}")
    first = model.first
    rows, columns = (np.full(count, np.nan) for count in first.A.shape)
    result = Result(
        status=found.status,
        message=found.message,
        objective=found.objective,
        x=found.x,
        row_duals=rows,
        reduced_costs=columns,
        iterations=found.rounds,
        seconds=found.seconds,
    )
    if arguments.output is not None:
        solution.write_solution(first, result, arguments.output)
    if arguments.plot is not None:
        plot.draw_rounds(found, os.path.basename(arguments.file), arguments.plot)
    bound = found.bound if np.isfinite(found.bound) else None
    return result, {"bound": bound, "rounds": found.rounds, "scenarios": len(model.probabilities)}


def _refuse_other_flags(arguments: Namespace) -> None:
    given = {
        f"--{name}": getattr(arguments, name)
        for name in ("vertex", "exact", "sensitivity", "conflict", "mend")
    }
    given["--method"] = arguments.method not in (Options().method, "auto")
    given["--backend"], given["--no-presolve"] = arguments.backend != "auto", not arguments.presolve
    if any(given.values()):
        raise CommandError(
            f"{max(given, key=given.__getitem__)} does not apply to a two-stage model"
        )
