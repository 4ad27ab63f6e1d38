"""What `Changes` takes, what it means, and what it refuses."""

import collections
import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import arclp_fast as al
from batches import assert_same_members, workshop

INF = np.inf


def assert_means(changes, rows, problem=None, name="col_upper"):
    batches = [al.solve_batch(problem or workshop(), **{name: each}) for each in (changes, rows)]
    assert_same_members(*batches)


@pytest.mark.parametrize(
    "changes",
    [
        al.Changes([{"windows": 1, "sheds": 0}, {3: 2, -3: 0}]),
        al.Changes(({np.str_("windows"): True, np.uint8(3): 0}, {3: Fraction(2), 1: np.array(0)})),
        al.Changes([collections.OrderedDict({1: 1, "windows": 1, 3: 0}), {1: 0, 3: 2, -1: 2}]),
        al.Changes(pd.Series([{1: 1, 3: 0}, {1: 0, 3: 2}])),
        al.Changes([[0, 1], [2, 0]], at=["sheds", 1]),
        al.Changes([[0, 1], [2, 0]], at=np.array(["sheds", "windows"])),
        al.Changes([[0, 1], [2, 0]], at=range(3, 0, -2)),
        al.Changes([[1, 0], [0, 2]], at=np.array([1, 3], np.uint64)),
        al.Changes([[1, 0], [0, 2]], at=[False, True, False, True]),
        al.Changes(
            [[0, 1], [2, 0]], at=pd.Series({"sheds": True, "doors": False, "windows": True})
        ),
        al.Changes(np.ma.masked_array([[1, 0], [0, 2]]), at=pd.Index(["windows", "sheds"])),
        al.Changes(pd.DataFrame({"sheds": [0, 2], "windows": [1, 0]})),
        al.Changes(sp.csc_matrix(([1, 0, 0, 2], ([0, 0, 1, 1], [1, 3, 1, 3])))),
        al.Changes(sp.csr_array(([0, 1, 1, 0, 1], [3, 1, 3, 1, 3], [0, 2, 5]))),
    ],
)
def test_all_forms_mean_the_same(changes):
    for each in (changes, pickle.loads(pickle.dumps(changes)), al.Changes(changes), changes[:]):
        assert_means(each, [[INF, 1, 2, 0], [INF, 0, 2, 2]])


@pytest.mark.parametrize(
    "changes",
    [al.Changes([{3: None, 0: 0}, {3: 1}]), al.Changes([[None, 0], [1, 0]], at=[3, 0])[:1]],
)
def test_none_is_no_bound_on_either_side(changes):
    batch = al.solve_batch(workshop(), col_lower=changes[:1], col_upper=changes[:1])
    dense = al.solve_batch(workshop(), col_lower=[[0, 0, 0, -INF]], col_upper=[[0, INF, 2, INF]])
    assert_same_members(batch, dense)
    assert changes[0] == {3: None, 0: 0}


@pytest.mark.parametrize("vertex", [False, True])
@pytest.mark.parametrize(("name", "bad"), [("col_upper", np.nan), ("c", None), ("A_values", INF)])
def test_an_invalid_value_costs_only_its_member(name, bad, vertex):
    batch = al.solve_batch(workshop(), **{name: al.Changes([{2: bad}, {}, {1: 2}])}, vertex=vertex)
    assert batch.status.tolist() == ["error", "optimal", "optimal"]
    assert batch[0].message.startswith(f"{name}[2] is ")


@pytest.mark.parametrize("vertex", [False, True])
def test_members_and_batches_may_be_empty(vertex):
    optimum = al.solve(workshop()).objective
    for same in (
        al.Changes([{}, {}]),
        al.Changes([[], []], at=[]),
        al.Changes(sp.csr_array((2, 4))),
    ):
        assert al.solve_batch(workshop(), c=same, vertex=vertex).objective == pytest.approx(optimum)
    for none in (al.Changes([]), al.Changes([], at=[0, 1]), al.Changes([{0: 1}])[1:]):
        assert al.solve_batch(workshop(), c=none, vertex=vertex).x.shape == (0, 4)


