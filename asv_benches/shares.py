"""Where the time of a solve goes: presolve's share, and Python's share of the iterations."""

from collections.abc import Sequence

from arclp_fast import datasets
from asv_benches.harness import arguments, catalog, internals, machine
from asv_benches.harness.tables import geometric_mean, table

_PROFILED = ("25fv47", "ken-11", "cre-b")


def presolve_share(names: Sequence[str]) -> str:
    times = [internals.timed_solve(datasets.load(name)) for name in names]
    total = sum(each["presolve"] for each in times) / sum(each["solve"] for each in times)
    typical = geometric_mean(each["presolve"] / each["solve"] for each in times)
    return f"Presolve and postsolve: {total:.1%} of all time, {typical:.1%} in geometric mean"


def compiled_share(names: Sequence[str]) -> str:
    rows = []
    for name in names:
        problem = datasets.load(name)
        native, library = (internals.timed_solve(problem, each) for each in ("native", "pardiso"))
        in_python = library["callback"] - library["library"]
        shares = (
            native["kernel"] / native["iterations"],
            (library["kernel"] - in_python) / library["iterations"],
        )
        rows.append([name, *(f"{share:.1%}" for share in shares)])
    return table(["iteration time in kernels and the library", "native", "pardiso"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("shares", __doc__)
    arguments.add_names(parser, "--only", "just these instances")
    args = parser.parse_args(argv)
    core = [instance.name for instance in catalog.instances("core")]
    reports = presolve_share(args.only or core), compiled_share(args.only or _PROFILED)
    print(machine.describe(), *reports, sep="\n\n")


if __name__ == "__main__":
    main()
