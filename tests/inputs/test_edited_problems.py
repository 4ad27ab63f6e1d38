"""A problem whose attributes were replaced, and updates that follow."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import arclp_fast as al

DENSE = np.array([[1.0, 4], [1, 2], [3, 2]])


def factory(**edits):
    """Its maximum is 12, and 6 with twice the matrix."""
    problem = al.Problem([3, 5], DENSE, None, [4, 12, 18], maximize=True)
    vars(problem).update(edits)
    return problem


def extended_solver(problem, values):
    solver = al.Solver(problem)
    solver.add_columns([0], [1, 0, 0])
    return solver.solve(A_values=[*values, 1]).objective


ROUTES = {
    "Solver": lambda problem, values: al.Solver(problem).solve(A_values=values).objective,
    "after add_columns": extended_solver,
    "batch": lambda problem, values: al.solve_batch(problem, A_values=[values]).objective[0],
    "sparse batch": lambda problem, values: al.solve_batch(
        problem, A_values=sp.csr_array([values])
    ).objective[0],
    "for all members": lambda problem, values: al.solve_batch(
        problem, c=[problem.c], A_values=values
    ).objective[0],
}
DISORDERED = {
    "unsorted": lambda: sp.csc_array(([3.0, 1, 1, 2, 2, 4], [2, 1, 0, 2, 1, 0], [0, 3, 6])),
    "product": lambda: sp.csc_array(DENSE) @ sp.diags_array([1.0, 1.0]),
    "duplicates": lambda: sp.csc_array(([1.0, 1, 3, 3, 1, 2, 2], [0, 1, 2, 0, 0, 1, 2], [0, 3, 7])),
    **{
        name: lambda name=name: sp.csr_array(DENSE).asformat(name)
        for name in ("csr", "coo", "bsr", "dia")
    },
}


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
@pytest.mark.parametrize("matrix", DISORDERED.values(), ids=DISORDERED)
def test_a_values_are_refused_where_the_edited_data_has_another_order(matrix, route):
    problem = factory(A=matrix())
    data = problem.A.data.copy()
    with pytest.raises(ValueError, match=r"problem.A was edited.*dataclasses.replace"):
        route(problem, data.ravel())
    np.testing.assert_array_equal(problem.A.data, data)
    problem = dataclasses.replace(problem)
    assert route(problem, 2 * problem.A.data) == pytest.approx(6)


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        sp.csc_matrix,
        sp.lil_array,
        sp.dok_array,
        lambda A: sp.csc_array(A, dtype=int).tocoo(),
    ],
)
def test_a_values_go_by_column_where_the_edit_does_too_or_has_no_order(convert, route):
    assert route(factory(A=convert(DENSE)), 2 * DENSE.ravel("F")) == pytest.approx(6)


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_a_zero_that_an_edit_left_is_no_entry(route):
    problem = factory()
    problem.A.data[1] = 0
    with pytest.raises(ValueError, match=r"zeros in problem\.A\.data"):
        route(problem, problem.A.data)
    assert route(problem, [2, 6, 8, 4, 4]) == pytest.approx(6)


@pytest.mark.parametrize("matrix", DISORDERED.values(), ids=DISORDERED)
def test_other_updates_take_an_edited_matrix_in_any_order(matrix):
    problem = factory(A=matrix())
    assert al.Solver(problem).solve(c=[6, 10]).objective == pytest.approx(24)
    for method in ("arc", "published"):  # the second solves its members one by one
        batch = al.solve_batch(problem, A=[DENSE, 2 * DENSE], method=method)
        assert batch.objective == pytest.approx([12, 6])


@pytest.mark.parametrize("labels", [["a", "b"], [7, 8], [("a", 1), ("b", 2)]])
@pytest.mark.parametrize(
    "holder", [list, tuple, pd.Index, pd.Series, lambda labels: pd.Series(labels).to_numpy()]
)
def test_names_edited_to_any_sequence(holder, labels, tmp_path):
    problem, names = factory(col_names=holder(labels)), list(map(str, labels))
    problem.row_names = np.array(["x", "y", "z"])
    result = al.solve(problem, vertex=True)
    assert result.to_frame().index.tolist() == names
    assert names[1] in str(al.sensitivity(problem, result))
    c = pd.DataFrame([[5, 3]], columns=names[::-1])
    assert al.solve_batch(problem, c=c).to_frame("x").loc[0, names[0]] == pytest.approx(4)
    al.write(problem, tmp_path / "m.mps")
    assert al.read(tmp_path / "m.mps").col_names == names
    problem.col_lower[0] = 5
    assert "rows 'x'" in al.solve(problem).message and names[0] in str(al.find_conflict(problem))


def test_names_of_mixed_types_and_a_string_in_their_place(tmp_path):
    al.write(factory(col_names=["a", 2]), tmp_path / "m.mps")
    assert al.read(tmp_path / "m.mps").col_names == ["a", "2"]
    with pytest.raises(ValueError, match="sequence of names"):
        al.solve(factory(col_names="ab"))
