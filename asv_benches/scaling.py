"""See how time and peak memory grow with the periods of a production plan."""

import math
from collections.abc import Sequence

from asv_benches.harness import arguments, footprint, machine
from asv_benches.harness.tables import table

_HEADER = ("periods", "variables", "status", "iterations", "backend", "seconds", "MiB")


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("scaling", __doc__)
    parser.add_argument("--periods", type=int, nargs="+", default=[100, 1_000, 10_000])
    args = parser.parse_args(argv)
    rows, before = [], (math.nan, math.nan)
    for periods in args.periods:
        measured = footprint.of_multi_period(periods)
        now = (measured.seconds, measured.mebibytes)
        growth = [new / old if old else math.nan for new, old in zip(now, before, strict=True)]
        rows.append([periods, *measured, *growth])
        before = now
    print(machine.describe(), table([*_HEADER, "time ratio", "memory ratio"], rows), sep="\n\n")


if __name__ == "__main__":
    main()
