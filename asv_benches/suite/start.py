"""Starting the command, with the kernels cached and without."""

from asv_benches.harness import launches
from asv_benches.suite import common


class Start:
    def setup(self) -> None:
        self.model = common.instance_file("afiro")

    @common.tracked("seconds")
    def track_first_run(self) -> float:
        return launches.cold_seconds(self.model)

    @common.tracked("seconds")
    def track_warm(self) -> float:
        return launches.warm_seconds(self.model)[0]

    @common.tracked("times the import of Numba and SciPy")
    def track_warm_ratio(self) -> float:
        ours, bare = launches.warm_seconds(self.model)
        return ours / bare
