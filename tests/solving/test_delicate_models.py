"""Delicate models as users bring them. Each says why its answer is the right one."""

import numpy as np
import pytest
from asv_benches.harness.delicate import chains, integers

import arclp_fast as al

inf = np.inf
MODES = pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "auto"}], ids=str)


@pytest.mark.parametrize("route", ["default", "vertex", "simplex", "linprog"])
def test_a_three_state_mdp(route):
    """Rows 2 and 4 give x₁ ≥ x₂ ≥ x₀, and row 0 then x₀ ≥ 1. A chance of 0.538 misses by 10⁻⁹."""
    e = 2.0**-28
    A = [[1, e - 1, 0], [1, e - 1, 0], [0, 0.5, -0.5], [0, 1, 6 * e - 1], [-0.5, -0.5, 1]]
    problem = al.Problem([1, 0, 0], A, [e, e, 0, 3 * e, 0], None, 0, 1)
    if route == "linprog":
        objective = al.linprog(problem.c, -np.array(A), -problem.row_lower, bounds=(0, 1)).fun
    else:
        options = {"vertex": {"vertex": True}, "simplex": {"method": "simplex"}}.get(route, {})
        objective = al.solve(problem, **options).objective
    assert objective == pytest.approx(1, abs=1e-5)


@MODES
def test_a_lethal_knockout_in_a_batch(options):
    """x₁ = 10⁻⁷ x₀ and x₂ = 10⁻⁶ x₁, so closing x₂ forces x₀ = 0."""
    A = [[-1e-7, 1, 0], [0, -1e-6, 1]]
    problem = al.Problem([1, 0, 0], A, 0, 0, 0, [10, 1e3, 1e3], maximize=True)
    batch = al.solve_batch(problem, col_upper=[[10, 1e3, 0]], **options)
    assert batch.objective[0] == pytest.approx(0, abs=1e-6)


@MODES
@pytest.mark.parametrize(
    "case",
    [chains.birth_death(38, 21, 4.0), integers.timestamps(3), integers.hilbert(2)],
    ids=lambda case: case.kind,
)
def test_ill_conditioned_exact_data(case, options):
    result = al.solve(case.problem, **options)
    assert result.status == "optimal" and result.objective == pytest.approx(case.optimum, rel=1e-6)


@MODES
@pytest.mark.parametrize("steps", [50, 100])
def test_a_walk_that_keeps_falling_back_to_its_start(steps, options):
    """From the middle, go left with chance 0.7. Each further step is a coin toss.

    A loss returns to the middle. Both arms are alike, so the left end wins with chance 0.7.
    """
    states = 2 * steps + 1
    A = np.eye(states)
    A[steps, [steps - 1, steps + 1]] = -0.7, -(1 - 0.7)
    for k in range(1, steps):
        A[steps - k, [steps - k - 1, steps]] = A[steps + k, [steps + k + 1, steps]] = -0.5
    lower, upper = np.zeros(states), np.ones(states)
    lower[0], upper[-1] = 1, 0
    result = al.solve(
        al.Problem(np.eye(states)[steps], A[1:-1], 0, None, lower, upper), time_limit=30, **options
    )
    assert result.status == "optimal" and result.objective == pytest.approx(0.7, rel=1e-6)
