"""pandas objects as input, and frames as output."""

import dataclasses
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import arclp_fast as al
from arclp_fast import labels

PRODUCTS, SHOPS = ["doors", "windows"], ["cutting", "welding", "painting"]
A = pd.DataFrame([[1, 0], [0, 2], [3, 2]], SHOPS, PRODUCTS)
PROFIT, HOURS = pd.Series([3, 5], PRODUCTS), pd.Series([4, 12, 18], SHOPS)


def factory(c=PROFIT, A=A, row_upper=HOURS, **more):
    return al.Problem(c, A, None, row_upper, maximize=True, **more)


def assert_is_factory(problem, col_names=PRODUCTS, row_names=SHOPS):
    assert (problem.c.tolist(), problem.row_upper.tolist()) == ([3, 5], [4, 12, 18])
    np.testing.assert_array_equal(problem.A.toarray(), A)
    assert (problem.col_names, problem.row_names) == (col_names, row_names)


@pytest.mark.parametrize("shape", [pd.Series, pd.DataFrame, lambda series: series.to_frame().T])
def test_vectors_follow_the_labels_of_the_matrix(shape):
    c = shape(PROFIT[::-1])
    problem = factory(c, row_upper=shape(HOURS.sort_index()))
    assert_is_factory(problem)
    assert al.solve(problem).objective == pytest.approx(36)
    assert np.ravel(c).tolist() == [5, 3]


def test_beside_an_array_the_first_series_sets_the_order():
    problem = factory(A=A.to_numpy(), col_upper=pd.Series({"windows": 7, "doors": 9}))
    assert_is_factory(problem)
    assert problem.col_upper.tolist() == [9, 7]


def test_a_default_index_counts_by_position():
    c, hours, plain = pd.Series([3, 5]), pd.Series([4, 12, 18]), pd.DataFrame(A.to_numpy())
    assert_is_factory(factory(c, row_upper=hours))
    assert_is_factory(factory(A=plain))
    assert_is_factory(factory(c, plain, hours), None, None)


def test_shuffled_numbers_are_labels():
    c, hours, plain = pd.Series([3, 5]), pd.Series([4, 12, 18]), pd.DataFrame(A.to_numpy())
    assert_is_factory(factory(c[::-1], plain, hours[::-1]), None, None)
    with pytest.raises(ValueError, match="row_upper has the default index, and A has the same"):
        factory(c, plain[::-1], hours)


@pytest.mark.parametrize(
    "index", [pd.date_range("2030", periods=3), pd.MultiIndex.from_product([["a"], [1, 2, 3]])]
)
def test_labels_of_any_type_become_names(index):
    problem = factory(A=A.set_axis(index), row_upper=HOURS.set_axis(index)[::-1])
    assert_is_factory(problem, row_names=[str(label) for label in index])


def test_repeated_labels_pass_where_nothing_needs_moving():
    index = ["shop", "shop", "yard"]
    assert_is_factory(
        factory(A=A.set_axis(index), row_upper=HOURS.set_axis(index)), row_names=index
    )


@pytest.mark.parametrize("names", [["x", "y"], ["doors", "panes"]])
def test_given_names_rename(names):
    assert_is_factory(factory(PROFIT[::-1], col_names=iter(names)), names)


