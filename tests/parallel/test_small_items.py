"""`solve_many` solves small problems in the caller, and starts workers only for long runs."""

import itertools

import psutil
import pytest
from numpy.testing import assert_equal
from workloads import Fatal, Sent, numbered

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.parallel import local, small, stream
from random_lps import random_lp


@pytest.fixture
def no_workers(monkeypatch):
    monkeypatch.setattr(local, "LocalWorkers", lambda *_: pytest.fail("workers were started"))


@pytest.fixture
def eager(monkeypatch):
    """Workers start at once. The list gets the place of each result that comes from one."""
    monkeypatch.setattr(steering, "SAMPLE_SECONDS", 0)
    monkeypatch.setattr(steering, "LEAST_SECONDS_FOR_WORKERS", 0)
    sent, receive = [], stream._next_results

    def recording(dispatcher):
        results = dict(receive(dispatcher))
        sent.extend(results)
        return results

    monkeypatch.setattr(stream, "_next_results", recording)
    return sent


def children():
    return set(psutil.Process().children())


@pytest.mark.parametrize("options", [{}, {"vertex": True, "tol": 1e-6}])
def test_a_short_list_needs_no_process_and_gets_the_answers_of_a_loop(
    no_workers, monkeypatch, options
):
    monkeypatch.setattr(small, "clock", itertools.count(step=0.01).__next__)
    problems = list(map(random_lp, range(20)))
    for problem, result in zip(problems, al.solve_many(problems, jobs=4, **options), strict=True):
        alone = al.solve(problem, **options)
        assert_equal((result.status, result.x, result.basis), (alone.status, alone.x, alone.basis))


@pytest.mark.parametrize(
    ("spent", "solved", "total", "are_due"),
    [
        (0.01, 2, 10**6, False),
        (0.1, 400, 4000, False),
        (0.1, 400, 40_000, True),
        (60, 3990, 4000, False),
        (1, 4000, None, False),
        (4, 4000, None, True),
    ],
)
def test_workers_start_if_enough_seems_to_be_left(spent, solved, total, are_due):
    assert small._are_workers_due(spent, solved, total) == are_due


def test_one_job_is_the_caller(no_workers, eager):
    assert len(list(al.solve_many(map(numbered, range(50)), jobs=1))) == 50


def test_a_bad_problem_costs_itself_and_a_bad_input_waits_for_earlier_results(no_workers):
    def items():
        problem = numbered(0)
        for side in (1, float("nan"), 3):
            problem.row_lower[0] = side
            yield problem
        raise ZeroDivisionError

    results = al.solve_many(items(), jobs=1)
    first, bad, third = itertools.islice(results, 3)
    assert [round(first.objective), round(third.objective)] == [1, 3]
    assert bad.status == "error" and "row_lower[0] is nan" in bad.message
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_problem_that_was_edited_into_nonsense_costs_only_itself():
    (broken := numbered(2)).A.data = None
    results = al.solve_many([numbered(1), broken, numbered(3)], jobs=1)
    assert [result.status for result in results] == ["optimal", "error", "optimal"]


@pytest.mark.parametrize("ending", ["end", "error", "others"])
def test_the_caller_goes_on_while_a_worker_starts_and_then_shares_the_work(eager, ending):
    before, taken = children(), []

    def items():
        problem = numbered(0)
        while len(eager) < 200:
            problem.row_lower[0] = len(taken) % 100
            taken.append(len(taken) % 100)
            yield problem
            assert len(taken) < 10**6, "no worker has helped"
        assert len(children() - before) == 1
        if ending == "error":
            raise ZeroDivisionError
        if ending == "others":
            yield from (numbered(7, Sent), numbered(8, Fatal), numbered(9))

    found = []
    try:
        for result in al.solve_many(items(), jobs=2):
            found.append(round(result.objective) if result.status == "optimal" else result.status)
            assert len(taken) - len(found) <= 2 * 160
    except ZeroDivisionError:
        found.append("raised")
    assert found == taken + {"end": [], "error": ["raised"], "others": [7, "error", 9]}[ending]
    assert max(eager[:200]) - min(eager[:200]) >= 200  # the caller has solved some in between
    assert children() == before


def test_closing_early_ends_a_worker_that_is_starting(eager):
    before, results = children(), al.solve_many(map(numbered, itertools.count()), jobs=2)
    while children() == before:
        next(results)
    results.close()
    assert children() == before


def test_the_caller_does_without_a_worker_that_cannot_start(eager, monkeypatch):
    monkeypatch.setattr(local, "_PROGRAM", "raise SystemExit(1)")
    statuses = {result.status for result in al.solve_many([numbered(1)] * 1500, jobs=2)}
    assert statuses == {"optimal"} and not eager
