"""When pivots from a basis give way to a fresh solve."""

import pytest

from arclp_fast.problem import minimization
from arclp_fast.reoptimize.budget import Budget
from updates import production_problem

LP = minimization(production_problem())


def test_what_is_saved_may_be_spent_later_up_to_a_limit():
    budget = Budget()
    price, credits = budget.grant(LP) / 2, []
    for spent in (0, 0, 3.5, 1.5, *[0] * 9):
        budget.charge(spent * price)
        credits.append(budget.grant(LP) / price)
    assert credits == pytest.approx([3, 4, 1.5, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8])


def test_rests_grow_with_each_failure_in_a_row():
    budget, rests = Budget(), []
    for _ in range(8):
        budget.give_way()
        rests.append(budget.rest)
    assert rests == [0, 1, 3, 7, 15, 31, 63, 63]
    budget.charge(0)
    budget.give_way()
    assert budget.rest == 0


def test_the_price_follows_the_last_fresh_solve():
    budget = Budget()
    budget.reprice(1e12)
    assert 2e12 < budget.grant(LP) < 3e12
