"""`keep` as a dict, which stores only some entries of a vector."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import arclp_fast as al
from batches import COLUMNS, MIXED, assert_same_members, workshop


def mixed(named=True, **options):
    return al.solve_batch(workshop(named), row_upper=MIXED, **options)


@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "mehrotra"}], ids=str)
@pytest.mark.parametrize(
    ("given", "positions"),
    [
        (["sheds", 0], [3, 0]),
        ("windows", [1]),
        (-2, [2]),
        (np.array([2, 2, 0]), [2, 2, 0]),
        (np.array([True, False, False, True]), [0, 3]),
        (pd.Series({"gates": True, "sheds": False, "doors": True}), [2, 0]),
        (pd.Index(["gates"]), [2]),
        (slice(None, None, -1), [3, 2, 1, 0]),
        (slice(None), [0, 1, 2, 3]),
        (None, [0, 1, 2, 3]),
        ([], []),
    ],
)
def test_the_kept_entries_are_those_of_the_whole_vectors(given, positions, options):
    whole = mixed(**options)
    batch = mixed(
        keep={"x": given, "reduced_costs": given, "row_duals": ["painting", 0]}, **options
    )
    np.testing.assert_array_equal(batch.x, whole.x[:, positions], strict=True)
    np.testing.assert_array_equal(batch.reduced_costs, whole.reduced_costs[:, positions])
    np.testing.assert_array_equal(batch.row_duals, whole.row_duals[:, [2, 0]])
    assert batch.to_frame("x").columns.tolist() == [COLUMNS[j] for j in positions]
    assert batch.to_frame("row_duals").columns.tolist() == ["painting", "cutting"]
    assert [each.message for each in batch] == [each.message for each in whole]
    assert batch.basis is batch[1].dual_ray is None


@pytest.mark.parametrize("named", [False, True])
def test_a_members_tables_have_the_lines_that_were_kept(named):
    keep = {"x": [3, 1], "reduced_costs": [0, 3], "row_duals": [2, 1]}
    batch = mixed(
        named, keep=keep | dict.fromkeys(["basis", "dual_ray", "primal_ray"]), vertex=True
    )
    for result, whole in zip(batch, mixed(named, vertex=True), strict=True):
        result, expected = pickle.loads(pickle.dumps(result)), whole.to_frame().iloc[[3, 1, 0]]
        expected.iloc[2, 0] = expected.iloc[1, 1] = np.nan
        assert isinstance(result, al.Result) and result.x.shape == (2,)
        pd.testing.assert_frame_equal(result.to_frame(), expected)
        pd.testing.assert_frame_equal(result.to_frame("rows"), whole.to_frame("rows").iloc[[2, 1]])
    with pytest.raises(ValueError, match="kind must be"):
        batch[0].to_frame("row")


def test_whole_and_absent_vectors_may_stand_beside_a_partial_one():
    whole, result = mixed()[0], mixed(keep={"x": ["sheds"], "row_duals": None})[0]
    pd.testing.assert_frame_equal(result.to_frame("rows"), whole.to_frame("rows"))
    assert result.reduced_costs is None
    assert result.to_frame()["value"].to_dict() == {"sheds": whole.x[3]}
    table = mixed(keep={"x": ["sheds"], "reduced_costs": None})[0].to_frame()
    pd.testing.assert_series_equal(table["reduced_cost"], whole.to_frame()["reduced_cost"])
    assert table["value"].dropna().to_dict() == {"sheds": whole.x[3]}


def test_selections_and_pickles_keep_the_positions():
    at = np.array([3, 1])
    batch = mixed(named=False, keep={"x": at})
    at[:] = 0
    selected = pickle.loads(pickle.dumps(batch[[4, 0]]))
    assert_same_members(selected, batch[::-4])
    assert selected.to_frame("x").columns.tolist() == [3, 1]


def test_ranges_need_only_the_basis_of_a_partial_result():
    problem = dataclasses.replace(workshop(), row_upper=MIXED[4])
    partial = mixed(keep={"x": [1], "basis": None}, vertex=True)[4]
    ranges = [al.sensitivity(problem, each) for each in (partial, mixed(vertex=True)[4])]
    np.testing.assert_equal(*map(vars, ranges))


@pytest.mark.parametrize(
    ("keep", "error", "complaint"),
    [
        ({"x": ["door"]}, ValueError, r"keep\['x'\]: no column is named 'door'"),
        ({"row_duals": [3]}, ValueError, r"keep\['row_duals'\]: the index 3 .* for 3 rows"),
        ({"x": [True, False]}, ValueError, "is for 2 columns, but the problem has 4"),
        ({"x": True}, TypeError, "True is neither a name nor an integer"),
        ({"x": {"doors", "gates"}}, TypeError, "not a set"),
        ({"x": slice("doors", "gates")}, TypeError, r"keep\['x'\]: slice indices"),
        ({"basis": [0]}, ValueError, r"keep\['basis'\] must be None"),
        ({"duals": None}, ValueError, "keep takes names from"),
    ],
)
def test_bad_entries_are_named(keep, error, complaint):
    with pytest.raises(error, match=complaint):
        mixed(keep=keep)
