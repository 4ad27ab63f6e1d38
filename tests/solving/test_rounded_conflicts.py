"""Rows and bounds that conflict only by their rounding are feasible. Other conflicts are not."""

import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from instances import data_path, entry
from reference import assert_feasible, assert_proven
from routes import ROUTES

inf = np.inf
ABOVE = 0.1 + 0.2  # one ulp above 0.3
MODES = pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "auto"}], ids=str)


@MODES
def test_rows_that_conflict_in_the_twelfth_digit_get_a_verdict(options):
    """The last two rows cap one expression from both sides, and overlap by -3e-9 in 1200.

    That is the rounding of a file's digits. With every row widened by 1e-8 the optimum is 0.
    """
    tilt, a, b, one = 1.10196153096194e-05, 0.707102885153459, 0.70711067719817, 0.999999999939284
    pinched = {3: -1, 7: -b, 8: tilt, 9: -1}
    rows = [
        (-1.5, {10: -1, 11: 1}, 1.5),
        (-inf, {0: -tilt, 1: 1, 4: a, 12: -one}, 200.004407809931),
        (200.004407810047, {0: -tilt, 1: 1, 4: a, 12: -1}, inf),
        (-inf, {1: -tilt, 2: 1, 5: a, 13: -one}, 200.004407809931),
        (999.993388206116, {0: -1, 4: -b, 12: tilt, 13: -1}, inf),
        (999.993388206116, {1: -1, 5: -b, 13: tilt, 14: -1}, inf),
        (199.992286300054, {2: 1, 6: -b, 8: -1, 14: tilt}, inf),
        (-inf, pinched, 1199.9911842799),
        (1199.99118428305, pinched, inf),
    ]
    A = [[entries.get(j, 0) for j in range(15)] for _, entries, _ in rows]
    lower = [
        -823.203366256038,
        -823.203366295083,
        -805.002259039245,
        -705.003360965115,
        0,
        0,
        0,
        0,
        -1005,
        -1005,
        0,
        0,
    ]
    lower += [-923.199823102549, -923.203366256038, -805.003360965115]
    upper = [-395] * 4 + [450] * 4 + [-594.997740985649, -794.997740966415, 3, 3] + [-495] * 3
    problem = al.Problem(
        [0] * 10 + [1, 1, 0, 0, 0], A, [r[0] for r in rows], [r[2] for r in rows], lower, upper
    )
    result = al.solve(problem, time_limit=30, **options)
    assert result.status == "optimal" and result.objective == pytest.approx(0, abs=1e-6)


@MODES
def test_the_whole_file_with_that_conflict(options):
    problem = al.read(data_path("../faults/ns2080781.mps"), relax_integrality=True)
    result = al.solve(problem, **options)
    assert result.status == "optimal" and result.objective == pytest.approx(0.16438769, rel=1e-6)
    assert result.basis is not None or not options.get("vertex")
    assert_feasible(problem, result.x)


@MODES
@pytest.mark.parametrize("name", ["etamacro", "fffff800"])
def test_a_second_objective_with_the_first_pinned_at_its_optimum(name, options):
    p = al.read(data_path(entry(name)["file"]))
    x = al.solve(p, vertex=True).x
    c = np.random.default_rng(0).random(len(x)) * (p.col_lower > -inf)
    sides = np.r_[p.row_lower, p.c @ x], np.r_[p.row_upper, p.c @ x]
    pinned = al.Problem(c, sp.vstack([p.A, p.c[None]]), *sides, p.col_lower, p.col_upper)
    result = al.solve(pinned, **options)
    assert result.status == "optimal" and result.objective <= c @ x * (1 + 1e-6)
    assert_feasible(pinned, result.x)


@MODES
@pytest.mark.parametrize("name", ["scorpion", "sierra", "pilotnov"])
def test_dependent_rows_in_float32_stay_dependent(name, options):
    p = al.read(data_path(entry(name)["file"]))
    given = p.c, p.A, p.row_lower, p.row_upper, p.col_lower, p.col_upper
    result = al.solve(al.Problem(*(each.astype(np.float32) for each in given)), **options)
    assert result.objective == pytest.approx(float(entry(name)["objective"]), rel=1e-4)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("of_row", [False, True])
