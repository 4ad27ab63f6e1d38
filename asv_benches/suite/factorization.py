"""Each backend's factorization and substitution, and its speed against dense Cholesky."""

import numpy as np
import scipy.linalg

from asv_benches.harness import internals
from asv_benches.harness.clock import best_time
from asv_benches.suite import common

_DENSE_SIZE = 5000


def _midway(name: str, backend: str, iterations: int = 3) -> internals.Midway:
    problem = common.load(name)
    common.warm_up(backend=backend)
    return internals.Midway(problem, backend, iterations)


def _dense_gflops() -> float:
    matrix = np.asfortranarray(np.eye(_DENSE_SIZE) + 1.0)
    seconds, _ = best_time(lambda: scipy.linalg.lapack.dpotrf(matrix, lower=True, clean=False))
    return _DENSE_SIZE**3 / 3 / seconds / 1e9


class Factorization:
    params = (
        [common.GENERATED, "25fv47", "pds-10", "dfl001"],
        common.BACKENDS,
        ["factor", "substitution"],
    )
    param_names = ("problem", "backend", "part")

    def setup(self, name: str, backend: str, part: str) -> None:
        self.midway = _midway(name, backend)
        self.call = self.midway.call(part)

    def time_part(self, name: str, backend: str, part: str) -> None:
        self.call()


class Qap15:
    """Its factor is nearly dense, so dense Cholesky is the speed to aim for."""

    params = (common.BACKENDS,)
    param_names = ("backend",)

    def setup(self, backend: str) -> None:
        self.midway = _midway("qap15", backend, iterations=1)

    @common.tracked("GFLOP/s")
    def track_gflops(self, backend: str) -> float:
        seconds, _ = best_time(self.midway.call("factor"))
        return self.midway.operations() / seconds / 1e9

    @common.tracked("share of dense Cholesky's GFLOP/s")
    def track_share_of_dense(self, backend: str) -> float:
        return self.track_gflops(backend) / _dense_gflops()


class DenseCholesky:
    @common.tracked("GFLOP/s")
    def track_gflops(self) -> float:
        return _dense_gflops()
