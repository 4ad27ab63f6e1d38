"""Time, route and peak memory on hard and on growing models, beside another commit's default."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import arclp_fast as al
from asv_benches.harness import arguments, catalog, judge, machine, one_solve, revisions, solvers
from asv_benches.harness.jobs.growing import GROWING
from asv_benches.harness.tables import cell, geometric_mean, table, told

_MODES = {
    "auto": {"method": "auto"},
    "default": {},
    "vertex": {"vertex": True},
    "one-thread": {"method": "auto", "threads": 1},
}
_PARTS = ("hard", "growing", "large")
_HEADER = ("model", "mode", "status", "seconds", "MiB", "route")


def _models(part: str) -> Iterator[tuple[str, Callable[[], al.Problem], float]]:
    """With the optimum, or NaN if none is known."""
    if part == "growing":
        for build, sizes in GROWING.items():
            yield from ((f"{build.__name__}_{n}", partial(build, n), math.nan) for n in sizes)
    else:
        for each in catalog.instances(part):
            yield each.name, partial(al.datasets.load, each.full_name), each.optimum


def _report(
    part: str,
    only: Sequence[str],
    runs: dict[str, tuple[Path, dict]],
    limit: float,
    model: Path,
    peers: Sequence[str],
) -> str:
    rows, seconds = [], {mode: [] for mode in runs}
    for name, build, optimum in _models(part):
        if only and name not in only:
            continue
        one_solve.save(problem := build(), model)
        took = {}
        for mode, (tree, options) in runs.items():
            solved = one_solve.measure(tree, model, options, limit)
            if solved.status == "optimal":
                # A model without a known optimum takes that of its first mode.
                optimum = solved.objective if math.isnan(optimum) else optimum
                if abs(solved.objective - optimum) > judge.TOLERANCE * max(1, abs(optimum)):
                    solved = solved._replace(status="wrong")
            seconds[mode].append(solved.seconds if solved.status == "optimal" else limit)
            took[mode] = seconds[mode][-1]
            figures = solved.status, solved.seconds, solved.mebibytes, solved.route
            rows.append(told([name, mode, *figures]))
        for peer in peers:
            answer = solvers.PEERS[peer](problem, took["auto"])
            is_faster = answer.status == "optimal" and answer.seconds < took["auto"]
            figures = ("faster", answer.seconds) if is_faster else ("slower", math.nan)
            rows.append(told([name, peer, *figures, math.nan, "-"]))
    means = ", ".join(f"{mode} {cell(geometric_mean(each))}" for mode, each in seconds.items())
    return f"{table(_HEADER, rows)}\n\nSeconds in geometric mean, a miss as the limit: {means}"


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("hard", __doc__)
    arguments.add_names(parser, "--parts", "the models", _PARTS, _PARTS[:2])
    arguments.add_names(parser, "--modes", "how to solve them", _MODES, ["auto"])
    arguments.add_names(parser, "--only", "just these models")
    arguments.add_names(parser, "--peers", "each gets as long as auto took", solvers.PEERS, [])
    parser.add_argument("--against", help="a commit, or a folder that holds a checkout")
    parser.add_argument("--time-limit", type=float, help="seconds; 60, or 400 for growing")
    args = parser.parse_args(argv)
    if args.peers and "auto" not in args.modes:
        parser.error("--peers needs the mode auto")
    print(machine.describe())
    with tempfile.TemporaryDirectory() as folder:
        runs = {mode: (revisions.ROOT, _MODES[mode]) for mode in args.modes}
        if args.against:
            runs[args.against] = revisions.checkout(args.against, Path(folder)), {}
        for tree in {tree for tree, _ in runs.values()}:
            revisions.compile_kernels(tree)
        for part in args.parts:
            limit = args.time_limit or (400.0 if part == "growing" else 60.0)
            report = _report(part, args.only, runs, limit, Path(folder, "model"), args.peers)
            print("", report, sep="\n")


if __name__ == "__main__":
    main()