def test_bounds_that_cross_by_their_rounding_meet(of_row, route):
    crossed, usual = ([ABOVE, 0], [0.3, 1]), ([0, 0], [1, 1])
    problem = al.Problem([1, 1], np.eye(2), *(crossed + usual if of_row else usual + crossed))
    result = ROUTES[route](problem)
    assert result.status == "optimal" and result.objective == pytest.approx(0.3)
    assert al.find_conflict(problem) is None


@pytest.mark.parametrize(("lower", "upper"), [(0.3 + 1e-9, 0.3), (1 + 2.0**-40, 1), (2e-12, 1e-12)])
def test_bounds_that_cross_by_more_do_not(lower, upper):
    result = al.solve(al.Problem([1], [[1]], 0, 1, lower, upper))
    assert result.status == "infeasible" and "exceeds its upper bound" in result.message


@MODES
def test_a_side_that_is_a_rounded_zero(options):
    problem = al.Problem([1, 1], [[1, 0], [1, 1]], [-inf, 1], [0.3 - ABOVE, inf])
    assert al.solve(problem, **options).objective == pytest.approx(1)


@pytest.mark.parametrize(
    "route", [name for name in ROUTES if "vertex" in name or "simplex" in name]
)
def test_at_a_vertex_exact_numbers_conflict_by_any_amount(route):
    sides = [0.5, 0.25, 0.75 + 2.0**-40]
    problem = al.Problem([1, 1], [[1, 0], [0, 1], [1, 1]], sides, sides)
    result = ROUTES[route](problem)
    assert result.status == "infeasible"
    assert_proven(problem, result)


@MODES
def test_tiny_units_make_no_conflict_a_rounding(options):
    problem = al.Problem([1, 1], [[1, 1], [1, 1], [1, -1]], [0.7, -inf, 0.1], [inf, 0.3, inf])
    units = np.array([1e-11, 1e-11, 1])
    A, sides = (
        sp.diags_array(units) @ problem.A,
        (problem.row_lower * units, problem.row_upper * units),
    )
    tiny = dataclasses.replace(problem, A=A, row_lower=sides[0], row_upper=sides[1])
    assert al.solve(tiny, **options).status == "infeasible"


def test_linprog_with_bounds_that_cross_by_rounding():
    result = al.linprog([1, 1], A_ub=[[1, 1]], b_ub=[4], bounds=[(ABOVE, 0.3), (0, 1)])
    assert (result.status, result.fun) == (0, pytest.approx(0.3))


def test_cvxpy_with_bounds_that_cross_by_rounding():
    cp = pytest.importorskip("cvxpy")
    import arclp_fast.interfaces.cvxpy  # noqa: F401

    x = cp.Variable(bounds=[cp.Parameter(value=ABOVE), 0.3])
    assert cp.Problem(cp.Minimize(x)).solve(solver="ARCLP") == pytest.approx(0.3)


def test_pulp_with_bounds_that_cross_by_rounding():
    pulp = pytest.importorskip("pulp")
    from arclp_fast.interfaces.pulp import ArcLP

    model = pulp.LpProblem("p")
    x = model.add_variable("x", ABOVE, 0.3)
    model += x
    model += x <= 1
    model.solve(ArcLP(msg=False))
    assert x.value() == pytest.approx(0.3)


def test_linopy_with_bounds_that_cross_by_rounding():
    linopy = pytest.importorskip("linopy")
    import arclp_fast.interfaces.linopy  # noqa: F401

    model = linopy.Model()
    x = model.add_variables(ABOVE, 0.3, name="x")
    model.add_constraints(x >= 0.1)
    model.add_objective(1 * x)
    assert model.solve(solver_name="arclp") == ("ok", "optimal")