def test_a_series_edited_into_a_problem_follows_its_names():
    problem = factory()
    assert_is_factory(dataclasses.replace(problem, c=PROFIT[::-1]))
    problem.row_upper = HOURS[::-1]
    assert al.solve(problem).objective == pytest.approx(36)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (
            {"c": PROFIT.rename({"doors": "Doors"})},
            "labels of c do not match those of A: it lacks 'doors' and has the unknown 'Doors'",
        ),
        ({"row_upper": HOURS[:2]}, "row_upper do not match those of A: it lacks 'painting';"),
        ({"col_upper": pd.Series(1, [*PRODUCTS, *"abcdefg"])}, "unknown 'a', .*'e' and 2 more"),
        ({"c": PROFIT.set_axis(["doors"] * 2)}, "c repeats 'doors'"),
        ({"A": A.set_axis(["cutting"] * 3)}, "row_upper cannot be aligned with A: A repeats"),
        ({"col_names": PRODUCTS[::-1]}, "col_names holds labels of A in another order"),
        ({"row_upper": HOURS.where(HOURS > 4)}, r"row_upper\[0\] is nan"),
    ],
)
def test_labels_that_do_not_fit_are_named(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        factory(**change)


def test_an_update_follows_the_names_of_a_problem_that_has_them():
    assert labels.aligned("c", PROFIT[::-1], PRODUCTS).tolist() == [3, 5]
    for unnamed in labels.Unnamed:
        assert labels.aligned("c", PROFIT[::-1], unnamed).tolist() == [5, 3]
    assert labels.aligned("A", A.iloc[:, ::-1], PRODUCTS, axis=1).equals(A)
    with pytest.raises(ValueError, match="those of the problem: it lacks 'doors', 'windows'"):
        labels.aligned("c", HOURS, PRODUCTS)


def test_members_follow_the_names_and_the_first_frame():
    c = pd.DataFrame([[1, 2], [3, 4]], ["low", "high"], PRODUCTS)
    given = {"c": c.iloc[:, ::-1], "col_upper": c[::-1], "row_upper": HOURS[::-1], "col_lower": 0}
    names = dict.fromkeys(given, PRODUCTS) | {"row_upper": SHOPS}
    found, index = labels.aligned_members(given, names)
    assert found["c"].equals(c) and found["col_upper"].equals(c) and index.equals(c.index)
    assert found["row_upper"].equals(HOURS) and found["col_lower"] == 0


def numbered_factory():
    return factory(pd.Series([3, 5]), pd.DataFrame(A.to_numpy()), pd.Series([4, 12, 18]))


#: Each gives the objective after an update by a Series.
UPDATES = {
    "Solver": lambda problem, **given: al.Solver(problem).solve(**given).objective,
    "Solver of a Solver's problem": lambda problem, **given: (
        al.Solver(al.Solver(problem).problem).solve(**given).objective
    ),
    "for all members": lambda problem, **given: al.solve_batch(
        problem, **given, col_lower=np.zeros((2, 2))
    ).objective[1],
    "rows of a frame": lambda problem, **given: al.solve_batch(
        problem, **{name: pd.DataFrame([each, each]) for name, each in given.items()}
    ).objective[1],
    "in a list": lambda problem, **given: al.solve_batch(
        problem, **{name: [each, each] for name, each in given.items()}
    ).objective[1],
    "edit": lambda problem, **given: vars(problem).update(given) or al.solve(problem).objective,
}


def test_sorted_series_in_a_solver():
    c, A = pd.Series([10, 20, 30]), pd.DataFrame([[1, 1, 1]])
    solver = al.Solver(al.Problem(c, A, None, 1, 0, [0, 0, 1], maximize=True))
    assert solver.solve(c=c.sort_values(ascending=False)).objective == pytest.approx(30)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("route", UPDATES)
def test_a_sorted_series_follows_the_default_index_that_built_the_problem(route):
    for name, values in {"c": [3, 5], "row_upper": [4, 12, 18]}.items():
        problem = pickle.loads(pickle.dumps(numbered_factory()))
        given = {name: pd.Series(values).sort_values(ascending=False)}
        assert UPDATES[route](problem, **given) == pytest.approx(36)


@pytest.mark.parametrize("route", UPDATES)
def test_a_sorted_series_warns_where_arrays_built_the_problem(route):
    problem, c = factory([1, 1], A.to_numpy(), [4, 12, 18]), pd.Series([3, 5])
    with pytest.warns(UserWarning, match="goes by position"):
        assert UPDATES[route](problem, c=c[::-1]) == pytest.approx(29)  # 5 * 4 + 3 * 3
    with warnings.catch_warnings(action="error"):
        problem = factory([1, 1], A.to_numpy(), [4, 12, 18])
        assert UPDATES[route](problem, c=c.set_axis([7, 3])) == pytest.approx(36)


@pytest.mark.parametrize("shape", [pd.Series, lambda series: series.to_frame().T, lambda s: [s]])
def test_a_new_row_follows_the_default_index(shape):
    solver = al.Solver(numbered_factory())
    solver.add_rows(shape(pd.Series([0, 1])[::-1]), None, 3)
    assert solver.problem.A.toarray()[3].tolist() == [0, 1]


@pytest.mark.parametrize("shape", [pd.Series, pd.DataFrame])
def test_a_new_column_follows_the_default_index(shape):
    solver = al.Solver(numbered_factory())
    solver.add_columns([1], shape(pd.Series([7, 8, 9])[::-1]))
    assert solver.problem.A.toarray()[:, 2].tolist() == [7, 8, 9]


@pytest.mark.parametrize("is_named", [True, False])
def test_frames_in_a_list_of_matrices_follow_the_problem(is_named):
    problem, frame = (factory(), A) if is_named else (numbered_factory(), pd.DataFrame(A.values))
    batch = al.solve_batch(problem, A=[frame[::-1], frame.iloc[:, ::-1], frame])
    assert batch.objective == pytest.approx([36] * 3)


def test_series_in_a_list_follow_the_names_or_else_the_first():
    rows = [A.iloc[0], A.iloc[1][::-1], A.iloc[2][::-1]]
    assert_is_factory(factory(A=[row[::-1] for row in rows]))
    assert_is_factory(factory([3, 5], rows), None)
    batch = al.solve_batch(factory(), c=[PROFIT[::-1], PROFIT, [3, 5]])
    assert batch.objective == pytest.approx([36] * 3)
    solver = al.Solver(factory())
    solver.add_columns(PROFIT.rename(str.upper), [row.rename(str.upper) for row in rows])
    np.testing.assert_array_equal(solver.problem.A.toarray()[:, 2:], A)


def test_frames_of_a_vertex():
    result = al.solve(factory(), vertex=True)
    columns = {"value": [2.0, 6.0], "reduced_cost": 0.0, "basis": "basic"}
    rows = {"dual": [0, 1.5, 1], "basis": ["basic", "upper", "upper"], "activity": [2.0, 12, 18]}
    pd.testing.assert_frame_equal(result.to_frame(), pd.DataFrame(columns, PRODUCTS))
    pd.testing.assert_frame_equal(result.to_frame("rows"), pd.DataFrame(rows, SHOPS))
    assert not np.shares_memory(result.to_frame()["value"], result.x)
    with pytest.raises(ValueError, match="kind must be"):
        result.to_frame("row")


def test_frames_hold_certificates():
    infeasible = al.solve(factory(col_lower=5))
    assert infeasible.to_frame("rows")["dual_ray"].tolist() == infeasible.dual_ray.tolist()
    unbounded = al.solve(al.Problem([-1], None, None, None)).to_frame()
    assert list(unbounded) == ["value", "reduced_cost", "primal_ray"]
    assert unbounded.loc[0, "primal_ray"] > 0


def test_without_pandas_only_to_frame_fails(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    result = al.solve(al.Problem([1], [[1]], 1, 2))
    with pytest.raises(ImportError, match="extra `pandas`"):
        result.to_frame()


def test_arrays_do_not_load_pandas():
    code = "import sys, arclp_fast as al; al.Problem([1], [[1]], 1, 2); print(*sys.modules)"
    assert "pandas" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
