"""Problems on which a tolerance alone gives a wrong verdict. Each docstring has the right one."""

from fractions import Fraction

import numpy as np
import pytest
from asv_benches.harness.delicate import integers

import arclp_fast as al
from arclp_fast.solving import settling
from instances import data_path
from random_lps import random_lp, shuffled_and_rescaled
from reference import assert_feasible, assert_proven

inf = np.inf


def _unbalanced_transport():
    sides = [2e6, 3e6, 4e6, 1e6 + 1]
    A = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    return al.Problem([1, 2, 3, 1], A, sides, sides)


def test_transport_short_by_one_is_infeasible():
    """Infeasible: supply is 5,000,000 and demand 5,000,001, all as equations."""
    result = al.solve(_unbalanced_transport(), vertex=True)
    assert result.status == "infeasible", (result.status, result.message)


def test_transport_short_by_one_has_a_conflict():
    """The conflict is all four rows, and method="simplex" proves the infeasibility."""
    conflict = al.find_conflict(_unbalanced_transport())
    assert conflict is not None and len(conflict.rows) == 4, conflict


def test_small_cost_with_a_long_reach():
    """The maximum is 1002.999999997, at x = (0, 0, 1, 1e12 - 3)."""
    A = [[1, 1, 1, 0], [1, 2, 3, 1]]
    result = al.solve(al.Problem([1, 2, 3, 1e-9], A, None, [1, 1e12], maximize=True))
    assert abs(result.objective - 1003) < 1e-3, (result.status, result.objective)


def test_hot_start_on_a_growth_chain():
    """The minimum of -x[0] is -1, with x[k+1] >= 10 x[k], x >= 0 and x[11] <= 1e11."""
    unit = np.eye(12)
    A = unit[1:] - 10 * unit[:-1]
    solver = al.Solver(al.Problem(unit[11], A, 0, None, 0, [inf] * 11 + [1e11]), vertex=True)
    solver.solve()
    result = solver.solve(c=-unit[0])
    assert abs(result.objective + 1) < 1e-6, (result.status, result.objective)


def test_growth_chain_is_unbounded():
    """Unbounded: min -x[0] with x[k+1] >= 100 x[k] and x >= 0 has the ray x[k] = 100**k."""
    unit = np.eye(7)
    result = al.solve(al.Problem(-unit[0], unit[1:] - 100 * unit[:-1], 0, None))
    assert result.status == "unbounded", (result.status, result.objective)


def test_rare_event_process_is_feasible():
    """Optimal at 2**35 - 2, the expected tosses until 34 heads in a row (exact; HiGHS agrees)."""
    n = 34
    restart = np.eye(n) - 0.5 * np.eye(n, k=1)
    step_back = restart.copy()
    restart[:, 0] -= 0.5
    step_back[:, 0] -= 0.25
    step_back[np.arange(n), np.maximum(np.arange(n) - 1, 0)] -= 0.25
    result = al.solve(al.Problem(np.eye(n)[0], np.vstack([restart, step_back]), 1, None))
    assert result.status == "optimal", result.status
    assert abs(result.objective / (2**35 - 2) - 1) < 1e-6


def test_simplex_with_huge_costs_that_cancel():
    """The maximum is -21 (exact; HiGHS and our other routes agree)."""
    A = [
        [1, 0, -1, 0, -4, -3],
        [0, 2, 0, -2, -1, 1],
        [3, -4, 0, -2, -2, 0],
        [0, 4, 0, -1, -4, 2],
        [-4, 0, -1, 0, 0, 1],
        [3, 2, 0, 0, -1, 0],
    ]
    sides = [-22, -inf, -inf, 5, 8, -2], [inf, inf, -28, 7, 10, -1]
    bounds = [-inf, -inf, 3, 3, -inf, 2], [-1, inf, 3, 3, 4, inf]
    problem = al.Problem([4e11, -3e11, -4, 3e11, 4e11, -3], A, *sides, *bounds, maximize=True)
    result = al.solve(problem, method="simplex", presolve=False)
    assert (result.status, result.objective) == ("optimal", -21)


def _tosses(n):
    A = np.eye(n) - 0.5 * np.eye(n, k=1)
    A[:, 0] -= 0.5
    return al.Problem(np.eye(n)[0], A, 1, None)


