import copy

import numpy as np
import pytest

import arclp_fast as al
from instances import data_path, entry
from random_lps import random_lp
from reference import highs_model, highs_pivots_from

INF = np.inf


def factory():
    names = {"row_names": ["cutting", "welding", "painting"], "col_names": ["doors", "windows"]}
    return al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True, **names)


def test_the_ranges_of_a_textbook_example():
    ranges = al.sensitivity(factory(), al.solve(factory(), vertex=True))
    np.testing.assert_allclose(ranges.cost, [[0, 7.5], [2, INF]])
    np.testing.assert_allclose(ranges.row_bound, [[2, INF], [6, 18], [12, 24]])
    np.testing.assert_allclose(ranges.col_bound, [[-INF, 2], [-INF, 6]])
    lines = [line.split() for line in str(ranges).splitlines()]
    assert ["welding", "upper", "12", "1.5", "6", "18"] in lines and lines[1][0] == "doors"


def stays_optimal(problem, basis):
    """By HiGHS, which has to pivot or flip from any other basis."""
    if (problem.col_lower > problem.col_upper).any() or (
        problem.row_lower > problem.row_upper
    ).any():
        return False
    highs = highs_model(problem, presolve="off")
    highs.run()
    if highs.modelStatusToString(highs.getModelStatus()) != "Optimal":
        return False
    rows = len(problem.row_lower)
    status = np.concatenate(basis)
    lower = np.r_[problem.col_lower, problem.row_lower]
    upper = np.r_[problem.col_upper, problem.row_upper]
    M, is_basic = np.c_[problem.A.toarray(), -np.eye(rows)], status == 1
    x = np.select([status == 0, status == 2], [lower, upper], 0.0)
    x[is_basic] = np.linalg.solve(M[:, is_basic], -M @ x)
    cost = np.r_[problem.c, np.zeros(rows)] * (-1 if problem.maximize else 1)
    z = cost - M.T @ np.linalg.solve(M[:, is_basic].T, cost[is_basic])
    may_rise, may_fall = (status != 2) & (lower < upper), (status != 0) & (lower < upper)
    holds = (x >= lower - 1e-9).all() and (x <= upper + 1e-9).all()
    holds = holds and (z[may_rise] >= -1e-9).all() and (z[may_fall] <= 1e-9).all()
    if holds:
        assert highs_pivots_from(problem, basis) == 0
        assert highs.getObjectiveValue() == pytest.approx(problem.c @ x[:-rows] + problem.offset)
    return holds


def ranged_numbers(problem, result, ranges):
    """For each range: the attributes that it is about, the index, and its ends."""
    for j, ends in enumerate(ranges.cost):
        yield ["c"], j, ends
    for kind, values, statuses, pairs in (
        ("col", result.x, result.basis.columns, ranges.col_bound),
        ("row", problem.A @ result.x, result.basis.rows, ranges.row_bound),
    ):
        sides = f"{kind}_lower", f"{kind}_upper"
        for i, (value, status, ends) in enumerate(zip(values, statuses, pairs, strict=True)):
            lower, upper = (getattr(problem, side)[i] for side in sides)
            is_upper = status == 2 or (status == 1 and upper - value < value - lower)
            if lower > -INF or upper < INF:
                yield sides if lower == upper else [sides[int(is_upper)]], i, ends


def assert_ranges_hold(problem):
    result = al.solve(problem, vertex=True)
    for names, i, (least, most) in ranged_numbers(problem, result, al.sensitivity(problem, result)):
        now = getattr(problem, names[0])[i]
        assert least - 1e-9 <= now <= most + 1e-9
        for end, outward in ((least, -1), (most, 1)):
            trials = {now + outward * 1e3: True}
            if np.isfinite(end):
                trials = {
                    end + 1e-3 * (now - end): True,
                    end + outward * 1e-3 * (1 + abs(end)): False,
                }
            for value, is_inside in trials.items():
                changed = copy.deepcopy(problem)
                for name in names:
                    getattr(changed, name)[i] = value
                assert stays_optimal(changed, result.basis) == is_inside, (names, i, value)
                again = al.solve(changed, basis=result.basis)
                assert not is_inside or (again.status, again.pivots) == ("optimal", 0)


@pytest.mark.parametrize("seed", [7 * number + kind for number in range(5) for kind in range(3)])
def test_a_basis_holds_just_inside_each_range_and_not_just_outside(seed):
    assert_ranges_hold(random_lp(seed, largest=9))


def test_the_ranges_of_afiro():
    assert_ranges_hold(al.read(data_path(entry("afiro")["file"])))


def test_ranges_need_this_problems_optimal_basis():
    problem = factory()
    with pytest.raises(ValueError, match="solve with vertex=True"):
        al.sensitivity(problem, al.solve(problem))
    result = al.solve(problem, vertex=True)
    problem.c[0] = 30
    with pytest.raises(ValueError, match="not optimal for this problem"):
        al.sensitivity(problem, result)
    with pytest.raises(ValueError, match="must hold 1 values"):
        al.sensitivity(al.Problem([1], [[1]], 0, 1), result)