def test_a_gap_in_a_frame_costs_only_its_member():
    frame = pd.DataFrame({"doors": [1, None, 2], "sheds": [0.5, 1, 1]}).convert_dtypes()
    batch = al.solve_batch(workshop(), col_upper=al.Changes(frame))
    assert batch.status.tolist() == ["optimal", "error", "optimal"]


def test_one_changes_may_serve_rows_and_columns():
    last = al.Changes([0.5, 3], at=-1)
    rows = {"row_upper": [[4, 12, 0.5], [4, 12, 3]], "c": [[3, 5, 1, 0.5], [3, 5, 1, 3]]}
    batch = al.solve_batch(workshop(), c=last, row_upper=last)
    assert_same_members(batch, al.solve_batch(workshop(), **rows))


def test_later_edits_of_the_inputs_change_nothing():
    values, at, members = np.array([[1.0], [2.0]]), np.array([1]), [{1: 1}, {1: 2}]
    frame, sparse = (
        pd.DataFrame({"windows": [1.0, 2]}),
        sp.csr_array([[0, 1.0, 0, 0], [0, 2, 0, 0]]),
    )
    made = [al.Changes(values, at=at), *map(al.Changes, (members, frame, sparse))]
    values[:], at[:], members[0][1], frame.iloc[0, 0], sparse.data[:], sparse.indices[:] = 6 * [0]
    for changes in made:
        assert_means(changes, [[INF, 1, 2, 1], [INF, 2, 2, 1]])


@pytest.mark.parametrize(
    "key", [slice(1, 3), slice(None, None, -2), [3, 0, -1], [], np.array([True, False, True, True])]
)
def test_a_selection_has_those_members(key):
    members = [{"doors": 1.0, 2: None}, {}, {"sheds": 3.0}, {0: 4.0, "gates": 5.0}]
    selected = al.Changes(members)[key]
    assert list(selected) == [members[i] for i in np.arange(4)[key]]
    assert repr(selected) == f"<Changes: {len(selected)} members, {sum(map(len, selected))} values>"


def test_a_slice_leaves_the_other_members_behind():
    changes = al.Changes([{f"name {i}": i} for i in range(10_000)])
    assert len(pickle.dumps(changes[5:8])) < 1000 and changes[-1] == {"name 9999": 9999}
    with pytest.raises(IndexError, match="no member 10000"):
        changes[10_000]


def test_frames_label_the_result_and_are_aligned_with_each_other():
    prices = pd.DataFrame({"doors": [9, 3, 1]}, index=["boom", "usual", "slump"])
    limits = pd.DataFrame({"windows": [1, 2, 3]}, index=["usual", "slump", "boom"])
    hours = pd.DataFrame([[4, 12, 9], [4, 12, 18], [1, 1, 1]], index=["slump", "boom", "usual"])
    fixed = al.Changes(limits)
    batch = al.solve_batch(workshop(), al.Changes(prices), None, hours, fixed, fixed)
    dense = al.solve_batch(
        workshop(),
        c=[[9, 5, 1, 4], [3, 5, 1, 4], [1, 5, 1, 4]],
        row_upper=[[4, 12, 18], [1, 1, 1], [4, 12, 9]],
        col_lower=[[0, 3, 0, 0], [0, 1, 0, 0], [0, 2, 0, 0]],
        col_upper=[[INF, 3, 2, 1], [INF, 1, 2, 1], [INF, 2, 2, 1]],
    )
    assert_same_members(batch, dense)
    assert batch.to_frame().index.equals(prices.index)
    assert al.solve_batch(workshop(), c=fixed[1:]).to_frame().index.tolist() == ["slump", "boom"]
    with pytest.raises(ValueError, match="col_upper do not match those of c: it lacks 'usual'"):
        al.solve_batch(workshop(), c=al.Changes(prices), col_upper=fixed[1:])


