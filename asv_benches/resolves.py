"""Time re-solves from a basis against highspy: a changed bound, added cuts, flux variability."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast import datasets
from asv_benches.harness import arguments, footprint, forms, judge, machine
from asv_benches.harness.clock import best_time, timed
from asv_benches.harness.jobs import metabolism
from asv_benches.harness.tables import table

_PRIMAL = {"simplex_strategy": 4}
_SAMPLE = 300


def load(name: str) -> al.Problem:
    return metabolism.fba(name) if name == "iJO1366" else datasets.load(name)


def _hot_highs(problem: al.Problem, **options: Any) -> Any:
    highs = forms.new_highs(solver="simplex", parallel="off", **options)
    highs.passModel(forms.for_highs(problem))
    highs.run()
    return highs


def _highs_step(highs: Any, *updates: Callable[[], Any]) -> tuple[float, float]:
    seconds = timed(lambda: [call() for call in (*updates, highs.run)])[0]
    is_optimal = highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    return seconds, highs.getObjectiveValue() if is_optimal else np.nan


def changed_bounds(problem: al.Problem, count: int) -> Iterator[tuple[float, ...]]:
    """Each step caps one positive variable at half its first value, and lifts the last cap."""
    solver, highs = al.Solver(problem, vertex=True), _hot_highs(problem)
    x, lower, last = solver.solve().x, problem.col_lower, 0
    movable = np.flatnonzero(0.5 * x > np.maximum(lower, 1e-6))
    for j in np.random.default_rng(0).choice(movable, count).tolist():
        upper = problem.col_upper.copy()
        upper[j] = 0.5 * x[j]
        updates = [partial(highs.changeColBounds, k, lower[k], upper[k]) for k in (last, j)]
        seconds, result = timed(partial(solver.solve, col_upper=upper))
        yield seconds, result.objective - problem.offset, *_highs_step(highs, *updates)
        last = j


def added_cuts(problem: al.Problem, count: int) -> Iterator[tuple[float, ...]]:
    """Each step cuts off the present solution by a row of ten entries. One point stays feasible."""
    solver, highs, rng = (
        al.Solver(problem, vertex=True),
        _hot_highs(problem),
        np.random.default_rng(0),
    )
    sides = problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    inside, result = al.solve(al.Problem(0 * problem.c, problem.A, *sides)).x, solver.solve()
    for _ in range(count):
        away = result.x - inside
        index = np.sort(rng.choice(np.flatnonzero(np.abs(away) > 1e-3), 10, replace=False))
        row = np.zeros(len(away))
        row[index] = np.sign(away[index]) * rng.uniform(0.5, 1.5, 10)
        side = float(np.sum(row * (inside + 0.98 * away)))
        seconds, result = timed(partial(_cut_and_solve, solver, row, side))
        add = partial(highs.addRow, -np.inf, side, 10, index.astype(np.int32), row[index])
        yield seconds, result.objective - problem.offset, *_highs_step(highs, add)


def _cut_and_solve(solver: al.Solver, row: np.ndarray, side: float) -> al.Result:
    solver.add_rows(row, None, side)
    return solver.solve()


def _totals(steps: Iterator[tuple[float, ...]]) -> list[object]:
    ours, objectives, highs, references = np.array(list(steps)).T
    agree = np.isclose(objectives, references, judge.TOLERANCE, judge.TOLERANCE, equal_nan=True)
    return [1e3 * ours.sum(), 1e3 * highs.sum(), highs.sum() / ours.sum(), int(np.sum(~agree))]


def loops(names: Sequence[str]) -> str:
    rows = [
        [name, f"{count:,} {label}", *_totals(steps(load(name), count))]
        for name in names
        for label, steps, count in (("bounds", changed_bounds, 1000), ("cuts", added_cuts, 200))
    ]
    return table(["problem", "loop", "ours (ms)", "highspy (ms)", "highspy / ours", "differ"], rows)


def _variability_job(name: str) -> tuple[al.Problem, Any]:
    """The least and the most of each variable, at 90% of the best objective."""
    problem = load(name)
    best, (j,) = al.solve(problem, vertex=True), np.flatnonzero(problem.c)
    problem.col_lower[j], unit = 0.9 * best.x[j], sp.eye_array(len(problem.c))
    problem.c, problem.maximize = forms.minimized_costs(problem), False
    return problem, sp.vstack([unit, -unit], format="csr")


def _solve_variability(name: str, threads: int) -> tuple[float, al.BatchResult, float]:
    problem, costs = _variability_job(name)
    solve = partial(al.solve_batch, problem, vertex=True, keep=(), threads=threads)
    solve(c=costs[:2])
    return *best_time(partial(solve, c=costs)), footprint.peak_mebibytes()


def _highs_variability(name: str, batch: al.BatchResult, **options: Any) -> tuple[float, int]:
    """From ten runs of neighbouring members, each entered by an untimed solve."""
    problem, costs = _variability_job(name)
    highs, last = _hot_highs(problem, **options), int(np.flatnonzero(problem.c)[0])
    seconds, differ = [], 0
    for first in np.linspace(0, len(batch) - _SAMPLE // 10 - 1, 10).astype(int).tolist():
        for number in range(first, first + _SAMPLE // 10 + 1):
            j, cost = int(costs.indices[number]), costs.data[number]
            updates = partial(highs.changeColCost, last, 0), partial(highs.changeColCost, j, cost)
            (spent, objective), last = _highs_step(highs, *updates), j
            seconds += [spent] * (number > first)
            differ += not judge.is_close(batch.objective[number], objective)
    return float(np.mean(seconds)) * len(batch), differ


def variability(name: str) -> str:
    (one, batch, peak), (many, _, threaded_peak) = (
        footprint.in_new_process(_solve_variability, name, threads)
        for threads in (1, machine.cores())
    )
    highs, differ = min(_highs_variability(name, batch, **options) for options in (_PRIMAL, {}))
    figures = {
        "members": len(batch),
        "not optimal": int(np.sum(batch.status != "optimal")),
        "ours (s)": one,
        "hot HiGHS / ours": highs / one,
        "of its sample differ": differ,
        f"gain of {machine.cores()} threads": one / many,
        "peak (MiB)": max(peak, threaded_peak),
    }
    return table(["model", *figures], [[name, *figures.values()]])


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("resolves", __doc__)
    parts = ("loops", "variability")
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    arguments.add_names(
        parser, "--only", "the problems of the loops", default=["25fv47", "iJO1366"]
    )
    parser.add_argument("--model", default="recon3d", help="for flux variability; or iJO1366")
    args = parser.parse_args(argv)
    print(machine.describe())
    for part in args.parts:
        report = loops(args.only) if part == "loops" else variability(args.model)
        print(f"\n## {part}\n\n{report}", flush=True)


if __name__ == "__main__":
    main()
