import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving import cache
from random_lps import random_lp
from reference import assert_agrees, assert_vertex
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


@pytest.mark.parametrize("seed", range(28))
def test_each_update_gives_a_vertex_of_the_updated_problem(seed):
    problem, rng = random_lp(seed, largest=25), np.random.default_rng(seed)
    solver = al.Solver(problem, vertex=True)
    for _ in range(12):
        update, problem = random_update(problem, rng)
        assert_agrees(problem, result := solver.solve(**update))
        if result.status == "optimal":
            assert_vertex(problem, result)


def test_a_re_solve_keeps_the_basis_and_its_factors(monkeypatch):
    problem = production_problem()
    solver = al.Solver(problem, vertex=True)
    assert solver.solve().pivots > 2
    monkeypatch.delattr(SimplexEngine, "start_from_basis")
    again = solver.solve(row_upper=1.001 * problem.row_upper)
    assert (again.status, again.iterations) == ("optimal", 0) and again.pivots <= 2


def test_zeros_in_the_matrix_do_not_cost_later_solves_their_factors(monkeypatch):
    problem = production_problem()
    solver = al.Solver(problem, vertex=True)
    solver.solve(A_values=problem.A.data * (np.arange(problem.A.nnz) % 5 > 0))
    monkeypatch.delattr(SimplexEngine, "start_from_basis")
    for update in ({"row_upper": 1.1 * problem.row_upper}, {"c": problem.c[::-1]}):
        result = solver.solve(**update)
        assert_vertex(solver.problem, result)


@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"basis": "given"}], ids=str)
@pytest.mark.parametrize("seed", range(0, 42, 3))
def test_a_problem_built_up_by_rows_and_columns(seed, options):
    whole, rng = random_lp(7 * seed + seed % 2, largest=20), np.random.default_rng(seed)
    A, rows, columns = whole.A.toarray(), 1, 1

    def corner():
        sides = whole.row_lower[:rows], whole.row_upper[:rows]
        bounds = whole.col_lower[:columns], whole.col_upper[:columns]
        return al.Problem(whole.c[:columns], A[:rows, :columns], *sides, *bounds, 0, whole.maximize)

    solver = al.Solver(corner(), **{"basis": al.Basis([0], [1])} if "basis" in options else options)
    while (rows, columns) != A.shape:
        new = slice(rows, rows + rng.integers(0, 4))
        solver.add_rows(sp.csr_array(A[new, :columns]), whole.row_lower[new], whole.row_upper[new])
        rows = min(new.stop, len(A))
        new = slice(columns, columns + rng.integers(0, 4))
        solver.add_columns(whole.c[new], A[:rows, new], whole.col_lower[new], whole.col_upper[new])
        columns = min(new.stop, len(whole.c))
        assert_agrees(corner(), solver.solve(warm_start=True))
    np.testing.assert_array_equal(solver.problem.A.toarray(), A)


def test_a_cut_takes_a_few_pivots_and_a_refused_one_changes_nothing():
    solver = al.Solver(production_problem(), vertex=True)
    first = solver.solve()
    for call, complaint in (
        (lambda: solver.add_rows(np.ones(69), None, 1), "70 columns"),
        (lambda: solver.add_rows(np.ones(70), None, [1, 2]), "row_upper must be"),
        (lambda: solver.add_columns([1], np.ones(39)), "40 rows"),
        (lambda: solver.add_columns([np.nan], np.ones(40)), r"c\[0\] is nan"),
    ):
        with pytest.raises(ValueError, match=complaint):
            call()
    solver.add_rows(np.ones(70), None, 0.99 * first.x.sum())
    result = solver.solve()
    assert_vertex(solver.problem, result)
    assert result.iterations == 0 < result.pivots < 20 and len(result.row_duals) == 41


def test_labels_align_updates_and_name_what_is_added():
    hours = pd.DataFrame({"doors": [1, 0], "windows": [0, 2]}, index=["cutting", "welding"])
    solver = al.Solver(al.Problem([0, 0], hours, None, [4, 12], maximize=True), vertex=True)
    solver.add_rows(pd.DataFrame({"windows": [2], "doors": [3]}, index=["painting"]), None, 18)
    assert solver.solve(c=pd.Series({"windows": 5, "doors": 3})).objective == 36
    solver.add_columns(4, pd.Series({"painting": 1, "cutting": 0, "welding": 0}), 0, 1)
    result = solver.solve()
    assert result.objective == pytest.approx(39)
    assert solver.problem.row_names[-1] == "painting" and result.to_frame().index[-1] == "C3"
