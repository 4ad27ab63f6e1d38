"""Symmetric LPs fold, and their answers and rays unfold."""

import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast.presolve import folding
from arclp_fast.problem import minimization
from arclp_fast.solving import attempt, search
from instances import data_path, entry
from random_lps import random_lp
from reference import assert_agrees, assert_proven, assert_vertex, highs_answer


@pytest.fixture
def folds(monkeypatch):
    """Those that solves make. Small problems fold too."""
    made = []
    monkeypatch.setattr(folding, "_LEAST_ENTRIES", 1)
    monkeypatch.setattr(attempt, "fold", lambda *a: made.append(folding.fold(*a)) or made[-1])
    return made


def lifted(small, seed):
    """A shuffled LP that folds into `small`: each line becomes 3, 6 or 12, in regular blocks."""
    rng, A = np.random.default_rng(seed), small.A.toarray()
    of_row, of_column = (rng.choice([3, 6, 12], length) for length in A.shape)

    def block(i, j):
        """Every row has the same two sums, and so has every column."""
        rows, columns = of_row[i], of_column[j]
        period = min(rows, columns)
        phase = (np.arange(rows)[:, None] - np.arange(columns) + rng.integers(period)) % period
        pattern = 3.0 * (phase == 0) - 1.0 * (phase == 1) if rng.random() < 0.5 else phase == 0
        return A[i, j] * pattern / pattern[0].sum()

    whole = np.block([[block(i, j) for j in range(A.shape[1])] for i in range(A.shape[0])])
    rows, columns = map(rng.permutation, whole.shape)
    row = np.repeat(np.arange(A.shape[0]), of_row)[rows]
    column = np.repeat(np.arange(A.shape[1]), of_column)[columns]
    bounds = small.col_lower[column], small.col_upper[column]
    c, sides = (small.c / of_column)[column], (small.row_lower[row], small.row_upper[row])
    return al.Problem(c, whole[rows][:, columns], *sides, *bounds, small.offset, small.maximize)


def seeds_with(status, count):
    found = (seed for seed in range(2000) if random_lp(seed, 7).A.nnz > 5)
    found = (s for s in found if highs_answer(random_lp(s, 7), presolve="off")[0] == status)
    return [next(found) for _ in range(count)]


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("options", [{}, {"method": "auto"}, {"method": "mehrotra"}], ids=str)
def test_answers_and_rays_unfold(status, options, folds):
    for seed in seeds_with(status, 25):
        small = random_lp(seed, 7)
        problem = lifted(small, seed)
        result = al.solve(problem, **options)
        assert result.status == status
        assert_agrees(problem, result)
        assert len(folds[-1].lp.c) <= len(small.c)
        assert len(folds[-1].lp.row_lower) <= len(small.row_lower)
        assert all(line.phase != "retry" for line in result.history)


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_a_fold_of_the_presolved_problem_leads_to_a_vertex_or_a_ray(status, folds):
    for seed in seeds_with(status, 40):
        problem = lifted(random_lp(seed, 7), seed)
        result = al.solve(problem, vertex=True)
        assert_agrees(problem, result)
        if status == "optimal":
            assert_vertex(problem, result)
    assert sum(each is not None for each in folds) >= 3


def plain_refinement(problem):
    """The counts of the classes of columns and of rows, by sorting tuples."""

    def numbered(keys):
        return np.unique([repr(key) for key in keys], return_inverse=True)[1]

    def recoloured(own, lines, other):
        return numbered(
            (own[k], sorted((line[i], other[i]) for i in np.flatnonzero(line)))
            for k, line in enumerate(lines)
        )

    A = problem.A.toarray()
    columns = numbered(zip(problem.c, problem.col_lower, problem.col_upper, strict=True))
    rows, counts = numbered(zip(problem.row_lower, problem.row_upper, strict=True)), None
    while counts != (counts := (columns.max() + 1, rows.max() + 1)):
        rows = recoloured(rows, A, columns)
        columns = recoloured(columns, A.T, rows)
    return counts