def test_integer_labels_are_names_where_there_are_names_and_plain_integers_never():
    numbered = dataclasses.replace(workshop(), col_names=[3, 2, 1, 0])
    frame, by_label, by_position = pd.DataFrame({2: [0]}), [[INF, 0, 2, 1]], [[INF, INF, 0, 1]]
    assert_means(al.Changes(frame), by_label, numbered)
    assert_means(al.Changes([{"2": 0}]), by_label, numbered)
    assert_means(al.Changes([{2: 0}]), by_position, numbered)
    assert_means(al.Changes(frame), by_position, workshop(named=False))


def test_other_keys_stand_for_their_text():
    pairs = pd.MultiIndex.from_product([["north", "south"], [1, 2]])
    problem, rows = dataclasses.replace(workshop(), col_names=pairs), [[INF, 0, 2, 1]]
    assert_means(al.Changes([{("north", 2): 0}]), rows, problem)
    assert_means(al.Changes(pd.DataFrame([[0]], columns=pairs[1:2])), rows, problem)


@pytest.mark.parametrize(
    ("values", "at", "error", "complaint"),
    [
        ({"doors": 0}, None, TypeError, "a list with a dict for each member"),
        (np.ones((2, 2)), None, TypeError, "member 0 .* needs at="),
        ([{}, None], None, TypeError, "member 1 of Changes must be a dict, not NoneType"),
        ([{1: 0}, {True: 0}], None, TypeError, "member 1 of Changes: True is neither"),
        ([{1: 0}, {}, {1.0: 0}], None, TypeError, "member 2 of Changes: 1.0 is neither"),
        ([{}, {"doors": "1"}], None, TypeError, "'doors' in member 1 .* real numbers"),
        ([{0: 1j}], None, TypeError, "member 0 .* real numbers"),
        ([{0: (0, 1)}], None, ValueError, "member 0 of Changes must be one number"),
        ([{0: 10**400}], None, ValueError, "must be real numbers"),
        ([{0: np.ma.masked}], None, ValueError, "member 0 of Changes is masked"),
        (np.ma.masked_equal([[1, 2]], 2), [0, 1], ValueError, r"values\[0, 1\] is masked"),
        ([[1, 2]], np.ma.masked_equal([1, 2], 2), ValueError, r"at\[1\] is masked"),
        ([1, 2], [0, 1], ValueError, r"shape \(members, 2\)"),
        ([[1, 2]], {0, 1}, TypeError, "at must be a list"),
        ([[1, 2]], [0, True], TypeError, "at: True is neither"),
        ([[1, 2]], np.array([0.0, 1.0]), TypeError, "at: 0.0 is neither"),
        ([[1, 2]], np.array([[0, 1]]), ValueError, "at must be a vector"),
    ],
)
def test_bad_forms_are_refused_at_once(values, at, error, complaint):
    with pytest.raises(error, match=complaint):
        al.Changes(values, at=at)


@pytest.mark.parametrize(
    ("name", "changes", "complaint"),
    [
        ("c", al.Changes([{}, {"door": 1}]), "c, member 1: no column is named 'door'"),
        ("row_upper", al.Changes([{"doors": 1}]), "row_upper, member 0: no row is named 'doors'"),
        ("row_lower", al.Changes([{2: 1}, {}, {3: 1}]), "member 2: the index 3 .* for 3 rows"),
        ("c", al.Changes([{-5: 1}]), "the index -5 is out of range"),
        ("c", al.Changes([{2**70: 1}]), "is out of range"),
        ("c", al.Changes([1], at=np.array([2**32])), "is out of range"),
        ("c", al.Changes([], at=["door"]), "c: no column is named 'door'"),
        ("c", al.Changes(pd.DataFrame({1: [0]})), "named '1'; pandas labels are names"),
        ("c", al.Changes(sp.eye_array(3)), "c is for 3 columns, but the problem has 4"),
        ("c", al.Changes([1], at=[True, False]), "c is for 2 columns"),
        ("c", al.Changes([{}, {"doors": 1, 0: 2}]), "member 1: 'doors' and 0 are the same column"),
        ("col_upper", al.Changes([{3: None, -1: np.nan}]), "are the same column"),
        ("A_values", al.Changes([{"doors": 1}]), "nonzeros have none; use indices"),
        ("A_values", al.Changes([{9: 1}]), "out of range for 9 nonzeros"),
    ],
)
def test_bad_places_name_the_argument_and_the_member(name, changes, complaint):
    with pytest.raises(ValueError, match=complaint):
        al.solve_batch(workshop(), **{name: changes})


