"""Small problems with known reductions, the guards, and public instances."""

import numpy as np
import pytest
import scipy.sparse as sp
from round_trip import assert_optimal, assert_round_trip, reduce

import arclp_fast as al
import instances
from arclp_fast.io import read
from arclp_fast.presolve import Rules

INF = np.inf


def solved_outright(problem, rules=Rules.ALL):
    reduction = reduce(problem, rules)
    assert reduction.dual_ray is None and reduction.primal_ray is None
    x, y = reduction.restore(np.zeros(0), np.zeros(0))
    assert_optimal(problem, x, y)
    assert reduction.offset == pytest.approx(np.sum(problem.c * x))
    return x, y


@pytest.mark.parametrize("rules", [Rules.PAPER, Rules.ALL])
@pytest.mark.parametrize(("share", "parts"), [(1 / 3, 3), (0.1, 10)])
def test_shares_sum_to_one(rules, share, parts):
    fixed = al.Problem(np.ones(parts), np.ones((1, parts)), 1, 1, share, share)
    forced = al.Problem(np.ones(parts), np.full((1, parts), share), 1, 1, 0, 1)
    assert (solved_outright(fixed, rules)[0] == share).all()
    assert (solved_outright(forced, rules)[0] == 1).all()


def test_the_papers_example_is_solved_outright():
    x, y = solved_outright(al.Problem([1, 0], [[1, 1]], 5, 5))
    assert (x.tolist(), y.tolist()) == ([0, 5], [0])


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (3, 3)])
def test_no_nonzeros(shape):
    problem = al.Problem(np.ones(shape[1]), np.zeros(shape), -1, 1, 2, 3)
    x, y = solved_outright(problem, Rules.ALL | Rules.DEPENDENT_ROWS)
    assert (x.tolist(), y.tolist()) == ([2] * shape[1], [0] * shape[0])


def test_explicit_zeros_are_dropped():
    problem = al.Problem([1, 1], [[1, 2], [3, 4]], 1, 2)
    problem.A.data[1] = 0
    assert reduce(problem, Rules(0)).lp.A.value.tolist() == [1, 2, 4]


def test_a_marginal_violation_is_left_to_the_solver():
    marginal = reduce(al.Problem([1, 1], [[1, 1]], 2 + 1e-8, INF, 0, 1), Rules.COST_FREE)
    assert marginal.dual_ray is None and marginal.kept_rows.tolist() == [0]
    clear = al.Problem([1, 1], [[1, 1]], 2 + 1e-4, INF, 0, 1)
    assert assert_round_trip(clear, reduce(clear, Rules.COST_FREE)) == "dual ray found"


def test_magnified_rounding_error_is_not_taken_for_a_proof():
    """Each row gives the next value as a small difference, with a thousand times the error."""
    A = np.eye(9, k=-1) + 1e-3 * np.eye(9)
    b = A @ np.full(9, 0.3)
    reduction = reduce(al.Problem(np.ones(9), A, b, b, 0, 1), Rules.ALL)
    assert reduction.dual_ray is None and len(reduction.kept_rows) == 9


def test_a_row_of_tiny_entries_is_not_taken_for_forcing():
    problem = al.Problem([-1, -2], [[1e-13, 1e-13]], -INF, 1e-13)
    assert reduce(problem, Rules.PAPER).lp.col_upper.tolist() == [INF, INF]


def test_a_column_without_cost_is_not_sent_to_a_huge_bound():
    problem = al.Problem([0, 1], [[1, 1], [2, 1]], [1, 3], INF, 0, 1e9)
    reduction = reduce(problem, Rules.ALL)
    assert np.abs(reduction.restore(reduction.lp.col_lower, 0 * reduction.kept_rows)[0]).max() < 10


def test_a_split_free_variable_is_merged():
    problem = al.Problem([1, -1, 3], [[1, -1, 1], [2, -2, -1]], [-4, -9], INF)
    reduction = reduce(problem, Rules.DUPLICATE_COLUMNS)
    assert reduction.lp.col_lower.tolist() == [-INF, 0]
    assert reduction.restore(np.array([-4.0, 0]), np.array([1.0, 0]))[0].tolist() == [0, 4, 0]


@pytest.mark.parametrize(("entry", "rows_left"), [(1e5, 1), (1e7, 2)])
def test_the_papers_ratio_guard(entry, rows_left):
    problem = al.Problem([1, 1, 1, 1], [[1, -1, -1, 0], [1, 2, entry, 1]], [1, 9], [1, 9])
    assert len(reduce(problem, Rules.PAPER).kept_rows) == rows_left


@pytest.mark.parametrize(("pivot", "rows_left"), [(1, 0), (1e-8, 1)])
def test_a_tiny_pivot_is_refused(pivot, rows_left):
    problem = al.Problem([1, 1, 1], [[pivot, 1, 1]], 1, 1, [-INF, 0, 0], [INF, 1, 1])
    assert len(reduce(problem, Rules.IMPLIED_FREE_COLUMNS).kept_rows) == rows_left


@pytest.mark.parametrize(("length", "substituted"), [(2, True), (8, False)])
def test_fill_is_limited(length, substituted):
    """A free column joins `length` rows, each with `length` columns of its own."""
    A = np.c_[np.ones(length), np.kron(np.eye(length), np.ones(length))]
    lower = np.r_[-INF, np.zeros(length**2)]
    problem = al.Problem(np.ones(len(lower)), A, 1, 1, lower, np.where(lower == 0, 1, INF))
    assert len(reduce(problem, Rules.IMPLIED_FREE_COLUMNS).kept_rows) == length - substituted


def test_a_long_chain_beside_a_dense_row_collapses():
    n = 50_000
    A = sp.vstack([sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1), np.ones((1, n))])
    lower = np.r_[np.zeros(n - 1), 2 * n]
    x, _ = solved_outright(al.Problem(np.ones(n), A, lower, np.r_[lower[:-1], INF]))
    np.testing.assert_allclose(x, 2)


@pytest.mark.parametrize(("error", "outcome"), [(0, "optimal"), (1, "dual ray found")])
def test_dependent_rows_with_heavy_fill(error, outcome):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(200, 220)) * (rng.random((200, 220)) < 0.04)
    A[:5] = rng.normal(size=(5, 195)) @ A[5:]
    b = A @ rng.random(220) + error * (np.arange(200) == 0)
    problem = al.Problem(np.ones(220), A, b, b)
    reduction = reduce(problem, Rules.DEPENDENT_ROWS)
    assert assert_round_trip(problem, reduction) == outcome
    assert error or len(reduction.kept_rows) == 195


def test_a_solution_of_the_wrong_length_is_refused():
    reduction = reduce(al.Problem([1, 1], [[1, 2]], 1, 2), Rules(0))
    with pytest.raises(ValueError, match="do not fit"):
        reduction.restore(np.zeros(1), np.zeros(1))


@pytest.mark.parametrize("entry", instances.entries("netlib", max_nonzeros=3000))
def test_netlib_round_trip(entry):
    problem = read(instances.data_path(entry["file"]))
    assert assert_round_trip(problem, reduce(problem, Rules.ALL)) == "optimal"
