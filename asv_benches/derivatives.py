"""Time a layer's forward and backward passes against `solve_batch`, Moreau and cvxpylayers."""

import functools
import importlib.metadata
import math
import os
import sys
import time
from collections.abc import Callable, Sequence

import numpy as np

import arclp_fast as al
from asv_benches.harness import arguments, machine
from asv_benches.harness.learning import TASKS, Task, training_step
from asv_benches.harness.tables import geometric_mean, table, told

_PEERS = ("moreau", "cvxpylayers")
#: Calls are repeated in turns, each up to this many times or for this many seconds.
_MOST_RUNS, _SECONDS = 25, 2.0
#: The members on which a peer's fastest setting is chosen.
_TRIAL = 32
#: A setting counts if its objectives are this near the optima, relatively, on this share of them.
_NEAR, _MOST = 1e-2, 0.9

Clock = Callable[[], float]


def least_times(calls: Sequence[Callable[[], object]], clock: Clock) -> list[float]:
    """In milliseconds."""
    runs: list[list[float]] = [[] for _ in calls]
    for _ in range(_MOST_RUNS):
        for call, times in zip(calls, runs, strict=True):
            if len(times) < 2 or sum(times) < _SECONDS:
                start = clock()
                call()
                times.append(clock() - start)
    return [1e3 * min(times) for times in runs]


def against_plain(names: Sequence[str], size: int, clock: Clock) -> str:
    rows = []
    for name in names:
        task = TASKS[name](size)
        problem, changes = task.family
        plain = functools.partial(al.solve_batch, problem, **changes, threads=1)
        base, smoothed, exact = least_times(
            [plain, training_step(task), training_step(task, 0)], clock
        )
        rows.append(told([name, size, base, smoothed, smoothed / base, exact / base]))
    header = ["task", "members", "solve_batch (ms)", "layer (ms)", "ratio", "at smoothing 0"]
    return table(header, rows)


def _is_right(task: Task, x: np.ndarray) -> bool:
    problem, changes = task.family
    optima = al.solve_batch(problem, **changes).objective
    return np.isclose((changes["c"] * x).sum(axis=1), optima, _NEAR, 0).mean() >= _MOST


def _fastest(settings: dict[str, Callable], task: Task, clock: Clock) -> str | None:
    steps = {name: make(task) for name, make in settings.items()}
    steps = {name: step for name, step in steps.items() if _is_right(task, step())}
    times = dict(zip(steps, least_times(list(steps.values()), clock), strict=True))
    print({name: round(times.get(name, math.nan), 1) for name in settings}, file=sys.stderr)
    return min(times, key=times.__getitem__, default=None)


def against_peers(
    names: Sequence[str], sizes: Sequence[int], peers: Sequence[str], clock: Clock
) -> str:
    import torch

    from asv_benches.harness import layers

    torch.set_num_threads(1)
    rows, ratios, chosen = [], [], []
    for name in names:
        best = {peer: _fastest(layers.PEERS[peer], TASKS[name](_TRIAL), clock) for peer in peers}
        chosen.append(f"{name}: {', '.join(f'{peer} {best[peer]}' for peer in peers)}")
        makers = {peer: layers.PEERS[peer][best[peer]] for peer in peers if best[peer]}
        for size in sizes:
            task = TASKS[name](size)
            steps = [make(task) for make in (layers.ours, *makers.values())]
            ours, *times = least_times(steps, clock)
            theirs = {peer: each / ours for peer, each in zip(makers, times, strict=True)}
            fastest = min(theirs.values(), default=math.nan)
            ratios.append([*(theirs.get(peer, math.nan) for peer in peers), fastest])
            rows.append(told([name, size, ours, *ratios[-1]]))
    rows.append(["geometric mean", "", "", *map(geometric_mean, zip(*ratios, strict=True))])
    header = ["task", "members", "ours (ms)", *(f"{who} / ours" for who in (*peers, "the faster"))]
    versions = ", ".join(f"{each} {importlib.metadata.version(each)}" for each in ("torch", *peers))
    return f"{table(header, rows)}\n\n{versions}. Fastest settings: {'; '.join(chosen)}"


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("derivatives", __doc__)
    arguments.add_names(
        parser, "--parts", "what to measure", ("plain", "peers"), ("plain", "peers")
    )
    arguments.add_names(parser, "--only", "time just these tasks", TASKS, TASKS)
    arguments.add_names(parser, "--peers", "whom to time", _PEERS, _PEERS)
    parser.add_argument("--size", type=int, default=256, help="members, against solve_batch")
    parser.add_argument("--sizes", type=int, nargs="+", default=[32, 1024], help="against peers")
    parser.add_argument("--cpu-time", action="store_true", help="for a machine that is not idle")
    args = parser.parse_args(argv)
    clock = time.process_time if args.cpu_time else time.perf_counter
    os.environ["RAYON_NUM_THREADS"] = "1"  # Moreau's threads
    print(machine.describe())
    if "plain" in args.parts:
        print(f"\n## plain\n\n{against_plain(args.only, args.size, clock)}", flush=True)
    if "peers" in args.parts:
        print(f"\n## peers\n\n{against_peers(args.only, args.sizes, args.peers, clock)}")


if __name__ == "__main__":
    main()
