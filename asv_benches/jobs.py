"""Time everyday jobs against the fastest way that HiGHS has for each, checking every answer."""

from collections.abc import Iterator, Sequence

import numpy as np

import arclp_fast as al
from asv_benches.harness import arguments, contest, judge, machine
from asv_benches.harness.clock import REPEATS
from asv_benches.harness.jobs import BATCHES, SINGLES, STUDIES
from asv_benches.harness.solvers import OURS, PEERS, Answer
from asv_benches.harness.tables import geometric_mean, table, told

_HIGHS_METHODS = ("ipx", "hipo", "simplex")
_FIRST_LIMIT, _SHORT = 60.0, 0.5


def _batch_row(name: str) -> list[object]:
    family = (BATCHES | STUDIES)[name]()
    seconds, mode, differ = contest.hold(family)
    default, auto, highs = seconds["default"], seconds["auto"], seconds["HiGHS"]
    named = np.nanmin([default, seconds["vertex"], seconds["simplex"]])
    times = [1e3 * seconds[each] for each in (*contest.ROUTES, "HiGHS")]
    ratios = highs / auto, highs / default, auto / named, seconds["loop"] / default
    return [name, family.size, *times, mode, differ, *ratios]


def batches(names: Sequence[str]) -> str:
    rows = [told(_batch_row(name)) for name in names]
    header = ["batch", "members", *(f"{each} (ms)" for each in (*contest.ROUTES, "HiGHS"))]
    header += ["its mode", "differ"]
    ratios = ["HiGHS / auto", "HiGHS / default", "auto / fastest named", "loop of solve / default"]
    means = [geometric_mean(row[k] for row in rows) for k in range(-len(ratios), 0)]
    return table(header + ratios, [*rows, ["geometric mean", *[""] * (len(header) - 1), *means]])


def _answers(problem: al.Problem, solver: str, limit: float) -> Iterator[Answer]:
    for _ in range(REPEATS):
        yield (answer := (OURS | PEERS)[solver](problem, limit))
        if answer.seconds > _SHORT:
            return


def _single_row(name: str) -> list[object]:
    problem = SINGLES[name]()
    optimum, seconds = al.solve(problem, vertex=True).objective, {}
    for solver in ("vertex", "arc", *_HIGHS_METHODS):
        limit = min([_FIRST_LIMIT, *(seconds.get(each, np.inf) for each in _HIGHS_METHODS)])
        answer = min(_answers(problem, solver, limit), key=lambda answer: answer.seconds)
        if judge.verdict(problem, answer, optimum) == judge.RIGHT:
            seconds[solver] = answer.seconds
    method = min(_HIGHS_METHODS, key=lambda each: seconds.get(each, np.inf))
    default, vertex, highs = (seconds.get(each, np.nan) for each in ("arc", "vertex", method))
    return [
        name,
        1e3 * default,
        1e3 * vertex,
        1e3 * highs,
        method,
        highs / np.fmin(default, vertex),
    ]


def singles(names: Sequence[str]) -> str:
    rows = [told(_single_row(name)) for name in names]
    header = [
        "job",
        "default (ms)",
        "vertex (ms)",
        "HiGHS (ms)",
        "its method",
        "HiGHS / our better",
    ]
    mean = geometric_mean(row[-1] for row in rows)
    return table(header, [*rows, ["geometric mean", *[""] * 4, mean]])


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("jobs", __doc__)
    parts = {
        "batches": (batches, BATCHES),
        "singles": (singles, SINGLES),
        "studies": (batches, STUDIES),
    }
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    arguments.add_names(parser, "--only", "just these jobs", [*BATCHES, *SINGLES, *STUDIES])
    args = parser.parse_args(argv)
    print(machine.describe())
    for part in args.parts:
        report, jobs = parts[part]
        if names := [name for name in jobs if name in (args.only or jobs)]:
            print(f"\n## {part}\n\n{report(names)}", flush=True)


if __name__ == "__main__":
    main()
