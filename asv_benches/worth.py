"""What each special path is worth: the time without it, over the time with it."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from unittest import mock

import arclp_fast as al
from arclp_fast import steering
from asv_benches import resolves
from asv_benches.harness import arguments, machine
from asv_benches.harness.clock import paired_ratio, timed
from asv_benches.harness.jobs import BATCHES, SINGLES, STUDIES
from asv_benches.harness.tables import table, told

#: Takes the name of a job. Returns a call that runs it, and gives its seconds.
Kind = Callable[[str], Callable[[], float]]


def _solves(**options: Any) -> Kind:
    def job(name: str) -> Callable[[], float]:
        problem = SINGLES[name]() if name in SINGLES else al.datasets.load(name)
        return lambda: al.solve(problem, threads=1, **options).seconds

    return job


def _batches(**options: Any) -> Kind:
    def job(name: str) -> Callable[[], float]:
        problem, changes = (BATCHES | STUDIES)[name]()
        call = functools.partial(al.solve_batch, problem, **changes, threads=1, **options)
        return lambda: timed(call)[0]

    return job


def _re_solves(name: str) -> Callable[[], float]:
    problem = resolves.load(name)
    return lambda: sum(seconds for seconds, *_ in resolves.changed_bounds(problem, 500))


class Path(NamedTuple):
    kind: Kind
    best_case: str
    off: dict[str, Any]  # the steering numbers that switch it off


_SOLVE, _VERTEX = _solves(), _solves(vertex=True)
_BATCH, _AUTO = _batches(), _batches(method="auto")
_FREE, _NEVER = (0, 0, 0), math.inf
PATHS = {
    "race": Path(_VERTEX, "min_cost_flow", {"RACE_PROBE": 0, "RACE_HEAD_START": 0}),
    "folding": Path(_SOLVE, "qap12", {"FOLDED_SHARE": 0}),
    "sifting": Path(_solves(method="auto"), "nw14", {"SIFTING_COLUMNS": _NEVER}),
    "presolved-crossover": Path(
        _VERTEX, "spineopt-electrolyzer", {"ROWS_REMOVED_FOR_CROSSOVER": _NEVER}
    ),
    "doubtful-iterations": Path(_SOLVE, "osa-60", {"DOUBTFUL_ITERATIONS": 0}),
    "patience": Path(_SOLVE, "genx-three-zones", {"MANY_ROWS": _NEVER}),
    "going-back": Path(_re_solves, "iJO1366", {"LEAST_ENTRIES_TO_GO_BACK": _NEVER}),
    "edge-weights": Path(_re_solves, "25fv47", {"LONG_RUN": _NEVER}),
    "base-optimum": Path(_BATCH, "knockouts_iJO1366", {"FEW_CHANGES": -1, "FEW_CHANGES_SHARE": -1}),
    "near-base": Path(_BATCH, "demands_80bau3b", {"LEAST_WORK_NEAR_BASE": _NEVER}),
    "outlook": Path(_BATCH, "neuron_bounds", {"LOOKS": (0.7,)}),
    "new-zeros": Path(_BATCH, "quantile_bootstrap_5000", {"MOST_NEW_ZEROS": 1}),
    "lockstep": Path(_BATCH, "games", {"MOST_FLOATS_TO_SHARE": 0}),
    "finish": Path(_BATCH, "emptiness", {"MOST_CREDIT": 0}),
    "full-presolve": Path(_BATCH, "sweep_tulipa", {"FULL_PRESOLVE_SHARE": 0}),
    "pivots": Path(
        _AUTO,
        "fva_iJO1366",
        {"PRICE_ALONE": _FREE, "PRICE_IN_LOCKSTEP": _FREE, "LEAST_SHARE_OF_WINNER": 0},
    ),
    "presolved-pivots": Path(_AUTO, "uptakes_iJO1366", {"LEAST_ENTRIES_TO_PRESOLVE": _NEVER}),
    "found-optima": Path(_AUTO, "uptakes_textbook", {"MOST_OPTIMA_ON_TRUST": 0}),
    "moved-optima": Path(_AUTO, "uptakes_textbook", {"MEMBERS_PER_MOVED_BASIS": 1e18}),
    "trial-optima": Path(_AUTO, "sweep_d2q06c", {"MEMBERS_TO_REMEMBER": 10**9}),
    "sequence": Path(_AUTO, "sweep_d2q06c", {"SEQUENCE_NEARNESS": 0}),
    "slacks": Path(_AUTO, "neuron_bounds", {"PIVOTS_TO_TRY_SLACKS": _NEVER}),
    "flips": Path(_AUTO, "battery", {"PIVOTS_TO_TRY_FLIPS": _NEVER}),
    "no-ordering": Path(_AUTO, "outages", {"LEAST_SHARE_OF_WINNER": 0}),
    "stand-in": Path(_AUTO, "quantile_bootstrap_5000", {"FEW_MEMBERS": 0}),
}


def worth(path: Path, job: str) -> float:
    with_it = path.kind(job)

    def without_it() -> float:
        with mock.patch.multiple(steering, **path.off):
            return with_it()

    return paired_ratio(without_it, with_it)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("worth", __doc__)
    arguments.add_names(parser, "--paths", "what to switch off", PATHS, PATHS)
    arguments.add_names(parser, "--only", "these jobs, in place of each path's best case")
    args = parser.parse_args(argv)
    rows = [
        told([name, job, worth(PATHS[name], job)])
        for name in args.paths
        for job in args.only or [PATHS[name].best_case]
    ]
    print(machine.describe(), table(["path", "job", "without over with"], rows), sep="\n\n")


if __name__ == "__main__":
    main()
