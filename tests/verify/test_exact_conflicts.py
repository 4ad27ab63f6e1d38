"""Exact numbers have no rounding, so a conflict among them is real even within the tolerance."""

import pytest

import arclp_fast as al
from routes import ROUTES
from shaped_lps import transport


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("power", [20, 22, 24, 27, 30])
def test_a_slight_surplus_of_demand_is_infeasible(power, route):
    problem = transport([[1, 0], [0, 1]], [0.5, 0.5], [0.25, 0.75 + 2.0**-power])
    assert ROUTES[route](problem).status == "infeasible"


def test_without_it_the_answer_needs_no_settling():
    result = al.solve(transport([[1, 0], [0, 1]], [0.5, 0.5], [0.25, 0.75]), presolve=False)
    assert (result.status, result.route) == ("optimal", "interior point")
