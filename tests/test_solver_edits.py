"""A `Solver` that loses rows and columns, starts from a given basis, or is copied."""

import copy
import dataclasses
import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arclp_fast as al
from random_lps import random_lp
from reference import assert_agrees, assert_vertex
from updates import production_problem, random_update

MODES = [{}, {"vertex": True}, {"method": "auto"}, {"method": "simplex", "presolve": False}]
COPIERS = [copy.copy, copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))]


def factory():
    names = dict(row_names=["cutting", "welding", "painting"], col_names=["doors", "windows"])
    return al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True, **names)


def part_of(problem, rows=slice(None), columns=slice(None)):
    vectors = {name: getattr(problem, name)[rows] for name in ("row_lower", "row_upper")}
    vectors |= {name: getattr(problem, name)[columns] for name in ("c", "col_lower", "col_upper")}
    return dataclasses.replace(problem, A=problem.A.toarray()[rows][:, columns], **vectors)


def edit(solver, problem, rng):
    """Make a random edit to both, and return the new problem."""
    (rows, columns), A, kind = problem.A.shape, problem.A.toarray(), rng.integers(4)
    if kind == 0:
        solver.delete_rows(goes := rng.random(rows) < 0.2)
        return part_of(problem, rows=~goes)
    if kind == 1:
        solver.delete_columns(np.flatnonzero(goes := rng.random(columns) < 0.15))
        return part_of(problem, columns=~goes)
    if kind == 2:
        solver.add_rows(new := rng.normal(size=(2, columns)), None, 5)
        lower, upper = np.r_[problem.row_lower, -np.inf, -np.inf], np.r_[problem.row_upper, 5, 5]
        return dataclasses.replace(problem, A=np.vstack([A, new]), row_lower=lower, row_upper=upper)
    solver.add_columns([1], new := rng.normal(size=(rows, 1)), -2, 2)
    bounds = dict(col_lower=np.r_[problem.col_lower, -2], col_upper=np.r_[problem.col_upper, 2])
    return dataclasses.replace(problem, c=np.r_[problem.c, 1], A=np.hstack([A, new]), **bounds)


@pytest.mark.parametrize("options", MODES, ids=str)
@pytest.mark.parametrize("seed", range(0, 70, 5))
def test_any_series_of_edits_and_copies_gives_the_answers_of_fresh_solves(seed, options):
    problem, rng = random_lp(seed, largest=25), np.random.default_rng(seed)
    solver = al.Solver(problem, **options)
    for _ in range(10):
        for _ in range(rng.integers(4)):
            problem = edit(solver, problem, rng)
            solver = COPIERS[rng.integers(3)](solver) if rng.random() < 0.15 else solver
        update = {}
        if min(problem.A.shape) and rng.random() < 0.5:
            update, problem = random_update(problem, rng)
        if rng.random() < 0.2:
            update["basis"] = al.Basis(*(rng.integers(4, size=n) for n in problem.A.shape[::-1]))
        result = solver.solve(**update)
        assert_agrees(problem, result)
        assert_allclose(result.row_activities, problem.A @ result.x, atol=1e-9)


@pytest.mark.parametrize("options", MODES[1:], ids=str)
def test_deleting_what_is_idle_costs_no_pivot(options):
    solver = al.Solver(production_problem(), **options)
    solver.solve()
    first = solver.solve()
    solver.delete_columns(first.x == 0)
    solver.delete_rows(first.basis.rows == 1)
    second = solver.solve()
    assert solver.problem.A.shape[0] < 40 and len(second.x) < 70
    assert (second.iterations, second.pivots, second.pushes) == (0, 0, 0)
    assert second.objective == pytest.approx(first.objective)


@pytest.mark.parametrize("method", ["delete_rows", "delete_columns"])
def test_deleting_what_is_in_use_costs_far_less_than_a_fresh_solve(method):
    solver, hot, cold = al.Solver(production_problem(), method="simplex"), 0, 0
    result = solver.solve()
    for _ in range(8):
        is_used = result.basis.rows != 1 if method == "delete_rows" else result.basis.columns == 1
        getattr(solver, method)(int(is_used.argmax()))
        assert_vertex(solver.problem, result := solver.solve())
        hot += result.pivots + result.pushes
        cold += al.solve(solver.problem, method="simplex").pivots
    assert hot < cold / 3


def test_an_interior_optimum_serves_after_a_deletion():
    solver = al.Solver(production_problem(), method="auto")
    first = solver.solve()
    assert first.basis is None
    solver.delete_columns(first.x < 1e-6)
    second = solver.solve()
    assert second.iterations == 0 and second.objective == pytest.approx(first.objective)


