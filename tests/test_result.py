"""What a `Result` shows, and the advice that goes with it."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import arclp_fast as al
from random_lps import random_lp


def plan():
    return al.Problem([2, 3, 4], [[1, 1, 1]], 10, 10, col_upper=6)


@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"max_iterations": 1}], ids=str)
def test_the_row_activities_are_those_of_x_whatever_the_status(options):
    for problem in map(random_lp, range(30)):
        result = al.solve(problem, **options)
        terms = problem.A.toarray() * result.x
        assert (abs(result.row_activities - terms.sum(1)) <= 1e-14 * abs(terms).sum(1)).all()
        table = result.to_frame("rows")
        assert (table.columns[0], table.columns[-1]) == ("dual", "activity")
        assert table["activity"].tolist() == result.row_activities.tolist()


def test_a_simplex_result_shows_its_work():
    problem = al.Problem([3, 5], [[1, 1], [1, 2], [3, 2]], None, [7, 12, 18], maximize=True)
    result = al.solve(problem, method="simplex", presolve=False)
    assert repr(result) == f"<Result: optimal, objective 31, {result.pivots} pivots>"
    assert repr(dataclasses.replace(result, iterations=5, pivots=2)).endswith(
        "5 iterations, 2 pivots>"
    )
    assert repr(dataclasses.replace(result, pivots=0)).endswith("31, 0 iterations>")


def test_the_advice_for_a_partial_frame_works():
    problem = al.Problem([1], [[1], [1]], 0, 5, row_names=["demand", "cap"])
    frame = pd.DataFrame({"demand": [1.0, 2.0, 3.0]})
    with pytest.raises(ValueError, match=r"lacks 'cap'; give all 2, .* Changes\(row_lower\)"):
        al.solve_batch(problem, row_lower=frame)
    assert np.allclose(al.solve_batch(problem, row_lower=al.Changes(frame)).objective, [1, 2, 3])
    with pytest.raises(ValueError, match=r"unknown 'need'; give exactly those 2$"):
        al.solve_batch(problem, row_lower=frame.assign(need=1.0, cap=1.0))
    with pytest.raises(ValueError, match=r"row_lower\.to_numpy\(\)"):
        al.solve_batch(problem, row_lower=frame.assign(need=1.0))


def test_the_advice_for_the_ranges_of_a_member_works():
    member = al.solve_batch(plan(), row_lower=[[15]], row_upper=[[15]], vertex=True)[0]
    with pytest.raises(ValueError, match=r"member of a batch.*dataclasses\.replace"):
        al.sensitivity(plan(), member)
    own = dataclasses.replace(plan(), row_lower=15, row_upper=15)
    assert al.sensitivity(own, member).row_bound.tolist() == [[12, 18]]
