"""Bounds, cutoffs, limits for one call, saved bases and rows of the tableau."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from asv_benches.harness import delicate
from numpy.testing import assert_allclose, assert_array_equal

import arclp_fast as al
from batches import assert_same_members
from instances import data_path
from reference import assert_agrees, assert_vertex, highs_answer
from updates import production_problem
from ways import cut_into_chunks


def halved(problem, parent, count):
    """Each branch caps a few of the parent's variables."""
    rng, movable = np.random.default_rng(0), np.flatnonzero(parent.x / 2 > problem.col_lower + 1e-3)
    picks = [rng.choice(movable, min(len(movable), 5), replace=False) for _ in range(count)]
    return [dict(zip(each.tolist(), (parent.x[each] / 2).tolist(), strict=True)) for each in picks]


def capped(problem, caps):
    upper = problem.col_upper.copy()
    upper[list(caps)] = list(caps.values())
    return dataclasses.replace(problem, col_upper=upper)


@pytest.mark.parametrize(
    "name", ["afiro", "25fv47", "degen2", "perold", "scfxm1", "stair", "israel"]
)
def test_from_a_parents_basis_the_bound_lies_between_the_two_optima(name):
    problem = al.read(data_path(f"netlib/{name}.mps.gz"))
    solver = al.Solver(problem, vertex=True)
    parent = solver.solve()
    branches, margin = halved(problem, parent, 8), 1e-9 * (1 + abs(parent.objective))
    answers = [highs_answer(capped(problem, caps)) for caps in branches]
    optima = np.array([value if status == "optimal" else np.inf for status, value in answers])
    last = np.full(8, parent.objective)
    for most in (0, 2, 25):
        batch = solver.solve_batch(col_upper=al.Changes(branches), max_iterations=most)
        assert (batch.pivots <= most).all() and not batch.iterations.any()
        assert (batch.bound >= parent.objective - margin).all()
        assert (batch.bound <= optima + 100 * margin).all()
        last = batch.bound
    assert (last > parent.objective + margin).any()


@pytest.mark.parametrize("family", delicate.FAMILIES)
def test_no_bound_passes_the_optimum_of_a_delicate_problem(family):
    for seed in range(12):
        case = delicate.FAMILIES[family](seed)
        solver, sense = (
            al.Solver(case.problem, method="simplex"),
            -1 if case.problem.maximize else 1,
        )
        for _ in range(30):
            result = solver.solve(max_iterations=3)
            if result.status != "iteration_limit":
                break
            if case.status == "optimal":
                assert sense * (result.bound - case.optimum) <= 1e-6 * max(1, abs(case.optimum))
            elif case.status == "unbounded":
                assert sense * result.bound == -np.inf


def test_a_limit_is_for_one_call_and_the_next_goes_on():
    problem = al.read(data_path("netlib/25fv47.mps.gz"))
    solver = al.Solver(problem, vertex=True)
    parent = solver.solve()
    caps = {j: parent.x[j] / 2 for j in np.argsort(-parent.x)[:60:2].tolist()}
    results = [solver.solve(col_upper=caps, max_iterations=5)]
    while results[-1].status == "iteration_limit" and len(results) < 400:
        assert np.sum(np.concatenate(results[-1].basis) == 1) == problem.A.shape[0]
        results.append(solver.solve(max_iterations=5))
    assert len(results) > 3 and results[1].bound > results[0].bound > parent.objective
    assert_agrees(capped(problem, caps), results[-1])
    assert solver.solve(col_upper=problem.col_upper).objective == pytest.approx(parent.objective)


def test_a_time_limit_leaves_the_parents_bound():
    solver = al.Solver(problem := production_problem(), vertex=True)
    parent = solver.solve()
    result = solver.solve(col_upper=halved(problem, parent, 1)[0], time_limit=0)
    assert result.status == "time_limit" and result.basis is not None
    assert solver.solve().objective <= result.bound <= parent.objective + 1e-9
    with pytest.raises(ValueError, match="optimal basis"):
        al.sensitivity(solver.problem, result)


@pytest.mark.parametrize("options", [{"vertex": True}, {"method": "auto"}, {}])
def test_the_status_is_cutoff_just_where_the_optimum_is_no_better(options):
    solver = al.Solver(problem := production_problem(), **options)
    parent = solver.solve(basis=al.solve(problem, vertex=True).basis)
    branches = halved(problem, parent, 12)
    optima = np.array([highs_answer(capped(problem, caps))[1] for caps in branches])
    cutoff = np.median(optima)
    expected = np.where(optima < cutoff, "cutoff", "optimal").tolist()
    batch = solver.solve_batch(col_upper=al.Changes(branches), cutoff=cutoff, basis=parent.basis)
    alone = [
        solver.solve(col_upper=capped(problem, caps).col_upper, cutoff=cutoff) for caps in branches
    ]
    for results in (list(batch), alone):
        assert [each.status for each in results] == expected
        bounds = np.array([each.bound for each in results])
        assert (bounds >= optima - 1e-9).all() and (bounds[optima < cutoff] <= cutoff).all()
    assert "cutoff" in batch[int(optima.argmin())].message


