"""The parts of an iteration, each alone."""

from asv_benches.harness import internals
from asv_benches.suite import common


class Kernels:
    params = ([common.GENERATED, "25fv47", "cre-b"], list(internals.KERNELS))
    param_names = ("problem", "kernel")

    def setup(self, name: str, kernel: str) -> None:
        self.call = internals.Midway(common.load(name), "native").call(kernel)

    def time_kernel(self, name: str, kernel: str) -> None:
        self.call()
