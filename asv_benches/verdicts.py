"""Count right, wrong and undecided answers on delicate families, for us and for HiGHS."""

from collections import Counter
from collections.abc import Iterable, Sequence

import arclp_fast as al
from asv_benches.harness import arguments, delicate, forms, machine
from asv_benches.harness.tables import table

_SOLVERS = ("default", "vertex", "HiGHS")


def _highs(problem: al.Problem) -> tuple[str, float]:
    highs = forms.new_highs()
    highs.passModel(forms.for_highs(problem))
    highs.run()
    objective = highs.getObjectiveValue() * (-1 if problem.maximize else 1)
    return highs.modelStatusToString(highs.getModelStatus()).lower(), objective


def _row(name: str, groups: Iterable[list[delicate.Case]]) -> list[object]:
    """The cases of a group are solved in turn by one `Solver`. HiGHS solves each afresh."""
    counts: dict[str, Counter[str]] = {solver: Counter() for solver in _SOLVERS}
    for cases in groups:
        for solver in _SOLVERS[:2]:
            results = delicate.solved_in_turn(cases, vertex=solver == "vertex")
            counts[solver].update(
                case.verdict(result.status, result.objective)
                for case, result in zip(cases, results, strict=True)
            )
        counts["HiGHS"].update(case.verdict(*_highs(case.problem)) for case in cases)
    shares = [
        f"{count[word] / count.total():.1%}"
        for count in counts.values()
        for word in ("wrong", "undecided")
    ]
    return [name, counts["HiGHS"].total(), *shares]


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("verdicts", __doc__)
    parser.add_argument("--size", type=int, default=1200, help="problems of each family")
    size = parser.parse_args(argv).size
    rows = [
        _row(name, ([family(seed)] for seed in range(size)))
        for name, family in delicate.FAMILIES.items()
    ]
    rows.append(_row("resolves", map(delicate.resolves, range(max(size // 12, 1)))))
    header = [f"{solver}: {word}" for solver in _SOLVERS for word in ("wrong", "undecided")]
    print(machine.describe(), table(["family", "problems", *header], rows), sep="\n\n")


if __name__ == "__main__":
    main()
