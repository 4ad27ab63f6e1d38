"""Time everyday jobs against the fastest way that HiGHS has for each, checking every answer."""

import sys
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import arclp_fast as al
from asv_benches.harness import arguments, highs_modes, judge, machine
from asv_benches.harness.clock import REPEATS, best_in_turns, timed
from asv_benches.harness.jobs import BATCHES, SINGLES
from asv_benches.harness.models import Family
from asv_benches.harness.solvers import OURS, PEERS, Answer
from asv_benches.harness.tables import geometric_mean, table

_LOOP_SAMPLE = 100
_HIGHS_METHODS = ("ipx", "hipo", "simplex")
_FIRST_LIMIT, _SHORT = 60.0, 0.5


def _timed_highs(family: Family, mode: str) -> tuple[float, list[Any]]:
    found = list(highs_modes.runs(family, mode))
    return sum(run.seconds for run in found), found


def _batch_row(name: str) -> list[object]:
    family = BATCHES[name]()
    solve = partial(al.solve_batch, family.problem, **family.changes, threads=1)
    mode = highs_modes.fastest_mode(family)
    numbers = np.unique(np.linspace(0, family.size - 1, _LOOP_SAMPLE).astype(int))
    sample = list(map(family.member, numbers))
    (sampled, _), (default, interior), (vertex, basic), (highs, found) = best_in_turns(
        partial(timed, lambda: [al.solve(member, threads=1) for member in sample]),
        partial(timed, solve),
        partial(timed, partial(solve, vertex=True)),
        partial(_timed_highs, family, mode),
    )
    loop = sampled * family.size / len(sample)
    wrong = sum(
        highs_modes.disagreements(family, found, batch.status, batch.objective)
        for batch in (interior, basic)
    )
    times = [1e3 * seconds for seconds in (default, vertex, highs)]
    return [name, family.size, *times, mode, wrong, highs / min(default, vertex), loop / default]


def batches(names: Sequence[str]) -> str:
    rows = [_told(_batch_row(name)) for name in names]
    means = [geometric_mean(row[k] for row in rows) for k in (-2, -1)]
    header = ["batch", "members", "default (ms)", "vertex (ms)", "HiGHS (ms)", "its mode", "differ"]
    header += ["HiGHS / our better", "loop of solve / default"]
    return table(header, [*rows, ["geometric mean", *[""] * 6, *means]])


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
    rows = [_told(_single_row(name)) for name in names]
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


def _told(row: list[object]) -> list[object]:
    print(*row, file=sys.stderr)
    return row


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("jobs", __doc__)
    parts = {"batches": (batches, BATCHES), "singles": (singles, SINGLES)}
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    arguments.add_names(parser, "--only", "just these jobs", [*BATCHES, *SINGLES])
    args = parser.parse_args(argv)
    print(machine.describe())
    for part in args.parts:
        report, jobs = parts[part]
        if names := [name for name in jobs if name in (args.only or jobs)]:
            print(f"\n## {part}\n\n{report(names)}", flush=True)


if __name__ == "__main__":
    main()
