"""When pivots from a basis give way to a fresh solve."""

import math

from arclp_fast.problem import minimization
from arclp_fast.reoptimize.budget import Budget, Outlook, Progress
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from updates import production_problem


def test_what_is_saved_may_be_spent_later_up_to_a_limit():
    budget, grants = Budget(100), []
    for spent in (0, 0, 350, 150, *[0] * 9):
        budget.charge(spent)
        grants.append(budget.grant())
    assert grants == [300, 400, 150, 100, 200, 300, 400, 500, 600, 700, 800, 800, 800]


def test_rests_grow_until_a_failure_has_been_paid_for():
    budget, rests = Budget(), []
    for served in (*[0] * 7, 1, 2, 0):
        for _ in range(served):
            budget.charge(0)
        budget.give_way()
        rests.append(budget.rest)
    assert rests == [0, 1, 3, 7, 15, 31, 63, 63, 0, 1]


def test_any_price_gives_a_grant_that_a_kernel_can_add_to():
    assert Budget(0).grant() > 0 and 2**50 < Budget(math.inf, 8).grant() < 2**61


def test_the_price_follows_the_last_fresh_solve():
    warm = Reoptimizer()
    warm.reprice(minimization(production_problem()), 1e12)
    assert 2e12 < warm.budget.grant() < 3e12


def test_the_outlook_follows_the_violations():
    def outlook(violations, phase=1):
        return Outlook(Progress(1000, 10, 50, 1), Progress(3000, 20, violations, phase))

    assert outlook(50).work_to_go(8) == 200 * 400
    assert outlook(1).work_to_go(8, least_pivots=500) == 200 * 480
    assert outlook(30).work_at_this_rate == 3000
    assert outlook(50).work_at_this_rate == outlook(1, phase=2).work_at_this_rate == math.inf
