"""A re-solve that begins ahead of the search ends exactly as the search alone would."""

import collections
import dataclasses
from unittest import mock

import numpy as np
import pytest
from asv_benches.harness import delicate
from numpy.testing import assert_equal

import arclp_fast as al
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.solving import driver, hot_start
from random_lps import random_lp
from reference import assert_agrees
from updates import production_problem, random_update

VECTORS = ["c", "row_lower", "row_upper", "col_lower", "col_upper"]


def fields(result):
    return {field.name: getattr(result, field.name) for field in dataclasses.fields(result)} | {
        "seconds": result.seconds >= 0
    }


def assert_same_either_way(series):
    """Return the results of `series()`, and how many of them needed a search."""
    with mock.patch.object(driver, "minimize", wraps=driver.minimize) as searches:
        results = list(series())
    with mock.patch.object(hot_start, "begin", return_value=None):
        assert_equal(list(map(fields, results)), list(map(fields, series())))
    return results, searches.call_count


def check_random_updates(problem, seed, count, **options):
    rng, problems, updates = np.random.default_rng(seed), [problem], [{}]
    for _ in range(count):
        update, changed = random_update(problems[-1], rng, VECTORS)
        problems.append(changed)
        updates.append(update)

    def series():
        solver = al.Solver(problem, **options)
        return (solver.solve(**update) for update in updates)

    results, searches = assert_same_either_way(series)
    for each, result in zip(problems, results, strict=True):
        assert_agrees(each, result)
    return results, searches


@pytest.mark.parametrize("options", [{"vertex": True}, {"method": "auto"}, {"method": "simplex"}])
def test_random_updates(options):
    seen = collections.Counter()
    for seed in range(40):
        results, searches = check_random_updates(random_lp(seed, largest=25), seed, 10, **options)
        seen.update(result.status for result in results)
        seen["ahead"] += len(results) - searches
    assert min(seen["infeasible"], seen["unbounded"]) >= 10
    assert seen["ahead"] > 0.7 * seen["optimal"]


def test_with_remembered_optima():
    rng = np.random.default_rng(0)
    problem = al.Problem(-rng.random(60), rng.random((50, 60)), -9, 1, 0, 0.05)
    assert check_random_updates(problem, 0, 40, vertex=True)[1] < 40


def test_a_run_that_exhausts_its_allowance_gets_no_second_one(monkeypatch):
    monkeypatch.setattr(Budget, "grant", lambda *_: 2000)
    problem = production_problem()
    costs = np.random.default_rng(0).uniform(0, 2, (12, 70))

    def series():
        solver = al.Solver(problem, vertex=True)
        return (solver.solve(c=c) for c in costs)

    assert assert_same_either_way(series)[1] == len(costs)


@pytest.mark.parametrize("seed", range(6))
def test_delicate_series(seed):
    assert_same_either_way(lambda: delicate.solved_in_turn(delicate.resolves(seed), vertex=True))


def test_crossed_bounds_and_limits_still_count():
    problem = production_problem()
    solver = al.Solver(problem, vertex=True)
    solver.solve()
    assert "exceeds its upper bound" in solver.solve(col_lower=np.full(70, 5.0)).message
    start = al.solve(problem, vertex=True).basis
    limited = al.Solver(problem, basis=start, max_iterations=2)
    limited.solve()
    assert limited.solve(c=problem.c[::-1]).status == "iteration_limit"


@pytest.mark.parametrize("name", VECTORS)
def test_an_update_is_checked_and_copied(name):
    solver = al.Solver(production_problem(), vertex=True)
    values, sign = getattr(solver.problem, name), -1 if name.endswith("lower") else 1
    before = values.copy()
    solver.solve(**{name: values})
    for bad in (np.nan, -sign * np.inf):
        values[3] = bad
        with pytest.raises(ValueError, match=rf"{name}\[3\] is"):
            solver.solve(**{name: values})
    assert_equal(getattr(solver.problem, name), before)
    values[3] = sign * 1e25
    solver.solve(**{name: values})
    assert getattr(solver._problem, name)[3] == (1e25 if name == "c" else sign * np.inf)
