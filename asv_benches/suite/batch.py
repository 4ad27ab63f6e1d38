"""`solve_batch`, its peers, and `Solver`. Figures for each member are comparable across all."""

import arclp_fast as al
from asv_benches.harness import models
from asv_benches.harness.batch_timing import Sample
from asv_benches.harness.loops import LOOPS
from asv_benches.suite import common

_SIZE, _SAMPLE = 1000, 50
_UNIT = "microseconds a member"
_FAMILIES = [
    *(f"{name} {part}" for name in ("afiro", "blend", "share1b") for part in models.VARIATIONS),
    *models.GENERATED,
]


def _family(label: str, size: int = _SIZE) -> models.Family:
    if label in models.GENERATED:
        return models.GENERATED[label](size)
    name, variation = label.split()
    return models.VARIATIONS[variation](common.load(name), size)


def _our_microseconds(sample: Sample, threads: int = 1) -> float:
    pace = sample.our_pace(threads)
    if pace.misses:
        raise RuntimeError(f"{pace.misses} members were not solved")
    return pace.microseconds


class Batch:
    params = (_FAMILIES, ["ours", *LOOPS])
    param_names = ("batch", "solver")

    def setup(self, label: str, solver: str) -> None:
        self.sample = Sample(_family(label), _SAMPLE)

    @common.tracked(_UNIT)
    def track_pace(self, label: str, solver: str) -> float:
        if solver == "ours":
            return _our_microseconds(self.sample)
        return self.sample.peer_pace(solver).microseconds


class BatchScaling:
    params = (["sc105 costs", "dispatch"], [1_000, 10_000], [1, 2])
    param_names = ("batch", "members", "threads")

    def setup(self, label: str, size: int, threads: int) -> None:
        self.family = _family(label, size)

    @common.tracked(_UNIT)
    def track_pace(self, label: str, size: int, threads: int) -> float:
        return _our_microseconds(Sample(self.family, _SAMPLE), threads)

    def peakmem_solve(self, label: str, size: int, threads: int) -> None:
        al.solve_batch(self.family.problem, **self.family.changes, threads=threads)


class Resolve:
    params = (["blend", "25fv47"], [False, True])
    param_names = ("problem", "warm_start")

    def setup(self, name: str, warm_start: bool) -> None:
        problem, changes = models.changed_costs(common.load(name), 10)
        self.solver, self.costs = al.Solver(problem), changes["c"]
        self.solver.solve(c=problem.c)

    def time_ten_updates(self, name: str, warm_start: bool) -> None:
        for c in self.costs:
            self.solver.solve(c=c, warm_start=warm_start)