@pytest.mark.parametrize(
    "rows",
    [
        1,
        -2,
        "welding",
        [1, "welding"],
        range(1, 2),
        np.array([1], np.uint8),
        [False, True, False],
        pd.Index(["welding"]),
        pd.Series({"painting": False, "cutting": False, "welding": True}),
    ],
)
def test_every_way_to_point_at_a_row(rows):
    solver = al.Solver(factory(), vertex=True)
    before = solver.solve()
    solver.delete_rows(rows)
    assert solver.problem.row_names == ["cutting", "painting"] and solver.solve().objective == 45
    assert list(before.to_frame("rows").index) == factory().row_names


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ([0, 2], ValueError, "columns: the index 2 is out of range for 2 columns"),
        ("roofs", ValueError, "no column is named 'roofs'"),
        ([True], ValueError, "is for 1 columns, but the problem has 2"),
        ([0.0], TypeError, "neither a name nor an integer"),
        (None, TypeError, "neither a name nor an integer"),
    ],
)
def test_a_refused_deletion_changes_nothing(given, error, message):
    solver = al.Solver(factory(), vertex=True)
    with pytest.raises(error, match=message):
        solver.delete_columns(given)
    solver.delete_columns([])
    assert solver.solve().objective == 36


def test_everything_can_be_deleted_and_added_again():
    solver = al.Solver(factory(), basis=al.solve(factory(), vertex=True).basis)
    solver.delete_rows(range(3))
    assert solver.solve().status == "unbounded"
    solver.delete_columns(["windows", "doors"])
    assert solver.solve().objective == 0
    solver.add_columns([1], np.zeros((0, 1)), 0, 2)
    assert solver.solve().objective == solver.solve_batch(c=[[1]]).objective[0] == 2


def test_numbered_names_stay_distinct_after_a_deletion():
    solver = al.Solver(factory())
    solver.add_rows(np.eye(2), None, 9)
    solver.delete_rows(0)
    solver.add_rows([1, 1], None, 9)
    assert solver.problem.row_names == ["welding", "painting", "R4", "R5", "R6"]


@pytest.mark.parametrize("copier", COPIERS)
def test_entries_that_are_zero_for_now_keep_their_places(copier):
    solver = al.Solver(al.Problem([1, 3, 9], [[1, 1, 1], [1, 2, 3]], [2, 0], np.inf))
    solver.solve(A_values=[0, 1, 1, 0, 1, 1])
    solver.delete_rows(1)
    solver.delete_columns(2)
    assert copier(solver).solve(A_values=[4, 1]).objective == pytest.approx(0.5)


@pytest.mark.parametrize("options", MODES, ids=str)
def test_a_given_basis_goes_before_the_last(options):
    problem = production_problem()
    saved, solver = al.solve(problem, vertex=True), al.Solver(problem, **options)
    solver.solve(c=problem.c[::-1])
    result = solver.solve(c=problem.c, basis=saved.basis)
    assert_vertex(problem, result)
    assert (result.iterations, result.pivots) == (0, 0)
    assert (solver.solve().basis is None) == (not options)


@pytest.mark.parametrize("basis", [([1, 1, 1], [1, 1, 1]), ([1, 7], [1, 1, 1]), "saved"])
def test_a_refused_basis_changes_nothing(basis):
    solver = al.Solver(factory(), vertex=True)
    with pytest.raises(ValueError, match="basis"):
        solver.solve(c=[1, 1], basis=basis)
    assert solver.solve().objective == 36


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_of_a_used_solver_goes_on_from_its_basis_and_is_independent(copier):
    problem = production_problem()
    solver = al.Solver(problem, vertex=True, tol=1e-9)
    solver.solve_batch(c=[problem.c, 2 * problem.c])
    first = solver.solve(col_upper=3)
    twin = copier(solver)
    assert twin._options == solver._options
    again = twin.solve()
    assert (again.iterations, again.pivots) == (0, 0)
    assert_allclose(again.x, first.x, atol=1e-12)
    twin.delete_rows(0)
    twin.solve(c=-problem.c)
    assert_array_equal(solver.solve().x, first.x)


def test_a_pickle_names_no_private_class_and_holds_no_factors():
    solver = al.Solver(problem := production_problem(), vertex=True)
    solver.solve()
    content = pickle.dumps(solver)
    words = {str(argument) for _, argument, _ in pickletools.genops(content)}
    ours = {word for word in words if word.startswith("arclp")}
    assert ours == {"arclp_fast.solver", "arclp_fast.problem", "arclp_fast.result"}
    assert len(content) < len(pickle.dumps(problem)) + 1000


def test_a_pickle_of_a_later_format_is_refused():
    state = al.Solver(factory()).__getstate__() | {"version": 2}
    with pytest.raises(ValueError, match="version 2"):
        al.Solver.__new__(al.Solver).__setstate__(state)
