"""Time `solve_batch` against peers that loop over the members, and see how it scales."""

import sys
from collections.abc import Iterable, Sequence

from arclp_fast import datasets
from asv_benches.harness import arguments, catalog, machine
from asv_benches.harness.batch_timing import Sample
from asv_benches.harness.loops import LOOPS
from asv_benches.harness.models import GENERATED, VARIATIONS, Family, changed_costs
from asv_benches.harness.tables import geometric_mean, table

_MOST_ROWS, _MOST_NONZEROS = 210, 30_000
_SCALED = ("afiro", "sc105", "share1b")
_PARTS = (*VARIATIONS, *GENERATED, "scaling")


def against_peers(families: Iterable[tuple[str, Family]], peers: Sequence[str], count: int) -> str:
    rows, ratios, misses = [], [], []
    for name, family in families:
        print(name, file=sys.stderr)
        sample = Sample(family, count)
        paces = {"ours": sample.our_pace(), **{peer: sample.peer_pace(peer) for peer in peers}}
        ours = paces["ours"].microseconds
        ratios.append([paces[peer].microseconds / ours for peer in peers])
        rows.append([name, family.size, f"{sample.optimal_share:.0%}", ours, *ratios[-1]])
        misses += [f"{who} {pace.misses} of {name}" for who, pace in paces.items() if pace.misses]
    if len(rows) > 1:
        rows.append(["geometric mean", "", "", "", *map(geometric_mean, zip(*ratios, strict=True))])
    header = [
        "batch",
        "members",
        "optimal",
        "ours (µs each)",
        *(f"{peer} / ours" for peer in peers),
    ]
    return f"{table(header, rows)}\n\nMembers missed: {', '.join(misses) or 'none'}"


def scaling(names: Sequence[str], size: int, count: int) -> str:
    rows, threads = [], machine.cores()
    for name in names:
        family = changed_costs(datasets.load(name), 10 * size)
        small, large = Sample(family.first(size), count), Sample(family, count)
        paces = (small.our_pace(), large.our_pace(), large.our_pace(threads))
        few, many, threaded = (pace.microseconds for pace in paces)
        missed = sum(pace.misses for pace in paces)
        rows.append([name, few, many, 10 * many / few, many / threaded, missed])
    sizes = (f"µs each of {members:,}" for members in (size, 10 * size))
    return table(["batch", *sizes, "time ratio", f"gain of {threads} threads", "missed"], rows)


def small_problems() -> list[str]:
    return [
        instance.name
        for instance in catalog.instances("core")
        if instance.rows <= _MOST_ROWS and instance.nonzeros <= _MOST_NONZEROS
    ]


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("batches", __doc__)
    arguments.add_names(parser, "--parts", "what to measure", _PARTS, _PARTS)
    arguments.add_names(parser, "--only", "vary just these public instances")
    arguments.add_names(parser, "--peers", "whom to time", LOOPS, LOOPS)
    parser.add_argument("--size", type=int, default=1000, help="members in a batch")
    parser.add_argument("--sample", type=int, default=50, help="members that each peer solves")
    args = parser.parse_args(argv)
    catalog.named(args.only, catalog.instances("core"))
    print(machine.describe())
    for part in args.parts:
        if part == "scaling":
            report = scaling(args.only or _SCALED, args.size, args.sample)
        elif part in GENERATED:
            report = against_peers([(part, GENERATED[part](args.size))], args.peers, args.sample)
        else:
            names, vary = args.only or small_problems(), VARIATIONS[part]
            families = ((name, vary(datasets.load(name), args.size)) for name in names)
            report = against_peers(families, args.peers, args.sample)
        print(f"\n## {part}\n\n{report}", flush=True)


if __name__ == "__main__":
    main()
