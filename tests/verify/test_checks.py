"""The verifier on answers that are right, and on some that only nearly are."""

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.problem import minimization
from arclp_kernels.arrays import NO_BASIS
from arclp_kernels.verify.rays import is_improving_ray, proves_infeasible
from arclp_kernels.verify.solution import check_solution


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
    lp = minimization(al.Problem([1, 2], [[1, 1]], 1, np.inf))
    arrays = np.array(x, float), np.array(y, float), np.empty(2), np.empty((1, 2))
    assert check_solution(lp, 0.0, 1e-8, NO_BASIS, *arrays)[0] == verdict


@pytest.mark.parametrize(("x", "verdict"), [(1 - 2**-13, True), (1.0, False)])
def test_a_gap_that_huge_duals_round_away_is_seen(x, verdict):
    """The outer rows add 2⁴⁴ and take it back, which rounds the middle one's 1 − 2⁻¹³ to 1."""
    problem = al.Problem([1, 0], [[0, 1], [1, 0], [0, -1]], [1, 1 - 2**-13, -1], np.inf)
    huge = 0.0 if verdict else 2.0**44
    arrays = np.array([x, 1.0]), np.array([huge, 1, huge]), np.empty(2), np.empty((3, 2))
    assert check_solution(minimization(problem), 0.0, 1e-8, NO_BASIS, *arrays)[0] == verdict


def test_rays_that_only_nearly_hold_are_refused():
    twice = minimization(al.Problem([1, 1], [[1, -1], [1, -1], [1, 1]], [0, 0, 1], [0, 0, np.inf]))
    assert not proves_infeasible(twice, np.array([1.0, -1.0, 1e-12]), np.ones(2))
    assert not proves_infeasible(twice, np.array([np.nan, -1.0, 1.0]), np.ones(2))
    assert proves_infeasible(twice._replace(col_upper=np.full(2, 0.4)), np.eye(3)[2], np.ones(2))
    narrowing = minimization(al.Problem([-1, 0], [[1, -1], [-1, 1 + 1e-7]], -np.inf, 1))
    assert not is_improving_ray(narrowing, np.ones(2), np.ones(2), np.empty((2, 2)))
    widening = minimization(al.Problem([-1, 0], [[1, -1], [-1, 1 - 1e-7]], -np.inf, 1))
    assert is_improving_ray(widening, np.ones(2), np.ones(2), np.empty((2, 2)))
