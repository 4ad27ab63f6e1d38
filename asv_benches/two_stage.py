"""Time two-stage models against their whole LPs, as they grow, and on two Dask workers."""

import argparse
import pickle
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import arclp_fast as al
from arclp_fast.twostage.crews import Cluster
from asv_benches.harness import arguments, footprint, machine
from asv_benches.harness.clock import best_in_turns, paired_ratio, timed
from asv_benches.harness.jobs.parts import data_file
from asv_benches.harness.jobs.scenarios import SCENARIOS, depots
from asv_benches.harness.tables import geometric_mean, table, told


def _model(name: str, share: float) -> al.TwoStage:
    make, count = SCENARIOS[name]
    return make(int(share * count))


def _warm_up() -> None:
    model = depots(200)
    model.solve(threads=1)
    al.solve(model.extensive(), threads=1)


def _footprint(path: Path, is_whole: bool) -> tuple[float, float, float]:
    """The model comes ready, since building it takes more memory than its solve."""
    _warm_up()
    baseline = footprint.peak_mebibytes()
    model = pickle.loads(path.read_bytes())
    solve = partial(al.solve, model.extensive()) if is_whole else model.solve
    seconds, result = timed(partial(solve, threads=1))
    return seconds, footprint.peak_mebibytes() - baseline, result.objective


def _model_row(name: str, share: float) -> list[object]:
    model = _model(name, share)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model")).write_bytes(pickle.dumps(model))
        ours, whole = (footprint.in_new_process(_footprint, path, each) for each in (False, True))
    one, two = (partial(timed, partial(model.solve, threads=threads)) for threads in (1, 2))
    gain, gap = paired_ratio(lambda: one()[0], lambda: two()[0]), abs(ours[2] / whole[2] - 1)
    rounds = two()[1].rounds
    return [name, rounds, *ours[:2], *whole[:2], f"{gap:.0e}", gain, whole[0] / ours[0]]


def models(args: argparse.Namespace) -> str:
    rows = [told(_model_row(name, args.share)) for name in args.only or SCENARIOS]
    header = ["model", "rounds", "ours (s)", "MiB", "whole LP (s)", "MiB"]
    header += ["objectives differ by", "gain of two threads", "whole / ours"]
    return table(
        header, [*rows, ["geometric mean", *[""] * 7, geometric_mean(r[-1] for r in rows)]]
    )


def _all_of_lands() -> list[object]:
    _warm_up()
    result = al.read_smps(data_file("smps", "lands3.cor")).solve(threads=1)
    return [str(result.status), result.seconds, footprint.peak_mebibytes()]


def growth(args: argparse.Namespace) -> str:
    rows = []
    for name in args.only or ("storm", "depots"):
        solves = (partial(_model(name, k * args.share).solve, threads=1) for k in (1, 10))
        (small, _), (large, _) = best_in_turns(*(partial(timed, each) for each in solves))
        rows.append(told([name, small, large, large / small]))
    text = table(["model", "usual (s)", "ten times the scenarios (s)", "ratio"], rows)
    if args.only:
        return text
    header = ["all of lands3", "seconds", "MiB of the process"]
    return f"{text}\n\n{table(header, [footprint.in_new_process(_all_of_lands)])}"


def _cluster_row(name: str, share: float, client: Any) -> list[object]:
    """The serial time is what one thread spends outside the blocks."""
    model, ask, sent, inside = _model(name, share), Cluster.reports, [], []

    def measured(crew: Cluster, trial: Any, places: list[int]) -> Any:
        seconds, reports = timed(partial(ask, crew, trial, places))
        back = len(pickle.dumps(reports)) / len(places) * len(crew._blocks)
        sent.append((len(crew._blocks), len(pickle.dumps(trial)), back))
        inside.append(seconds)
        return reports

    with mock.patch.object(Cluster, "reports", measured):
        result = model.solve(executor=client)
    blocks, out, back = sent[-1]
    alone, serial = model.solve(threads=1), result.seconds - sum(inside)
    sizes = [blocks, out / 1e3, back / 1e3]
    return [name, *sizes, serial, result.seconds, alone.seconds / result.seconds]


def cluster(args: argparse.Namespace) -> str:
    from distributed import Client, LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as workers, Client(workers) as client:
        depots(2000).solve(executor=client)
        rows = [told(_cluster_row(name, args.share, client)) for name in args.only or SCENARIOS]
    header = [
        "model",
        "blocks",
        "kB out to each worker",
        "kB back in a round",
        "in the caller (s)",
        "in all (s)",
    ]
    return table([*header, "gain over one thread"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("two_stage", __doc__)
    parts = {each.__name__: each for each in (models, growth, cluster)}
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    arguments.add_names(parser, "--only", "just these models", SCENARIOS)
    parser.add_argument("--share", type=float, default=1.0, help="of the usual scenarios")
    args = parser.parse_args(argv)
    print(machine.describe())
    _warm_up()
    for part in args.parts:
        print(f"\n## {part}\n\n{parts[part](args)}", flush=True)


if __name__ == "__main__":
    main()
