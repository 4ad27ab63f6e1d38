"""What the crossover hands to the simplex methods."""

import numpy as np
import pytest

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
