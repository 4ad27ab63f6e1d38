"""Members that equal an earlier one are solved once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.batch.inputs import repeats
from arclp_fast.batch.inputs.request import checked_request
from arclp_fast.options import Options
from batches import MIXED, assert_same_members, workshop
from updates import members_of, production_problem
from ways import Watch, assert_all_right, cut_into_chunks

METHODS = [{}, {"vertex": True}, {"method": "auto"}, {"method": "simplex"}, {"method": "mehrotra"}]


def sources(problem, **given):
    """The distinct member that each one is found to equal."""
    request = checked_request(problem, Options(), {"A_values": None} | given, None, None)
    found = repeats.find_repeats(request)
    return found.of_members(np.arange(found.distinct_count)).tolist()


def true_sources(*stacks):
    numbers = {}
    return [numbers.setdefault(tuple(row), len(numbers)) for row in np.hstack(stacks).tolist()]


def as_changes(rows, base, rng):
    """With some entries that change nothing."""
    listed = (rows != base) | (rng.random(rows.shape) < 0.05)
    places = (rng.permutation(np.flatnonzero(each)).tolist() for each in listed)
    return al.Changes(
        [dict(zip(at, row[at], strict=True)) for at, row in zip(places, rows, strict=True)]
    )


def in_halves(rows):
    """A CSR matrix with each entry stored twice, and out of order."""
    half = sp.csr_array(np.c_[rows, rows] / 2)
    return sp.csr_array((half.data, half.indices % rows.shape[1], half.indptr), shape=rows.shape)


@pytest.mark.parametrize("has_collisions", [False, True])
@pytest.mark.parametrize("columns", [1, 5, 70, 300])
def test_exactly_the_equal_members_are_found_in_any_form(columns, has_collisions, monkeypatch):
    monkeypatch.setattr(repeats, "_BLOCK", 500)
    if has_collisions:
        keys = repeats._keys
        monkeypatch.setattr(repeats, "_keys", lambda *arguments: keys(*arguments) & 3)
    rng = np.random.default_rng(columns)
    problem = al.Problem(rng.integers(0, 2, columns), np.ones((1, columns)), 1, 2, 0, 1)
    costs, upper = np.tile(problem.c, (80, 1)), np.ones((80, columns))
    for rows in (costs, upper):
        places = rng.choice([0, columns // 3, columns - 1], 80)
        rows[np.arange(80), places] = rng.choice([0.0, -0.0, 1.0, 2.0], 80)
    expected = true_sources(costs, upper)
    assert 5 < max(expected) < 70
    for form in (
        lambda rows, base: rows,
        lambda rows, base: np.asfortranarray(rows, np.int8),
        lambda rows, base: sp.csc_array(rows),
        lambda rows, base: in_halves(rows),
        lambda rows, base: as_changes(rows, base, rng),
    ):
        given = form(costs, problem.c)
        assert sources(problem, c=given, col_upper=form(upper, problem.col_upper)) == expected
        assert sources(problem, c=given, col_upper=upper) == expected


def test_the_last_digit_tells_members_apart():
    costs = np.ones((4, 300))
    costs[1::2, 299] = np.nextafter(1, 2)
    assert sources(al.Problem(costs[0], costs[:1], 1, 2), c=costs) == [0, 1, 0, 1]


def test_long_rows_that_differ_all_over_are_not_read_in_full(monkeypatch):
    add, read = repeats.add_dense_keys, []
    monkeypatch.setattr(
        repeats, "add_dense_keys", lambda rows, *rest: (read.append(rows.size), add(rows, *rest))
    )
    costs = np.random.default_rng(0).random((50, 2000))
    assert sources(al.Problem(costs[0], costs[:1], 1, 2), c=costs) == list(range(50))
    assert 0 < sum(read) < 0.01 * costs.size


@pytest.mark.parametrize("options", METHODS, ids=str)
@pytest.mark.parametrize("keep", [None, {"x": [2, 0], "dual_ray": None}], ids=["all", "some"])
def test_a_copy_has_the_whole_answer_of_its_first(keep, options, monkeypatch):
    monkeypatch.setattr(repeats, "_BLOCK", 16)
    order = np.r_[0, 1, 1, 2, 0, 3, 3, 4, np.random.default_rng(0).integers(0, 5, 40)]
    expected = al.solve_batch(workshop(), row_upper=MIXED, keep=keep, **options)[order]
    assert len(set(expected.status)) == 4
    rows = [MIXED[number] for number in order]
    with ThreadPoolExecutor(2) as executor:
        for workers in ({}, {"executor": executor}):
            batch = al.solve_batch(workshop(), row_upper=rows, keep=keep, **options, **workers)
            assert_same_members(batch, expected)


@pytest.mark.parametrize("options", METHODS[:3], ids=str)
def test_repeated_knockouts_are_solved_once_in_any_form(options, monkeypatch, capsys):
    cut_into_chunks(monkeypatch, 8)
    problem, rng, watch = production_problem(), np.random.default_rng(0), Watch(monkeypatch)
    upper = np.where(np.eye(70)[rng.integers(0, 40, 120)], 0.0, problem.col_upper)
    batch = al.solve_batch(problem, col_upper=upper, progress=True, **options)
    assert watch.members == len(np.unique(upper, axis=0)) and "120/120" in capsys.readouterr().err
    assert_all_right(members_of(problem, {"col_upper": upper}), batch, "vertex" in options, 10)
    for form in (as_changes(upper, problem.col_upper, rng), sp.csr_array(upper)):
        assert_same_members(al.solve_batch(problem, col_upper=form, **options), batch)


def test_a_callback_and_a_log_see_every_member(capsys):
    def seen(count):
        calls = []
        al.solve_batch(workshop(), row_upper=MIXED[:1] * count, callback=calls.append)
        al.solve_batch(workshop(), row_upper=MIXED[:1] * count, verbose=True)
        return len(calls), "".join(capsys.readouterr()).count("\n")

    calls, lines = seen(1)
    assert calls and lines and seen(3) == (3 * calls, 3 * lines)


def test_a_million_members(monkeypatch):
    watch, need = Watch(monkeypatch), np.random.default_rng(0).integers(0, 700, (10**6, 1)) / 100
    problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    batch = al.solve_batch(problem, row_lower=need, method="auto", keep=[])
    expected = np.where(need > 6, np.nan, 2 * need + np.maximum(need - 3, 0))[:, 0]
    np.testing.assert_allclose(batch.objective, expected, atol=1e-7)
    assert watch.members == 700
