"""Time the working tree against another commit, in turns, and say which answers differ."""

import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from asv_benches.harness import arguments, catalog, machine, revisions
from asv_benches.harness.clock import paired_ratio
from asv_benches.harness.tables import geometric_mean, table

_PARTS = ("core", *revisions.BATCH_PARTS, "vertices", "large")


def _ratio(part: str, name: str, timers: Sequence[revisions.Timer]) -> tuple[float, bool]:
    """And whether both give the same answer."""
    answers = set()

    def seconds(timer: revisions.Timer) -> float:
        elapsed, answer = timer(part, name)
        answers.add(answer)
        return elapsed

    ratio = paired_ratio(*(partial(seconds, timer) for timer in timers))
    print(f"{part} {name}: {ratio:.3f}", file=sys.stderr)
    return ratio, len(answers) == 1


def _row(part: str, only: Sequence[str], timers: Sequence[revisions.Timer]) -> list[object]:
    instances = catalog.instances("large" if part == "large" else "core")
    is_batch = part in revisions.BATCH_PARTS
    names = revisions.BATCH_PARTS[part][0] if is_batch else [each.name for each in instances]
    found = {name: _ratio(part, name, timers) for name in names if not only or name in only}
    worst = max(found, key=found.__getitem__)
    mean = geometric_mean(ratio for ratio, _ in found.values())
    differ = sum(not is_same for _, is_same in found.values())
    return [part, len(found), f"{mean:.3f}", f"{found[worst][0]:.2f} ({worst})", differ]


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("against", __doc__)
    parser.add_argument("revision", help="a commit, or a folder that holds a checkout")
    arguments.add_names(parser, "--parts", "what to measure", _PARTS, _PARTS[:3])
    arguments.add_names(parser, "--only", "just these instances, batches and studies")
    args = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as folder:
        tree = revisions.checkout(args.revision, Path(folder))
        with revisions.timer(revisions.ROOT) as ours, revisions.timer(tree) as theirs:
            rows = [_row(part, args.only, (ours, theirs)) for part in args.parts]
    header = ["part", "jobs", f"our time over {args.revision}'s", "worst", "answers that differ"]
    print(machine.describe(), table(header, rows), sep="\n\n")


if __name__ == "__main__":
    main()
