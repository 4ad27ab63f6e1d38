"""The verifier on answers that are right, and on some that only nearly are."""

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.problem import minimization
from arclp_kernels.arrays import NO_BASIS
from arclp_kernels.verify import rays, solution
from arclp_kernels.verify.sums import new_sums, sums_for


def judged(problem, x, y, ceiling=np.inf):
    """Whether the answer keeps the promise, and the doubts about it."""
    arrays = (
        np.array(x, float),
        np.array(y, float),
        np.empty(len(x)),
        sums_for(minimization(problem)),
    )
    settings = 0.0, 1e-8, ceiling, solution.USUAL_SHARE, NO_BASIS
    return solution.check_solution(minimization(problem), *settings, *arrays)[:2]


def dual_grade(problem, y):
    x = np.ones(len(problem.c))
    return rays.check_dual_ray(minimization(problem), np.array(y, float), x, False, rays.NO_FACTORS)


def primal_grade(problem, ray):
    rows = problem.A.shape[0]
    arrays = np.array(ray, float), np.ones(rows), False, rays.NO_FACTORS, new_sums(rows)
    return rays.check_primal_ray(minimization(problem), *arrays)


@pytest.mark.parametrize(
    ("x", "y", "verdict"),
    [
        ([1, 0], [1], True),
        ([1 - 1e-5, 0], [1 - 1e-5], False),  # misses the row
        ([1 + 1e-7, 0], [1], False),  # leaves a gap
        ([0, 1], [2], False),  # no gap, but a reduced cost of the wrong sign
        ([np.nan, 0], [1], False),
        ([1, 0], [np.inf], False),
    ],
)
def test_the_check_of_optimality(x, y, verdict):
    assert judged(al.Problem([1, 2], [[1, 1]], 1, np.inf), x, y)[0] == verdict


def test_a_cheaper_feasible_point_refutes_an_answer():
    problem = al.Problem([1, 2], [[1, 1]], 1, np.inf)
    assert judged(problem, [1, 0], [1], ceiling=1.0) == (True, 0)
    assert not judged(problem, [1, 0], [1], ceiling=1 - 1e-6)[0]


@pytest.mark.parametrize(("x", "verdict"), [(1 - 2**-13, True), (1.0, False)])
def test_a_gap_that_huge_duals_round_away_is_seen(x, verdict):
    """The outer rows add 2⁴⁴ and take it back, which rounds the middle one's 1 − 2⁻¹³ to 1."""
    problem = al.Problem([1, 0], [[0, 1], [1, 0], [0, -1]], [1, 1 - 2**-13, -1], np.inf)
    huge = 0.0 if verdict else 2.0**44
    assert judged(problem, [x, 1], [huge, 1, huge])[0] == verdict


@pytest.mark.parametrize(("reach", "doubts"), [(10, 0), (1e12, solution.FAR_REACHING)])
@pytest.mark.parametrize("is_implied", [False, True])
def test_a_dual_residual_is_charged_over_its_range(reach, doubts, is_implied):
    side, bound = (reach, np.inf) if is_implied else (np.inf, reach)
    A, upper = [[1, 0], [1, 1]], [np.inf, bound]
    problem = al.Problem([1, -1e-10], A, [1, -np.inf], [np.inf, side], 0, upper)
    assert judged(problem, [1, 0], [1, 0]) == (True, doubts)


def test_noise_is_no_reason_for_doubt_but_a_fading_chain_is():
    unit = np.eye(6)
    A = unit[1:] - 100 * unit[:-1]
    chain = al.Problem(-unit[0], A, 0, None)
    assert judged(chain, np.zeros(6), 0.01 ** np.arange(1, 6)) == (True, solution.FAR_REACHING)
    assert judged(al.Problem(unit[0], A, 0, None), np.zeros(6), np.full(5, 1e-12)) == (True, 0)


def test_a_violation_that_only_a_large_bound_excuses_is_doubted():
    problem = al.Problem([0, 0], [[1, 1]], 1e7 + 0.1, 1e7 + 0.1)  # exact data would add a doubt
    assert judged(problem, [5e6, 5e6 - 1], [0]) == (True, solution.LARGE_VIOLATION)


def test_rays_that_only_nearly_hold_are_refused():
    twice = al.Problem([1, 1], [[1, -1], [1, -1], [1, 1]], [0, 0, 1], [0, 0, np.inf])
    for ray in ([1, -1, 1e-12], [1, -1, 1e-17], [np.nan, -1, 1]):
        assert dual_grade(twice, ray) == rays.NO_RAY
    twice.col_upper[:] = 0.4
    assert dual_grade(twice, [0, 0, 1]) == rays.DECISIVE
    twice.col_upper[:] = 0.5 - 1e-8
    assert dual_grade(twice, [0, 0, 1]) == rays.PROOF


@pytest.mark.parametrize(
    ("change", "grade"), [(1e-7, rays.NO_RAY), (1e-12, rays.DOUBTFUL), (-1e-7, rays.PROOF)]
)
def test_a_flaw_beyond_rounding_is_no_proof(change, grade):
    A = np.array([[1, -1], [-1, 1 + change]])
    assert primal_grade(al.Problem([-1, 0], A, None, 1), [1, 1]) == grade
    assert min(dual_grade(al.Problem([0, 0], A.T, [1, 0], None), [1, 1]), rays.PROOF) == grade
