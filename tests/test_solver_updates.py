import dataclasses

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast import workshop
from random_lps import random_lp
from reference import assert_proven, highs_answer


def random_update(problem, rng):
    """A change of one vector, as a keyword for `Solver.solve` and as the changed problem."""
    name = rng.choice(["c", "A_values", "row_lower", "row_upper", "col_lower", "col_upper"])
    if name == "A_values":
        A = problem.A.copy()
        A.data *= rng.choice([1, 1, 1, 1, 1.1, 0.8], A.nnz)
        return {name: A.data}, dataclasses.replace(problem, A=A)
    values = getattr(problem, name) + rng.choice([0, 0, 0, 0.1, -0.1], len(getattr(problem, name)))
    if name != "c":
        is_lower, i = name.endswith("lower"), rng.integers(len(values))
        partner = getattr(problem, name[:4] + ("upper" if is_lower else "lower"))
        values = np.minimum(values, partner) if is_lower else np.maximum(values, partner)
        meets_partner = rng.random() < 0.5 and np.isfinite(partner[i])
        values[i] = partner[i] if meets_partner else -np.inf if is_lower else np.inf
    return {name: values}, dataclasses.replace(problem, **{name: values})


@pytest.mark.parametrize("warm_start", [False, True])
@pytest.mark.parametrize("backend", ["auto", "pardiso"])
@pytest.mark.parametrize("seed", range(0, 70, 7))
def test_each_update_gives_the_answer_of_a_fresh_solve(seed, backend, warm_start):
    problem, rng = random_lp(seed, largest=25), np.random.default_rng(seed)
    with al.Solver(problem, backend=backend) as solver:
        for _ in range(12):
            update, problem = random_update(problem, rng)
            result = solver.solve(**update, warm_start=warm_start)
            status, objective = highs_answer(problem, presolve="off")
            assert_proven(problem, result)
            assert status in (None, result.status)
            if status == "optimal":
                assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)


def production_problem():
    rng = np.random.default_rng(2)
    A = rng.random((40, 70)) * (rng.random((40, 70)) < 0.3)
    return al.Problem(rng.uniform(1, 2, 70), A, -np.inf, rng.uniform(5, 9, 40), 0, 4, maximize=True)


def test_changing_costs_are_analysed_once(monkeypatch):
    analyses, structure = [], workshop.Structure
    monkeypatch.setattr(workshop, "Structure", lambda *a: analyses.append(a) or structure(*a))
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
