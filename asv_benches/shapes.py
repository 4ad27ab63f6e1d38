"""Time networks and polytopes against specialised solvers, and tall fits against our default."""

import argparse
import pickle
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import arclp_fast as al
from asv_benches.harness import arguments, footprint, machine, specialists
from asv_benches.harness.clock import best_in_turns, paired_ratio, timed
from asv_benches.harness.jobs import SINGLES
from asv_benches.harness.jobs.shaped import NETWORKS, POLYTOPES, TALL, solved
from asv_benches.harness.models import Family
from asv_benches.harness.tables import geometric_mean, table, told

_FLOWS = "min_cost_flow", "shortest_path"


def _row(name: str, family: Family) -> list[object]:
    peer, call = specialists.specialist_of(family)
    one, two = (partial(timed, partial(solved, family, threads)) for threads in (1, 2))
    solved(family.first(2))
    (ours, answer), (theirs, objectives) = best_in_turns(one, partial(timed, call))
    gap, gain = np.abs(answer.objective / np.array(objectives) - 1).max(), ""
    if family.changes:
        is_same = np.array_equal(two()[1].x, answer.x)
        gain = paired_ratio(lambda: one()[0], lambda: two()[0]) if is_same else "answers differ"
    return [name, 1e3 * ours, peer, 1e3 * theirs, f"{gap:.0e}", gain, theirs / ours]


def _against_specialists(jobs: Mapping[str, Callable[[], Family]], only: Sequence[str]) -> str:
    rows = [told(_row(name, job())) for name, job in jobs.items() if name in (only or jobs)]
    header = ["job", "ours (ms)", "specialist", "its time (ms)", "objectives differ by"]
    header += ["gain of two threads", "specialist / ours"]
    mean = geometric_mean(row[-1] for row in rows)
    return table(header, [*rows, ["geometric mean", *[""] * 5, mean]])


def networks(args: argparse.Namespace) -> str:
    return _against_specialists(NETWORKS, args.only)


def polytopes(args: argparse.Namespace) -> str:
    return _against_specialists(POLYTOPES, args.only)


def _flow_row(name: str) -> list[object]:
    problem = SINGLES[name]()
    calls = partial(solved, Family(problem, {})), specialists.by_ortools(problem)
    calls[0]()
    (ours, result), (theirs, objective) = best_in_turns(*(partial(timed, each) for each in calls))
    return [name, 1e3 * ours, 1e3 * theirs, str(result.objective == objective), theirs / ours]


def flows(args: argparse.Namespace) -> str:
    """It needs OR-Tools."""
    rows = [told(footprint.in_new_process(_flow_row, name)) for name in _FLOWS]
    return table(["job", "ours (ms)", "OR-Tools (ms)", "same objective", "OR-Tools / ours"], rows)


def _fit_footprint(warm_up: al.Problem, path: Path) -> tuple[float, float]:
    """The problem comes ready, since building it takes more memory than its solve."""
    solved(Family(warm_up, {}))
    baseline = footprint.peak_mebibytes()
    with path.open("rb") as file:
        family = Family(pickle.load(file), {})
    return timed(partial(solved, family))[0], footprint.peak_mebibytes() - baseline


def _fit_row(name: str, share: float) -> list[object]:
    make, count = TALL[name][0], int(share * TALL[name][1])
    al.solve(make(3000), method="auto")
    calls = (partial(al.solve, make(count), method=each, threads=1) for each in ("auto", "arc"))
    (ours, result), (default, interior) = best_in_turns(*(partial(timed, each) for each in calls))
    footprints = []
    with tempfile.TemporaryDirectory() as folder:
        for factor in (1, 10):
            (path := Path(folder, "fit")).write_bytes(pickle.dumps(make(factor * count), 5))
            run = partial(footprint.in_new_process, _fit_footprint, make(3000), path)
            footprints.append(np.min([run() for _ in range(3)], axis=0))
    gap, growth = abs(result.objective / interior.objective - 1), footprints[1] / footprints[0]
    return [name, 1e3 * ours, 1e3 * default, f"{gap:.0e}", *growth.tolist(), default / ours]


def fits(args: argparse.Namespace) -> str:
    rows = [told(_fit_row(name, args.share)) for name in TALL if name in (args.only or TALL)]
    header = ["fit", "auto (ms)", "default (ms)", "objectives differ by"]
    header += ["ten times the data: time", "memory", "default / auto"]
    mean = geometric_mean(row[-1] for row in rows)
    return table(header, [*rows, ["geometric mean", *[""] * 5, mean]])


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("shapes", __doc__)
    parts = {each.__name__: each for each in (networks, polytopes, fits, flows)}
    arguments.add_names(parser, "--parts", "what to measure", parts, list(parts)[:-1])
    arguments.add_names(parser, "--only", "just these jobs", [*NETWORKS, *POLYTOPES, *TALL])
    parser.add_argument("--share", type=float, default=1.0, help="of the fits' observations")
    args = parser.parse_args(argv)
    print(machine.describe())
    for part in args.parts:
        print(f"\n## {part}\n\n{parts[part](args)}", flush=True)


if __name__ == "__main__":
    main()