@pytest.mark.parametrize("seed", range(30))
def test_the_classes_are_the_coarsest(seed, folds):
    """Copies of one sparse pattern of ones, of which one has a flaw that takes rounds to spread."""
    rng = np.random.default_rng(seed)
    part = np.eye(12, 13) + np.eye(12, 13, 1) * rng.choice([1, 1, 1, 2], (12, 1))
    c = np.ones(5 * 13)
    c[rng.integers(13)] = rng.choice([1, 2])
    problem = al.Problem(c, sp.block_diag([part] * 5), 1, None)
    folded = folding.fold(minimization(problem), 1.0).lp
    assert (len(folded.c), len(folded.row_lower)) == plain_refinement(problem)


def chain(length):
    return sp.eye_array(length, length + 1) + sp.eye_array(length, length + 1, k=1)


def test_a_chain_that_takes_thousands_of_rounds_folds_in_half():
    problem = al.Problem(np.ones(5001), chain(5000), 1, None)
    folded = folding.fold(minimization(problem), 0.8).lp
    assert (len(folded.c), len(folded.row_lower)) == (2501, 2500)
    problem.c[0] = 2
    assert folding.fold(minimization(problem), 0.8) is None


def test_entries_that_cancel_leave_none(folds):
    cycle = np.eye(6) - np.roll(np.eye(6), 1, axis=1)
    problem = al.Problem(np.ones(6), np.r_[0.1 * cycle, np.abs(cycle)], [0] * 6 + [1] * 6, None)
    assert_agrees(problem, al.solve(problem))
    assert folds[0].lp.A.value.tolist() == [2.0]


@pytest.mark.parametrize("seed", range(8))
def test_a_wrong_fold_costs_only_time(seed, monkeypatch):
    def in_pairs(lp, share):
        return folding.Fold(lp, np.r_[np.arange(len(lp.c)) // 2, 99 + np.arange(len(lp.row_lower))])

    monkeypatch.setattr(attempt, "fold", in_pairs)
    problem = random_lp(seeds_with("optimal", 8)[seed], 7)
    assert_agrees(problem, al.solve(problem))


def test_a_solver_folds_only_while_the_symmetry_lasts(folds):
    problem = lifted(random_lp(seeds_with("optimal", 1)[0], 7), 0)
    for options in ({}, {"method": "auto"}, {"vertex": True}):
        solver = al.Solver(problem, **options)
        assert_agrees(problem, solver.solve())
        for c in (problem.c * np.linspace(1, 1.1, len(problem.c)), problem.c):
            assert_agrees(dataclasses.replace(problem, c=c), solver.solve(c=c, warm_start=True))


@pytest.mark.parametrize("options", [{"presolve": False}, {"method": "published"}], ids=str)
def test_these_do_not_fold(options, folds):
    al.solve(al.Problem(np.ones(9), chain(8), 1, None), **options)
    assert folds == []


@pytest.mark.parametrize("name", ["qap12", "osa-07"])
def test_public_models_fold(name, folds, monkeypatch):
    monkeypatch.delattr(search.Search, "_recover")
    problem = al.read(data_path(entry(name)["file"]))
    result = al.solve(problem)
    assert len(folds[0].lp.A.index) < problem.A.nnz / 2
    assert_proven(problem, result)
    assert result.objective == pytest.approx(float(entry(name)["objective"]), rel=1e-7)


@pytest.mark.parametrize("name", ["c", "row_lower", "row_upper", "col_lower", "col_upper"])
def test_lines_that_differ_in_one_number_stay_apart(name, folds):
    problem = al.Problem(np.ones(20), np.eye(20), 1, 9, 0, 8)
    getattr(problem, name)[::2] += 0.5
    assert_agrees(problem, al.solve(problem))
    assert (len(folds[0].lp.row_lower), len(folds[0].lp.c)) == (2, 2)