@pytest.mark.parametrize("heads", [40, 56, 70, 120])
def test_what_doubles_cannot_decide_is_settled_in_fractions(heads):
    """Optimal at 2**(heads + 1) - 2 tosses. A change of the last digit makes it infeasible."""
    wait = _tosses(heads)
    visits = al.Problem(np.ones(heads), wait.A.T, None, wait.c, maximize=True)
    for problem in (wait, visits):
        result = al.solve(problem, presolve=False)
        assert_proven(problem, result)
        assert result.objective == pytest.approx(2.0 ** (heads + 1) - 2, rel=1e-9)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("odds", [0.05, 0.1, 0.3, 0.7])
def test_a_wait_at_odds_that_are_rounded_is_never_called_infeasible(odds, presolve):
    for decades in range(6, 26):
        n = int(decades / -np.log10(odds))
        A = np.eye(n) - odds * np.eye(n, k=1)
        A[:, 0] -= 1 - odds
        result = al.solve(al.Problem(np.eye(n)[0], A, 1, None), presolve=presolve)
        if result.status == "infeasible":  # as the rounding of 1 − odds can truly make it
            assert not _is_leaky(A), decades
        else:
            assert result.status == "optimal"


def _is_leaky(A):
    """Whether the chain, with exactly these numbers, ever ends: its last pivot is positive."""
    pivot = Fraction(0)
    for k in reversed(range(len(A))):
        onward = Fraction(A[k, k + 1]) if k + 1 < len(A) else 0
        pivot = Fraction(A[k, 0]) - onward * pivot
    return pivot > 0


def test_a_ray_that_spans_many_digits_only_by_its_units_is_a_proof():
    for seed in range(420):
        problem = random_lp(seed, largest=30)
        rescaled = shuffled_and_rescaled(problem, seed, decades=7)
        assert al.solve(rescaled, presolve=bool(seed % 2)).status == al.solve(problem).status


def test_an_optimum_too_costly_to_settle_is_a_failure_with_that_cause(monkeypatch):
    monkeypatch.setattr(settling, "budget", lambda monitor: 0.0)
    case = integers.timestamps(3)
    result = al.solve(case.problem)
    assert result.status == "numerical_failure" and "took too much work" in result.message
    assert_feasible(case.problem, result.x)


def test_a_limit_leaves_a_doubtful_answer_without_a_verdict():
    unit = np.eye(7)
    problem = al.Problem(-unit[0], unit[1:] - 100 * unit[:-1], 0, None)
    statuses = {al.solve(problem, presolve=False, max_iterations=k).status for k in range(60)}
    assert statuses == {"iteration_limit", "unbounded"}


def test_a_confirmed_answer_stays_in_the_middle_of_the_face():
    """All flows are optimal, and the sides balance only up to rounding."""
    sides = np.array([1e11 / 3, 2e11 / 3, 1e11 / 7, 6e11 / 7])
    A = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    result = al.solve(al.Problem(np.ones(4), A, sides, sides + np.eye(4)[0] * 1e-5), presolve=False)
    assert result.status == "optimal" and result.x.min() > 1e8


@pytest.mark.parametrize("periods", [40, 100, 200])
def test_a_chain_of_forcing_rows_keeps_the_signs_of_its_huge_duals(periods):
    """Nothing can ever start, so the optimum is 0. Its duals grow like Fibonacci's numbers."""
    unit = np.eye(periods)
    A = np.vstack([unit[0], unit[2:] - 0.9 * unit[1:-1] - 1.3 * unit[:-2], unit[1] - unit[0]])
    problem = al.Problem(np.linspace(1, 2, periods), A, None, 0, 0, 1, maximize=True)
    result = al.solve(problem)
    assert (result.status, result.objective, result.iterations, result.pivots) == (
        "optimal",
        0,
        0,
        0,
    )
    assert_proven(problem, result)


@pytest.mark.filterwarnings("ignore::arclp_fast.ReadWarning")
def test_irish_electricity_needs_no_retry():
    problem = al.read(data_path("hard/irish-electricity.mps.gz"), relax_integrality=True)
    result = al.solve(problem)
    assert result.objective == pytest.approx(2546254.563, rel=1e-8)
    assert {line.phase for line in result.history} == {"solve"}
    assert_proven(problem, result)
