"""Everyday jobs, studies, re-solves from a basis, and threads in one solve."""

from collections.abc import Callable
from typing import Any

import numpy as np

import arclp_fast as al
from asv_benches.harness import contest, cultures, editors
from asv_benches.harness.jobs import BATCHES, SINGLES, STUDIES, metabolism, shaped
from asv_benches.harness.jobs.editing import LOOPS
from asv_benches.harness.jobs.scenarios import SCENARIOS
from asv_benches.harness.models import Family
from asv_benches.suite import common


def _generated(generator: Callable[[], Any]) -> Any:
    try:
        return generator()
    except FileNotFoundError as error:
        raise NotImplementedError(str(error)) from None


def _decided(batch: al.BatchResult) -> None:
    if not np.isin(batch.status, ["optimal", "infeasible", "unbounded"]).all():
        raise RuntimeError(repr(batch))


class Batches:
    params = (list(BATCHES), [False, True])
    param_names = ("job", "vertex")
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str, vertex: bool) -> None:
        self.family = _generated(BATCHES[name])
        al.solve_batch(self.family.problem, **self.family.first(2).changes, vertex=vertex)

    def time_solve(self, name: str, vertex: bool) -> None:
        _decided(
            al.solve_batch(self.family.problem, **self.family.changes, vertex=vertex, threads=1)
        )


class Studies:
    params = (
        ["demands_ship12l", "uptakes_textbook", "hourly_flows", "earth_movers"],
        ["default", "auto"],
    )
    param_names = ("study", "route")
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str, route: str) -> None:
        common.instance_file("ship12l")  # skips without the data, so that nothing is downloaded
        self.family = _generated(STUDIES[name])
        contest.solved(self.family.first(2), route)

    def time_solve(self, name: str, route: str) -> None:
        _decided(contest.solved(self.family, route)[1])


class Cultures:
    params = (["textbook", "iJO1366"],)
    param_names = ("model",)
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str) -> None:
        self.job = _generated(lambda: metabolism.cultures(name, members=64, steps=20))
        cultures.by_solver(self.job._replace(steps=self.job.steps[:2]))

    def time_twenty_steps(self, name: str) -> None:
        if np.isnan(cultures.by_solver(self.job)).any():
            raise RuntimeError("a member is undecided")


class Loops:
    """Only the time inside the solver counts."""

    params = (list(LOOPS),)
    param_names = ("loop",)
    unit, timeout = "seconds", 300

    def setup(self, name: str) -> None:
        _generated(editors.warm_up)

    def track_solver(self, name: str) -> float:
        return editors.run(LOOPS[name], editors.WholeVectors).seconds


class Shapes:
    params = ([*shaped.NETWORKS, *shaped.POLYTOPES, *shaped.TALL],)
    param_names = ("job",)
    rounds, repeat = 1, (1, 5, 20.0)

    def setup(self, name: str) -> None:
        if name in shaped.TALL:
            make, count = shaped.TALL[name]
            self.family = Family(make(count), {})
        else:
            self.family = (shaped.NETWORKS | shaped.POLYTOPES)[name]()
        shaped.solved(self.family)

    def time_solve(self, name: str) -> None:
        if not np.all(shaped.solved(self.family).status == "optimal"):
            raise RuntimeError("a problem has no optimum")


class TwoStage:
    params = (list(SCENARIOS),)
    param_names = ("model",)
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str) -> None:
        make, count = SCENARIOS[name]
        self.model = make(count)
        make(100).solve(method="decomposition")

    def time_solve(self, name: str) -> None:
        if self.model.solve(threads=1).status != "optimal":
            raise RuntimeError("the model has no optimum")


class Singles:
    params = (list(SINGLES), [False, True])
    param_names = ("job", "vertex")
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str, vertex: bool) -> None:
        self.problem = _generated(SINGLES[name])
        common.warm_up(vertex=vertex)

    def time_solve(self, name: str, vertex: bool) -> None:
        common.solved(self.problem, vertex=vertex)


class FromBasis:
    params = (["blend", "25fv47"],)
    param_names = ("problem",)

    def setup(self, name: str) -> None:
        self.problem = common.load(name)
        self.first = common.solved(self.problem, vertex=True)
        self.columns = np.argsort(-self.first.x)[:20]

    def time_twenty_bounds(self, name: str) -> None:
        solver = al.Solver(self.problem, basis=self.first.basis)
        for j in self.columns:
            upper = self.problem.col_upper.copy()
            upper[j] = 0.9 * self.first.x[j]
            solver.solve(col_upper=upper)

    def time_twenty_cuts(self, name: str) -> None:
        solver = al.Solver(self.problem, basis=self.first.basis)
        for j in self.columns:
            solver.add_rows(np.arange(len(self.first.x)) == j, None, 0.99 * self.first.x[j])
            solver.solve()


class Threads:
    params = (["dfl001", "mzzv11", "world"], [1, 2])
    param_names = ("problem", "threads")
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str, threads: int) -> None:
        self.problem = common.load(name)
        common.solved(self.problem, threads=threads)

    def time_solve(self, name: str, threads: int) -> None:
        common.solved(self.problem, threads=threads)