def test_a_name_of_several_columns_is_refused():
    problem = dataclasses.replace(workshop(), col_names=["a", "b", "a", "c"])
    assert_means(al.Changes([{"b": 0}]), [[INF, 0, 2, 1]], problem)
    with pytest.raises(ValueError, match="several columns are named 'a'"):
        al.solve_batch(problem, c=al.Changes([{"a": 0}]))


def test_unequal_lengths_are_refused():
    with pytest.raises(ValueError, match="c has 2, col_upper has 1"):
        al.solve_batch(workshop(), c=np.ones((2, 4)), col_upper=al.Changes([{}]))


def test_indices_into_an_edited_matrix_are_refused():
    zeroed, by_rows = workshop(), workshop()
    zeroed.A.data[0], by_rows.A = 0, by_rows.A.tocsr()
    for problem in (zeroed, by_rows):
        with pytest.raises(ValueError, match=r"dataclasses\.replace"):
            al.solve_batch(problem, A_values=al.Changes([{1: 5}]))


@pytest.mark.parametrize(
    "call",
    [
        lambda changes: al.Solver(workshop()).solve(col_upper=changes),
        lambda changes: al.Problem(changes, [[1]], 0, 1),
        lambda changes: al.Problem([1], changes, 0, 1),
        lambda changes: al.linprog([1], bounds=changes),
        lambda changes: al.solve_batch(workshop(), A=changes),
        lambda changes: al.solve_batch(workshop(), c=[changes]),
    ],
)
def test_other_calls_say_that_they_take_no_changes(call):
    with pytest.raises((TypeError, ValueError), match="Changes are only for"):
        call(al.Changes([{0: 1}]))


def test_bare_dicts_are_pointed_to_changes():
    with pytest.raises(TypeError, match=r"pass Changes\(c\)"):
        al.solve_batch(workshop(), c=[{0: 1}])


def solver_with_a_zero():
    """Its row is x₀ + x₂ = 10, and the first problem's was x₀ + x₁ + x₂ = 10."""
    solver = al.Solver(al.Problem([2, 3, 4], [[1, 1, 1]], 10, 10, 0, 6), vertex=True)
    solver.solve(A_values=[1, 0, 1])
    return solver


@pytest.mark.parametrize(
    "changes", [al.Changes([{1: 2.0}]), al.Changes([2.0], at=1)], ids=["dicts", "array"]
)
@pytest.mark.filterwarnings("error")
def test_indices_of_entries_follow_the_problem_that_a_solver_shows(changes):
    solver = solver_with_a_zero()
    shown = solver.problem
    assert shown.A.data.tolist() == [1, 0, 1]
    calls = (
        solver.solve_batch,
        al.Solver(shown, vertex=True).solve_batch,
        al.Layer(shown, smoothing=0),
    )
    for call in (*calls, lambda **given: al.solve_batch(shown, **given, vertex=True)):
        assert call(A_values=changes).objective.tolist() == [15]
    assert (
        solver.solve(A_values=shown.A.data).objective
        == al.solve(shown, vertex=True).objective
        == 28
    )


def test_a_solver_and_a_layer_warn_of_zeros_that_an_edit_had_left():
    problem = al.Problem([2, 3, 4], [[1, 1, 1]], 10, 10, 0, 6)
    problem.A.data[1] = 0
    for call in al.Solver(problem, vertex=True).solve_batch, al.Layer(problem, smoothing=0):
        with pytest.warns(UserWarning, match="count only the others") as caught:
            assert call(A_values=al.Changes([{1: 2.0}])).objective.tolist() == [20]
        assert caught[0].filename == __file__