def test_a_cutoff_saves_pivots():
    solver = al.Solver(problem := production_problem(), vertex=True)
    parent = solver.solve()
    changes = al.Changes(halved(problem, parent, 12))
    whole = solver.solve_batch(col_upper=changes, basis=parent.basis)
    early = solver.solve_batch(col_upper=changes, cutoff=parent.objective - 1e-3)
    assert early.pivots.sum() < 0.5 * whole.pivots.sum()


def test_probes_depend_on_no_other_member_or_worker_and_leave_the_basis(monkeypatch):
    cut_into_chunks(monkeypatch, 3)
    solver = al.Solver(problem := production_problem(), vertex=True)
    parent = solver.solve()
    changes = al.Changes(halved(problem, parent, 10))
    batch = solver.solve_batch(col_upper=changes, max_iterations=2)
    with ThreadPoolExecutor(2) as pool:
        other = solver.solve_batch(col_upper=changes[::-1], max_iterations=2, executor=pool)
    assert_same_members(other[::-1], batch)
    assert_array_equal(pickle.loads(pickle.dumps(other)).bound[::-1], batch.bound)
    assert "iteration_limit" in batch.status and solver.solve().pivots == 0


def test_members_with_their_own_entries_get_bounds_too():
    solver = al.Solver(problem := production_problem(), vertex=True)
    values = np.outer([1.0, 1.1], problem.A.data)
    batch = solver.solve_batch(A_values=values, cutoff=0.95 * solver.solve().objective)
    assert batch.status.tolist() == ["optimal", "cutoff"]


@pytest.mark.parametrize("maximize", [False, True])
def test_each_verdict_has_its_bound(maximize):
    sense = -1 if maximize else 1
    problem = al.Problem([sense, sense], [[1, 1]], 4, None, offset=1, maximize=maximize)
    changes = {
        "col_upper": [[9, 9], [1, 1], [np.inf] * 2],
        "col_lower": [[0, 0], [0, 0], [-np.inf, 0]],
    }
    costs = sense * np.array([[1, 1], [1, 1], [2, 1]])
    for options in ({}, {"vertex": True}):
        batch = al.solve_batch(problem, c=costs, **changes, **options)
        assert_allclose(batch.bound, [4 * sense + 1, sense * np.inf, -sense * np.inf], 1e-7)
        assert sense * batch.bound[0] <= 4 + sense
        assert sense * al.solve(problem, **options).bound <= 4 + sense
    assert al.solve(problem, max_iterations=0, presolve=False).bound * sense <= 4 + sense


def test_a_saved_basis_fits_after_rows_and_columns_were_added():
    solver = al.Solver(problem := production_problem(), vertex=True)
    saved = solver.solve()
    solver.solve(c=problem.c[::-1])
    solver.add_rows(np.ones(70), None, saved.x.sum() + 1)
    solver.add_columns([-1], np.ones(41))
    result = solver.solve(c=np.append(problem.c, -1), basis=saved.basis)
    assert_vertex(solver.problem, result)
    assert result.pivots == 0
    assert solver.solve_batch(col_upper=al.Changes([{70: 1}]), basis=saved.basis).pivots[0] == 0


@pytest.mark.parametrize(
    "arguments",
    [{"cutoff": np.nan}, {"cutoff": "3"}, {"max_iterations": -1}, {"time_limit": "soon"}],
    ids=str,
)
def test_a_refused_argument_is_named_and_changes_nothing(arguments):
    solver, (name,) = al.Solver(problem := production_problem(), vertex=True), arguments
    with pytest.raises(ValueError, match=name):
        solver.solve(c=0, **arguments)
    with pytest.raises(ValueError, match=name):
        solver.solve_batch(c=[problem.c], **arguments)
    assert_array_equal(solver.problem.c, problem.c)


def test_the_tableau_needs_a_basic_column():
    problem = al.Problem([2, 3], [[1, 1]], 4, None, col_upper=3, col_names=["oats", "rice"])
    solver = al.Solver(problem, vertex=True)
    with pytest.raises(ValueError, match="no basis"):
        solver.tableau_row("rice")
    solver.solve()
    for column, fault in (("oats", "'oats' is not basic"), ("rye", "named 'rye'"), (2, "range")):
        with pytest.raises(ValueError, match=fault):
            solver.tableau_row(column)
    solver.add_rows([0, 2], None, 9)
    assert solver.tableau_row("rice").tolist() == [1, 1, -1, 0]
