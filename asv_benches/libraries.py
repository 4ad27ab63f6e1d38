"""Time COBRApy's analyses against its own on GLPK, and PyPSA, skfolio and CVXPY against HiGHS."""

import argparse
import contextlib
import importlib.metadata
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from asv_benches.harness import arguments, footprint, libraries, machine
from asv_benches.harness.clock import REPEATS, best_in_turns, timed
from asv_benches.harness.tables import geometric_mean, table, told

_LIBRARIES = ("cobra", "optlang", "pypsa", "linopy", "skfolio")
#: The pairs that COBRApy checks.
_SAMPLE = 1000


def _warm_up() -> None:
    """Load the kernels and the libraries' modules."""
    small = libraries.metabolic_model("textbook")
    for name in libraries.ANALYSES:
        libraries.analysis(name, small, ours=True)()


def _loop(model: Any, solver: str) -> Callable[[], Any]:
    """COBRApy's own loop of deletions, on a solver."""
    model = model.copy()
    model.solver = solver
    return libraries.analysis("single-genes", model, ours=False)


def _cobra_row(name: str, ours: Callable[[], Any], theirs: Callable[[], Any]) -> list[Any]:
    (our_time, found), (their_time, expected) = best_in_turns(
        partial(timed, ours), partial(timed, theirs)
    )
    differ = libraries.differing_rows(found, expected)
    return told([name, len(found), our_time, their_time, differ, their_time / our_time])


def cobra(args: argparse.Namespace) -> str:
    _warm_up()
    model = libraries.metabolic_model(args.model)
    rows = [
        _cobra_row(name, *(libraries.analysis(name, model, ours) for ours in (True, False)))
        for name in libraries.ANALYSES
    ]
    rows.append(["geometric mean", *[""] * 4, geometric_mean(row[-1] for row in rows)])
    rows.append(_cobra_row("COBRApy's loop by name", _loop(model, "arclp"), _loop(model, "glpk")))
    return table(["analysis", "rows", "ours (s)", "GLPK (s)", "differ", "GLPK / ours"], rows)


def _all_pairs_row(name: str) -> list[object]:
    from arclp_fast.interfaces.cobra import double_gene_deletion

    _warm_up()
    model = libraries.metabolic_model(name)
    seconds, found = timed(partial(double_gene_deletion, model, processes=1))
    peak = footprint.peak_mebibytes()
    sample = found.sample(_SAMPLE, random_state=0)
    expected = sample.copy()
    for row, ids in sample.ids.items():
        with model:
            for gene in ids:
                model.genes.get_by_id(gene).knock_out()
            expected.loc[row, ["growth", "status"]] = model.slim_optimize(), model.solver.status
    undecided = int(np.sum(~found.status.isin(["optimal", "infeasible"])))
    differ = libraries.differing_rows(sample, expected)
    return [name, len(found), seconds, peak, undecided, len(sample), differ]


def all_pairs(args: argparse.Namespace) -> str:
    _warm_up()  # any compiling happens here, and does not swell the other process
    header = ["model", "pairs", "seconds", "peak (MiB)", "undecided", "sample"]
    row = footprint.in_new_process(_all_pairs_row, args.model)
    return table([*header, "of it differ from GLPK"], [row])


def _optimized(buses: int, solver: str) -> tuple[float, float]:
    return timed(partial(libraries.optimized, libraries.power_network(buses), solver))


def _fitted(assets: int, solver: str) -> tuple[float, float]:
    returns = libraries.daily_returns(max(500, 10 * assets), assets)
    return timed(partial(libraries.least_cvar, returns, solver))


def by_name(args: argparse.Namespace) -> str:
    rows = []
    for job, run, sizes, names in (
        ("PyPSA, {} buses", _optimized, args.buses, ("arclp", "highs")),
        ("skfolio, {} assets", _fitted, args.assets, ("ARCLP", "HIGHS")),
    ):
        for name in names:
            run(3, name)  # loads modules and kernels
        for size in sizes:
            # The library's own work is much of the time, and it varies: so long runs repeat too.
            turns = [[run(size, name) for name in names] for _ in range(REPEATS)]
            (ours, found), (theirs, expected) = map(min, zip(*turns, strict=True))
            agrees = "yes" if np.isclose(found, expected, libraries.TOLERANCE, 0) else "no"
            rows.append(told([job.format(size), ours, theirs, agrees, theirs / ours]))
    return table(["job", "ours (s)", "HiGHS (s)", "same objective", "HiGHS / ours"], rows)


def cvxpy(args: argparse.Namespace) -> str:
    from arclp_fast.interfaces.cvxpy import solve_batch
    from asv_benches.harness.jobs.parametric import PARAMETRIC, by_loop

    rows = []
    for name, job in PARAMETRIC.items():
        solve_batch(*job(100), threads=1)
        calls = (
            partial(solve_batch, *job(args.values), threads=1),
            partial(by_loop, *job(args.values)),
        )
        (ours, batch), (theirs, expected) = best_in_turns(*(partial(timed, each) for each in calls))
        differ = int(np.sum(~np.isclose(batch.objective, expected, libraries.TOLERANCE)))
        rows.append(told([name, ours, theirs, differ, theirs / ours]))
    rows.append(["geometric mean", *[""] * 3, geometric_mean(row[-1] for row in rows)])
    return table(["job", "ours (s)", "loop on HiGHS (s)", "differ", "loop / ours"], rows)


def _versions() -> str:
    found = []
    for name in _LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found.append(f"{name} {importlib.metadata.version(name)}")
    return ", ".join(found)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("libraries", __doc__)
    parts = {"cobra": cobra, "all-pairs": all_pairs, "by-name": by_name, "cvxpy": cvxpy}
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    add = parser.add_argument
    add("--model", choices=["iJO1366", "textbook"], default="iJO1366", help="for COBRApy")
    add("--buses", type=int, nargs="+", default=[3, 5, 8], help="of PyPSA's networks")
    add("--assets", type=int, nargs="+", default=[20, 100, 250], help="of skfolio's portfolios")
    add("--values", type=int, default=2000, help="of CVXPY's parameters")
    args = parser.parse_args(argv)
    print(f"{machine.describe()}; {_versions()}")
    for part in args.parts:
        with contextlib.redirect_stdout(sys.stderr):  # the libraries print
            report = parts[part](args)
        print(f"\n## {part}\n\n{report}", flush=True)


if __name__ == "__main__":
    main()
