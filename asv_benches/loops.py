"""Time loops that edit one model against highspy, and what branching and Pyomo get from a basis."""

import argparse
from collections.abc import Sequence
from functools import partial

import numpy as np

import arclp_fast as al
from asv_benches.harness import arguments, editors, footprint, forms, machine
from asv_benches.harness.clock import best_in_turns, timed
from asv_benches.harness.editors import HIGHS_MODES, Entries, Run, WholeVectors
from asv_benches.harness.jobs import editing, public
from asv_benches.harness.jobs.editing import LOOPS
from asv_benches.harness.tables import geometric_mean, table, told

_SEEDED = {
    "benders_ssn": partial(editing.benders, name="ssn", count=100),
    "hydro": editing.hydro,
}


def _timed_run(name: str, editor: object) -> tuple[float, Run]:
    return (run := editors.run(LOOPS[name], editor)).seconds, run


def _loop_row(name: str, modes: Sequence[str]) -> list[object]:
    sides = WholeVectors, Entries, *map(HIGHS_MODES.get, modes)
    (plain, ours), (new, _), *peers = best_in_turns(
        *(partial(_timed_run, name, each) for each in sides)
    )
    (highs, theirs), mode = min(zip(peers, modes, strict=True), key=lambda peer: peer[0][0])
    gap = abs(ours.objective / theirs.objective - 1)
    counts = ours.pivots, theirs.pivots, ours.fresh
    return [name, 1e3 * plain, 1e3 * highs, mode, f"{gap:.0e}", *counts, highs / plain, highs / new]


def edits(args: argparse.Namespace) -> str:
    rows = [told(_loop_row(name, args.modes)) for name in args.only]
    header = ["loop", "ours (ms)", "HiGHS (ms)", "its mode", "objectives differ by", "our pivots"]
    header += ["its pivots", "fresh solves", "HiGHS / ours", "with dicts and limits"]
    means = [geometric_mean(row[k] for row in rows) for k in (-2, -1)]
    return table(header, [*rows, ["geometric mean", *[""] * 7, *means]])


def seeds(args: argparse.Namespace) -> str:
    """No run may fall off a cliff."""
    rows = []
    for name, job in _SEEDED.items():
        sides = WholeVectors, HIGHS_MODES["dual"]
        pairs = [
            [editors.run(partial(job, seed=seed), each) for each in sides]
            for seed in range(args.seeds)
        ]
        ratios = [highs.seconds / ours.seconds for ours, highs in pairs]
        counts = [sum(getattr(ours, count) for ours, _ in pairs) for count in ("solves", "fresh")]
        rows.append(told([name, args.seeds, *counts, float(np.median(ratios)), min(ratios)]))
    return table(["loop", "seeds", "solves", "fresh solves", "HiGHS / ours: median", "least"], rows)


def _gains_of_highs(problem: al.Problem, members: list[al.Problem], pivots: int) -> np.ndarray:
    highs, found = forms.new_highs(solver="simplex", presolve="off", parallel="off"), []
    highs.passModel(forms.for_highs(problem))
    highs.run()
    basis, parent = highs.getBasis(), highs.getObjectiveValue()
    highs.setOptionValue("simplex_iteration_limit", pivots)
    for member in members:
        every = np.arange(len(problem.c), dtype=np.int32)
        highs.changeColsBounds(len(every), every, member.col_lower, member.col_upper)
        highs.setBasis(basis)
        highs.run()
        found.append(highs.getInfo().objective_function_value - parent)
    return np.array(found)


def bounds(args: argparse.Namespace) -> str:
    """The share of a branch's whole gain that is reached after 25 pivots. HiGHS's is unproven."""
    rows = []
    for name in args.models:
        family = public.branching(name, 40)
        solver = al.Solver(family.problem, vertex=True, threads=1)
        parent, probe = solver.solve(), partial(solver.solve_batch, **family.changes, keep=())
        whole, ours = (
            probe(basis=parent.basis, max_iterations=most).bound - parent.objective
            for most in (None, 25)
        )
        highs = _gains_of_highs(family.problem, list(map(family.member, range(family.size))), 25)
        gains = np.isfinite(whole) & (whole > 1e-7 * (1 + abs(parent.objective)))
        shares = [float(np.mean(each[gains] / whole[gains])) for each in (ours, highs)]
        rows.append(told([name, int(gains.sum()), int(np.sum(ours == -np.inf)), *shares]))
    return table(["model", "branches that gain", "without a bound", "our share", "HiGHS's"], rows)


def _storm(in_solver: bool, count: int) -> tuple[float, float]:
    first, second, link, (lower, upper) = editing.sampled("storm", count)
    shift, options = link @ al.solve(first).x, {"vertex": True, "threads": 1}

    def solve(members: int) -> al.BatchResult:
        sides = {"row_lower": lower[:members] - shift, "row_upper": upper[:members] - shift}
        if in_solver:
            return al.Solver(second, **options).solve_batch(**sides)
        return al.solve_batch(second, **sides, **options)

    solve(20)
    return timed(partial(solve, count))[0], footprint.peak_mebibytes()


