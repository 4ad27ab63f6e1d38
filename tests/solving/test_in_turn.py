import copy
import dataclasses

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import arclp_fast as al
from reference import assert_feasible, assert_optimal, assert_vertex, highs_answer

SOURCES = al.Problem([1, 1, 2], [[1, 1, 1]], 4, None, 0, 3, col_names=["coal", "wind", "gas"])
EMISSIONS = [[9, 0, 4]]


def tied(seed):
    """Few costs, so that the optimal faces are large. It has free columns and ranged rows."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, 8), rng.integers(3, 10)
    A = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.5)
    x, unit = rng.integers(-2, 4, columns), 0.1 if seed % 2 else 1

    def around(values):
        lower, upper = (values + way * rng.integers(0, 4, len(values)) for way in (-1, 1))
        is_open = rng.random((2, len(values))) < 0.15
        return np.where(is_open[0], -np.inf, lower), np.where(is_open[1], np.inf, upper)

    c, *then = (
        unit * rng.integers(-2, 3, (3, columns)) * (rng.random((3, columns)) < [[0.3], [0.4], [1]])
    )
    problem = al.Problem(c, A, *around(A @ x), *around(x), rng.integers(3), seed % 3 == 0)
    return problem, np.array(then, float)


def by_highs(problem, then, leeway=0):
    """With a row on each earlier objective. The optima end at the first that has none."""
    optima, sense = [], -1 if problem.maximize else 1
    for c in (problem.c, *then):
        problem = dataclasses.replace(problem, c=c, offset=problem.offset * (not optima))
        status, value = highs_answer(problem, presolve="off")
        if status != "optimal":
            is_feasible = highs_answer(dataclasses.replace(problem, c=0 * c))[0] == "optimal"
            return "unbounded" if is_feasible else "infeasible", optima
        optima.append(value)
        side = value - problem.offset + sense * (leeway * abs(value) + 1e-11)
        problem = dataclasses.replace(
            problem,
            A=sp.vstack([problem.A, sp.csc_array(sense * c[None])]),
            row_lower=np.append(problem.row_lower, -np.inf),
            row_upper=np.append(problem.row_upper, sense * side),
        )
    return "optimal", optima


def check(problem, then, result, leeway=0):
    status, optima = by_highs(problem, then, leeway)
    assert result.status == status
    if status == "unbounded" and optima:
        assert f"then[{len(optima) - 1}] is unbounded" in result.message
    if status == "optimal":
        assert result.objectives == pytest.approx(
            [problem.c @ result.x + problem.offset, *then @ result.x]
        )
        assert result.objective == result.objectives[0]
        assert result.objectives[-1] == pytest.approx(optima[-1], abs=1e-6)
        assert (np.abs(result.objectives - optima) <= leeway * np.abs(optima) + 1e-6).all()
        assert_feasible(problem, result.x)
    if status == "optimal" and not leeway:
        assert_optimal(problem, result.x, result.row_duals, result.reduced_costs)
    return status


@pytest.mark.parametrize("leeway", [0, 0.2])
def test_one_problem_agrees_with_highs(leeway):
    seen = set()
    for seed in range(150):
        problem, then = tied(seed)
        result = al.solve(problem, then=then, leeway=leeway)
        seen.add(status := check(problem, then, result, leeway))
        if status == "optimal" and not leeway:
            assert_vertex(problem, result)
    assert seen == {"optimal", "unbounded"}


def variants(problem, seed, count):
    """A few bounds move, meet and part again. Sometimes the costs or the entries vary too."""
    rng, name = np.random.default_rng(seed), ["col_lower", "col_upper", "row_upper"][seed % 3]
    rows = np.tile(getattr(problem, name), (count, 1))
    rows[:, :2] += rng.integers(-2, 3, (count, 2)) * rng.choice([1, 0.5, 0.37], (count, 1))
    changes = {name: rows}
    if seed % 5 == 0:
        changes["c"] = problem.c * rng.integers(0, 3, (count, len(problem.c)))
    if seed % 7 == 0:
        changes["A_values"] = problem.A.data * rng.integers(1, 3, (count, problem.A.nnz))
    return changes


def member(problem, changes, k):
    own = {name: rows[k] for name, rows in changes.items()}
    A = sp.csc_array(
        (own.pop("A_values", problem.A.data), problem.A.indices, problem.A.indptr), problem.A.shape
    )
    return dataclasses.replace(problem, A=A, **own)


@pytest.mark.parametrize("seed", range(40))
def test_batch_after_batch_agrees_with_highs(seed):
    problem, then = tied(seed)
    solver = al.Solver(problem, method="auto")
    solver.solve_batch(**variants(problem, seed, 70))
    for step, later in enumerate((then, then, -then)):
        changes = variants(problem, seed + 105 * step, 70)
        batch = solver.solve_batch(**changes, then=later)
        for k in range(step, 70, 5):
            check(member(problem, changes, k), later, batch[k])


@pytest.mark.parametrize("options", [{}, {"leeway": 0.1}, {"method": "simplex"}, {"threads": 2}])
def test_a_batch_agrees_with_highs(options):
    for seed in range(20):
        problem, then = tied(seed)
        batch = al.solve_batch(
            problem, **(changes := variants(problem, seed, 8)), then=then, **options
        )
        for k, result in enumerate(batch):
            check(member(problem, changes, k), then, result, options.get("leeway", 0))


def test_a_freed_variable_follows_the_later_objective():
    problem = al.Problem([0, 1], [[0, 1]], 1, None, 0, [0, 9])
    upper = np.c_[np.arange(200) % 2 * np.arange(200), 9 + np.arange(200)]
    batch = al.solve_batch(problem, col_upper=upper, then=[[-1, 0]], keep=(), method="simplex")
    assert np.array_equal(batch.objectives, np.c_[np.ones(200), -upper[:, 0]])
    assert "alone" not in str(batch.routes)


def test_a_tiny_cost_counts_if_its_variable_can_go_far():
    problem = al.Problem([1, 1 + 1e-12], [[1, 1]], 0, 0, [-1e9, 0], [0, 1e9])
    assert al.solve(problem, then=[[0, -1]]).objective == pytest.approx(0, abs=1e-8)


def test_a_solver_keeps_its_own_through_edits_and_copies():
    solver = al.Solver(SOURCES, then=EMISSIONS)
    assert solver.solve().x.tolist() == [1, 3, 0]
    assert solver.solve(then=[[0, 1, 0]]).x.tolist() == [3, 1, 0]
    assert solver.solve(leeway=0.25).objectives.tolist() == [5, 4]
    solver.add_columns([1], [1], col_upper=0.5)
    solver.delete_columns("gas")
    assert copy.deepcopy(solver).solve().x.tolist() == [0.5, 3, 0.5]
    batch = solver.solve_batch(row_lower=[[2], [5]])
    assert batch.objectives.tolist() == [[2, 0], [5, 13.5]]
    assert batch.to_frame()["then[0]"].tolist() == [0, 13.5]


def test_labels_and_limits():
    then = pd.DataFrame({"wind": [0], "gas": [4], "coal": [9]})
    assert al.solve(SOURCES, then=then).objectives.tolist() == [4, 9]
    basis = al.solve(SOURCES, then=[[0, 1, 0]]).basis
    result = al.solve(SOURCES, basis=basis, then=EMISSIONS, max_iterations=0)
    assert result.status == "iteration_limit" and result.objective == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"then": [9, 0, 4]}, "list of cost vectors"),
        ({"then": [[1, 2, 3], [1, 2]]}, r"then\[1\]"),
        ({"then": [[1, np.nan, 3]]}, r"then\[0\]"),
        ({"then": EMISSIONS, "leeway": -1}, "leeway must be"),
        ({"leeway": 0.1}, "leeway needs"),
        ({"then": EMISSIONS, "exact": True}, "exact"),
    ],
)
def test_errors_name_the_argument(arguments, message):
    with pytest.raises(ValueError, match=message):
        al.solve(SOURCES, **arguments)


def test_a_layer_refuses_it():
    with pytest.raises(TypeError, match="then"):
        al.Layer(SOURCES, smoothing=0, then=EMISSIONS)
