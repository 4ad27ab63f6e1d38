"""Time batch after batch against manylp, a million members, and two threads against one."""

import argparse
from collections.abc import Sequence
from functools import partial

import numpy as np

import arclp_fast as al
from asv_benches.harness import arguments, contest, footprint, highs_modes, judge, machine
from asv_benches.harness.clock import best_in_turns, timed
from asv_benches.harness.cultures import race
from asv_benches.harness.jobs import STUDIES, metabolism
from asv_benches.harness.jobs.parts import tile
from asv_benches.harness.models import Family
from asv_benches.harness.tables import geometric_mean, table, told

_CULTURES = {"iJO1366": 256, "textbook": 1000}
_SAMPLE = 300


def cultures(args: argparse.Namespace) -> str:
    rows = []
    for name in args.models or _CULTURES:
        for fluxes in ("all", "nutrients"):
            ours, peer, differ = race(
                name, _CULTURES[name], args.steps, fluxes == "nutrients", args.later
            )
            times = 1e3 * ours, 1e3 * peer, peer / ours
            rows.append(told([name, _CULTURES[name], args.steps, fluxes, *times, differ]))
    header = ["model", "members", "steps", "fluxes returned", "ours (ms)", "manylp (ms)"]
    return table([*header, "manylp / ours", "differ"], rows)


def _knock_out(lp: al.Problem, count: int, threads: int) -> al.BatchResult:
    closed = al.Changes(metabolism.double_knockouts(lp, count))
    return al.solve_batch(
        lp, col_lower=closed, col_upper=closed, keep=(), method="auto", threads=threads
    )


def _knockout_row(name: str, count: int, threads: int) -> list[object]:
    lp = metabolism.fba(name)
    _knock_out(lp, 20, threads)
    seconds, batch = timed(partial(_knock_out, lp, count, threads))
    peak = footprint.peak_mebibytes()
    sample = np.unique(np.linspace(0, count - 1, _SAMPLE).astype(int))
    pairs = metabolism.double_knockouts(lp, count).indices.reshape(count, 2)[sample]
    bounds = {side: tile(getattr(lp, side), len(sample)) for side in ("col_lower", "col_upper")}
    for rows in bounds.values():
        np.put_along_axis(rows, pairs, 0.0, axis=1)
    family = Family(lp, bounds)
    found = list(highs_modes.runs(family, "hot dual"))
    differ = highs_modes.disagreements(family, found, batch.status[sample], batch.objective[sample])
    undecided = int(np.sum((batch.status != "optimal") & (batch.status != "infeasible")))
    return [
        name,
        count,
        threads,
        seconds,
        1e6 * seconds / count,
        peak,
        undecided,
        len(sample),
        differ,
    ]


def million(args: argparse.Namespace) -> str:
    contest.warm_up()  # any compiling happens here, and does not swell the other processes
    rows = [
        told(footprint.in_new_process(_knockout_row, name, count, args.threads))
        for name in args.models or ["iJO1366"]
        for count in args.members
    ]
    header = ["model", "members", "threads", "seconds", "µs a member", "peak (MiB)", "undecided"]
    return table([*header, "sample", "of it differ from HiGHS"], rows)


def _threads_row(name: str) -> list[object]:
    family = STUDIES[name]()
    (one, alone), (two, shared) = best_in_turns(
        *(partial(contest.solved, family, "auto", count) for count in (1, 2))
    )
    close = np.isclose(alone.objective, shared.objective, *2 * [judge.TOLERANCE], equal_nan=True)
    differ = int(np.sum(~close | (alone.status != shared.status)))
    return [name, family.size, 1e3 * one, 1e3 * two, differ, one / two]


def threads(args: argparse.Namespace) -> str:
    contest.warm_up()
    rows = [told(_threads_row(name)) for name in args.only or STUDIES]
    header = ["study", "members", "one thread (ms)", "two threads (ms)", "differ", "gain"]
    mean = geometric_mean(row[-1] for row in rows)
    return table(header, [*rows, ["geometric mean", *[""] * 4, mean]])


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("large_studies", __doc__)
    parts = {"cultures": cultures, "million": million, "threads": threads}
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    arguments.add_names(parser, "--only", "just these studies, for threads", STUDIES)
    arguments.add_names(parser, "--models", "for cultures and million", _CULTURES)
    add = parser.add_argument
    add("--later", type=int, default=0, help="objectives of the cultures that follow growth")
    add("--steps", type=int, default=100, help="of the cultures")
    add("--members", type=int, nargs="+", default=[100_000, 1_000_000], help="for million")
    add("--threads", type=int, default=1, help="for million")
    args = parser.parse_args(argv)
    print(machine.describe())
    for part in args.parts:
        print(f"\n## {part}\n\n{parts[part](args)}", flush=True)


if __name__ == "__main__":
    main()
