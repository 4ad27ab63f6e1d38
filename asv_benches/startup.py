"""Time what comes before a solve: a warm start, the first run's compiling, and reading MPS."""

import bz2
import gzip
import tempfile
from collections.abc import Sequence
from pathlib import Path

import arclp_fast as al
from arclp_fast import datasets
from asv_benches.harness import arguments, catalog, first_runs, forms, launches, machine
from asv_benches.harness.clock import best_time
from asv_benches.harness.tables import geometric_mean, table

_PARTS = ("warm", "cold", "demo", "install", "reading")
_DECOMPRESS = {".gz": gzip.decompress, ".bz2": bz2.decompress}


def warm() -> str:
    ours, bare = launches.warm_seconds(datasets.fetch("afiro"))
    return table(
        ["arclp solve afiro (s)", "bare imports (s)", "ratio"], [[ours, bare, ours / bare]]
    )


def cold() -> str:
    seconds = launches.cold_seconds(datasets.fetch("afiro"))
    return f"arclp solve afiro with an empty kernel cache: {seconds:.1f} s"


def demo(revision: str, turns: int = 2) -> str:
    pairs = [tuple(map(first_runs.demo_seconds, (None, revision))) for _ in range(turns)]
    ours, theirs = map(min, zip(*pairs, strict=True))
    header = ["demo with an empty cache (s)", f"the same of {revision} (s)", "ratio"]
    return table(header, [[ours, theirs, ours / theirs]])


def install() -> str:
    rows = []
    for source in first_runs.SOURCES:
        run = first_runs.after_installing(source, datasets.fetch("afiro"))
        rows.append([source, *run, run.first_run / run.second_run])
    times = ("installing (s)", "first run (s)", "second run (s)")
    return table(["source", *times, "kernels compiled", "first / second"], rows)


def reading(names: Sequence[str]) -> str:
    """Both read the same uncompressed file, since HiGHS does not take bzip2."""
    rows, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "model.mps"
        for name in names:
            source = datasets.fetch(name)
            size = plain.write_bytes(_DECOMPRESS.get(source.suffix, bytes)(source.read_bytes()))
            ours, theirs = _reading_seconds(plain)
            ratios.append(theirs / ours)
            rows.append([name, size / 1e6, ours, theirs, ratios[-1]])
    rows.append(["geometric mean", "", "", "", geometric_mean(ratios)])
    return table(["file", "MB", "ours (s)", "HiGHS (s)", "HiGHS / ours"], rows)


def _reading_seconds(path: Path) -> tuple[float, float]:
    al.read(path, relax_integrality=True)
    ours, problem = best_time(lambda: al.read(path, relax_integrality=True))
    highs = forms.new_highs()
    theirs, _ = best_time(lambda: highs.readModel(str(path)))
    if problem.A.shape != (highs.getNumRow(), highs.getNumCol()):
        raise RuntimeError(f"HiGHS reads another size than {problem}")
    return ours, theirs


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("startup", __doc__)
    arguments.add_names(parser, "--parts", "what to measure", _PARTS, _PARTS)
    large = [instance.name for instance in catalog.instances("large")]
    arguments.add_names(parser, "--only", "read just these MPS instances", default=large)
    parser.add_argument("--against", default="d19e940", help="the commit to time the demo against")
    args = parser.parse_args(argv)
    catalog.named(args.only, catalog.instances("core", "large"))
    reports = {
        "warm": warm,
        "cold": cold,
        "demo": lambda: demo(args.against),
        "install": install,
        "reading": lambda: reading(args.only),
    }
    print(machine.describe())
    for part in args.parts:
        print(f"\n## {part}\n\n{reports[part]()}", flush=True)


if __name__ == "__main__":
    main()
