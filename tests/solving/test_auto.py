"""`method="auto"`, and hot starts that give way to a fresh solve."""

import dataclasses

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.reoptimize import budget
from arclp_fast.solving import cache
from instances import data_path
from random_lps import random_lp
from reference import assert_agrees, assert_vertex
from updates import production_problem, random_update


def assert_right(problem, result):
    assert_agrees(problem, result)
    if result.basis is not None:
        assert_vertex(problem, result)


def slack_basis(problem):
    rows, columns = problem.A.shape
    return al.Basis(np.zeros(columns, int), np.ones(rows, int))


@pytest.fixture
def hard_for_simplex():
    """From the slacks, the simplex method takes ten times the work of the arc search."""
    return al.read(data_path("netlib/25fv47.mps.gz"))


@pytest.fixture
def set_price(monkeypatch):
    """Of a fresh solve."""

    def set_price(price):
        fixed = property(lambda _: price, lambda *_: None)
        monkeypatch.setattr(budget.Budget, "price", fixed, raising=False)

    return set_price


def test_every_kind_of_problem_gets_its_verdict():
    problems = [random_lp(seed) for seed in range(70)]
    results = [al.solve(problem, method="auto") for problem in problems]
    for problem, result in zip(problems, results, strict=True):
        assert_right(problem, result)
    assert {result.status for result in results} == {"optimal", "infeasible", "unbounded"}


def test_there_is_no_crossover_unless_a_vertex_is_asked_for():
    problem = production_problem()
    result = al.solve(problem, method="auto")
    assert result.iterations > 0 == result.pushes + result.pivots and result.basis is None
    vertex = al.solve(problem, method="auto", vertex=True)
    np.testing.assert_array_equal(vertex.x, al.solve(problem, vertex=True).x)
    assert_vertex(problem, al.solve(problem, method="auto", basis=slack_basis(problem)))


@pytest.mark.parametrize("presolve", [True, False])
def test_a_factor_that_does_not_fit_gives_way_to_the_simplex(monkeypatch, presolve):
    def refuse(*_):
        raise MemoryError

    monkeypatch.setattr(cache, "Structure", refuse)
    solver = al.Solver(problem := production_problem(), method="auto", presolve=presolve)
    assert_right(problem, first := solver.solve())
    assert solver.solve().pivots < first.pivots
    with pytest.raises(MemoryError):
        al.solve(problem)


def test_solve_many_and_solve_batch_take_it():
    problems = [random_lp(seed) for seed in range(7)]
    for problem, result in zip(problems, al.solve_many(problems, method="auto"), strict=True):
        assert_right(problem, result)
    base = production_problem()
    costs = base.c * np.random.default_rng(0).uniform(0.5, 2, (3, 70))
    for c, result in zip(costs, al.solve_batch(base, c=costs, method="auto"), strict=True):
        assert_right(dataclasses.replace(base, c=c), result)


@pytest.mark.parametrize("is_patient", [True, False])
@pytest.mark.parametrize("seed", range(14))
def test_each_update_of_a_solver_is_solved(seed, is_patient, request):
    if not is_patient:
        request.getfixturevalue("set_price")(1e-3)
    problem, rng = random_lp(seed, largest=25), np.random.default_rng(seed)
    solver = al.Solver(problem, method="auto")
    for step in range(12):
        update, problem = random_update(problem, rng)
        assert_right(problem, solver.solve(**update, warm_start=step % 3 == 0))


def test_a_solver_gets_its_basis_at_the_second_solve():
    solver = al.Solver(problem := production_problem(), method="auto")
    first = solver.solve()
    assert first.pushes + first.pivots == 0
    first.x[:] = first.row_duals[:] = np.nan  # a result is the user's to edit
    for factor in (1.001, 1.002):
        result = solver.solve(row_upper=factor * problem.row_upper)
        assert_vertex(solver.problem, result)
        assert result.iterations == 0 and result.pivots <= 2


def test_rows_and_columns_may_be_added_before_the_second_solve():
    solver = al.Solver(production_problem(), method="auto")
    solver.add_rows(np.ones(70), None, 0.99 * solver.solve().x.sum())
    solver.add_columns([3], np.ones(41))
    assert_vertex(solver.problem, result := solver.solve())
    assert result.iterations == 0


@pytest.mark.parametrize("options", [{"method": "auto"}, {"vertex": True}], ids=str)
def test_a_solver_rests_from_hot_starts_that_keep_failing(options, set_price):
    solver = al.Solver(production_problem(), backend="native", **options)
    rng = np.random.default_rng(0)
    solver.solve()
    for turn in range(18):  # it tries in the turns 0, 1, 3, 7 and 15
        set_price(1e-3 if turn < 9 else 1e9)
        result = solver.solve(c=rng.uniform(1, 2, 70))
        assert_right(solver.problem, result)
        assert (result.route == "warm simplex") == (turn >= 15)


def test_what_hot_starts_have_saved_pays_for_a_long_one(set_price):
    set_price(3e4)
    problem, costs = production_problem(), np.random.default_rng(0).uniform(1, 2, 70)
    for short_solves, is_hot in ((0, False), (10, True)):
        solver = al.Solver(problem, vertex=True, backend="native")
        for _ in range(1 + short_solves):
            solver.solve()
        assert_right(dataclasses.replace(problem, c=costs), result := solver.solve(c=costs))
        assert (result.route == "warm simplex") == is_hot


def test_a_poor_basis_gives_way_unless_the_simplex_is_named(hard_for_simplex):
    problem, basis = hard_for_simplex, slack_basis(hard_for_simplex)
    hinted, named = (al.solve(problem, method, basis=basis) for method in ("arc", "simplex"))
    assert named.iterations == 0 < hinted.iterations and hinted.pivots < named.pivots / 2
    for result in (hinted, named):
        assert_vertex(problem, result)


def test_a_long_hot_start_gives_way(hard_for_simplex):
    problem = hard_for_simplex
    other = dataclasses.replace(problem, c=np.zeros(len(problem.c)))
    solver = al.Solver(other, method="auto")
    solver.solve()
    result = solver.solve(c=problem.c)
    assert_right(problem, result)
    assert result.iterations > 0 and result.pivots > 0
    assert solver.solve().iterations == 0


def test_a_limit_may_strike_in_the_crossover_of_the_second_solve():
    is_stopping = []
    solver = al.Solver(production_problem(), method="auto", callback=lambda _: any(is_stopping))
    solver.solve()
    is_stopping.append(True)
    assert solver.solve(c=np.arange(70)).status == "interrupted"
    is_stopping.clear()
    assert_right(solver.problem, solver.solve())
