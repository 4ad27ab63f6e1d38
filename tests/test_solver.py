import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.solving import cache
from random_lps import random_lp
from reference import assert_agrees
from updates import production_problem, random_update


@pytest.mark.parametrize("warm_start", [False, True])
@pytest.mark.parametrize("backend", ["auto", "pardiso"])
@pytest.mark.parametrize("seed", range(0, 70, 7))
def test_each_update_gives_the_answer_of_a_fresh_solve(seed, backend, warm_start):
    problem, rng = random_lp(seed, largest=25), np.random.default_rng(seed)
    with al.Solver(problem, backend=backend) as solver:
        for _ in range(12):
            update, problem = random_update(problem, rng)
            result = solver.solve(**update, warm_start=warm_start)
            assert_agrees(problem, result)


def test_changing_costs_are_analysed_once(monkeypatch):
    analyses, structure = [], cache.Structure
    monkeypatch.setattr(cache, "Structure", lambda *a: analyses.append(a) or structure(*a))
    solver, rng = al.Solver(production_problem()), np.random.default_rng(0)
    assert {solver.solve(c=rng.normal(size=70)).status for _ in range(6)} == {"optimal"}
    assert len(analyses) == 1


def test_a_warm_start_saves_iterations():
    problem = production_problem()
    costs = problem.c * np.random.default_rng(0).uniform(0.99, 1.01, (8, 70))
    totals = []
    for warm_start in (False, True):
        solver = al.Solver(problem)
        totals.append(sum(solver.solve(c=c, warm_start=warm_start).iterations for c in costs))
    assert totals[1] < 0.8 * totals[0]


def test_matrix_values_may_pass_through_zero():
    solver = al.Solver(al.Problem([1, 3], [[1, 1]], 2, np.inf))
    assert solver.solve(A_values=[0, 1]).objective == pytest.approx(6)
    assert solver.solve(A_values=[0, 0]).status == "infeasible"
    assert solver.solve(A_values=[4, 1]).objective == pytest.approx(0.5)


def test_a_refused_update_changes_nothing_and_results_are_not_overwritten():
    problem = production_problem()
    solver, costs = al.Solver(problem), problem.c.copy()
    first = solver.solve()
    x = first.x.copy()
    with pytest.raises(ValueError, match=r"col_upper\[0\] is nan"):
        solver.solve(c=2 * costs, col_upper=np.nan)
    np.testing.assert_array_equal(solver.problem.c, costs)
    solver.solve(c=-costs)
    np.testing.assert_array_equal(first.x, x)
    np.testing.assert_array_equal(problem.c, costs)
