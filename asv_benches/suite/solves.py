"""Whole solves: time by size and backend, iterations by method, and peak memory."""

from asv_benches.harness import catalog, footprint
from asv_benches.harness.jobs.growing import two_stage
from asv_benches.suite import common


class _Solve:
    param_names = ("problem",)

    def setup(self, name: str) -> None:
        self.problem = common.load(name)
        common.warm_up()

    def time_solve(self, name: str) -> None:
        common.solved(self.problem)

    @common.tracked("iterations")
    def track_iterations(self, name: str) -> int:
        return common.solved(self.problem).iterations


class Small(_Solve):
    params = (["afiro", "blend", "share1b", "e226"],)


class Medium(_Solve):
    params = (["ship04l", "25fv47", "pilot4", "degen3"],)


class Large(_Solve):
    params = ([common.GENERATED, "ken-11", "cre-b", "osa-30", "pds-10", "dfl001"],)
    rounds, repeat = 1, (1, 3, 20.0)

    def peakmem_solve(self, name: str) -> None:
        common.solved(self.problem)


class Hard:
    """The first folds, the second is sifted, the simplex wins the third and loses the last."""

    params = (["ex9", "nw14", "dt_optimization", "rail01"],)
    param_names = ("problem",)
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str) -> None:
        self.problem = common.load(name)
        common.warm_up(vertex=True)

    def time_auto(self, name: str) -> None:
        common.solved(self.problem, method="auto")

    def peakmem_auto(self, name: str) -> None:
        common.solved(self.problem, method="auto")


class Scenarios:
    """A two-stage model, whose first stage would make the ordering quadratic."""

    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self) -> None:
        self.problem = two_stage(1000)
        common.warm_up()

    def time_solve(self) -> None:
        common.solved(self.problem)


class Backends:
    params = (["blend", "25fv47", "pds-06"], common.BACKENDS)
    param_names = ("problem", "backend")

    def setup(self, name: str, backend: str) -> None:
        self.problem = common.load(name)
        common.warm_up(backend=backend)

    def time_solve(self, name: str, backend: str) -> None:
        common.solved(self.problem, backend=backend)


class Vertices:
    params = (["blend", "25fv47", "degen3", "ken-11"], ["arc", "simplex"])
    param_names = ("problem", "method")

    def setup(self, name: str, method: str) -> None:
        self.problem = common.load(name)
        common.warm_up(method=method, vertex=True)

    def time_solve(self, name: str, method: str) -> None:
        common.solved(self.problem, method=method, vertex=True)


class Methods:
    """Over the problems of the paper's table that have under 30,000 nonzeros."""

    params = (["arc", "published", "mehrotra"],)
    param_names = ("method",)
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, method: str) -> None:
        instances = catalog.instances("standard")
        self.problems = [common.load(one.full_name) for one in instances if one.nonzeros < 30_000]
        common.warm_up(method=method)

    @common.tracked("iterations")
    def track_iterations(self, method: str) -> int:
        return sum(common.solved(problem, method=method).iterations for problem in self.problems)

    def time_solve_all(self, method: str) -> None:
        self.track_iterations(method)


class MultiPeriod:
    params = ([100, 1_000, 10_000],)
    param_names = ("periods",)

    @common.tracked("seconds")
    def track_seconds(self, periods: int) -> float:
        return footprint.of_multi_period(periods).seconds

    @common.tracked("MiB over the baseline")
    def track_peak_memory(self, periods: int) -> float:
        return footprint.of_multi_period(periods).mebibytes
