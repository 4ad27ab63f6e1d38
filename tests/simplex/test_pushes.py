"""What the crossover hands to the simplex methods."""

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.problem import minimization
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from arclp_kernels.simplex.crossover import cross_over


@pytest.mark.parametrize("off", [1e-4, 1e-2])
def test_the_rows_still_hold_after_pushes_from_a_rough_point(off):
    """A store that leaks. An ill-conditioned basis would blow up what rounding left in its rows."""
    periods = 30
    A = np.c_[np.eye(periods) - 0.5 * np.eye(periods, k=-1), -np.eye(periods)]
    x = np.r_[np.full(periods, 3.0), np.full(periods, off)]
    problem = al.Problem(np.repeat([0, 1], periods), A, A @ x, A @ x)
    engine = SimplexEngine(minimization(problem))
    engine.start_from_point(x, np.zeros(periods))
    engine.head["pause_at_steps"] = engine.head["pause_at_work"] = UNLIMITED
    engine.call(cross_over)
    pushed = engine.solution()[0]
    assert not pushed[periods:].any()
    np.testing.assert_allclose(A @ pushed, problem.row_lower, atol=1e-12)


@pytest.mark.parametrize("density", [0.03, 0.5])
@pytest.mark.parametrize("side", ["primal", "dual"])
def test_blocked_pushes_keep_both_sides_optimal_without_a_simplex_pivot(side, density):
    """Their updates come from half a solve. A wrong one would spoil every later push."""
    rng, rows, columns = np.random.default_rng(1), 120, 400
    A = sp.random_array((rows, columns), density=density, rng=rng, data_sampler=rng.standard_normal)
    is_positive = np.arange(columns) < (300 if side == "primal" else 30)
    x, y = rng.uniform(0.5, 2, columns) * is_positive, rng.normal(size=rows)
    c = A.T @ y + rng.uniform(0.1, 1, columns) * ~is_positive
    engine = SimplexEngine(minimization(al.Problem(c, A, A @ x, A @ x)))
    engine.start_from_point(x, y)
    engine.head["pause_at_steps"] = engine.head["pause_at_work"] = UNLIMITED
    engine.call(cross_over)
    assert engine.state.lu.head["updates"] > 0 and engine.state.lu.head["factorizations"] < 10
    pushed, _, _, basis = engine.solution()
    np.testing.assert_allclose(A @ pushed, A @ x, atol=1e-8)
    M, is_basic = np.c_[A.toarray(), -np.eye(rows)], basis == 1
    duals = np.linalg.solve(M[:, is_basic].T, np.r_[c, np.zeros(rows)][is_basic])
    assert (c - A.T @ duals).min() > -1e-7 and pushed.min() > -1e-8
    assert not pushed[~is_basic[:columns]].any()
