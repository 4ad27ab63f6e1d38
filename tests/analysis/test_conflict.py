import numpy as np
import pytest

import arclp_fast as al
from instances import CATALOG, data_path, entry
from random_lps import random_lp
from reference import highs_model

INF = np.inf
pytestmark = pytest.mark.filterwarnings("ignore::arclp_fast.ReadWarning")


def subsystem(problem, conflict):
    lower, upper = np.full((2, len(problem.c)), [[-INF], [INF]])
    lower[conflict.col_lower] = problem.col_lower[conflict.col_lower]
    upper[conflict.col_upper] = problem.col_upper[conflict.col_upper]
    sides = problem.row_lower[conflict.rows], problem.row_upper[conflict.rows]
    return al.Problem(0 * problem.c, problem.A[conflict.rows], *sides, lower, upper)


def highs_confirms(problem, conflict):
    """The conflict is infeasible, and feasible without any one of its members."""
    part = subsystem(problem, conflict)
    highs = highs_model(part)

    def status():
        """Of the first of its methods that has a verdict."""
        for solver, presolve in (("simplex", "off"), ("simplex", "on"), ("ipx", "on")):
            highs.setOptionValue("solver", solver)
            highs.setOptionValue("presolve", presolve)
            highs.run()
            if (word := highs.modelStatusToString(highs.getModelStatus())) != "Unknown":
                return word
            highs.clearSolver()

    def is_needed(change, index, without, bounds):
        change(int(index), *without)
        is_feasible = status() == "Optimal"
        change(int(index), *bounds)
        return is_feasible

    rows = enumerate(zip(part.row_lower, part.row_upper, strict=True))
    box, columns = np.c_[part.col_lower, part.col_upper], highs.changeColBounds
    return (
        status() == "Infeasible"
        and all(is_needed(highs.changeRowBounds, i, (-INF, INF), sides) for i, sides in rows)
        and all(is_needed(columns, j, (-INF, box[j, 1]), box[j]) for j in conflict.col_lower)
        and all(is_needed(columns, j, (box[j, 0], INF), box[j]) for j in conflict.col_upper)
    )


def test_a_conflict_names_its_members_and_no_others():
    names = {"row_names": ["idle", "demand", "oven"], "col_names": ["bread", "cake", "tea"]}
    A = [[0, 0, 1], [1, 1, 0], [0, 2, 0]]
    conflict = al.find_conflict(
        al.Problem([1] * 3, A, [0, 10, 0], [5, INF, 4], 0, [3, 9, 9], **names)
    )
    members = [each.tolist() for each in (conflict.rows, conflict.col_lower, conflict.col_upper)]
    assert members == [[1, 2], [], [0]] and conflict.irreducible
    assert [line.split()[1] for line in str(conflict).splitlines()[2:]] == [
        "demand",
        "oven",
        "bread",
    ]


def test_crossed_bounds_are_a_conflict():
    conflict = al.find_conflict(al.Problem([1, 1], [[1, 1]], 0, 9, [0, 3], [1, 2]))
    assert (list(conflict.rows), list(conflict.col_lower), list(conflict.col_upper)) == (
        [],
        [1],
        [1],
    )


def test_random_lps():
    for seed in range(140):
        problem = random_lp(seed)
        conflict = al.find_conflict(problem)
        assert (conflict is None) == (al.solve(problem).status != "infeasible")
        assert conflict is None or (conflict.irreducible and highs_confirms(problem, conflict))


def test_a_time_limit_leaves_a_larger_set_that_is_marked():
    problem = al.read(data_path(entry("klein1")["file"]))
    conflict = al.find_conflict(problem, time_limit=0)
    assert not conflict.irreducible and "not shown to be irreducible" in str(conflict)
    assert al.solve(subsystem(problem, conflict)).status == "infeasible"


def test_the_public_infeasible_problems():
    """HiGHS cannot confirm a conflict that is smaller than its tolerances."""
    unconfirmed = []
    for row in (row for row in CATALOG if row["set"] == "infeasible"):
        problem = al.read(data_path(row["file"]))
        conflict = al.find_conflict(problem)
        if not (conflict.irreducible and highs_confirms(problem, conflict)):
            unconfirmed.append(row["name"])
    assert len(unconfirmed) <= 4, unconfirmed
