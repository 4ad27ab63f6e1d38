"""Time the kernels that a wheel ships against those compiled for this processor."""

import contextlib
import multiprocessing
import os
import subprocess
import sys
import tempfile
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


def _adopt(variables: dict[str, str]) -> None:
    os.environ.update(variables)


def _process_after(compiling: Sequence[str], **variables: str) -> Executor:
    subprocess.run([sys.executable, "-m", *compiling], env=os.environ | variables, check=True)
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _adopt, (variables,))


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
    parser.add_argument("--level", help="a wheel of this level alone, in place of the usual one")
    args = parser.parse_args(argv)
    catalog.named(args.only, catalog.instances("core"))
    print(machine.describe(), flush=True)
    with contextlib.ExitStack() as stack:
        cache = stack.enter_context(tempfile.TemporaryDirectory())
        wheel = ["arclp_fast.compiling.wheel", *filter(None, [args.level])]
        processes = [
            stack.enter_context(_process_after(wheel, NUMBA_CACHE_DIR=cache)),
            stack.enter_context(
                _process_after(["arclp_fast", "warmup"], ARCLP_KERNEL_TARGET="host")
            ),
        ]
        rows = [_row(part, args.only, processes) for part in args.parts]
    print(f"\nThe time for {args.level or 'the shipped kernels'} over the time for the host:\n")
    print(table(["part", "problems", "geometric mean", "total", "worst"], rows))


if __name__ == "__main__":
    main()
