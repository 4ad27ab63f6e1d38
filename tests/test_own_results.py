"""A result shares nothing that can be edited, with its problem or with another result."""

import numpy as np
import pandas as pd
import pytest

import arclp_fast as al

MODES = [{}, {"vertex": True}, {"method": "auto"}, {"method": "mehrotra"}, {"method": "published"}]
COSTS = [[1, 2]]
TABLES = {
    "solve": lambda problem: al.solve(problem),
    "solve_many": lambda problem: next(iter(al.solve_many([problem]))),
    "Solver": lambda problem: al.Solver(problem).solve(),
    "solve_batch": lambda problem: al.solve_batch(problem, c=COSTS),
    "Solver.solve_batch": lambda problem: al.Solver(problem).solve_batch(c=COSTS),
    "Layer": lambda problem: al.Layer(problem, smoothing=0.1)(c=COSTS),
}


def shopping(most=np.inf):
    return al.Problem([2, 3], [[1, 1]], 4, None, 0, most, 0, False, ["need"], ["oats", "rice"])


def rename(problem):
    problem.col_names.reverse()
    problem.row_names[0] = "other"


@pytest.mark.parametrize("call", TABLES.values(), ids=TABLES)
def test_a_result_keeps_the_names_that_it_was_solved_with(call):
    result = call(problem := shopping())
    rename(problem)
    if isinstance(result, al.BatchResult):
        assert result.to_frame("x").columns.tolist() == ["oats", "rice"]
        result = result[0]
    assert result.to_frame().index.tolist() == ["oats", "rice"]
    assert result.to_frame("rows").index.tolist() == ["need"]


def test_messages_ranges_and_conflicts_keep_their_names():
    problem, short = shopping(), shopping(most=1)
    ranges = al.sensitivity(problem, al.solve(problem, vertex=True))
    conflict, batch = al.find_conflict(short), al.solve_batch(short, c=[[1, 2], [2, 1]])
    before = str(ranges), str(conflict), batch[1].message
    rename(problem)
    rename(short)
    assert (str(ranges), str(conflict), batch[1].message) == before
    assert all("need" in text for text in before)


def test_the_problem_of_a_solver_is_the_users_to_edit():
    result = al.solve(problem := al.Solver(shopping()).problem)
    rename(problem)
    assert result.to_frame().index.tolist() == ["oats", "rice"]


@pytest.mark.parametrize("options", MODES[:2], ids=str)
def test_a_solver_copies_no_names_when_it_solves_again(options):
    solver = al.Solver(shopping(), **options)
    results = [solver.solve(), solver.solve(c=[3, 2]), solver.solve(A_values=[1, 0])]
    assert all(result._col_names is results[0]._col_names for result in results)


@pytest.mark.parametrize("options", MODES, ids=str)
@pytest.mark.parametrize(
    ("ray", "members"),
    [("dual_ray", {"col_upper": [[1, 1]] * 2}), ("primal_ray", {"c": [[-1, 1]] * 2})],
)
def test_members_do_not_share_their_ray(ray, members, options):
    batch = al.solve_batch(shopping(), **members, **options)
    relatives = batch, batch[::-1], batch[[0, 0]], al.BatchResult.concatenate([batch, batch])
    expected = getattr(batch[0], ray).tolist()
    getattr(batch[0], ray)[:] = 99
    assert all(getattr(each, ray).tolist() == expected for whole in relatives for each in whole)


def test_a_batch_keeps_the_name_of_its_index():
    costs = pd.DataFrame([[1, 2]], pd.Index([7], name="day"), ["oats", "rice"])
    batch = al.solve_batch(shopping(), c=costs)
    for table in (costs, batch.to_frame(), batch.to_frame("x")):
        table.index.name = "other"
    assert batch.to_frame().index.name == "day"
