"""What presolve and postsolve cost, and what is left after presolve."""

from asv_benches.harness import internals
from asv_benches.suite import common


class Presolve:
    params = ([common.GENERATED, "afiro", "25fv47", "greenbea", "ken-18", "osa-30"],)
    param_names = ("problem",)

    def setup(self, name: str) -> None:
        self.problem = common.load(name)
        self.presolve = internals.presolve_call(self.problem)
        self.postsolve = internals.postsolve_call(self.problem)
        self.postsolve()

    def time_presolve(self, name: str) -> None:
        self.presolve()

    def time_postsolve(self, name: str) -> None:
        self.postsolve()

    @common.tracked("nonzeros")
    def track_nonzeros_left(self, name: str) -> int:
        return internals.nonzeros_after_presolve(self.problem)
