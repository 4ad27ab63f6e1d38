"""How a solve ends without an optimum: by a limit, a callback or a failed verification."""

import time

import pytest

import arclp_fast as al
from arclp_fast.ipm import structure
from arclp_fast.solving import evidence
from random_lps import random_lp

PROBLEM = random_lp(14, largest=90)
every_backend = pytest.mark.parametrize("backend", ["native", "pardiso", "cholmod"])


@pytest.mark.parametrize("limit", [0, 1, 3])
def test_iteration_limit_returns_an_iterate(limit):
    result = al.solve(PROBLEM, max_iterations=limit)
    assert (result.status, result.iterations) == ("iteration_limit", limit)
    assert result.objective == pytest.approx(PROBLEM.c @ result.x + PROBLEM.offset)


def test_time_limit_acts_within_one_iteration():
    assert al.solve(PROBLEM, time_limit=0).status == "time_limit"
    result = al.solve(PROBLEM, time_limit=2, callback=lambda line: time.sleep(2 * (line[0] == 2)))
    assert (result.status, result.iterations) == ("time_limit", 2)


@every_backend
def test_a_callback_sees_each_iteration_and_can_stop(backend):
    seen = []
    result = al.solve(
        PROBLEM, backend=backend, callback=lambda line: seen.append(line) or len(seen) == 3
    )
    assert (result.status, result.history) == ("interrupted", seen)
    assert len(seen) == 3


def test_an_answer_that_fails_verification_is_never_optimal(monkeypatch):
    check = evidence.check_solution
    monkeypatch.setattr(evidence, "check_solution", lambda *a: (False, *check(*a)[1:]))
    result = al.solve(PROBLEM)
    assert result.status == "numerical_failure"
    assert result.pivots + result.pushes > 0 and "fails verification" in result.message
    monkeypatch.undo()
    assert result.objective == pytest.approx(al.solve(PROBLEM).objective)


def test_a_recovery_that_runs_out_of_memory_leaves_the_best_iterate(monkeypatch):
    check, plans = evidence.check_solution, []

    def fits_once(plan):
        plans.append(plan)
        if len(plans) > 1:
            raise MemoryError

    expected = al.solve(PROBLEM).objective
    monkeypatch.setattr(evidence, "check_solution", lambda *a: (False, *check(*a)[1:]))
    monkeypatch.setattr(structure, "check_memory", fits_once)
    result = al.solve(PROBLEM)
    assert (result.status, result.objective) == ("numerical_failure", pytest.approx(expected))
