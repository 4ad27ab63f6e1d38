"""`BatchResult.concatenate`."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import arclp_fast as al
from batches import MIXED, assert_same_members, workshop
from instances import ROOT

concatenate = al.BatchResult.concatenate


def mixed(problem=None, **options):
    return al.solve_batch(problem or workshop(), row_upper=MIXED, **options)


@pytest.mark.parametrize(
    "options", [{}, {"method": "mehrotra"}, {"keep": ()}, {"keep": {"x": [2], "dual_ray": None}}]
)
def test_parts_that_were_solved_apart_join_into_the_whole(options):
    rows = np.array(MIXED + MIXED[::-1])
    parts = [
        al.solve_batch(workshop(), row_upper=each, **options) for each in np.split(rows, [3, 3, 7])
    ]
    joined = concatenate(pickle.loads(pickle.dumps(part)) for part in parts)
    assert_same_members(joined, al.solve_batch(workshop(), row_upper=rows, **options))
    assert joined.pivots is joined.basis is None
    assert not np.shares_memory(concatenate(parts[:1]).objective, parts[0].objective)


def test_parts_without_pivots_and_bases_are_filled():
    interior, vertices = mixed(), mixed(method="simplex")
    joined = concatenate([interior, vertices, interior])
    assert joined.pivots.tolist() == [0] * 5 + vertices.pivots.tolist() + [0] * 5
    assert (joined.basis.rows[:5] == -1).all() and (joined.basis.columns[10:] == -1).all()
    assert joined[5].basis is not None and vertices.pivots.any()
    for first, part in ((0, interior), (5, vertices), (10, interior)):
        assert_same_members(joined[first : first + 5], part)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(4, name="run"),
        pd.Index([7, 5, 0, 1]),
        pd.Index(list("abcd"), name="case"),
        pd.date_range("2030-01-01", periods=4),
        pd.MultiIndex.from_product([["dry", "wet"], [1, 2]], names=["year", "draw"]),
    ],
)
def test_the_index_of_a_table_that_was_cut_up_is_restored(index):
    changes = al.Changes(pd.DataFrame({"doors": [1, 2, 3, 4]}, index=index))
    parts = [al.solve_batch(workshop(), c=changes[a:b]) for a, b in ((0, 2), (2, 2), (2, 4))]
    pd.testing.assert_index_equal(concatenate(parts).to_frame("x").index, index)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/stored/*/batch*.pickle")), ids=str)
def test_batches_of_releases_can_be_joined(path):
    batch = pickle.loads(path.read_bytes())
    assert_same_members(concatenate([batch, batch])[len(batch) :], batch)


def test_parts_that_do_not_fit_are_named():
    unnamed, labelled = workshop(named=False), pd.DataFrame(np.ones((1, 4)), index=["a"])
    shorter = dataclasses.replace(unnamed, A=unnamed.A[:2], row_lower=None, row_upper=1)
    narrower = al.Problem([1], [[1]] * 3, None, 1)
    for first, second, complaint in [
        (mixed(), mixed(keep=["x"]), "only one of them kept row_duals"),
        (mixed(keep={"x": [0]}), mixed(keep={"x": [1]}), "different entries of x"),
        (mixed(), mixed(keep={"x": [1, 0, 2, 3]}), "different entries of x"),
        (mixed(), mixed(unnamed), "the names of their columns differ"),
        (mixed(unnamed), mixed(narrower), "have 1 and 4 columns"),
        (mixed(unnamed), al.solve_batch(shorter, c=np.ones((1, 4))), "row_duals have 2 and 3"),
        (al.solve_batch(workshop(), c=labelled), mixed(), "pandas labels"),
    ]:
        with pytest.raises(ValueError, match=rf"parts\[2\] does not fit parts\[0\]: .*{complaint}"):
            concatenate([first, first, second])


def test_only_batches_are_joined():
    with pytest.raises(ValueError, match="at least one"):
        concatenate([])
    with pytest.raises(TypeError, match=r"parts\[1\] must be a BatchResult, not Result"):
        concatenate([mixed(), mixed()[0]])
    with pytest.raises(TypeError, match="not one BatchResult"):
        concatenate(mixed())
