"""Time the kernels that a wheel ships against those compiled for this processor."""

import contextlib
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor

import arclp_fast as al
from arclp_fast import datasets
from asv_benches.batches import small_problems
from asv_benches.harness import arguments, catalog, judge, machine
from asv_benches.harness.clock import best_time
from asv_benches.harness.models import GENERATED, VARIATIONS
from asv_benches.harness.solvers import Answer
from asv_benches.harness.tables import geometric_mean, table

_PARTS = ("core", *VARIATIONS, *GENERATED)
_MEMBERS = 1000


def _solve_seconds(part: str, name: str) -> float:
    (instance,) = catalog.named([name], catalog.instances(part))
    problem = datasets.load(instance.full_name)
    seconds, result = best_time(lambda: al.solve(problem))
    answer = Answer(seconds, str(result.status), result.x, result.iterations)
    if (verdict := judge.verdict(problem, answer, instance.optimum)) != judge.RIGHT:
        raise RuntimeError(f"{name}: {verdict}")
    return seconds


def _batch_seconds(part: str, name: str) -> float:
    is_generated = part in GENERATED
    problem, changes = (
        GENERATED[part](_MEMBERS)
        if is_generated
        else VARIATIONS[part](datasets.load(name), _MEMBERS)
    )
    return best_time(lambda: al.solve_batch(problem, **changes, threads=1))[0]


def _choose(target: str) -> None:
    os.environ["ARCLP_KERNEL_TARGET"] = target


def _process_for(target: str) -> Executor:
    subprocess.run([sys.executable, "-m", "arclp_fast", "warmup", "--target", target], check=True)
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _choose, (target,))


def _row(part: str, only: Sequence[str], processes: Sequence[Executor]) -> list[object]:
    measure: Callable[[str, str], float] = _batch_seconds
    names = [part] if part in GENERATED else only or small_problems()
    if part == "core":
        measure, names = _solve_seconds, only or [each.name for each in catalog.instances(part)]
    pairs = [[each.submit(measure, part, name).result() for each in processes] for name in names]
    ratios = [level / host for level, host in pairs]
    level, host = map(sum, zip(*pairs, strict=True))
    worst, name = max(zip(ratios, names, strict=True))
    return [part, len(names), geometric_mean(ratios), level / host, f"{worst:.2f} ({name})"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("targets", __doc__)
    arguments.add_names(parser, "--parts", "what to measure", _PARTS, _PARTS)
    arguments.add_names(parser, "--only", "just these public instances")
    parser.add_argument("--level", default="x86-64-v3", help="what the wheel is compiled for")
    args = parser.parse_args(argv)
    catalog.named(args.only, catalog.instances("core"))
    print(machine.describe(), flush=True)
    with contextlib.ExitStack() as stack:
        processes = [stack.enter_context(_process_for(each)) for each in (args.level, "host")]
        rows = [_row(part, args.only, processes) for part in args.parts]
    print(f"\nThe time for {args.level} over the time for the host:\n")
    print(table(["part", "problems", "geometric mean", "total", "worst"], rows))


if __name__ == "__main__":
    main()
