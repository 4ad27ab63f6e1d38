"""Crossover keeps what it has gained: on a nearly singular crash, and after a refused vertex."""

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.options import Options
from arclp_fast.problem import minimization
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.arrays import BASIC
from arclp_kernels.simplex.state import PAUSED
from instances import data_path
from reference import assert_vertex


@pytest.mark.parametrize("seed", range(5))
def test_a_nearly_singular_crash_is_mended_in_place(seed):
    # The chain has modest pivots, and an inverse with entries of 3 to the power of its length.
    rng, rows = np.random.default_rng(seed), 40
    chain = sp.eye_array(rows) - 3 * sp.eye_array(rows, k=-1)
    A = sp.hstack([chain, rng.uniform(-1, 1, (rows, 30))])
    x = np.r_[np.full(rows, 50.0), rng.uniform(0.5, 1, 30)]
    problem = al.Problem(np.zeros(len(x)), A, A @ x, A @ x, 0, 100)
    engine = SimplexEngine(minimization(problem), scaling_passes=0)
    engine.start_from_point(x, np.zeros(rows))
    assert engine.run(Monitor(Options(), False), most_work=1) == PAUSED  # before the first push
    kept, _, _, basis = engine.solution()
    assert np.linalg.cond(np.c_[A.toarray(), np.eye(rows)][:, basis == BASIC]) < 1e9
    assert kept == pytest.approx(x)


def test_pilot87_needs_few_pivots_after_its_pushes():
    problem = al.read(data_path("netlib/pilot87.mps.gz"))
    result = al.solve(problem, vertex=True, max_iterations=5000)
    assert_vertex(problem, result)
    assert result.pivots < 500


def test_a_refused_vertex_is_mended_without_a_second_crossover(monkeypatch):
    problem, starts = al.read(data_path("netlib/25fv47.mps.gz")), []
    start = SimplexEngine.start_from_point

    def from_afar(self, x, y):
        """With so coarse a tolerance, the simplex stops at a vertex that is not optimal."""
        starts.append(start(self, x, 0 * y))
        self.head["dual_tolerance"] = 0.1

    monkeypatch.setattr(SimplexEngine, "start_from_point", from_afar)
    assert_vertex(problem, al.solve(problem, vertex=True, backend="native"))
    assert len(starts) == 1
