"""Print the table of Yang's ArcLP paper beside our runs of its two methods."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import arclp_fast as al
from arclp_fast import datasets
from asv_benches.harness import arguments, catalog
from asv_benches.harness.arcs import draw_arcs
from asv_benches.harness.profiles import draw_profile
from asv_benches.harness.tables import table

#: By their names in the published table.
_METHODS = {"arc": al.arclp, "mehrotra": al.mehrotra}
#: The paper prints five digits, and its stopping rule promises no more.
_PRINTED_PRECISION = 1e-4
_DEFAULT = 'method="arc", verified'


class Entry(NamedTuple):
    iterations: int
    objective: float
    infeasibility: float
    is_solved: bool = True


#: The entries of one problem, by the label of their source.
Row = dict[str, Entry]


def measure(instance: catalog.Instance, published: dict[str, str]) -> Row:
    problem, row = datasets.load(instance.full_name), {}
    for method, solve in _METHODS.items():
        row[f"{method}, paper"] = Entry(
            int(published[f"{method}_iterations"]),
            float(published[f"{method}_objective"]),
            float(published[f"{method}_infeasibility"]),
        )
        degenerate = int(published["degenerate_option"] in (method, "both"))
        ours = solve(problem.A, problem.row_upper, problem.c, degenerate, stopping="paper")
        is_close = math.isclose(
            ours.obj + problem.offset, instance.optimum, rel_tol=_PRINTED_PRECISION
        )
        row[f"{method}, ours"] = Entry(ours.kk, ours.obj, ours.infe, ours.exflag == 0 and is_close)
    result = al.solve(problem)
    row[_DEFAULT] = Entry(result.iterations, result.objective, math.nan, result.status == "optimal")
    return row


def method_table(rows: dict[str, Row], method: str) -> str:
    lines = []
    for name, row in rows.items():
        pair = (row[f"{method}, paper"], row[f"{method}, ours"])
        lines.append(
            [
                name if pair[1].is_solved else f"{name} (missed)",
                *(entry.iterations for entry in pair),
                *(f"{entry.objective:.4e}" for entry in pair),
                *(f"{entry.infeasibility:.1e}" for entry in pair),
            ]
        )
    figures = ("iterations", "objective", "‖Ax − b‖")
    return table([method, *(label for figure in figures for label in (figure, "ours"))], lines)


def by_source(rows: dict[str, Row]) -> dict[str, list[Entry]]:
    return {label: [row[label] for row in rows.values()] for label in next(iter(rows.values()))}


def totals_table(rows: dict[str, Row]) -> str:
    totals = [
        [label, sum(one.iterations for one in entries), sum(one.is_solved for one in entries)]
        for label, entries in by_source(rows).items()
    ]
    return table(["total", "iterations", f"solved of {len(rows)}"], totals)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("paper", __doc__)
    arguments.add_names(parser, "--only", "just these problems of the table")
    parser.add_argument("--plot", type=Path, default="paper_profile.png", help="for the profile")
    parser.add_argument(
        "--arcs", type=Path, help="only draw the two-variable example, to this file"
    )
    args = parser.parse_args(argv)
    if args.arcs:
        draw_arcs(args.arcs)
        return
    instances = catalog.instances("standard")
    instances = catalog.named(args.only, instances) if args.only else sorted(instances)
    published = {row["name"]: row for row in catalog.read_table("published_table.csv")}
    rows = {instance.name: measure(instance, published[instance.name]) for instance in instances}
    print(*(method_table(rows, method) for method in _METHODS), totals_table(rows), sep="\n\n")
    costs = {
        label: [max(entry.iterations, 1) if entry.is_solved else math.inf for entry in entries]
        for label, entries in by_source(rows).items()
    }
    draw_profile(costs, "iterations", args.plot)
    print(f"The performance profile is in {args.plot}", file=sys.stderr)


if __name__ == "__main__":
    main()
