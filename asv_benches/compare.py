"""Time whole solves of public instances against other open solvers, checking every answer."""

import argparse
import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from arclp_fast import datasets
from asv_benches.harness import arguments, catalog, machine
from asv_benches.harness.comparison import Comparison, Record, milliseconds
from asv_benches.harness.profiles import draw_profile
from asv_benches.harness.solvers import SOLVERS
from asv_benches.harness.worker import Worker

_LIMITS = {"core": 60.0, "large": 300.0, "hard": 60.0}
_USUAL_SOLVERS = ["arc", "ipx", "hipo", "simplex", "clarabel", "piqp"]
#: Solved once by each new worker, which loads its libraries and compiles our kernels.
_WARM_UP = "netlib/bandm"


def measure(
    instances: Sequence[catalog.Instance], solvers: Sequence[str], limit: float
) -> Iterator[Record]:
    """Solvers take turns on each problem, so that a drift in the machine's speed hits all alike."""
    warm_up = datasets.load(_WARM_UP)
    with contextlib.ExitStack() as cleanup:
        workers = {
            name: cleanup.enter_context(contextlib.closing(Worker(SOLVERS[name], warm_up)))
            for name in solvers
        }
        for instance in instances:
            task = (datasets.load(instance.full_name), instance.optimum, limit)
            runs = {name: worker.best_run(*task) for name, worker in workers.items()}
            yield Record(instance.name, instance.nonzeros, runs)


def _compare(args: argparse.Namespace) -> Comparison:
    instances = catalog.instances(args.set)
    if args.only:
        instances = catalog.named(args.only, catalog.instances(*_LIMITS))
    comparison = Comparison(machine.describe(), args.time_limit or _LIMITS[args.set], args.solvers)
    with contextlib.suppress(KeyboardInterrupt):
        for record in measure(instances, comparison.solvers, comparison.limit):
            comparison.records.append(record)
            if args.out:
                comparison.save(args.out)
            times = "  ".join(f"{name} {milliseconds(run):>6}" for name, run in record.runs.items())
            print(f"{record.name:<12} ms: {times}", file=sys.stderr)
    return comparison


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("compare", __doc__)
    parser.add_argument("--set", choices=_LIMITS, default="core")
    arguments.add_names(parser, "--only", "just these instances, from any set")
    arguments.add_names(parser, "--solvers", "whom to time", SOLVERS, _USUAL_SOLVERS)
    parser.add_argument("--time-limit", type=float, help="seconds; 300 for large, and otherwise 60")
    parser.add_argument("--out", type=Path, help="write the raw times here, after each problem")
    parser.add_argument("--report", type=Path, help="print a saved run again; measure nothing")
    parser.add_argument("--plot", type=Path, help="draw the performance profile into this file")
    args = parser.parse_args(argv)
    try:
        comparison = Comparison.load(args.report) if args.report else _compare(args)
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    print(comparison.times_table(), comparison.summary(), sep="\n\n")
    if args.plot and comparison.records:
        costs = {
            name: [record.right_seconds(name) for record in comparison.records]
            for name in comparison.solvers
        }
        draw_profile(costs, "time", args.plot)


if __name__ == "__main__":
    main()
