"""The factors and their updates, against dense solves."""

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.options import Options
from arclp_fast.problem import minimization
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.simplex.ranging import compute_solution
from arclp_kernels.simplex.state import OPTIMAL


def boxed_problem(rows, density, seed):
    rng = np.random.default_rng(seed)
    A = sp.random_array(
        (rows, 2 * rows), density=density, rng=rng, data_sampler=rng.standard_normal
    )
    sides = A @ rng.uniform(1, 2, 2 * rows)
    return al.Problem(rng.normal(size=2 * rows), A, sides, sides, 0.5, 3)


def assert_basic_solution(problem, engine):
    x, y, _, basis = engine.solution()
    rows, columns = problem.A.shape
    M, is_basic = np.c_[problem.A.toarray(), -np.eye(rows)], basis == 1
    B, values = M[:, is_basic], np.r_[x, problem.row_lower]
    expected = np.linalg.solve(B, -M[:, ~is_basic] @ values[~is_basic])
    structural = np.sum(is_basic[:columns])
    np.testing.assert_allclose(x[is_basic[:columns]], expected[:structural], rtol=1e-6, atol=1e-7)
    duals = np.linalg.solve(B.T, np.r_[problem.c, np.zeros(rows)][is_basic])
    np.testing.assert_allclose(y, duals, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(("rows", "density"), [(7, 1.0), (90, 1.0), (150, 0.03), (300, 0.006)])
@pytest.mark.parametrize("seed", range(3))
def test_a_fresh_factor_keeps_a_largest_independent_set(rows, density, seed):
    problem = boxed_problem(rows, density, seed)
    engine = SimplexEngine(minimization(problem))
    engine.start_from_basis(np.int8(np.arange(3 * rows) < rows))
    assert engine.call(compute_solution) == np.linalg.matrix_rank(problem.A[:, :rows].toarray())
    assert_basic_solution(problem, engine)


@pytest.mark.parametrize(("rows", "density"), [(60, 1.0), (200, 0.02)])
def test_updated_factors_solve_alike_and_grow_their_room(rows, density):
    problem = boxed_problem(rows, density, 0)
    engine = SimplexEngine(minimization(problem))
    engine.room = small = 6 * len(engine.state.y)
    engine.state.reallocate(room=small)
    engine.start_from_basis()
    assert engine.run(Monitor(Options(), False)) == OPTIMAL
    assert engine.head["pivots"] > rows / 2 and engine.room > small
    assert_basic_solution(problem, engine)