def strangers(args: argparse.Namespace) -> str:
    """Members that never come back. Each run has a new process."""
    runs = [
        [footprint.in_new_process(_storm, each, args.members) for each in (True, False)]
        for _ in range(5)
    ]
    ours, plain = np.min(runs, axis=0)
    rows = [
        [what, ours[k], plain[k], ours[k] / plain[k]] for k, what in enumerate(("seconds", "MiB"))
    ]
    return table([f"{args.members:,} members of storm", "Solver", "solve_batch", "ratio"], rows)


def _rounds(count: int) -> list[float]:
    rng = np.random.default_rng(0)
    solver = al.Solver(al.Problem(-np.ones(60), rng.random((40, 60)), None, 1), vertex=True)
    x, figures = solver.solve().x, []

    def one_round() -> None:
        cut = rng.random(60)
        solver.add_rows(cut, None, 0.98 * cut @ x)
        if solver.solve().status != "optimal":
            raise RuntimeError("a round has no optimum")
        solver.delete_rows(-1)

    for rounds in (100, 1000, max(count - 2000, 0), 1000):
        seconds = [timed(one_round)[0] for _ in range(rounds)]
        figures += [1e6 * np.median(seconds or 0), footprint.peak_mebibytes()]
    return [*figures[2:4], *figures[6:]]


def endurance(args: argparse.Namespace) -> str:
    """Each round adds a cut, solves, and deletes the cut."""
    figures = np.reshape(footprint.in_new_process(_rounds, args.rounds), (2, 2)).T
    rows = [
        [what, *pair, pair[1] / pair[0]]
        for what, pair in zip(("a round (µs)", "peak (MiB)"), figures, strict=True)
    ]
    return table([f"{args.rounds:,} rounds", "first thousand", "last thousand", "ratio"], rows)


def _pyomo_loop(name: str, periods: int, solves: int) -> tuple[float, np.ndarray]:
    import pyomo.environ as pyo

    import arclp_fast.interfaces.pyomo  # noqa: F401

    rng, model, hours = np.random.default_rng(0), pyo.ConcreteModel(), range(periods)
    model.demand = pyo.Param(hours, initialize=5.0, mutable=True)
    model.price = pyo.Param(hours, initialize=1.0, mutable=True)
    model.made, model.bought, model.stock = (
        pyo.Var(hours, bounds=(0, most)) for most in (6, None, 20)
    )
    model.balance = pyo.Constraint(
        hours,
        rule=lambda m, t: (
            m.made[t] + m.bought[t] + (0.98 * m.stock[t - 1] if t else 0) - m.stock[t]
            == m.demand[t]
        ),
    )
    model.cost = pyo.Objective(
        expr=sum(model.made[t] + model.price[t] * model.bought[t] for t in hours)
    )
    solver, seconds, objectives = pyo.SolverFactory(name), 0.0, []
    for _ in range(solves):
        model.demand.store_values(dict(enumerate(rng.uniform(2, 9, periods).tolist())))
        model.price.store_values(dict(enumerate(rng.uniform(1, 3, periods).tolist())))
        spent, results = timed(partial(solver.solve, model))
        seconds += spent
        objectives.append(results.problem.upper_bound)
    return seconds, np.array(objectives)


def pyomo(args: argparse.Namespace) -> str:
    rows = []
    for periods in (24, 168):
        loops = [
            partial(_pyomo_loop, name, periods, args.solves)
            for name in ("arclp_persistent", "highs")
        ]
        (ours, found), (highs, expected) = best_in_turns(*loops)
        differ = int(np.sum(~np.isclose(found, expected, 1e-7)))
        rows.append(told([3 * periods, args.solves, ours, highs, differ, highs / ours]))
    return table(["variables", "solves", "ours (s)", "HiGHS (s)", "differ", "HiGHS / ours"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.new_parser("loops", __doc__)
    parts = {each.__name__: each for each in (edits, seeds, bounds, strangers, endurance, pyomo)}
    arguments.add_names(parser, "--parts", "what to measure", parts, parts)
    arguments.add_names(parser, "--only", "just these loops, for edits", LOOPS, LOOPS)
    arguments.add_names(parser, "--modes", "of HiGHS, for edits", HIGHS_MODES, HIGHS_MODES)
    arguments.add_names(parser, "--models", "for bounds", default=["25fv47", "degen3", "unitcal_7"])
    for name, default in (("seeds", 20), ("members", 2000), ("rounds", 100_000), ("solves", 1000)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args(argv)
    print(machine.describe())
    editors.warm_up()
    for part in args.parts:
        print(f"\n## {part}\n\n{parts[part](args)}", flush=True)


if __name__ == "__main__":
    main()
