"""`exact=True`, against conditions that this file computes in Python's own fractions."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from asv_benches.harness import delicate
from asv_benches.harness.delicate import integers
from asv_benches.harness.delicate.oracle import exact_optimum

import arclp_fast as al
from arclp_fast.rational import meter
from instances import data_path, entries, entry
from random_lps import random_lp


def products(A, vector):
    totals, A = [Fraction(0)] * A.shape[0], A.tocoo()
    for i, j, value in zip(A.row.tolist(), A.col.tolist(), A.data.tolist(), strict=True):
        if vector[j]:
            totals[i] += Fraction(value) * vector[j]
    return totals


def dot(floats, fractions):
    return sum(Fraction(a) * b for a, b in zip(floats.tolist(), fractions, strict=True))


def assert_exactly_proven(p, result):
    exact, sense = result.exact, -1 if p.maximize else 1
    lower, upper = (
        np.r_[p.col_lower, p.row_lower].tolist(),
        np.r_[p.col_upper, p.row_upper].tolist(),
    )
    if result.status == "infeasible":
        weights = [-each for each in products(p.A.T, exact.dual_ray)] + exact.dual_ray
        faced = [
            (w, lo if w > 0 else up) for w, lo, up in zip(weights, lower, upper, strict=True) if w
        ]
        assert sum(w * Fraction(bound) for w, bound in faced) > 0
        return
    assert {type(each) for each in exact.x} <= {Fraction}
    values = exact.x + products(p.A, exact.x)
    assert all(lo <= value <= up for lo, value, up in zip(lower, values, upper, strict=True))
    if result.status == "unbounded":
        rates = exact.primal_ray + products(p.A, exact.primal_ray)
        assert sense * dot(p.c, exact.primal_ray) < 0
        for rate, lo, up in zip(rates, lower, upper, strict=True):
            assert not rate or math.isinf(up if rate > 0 else lo)
        return
    assert result.status == "optimal"
    priced = zip(p.c.tolist(), products(p.A.T, exact.row_duals), strict=True)
    assert exact.reduced_costs == [Fraction(cost) - product for cost, product in priced]
    duals = exact.reduced_costs + exact.row_duals
    for dual, value, lo, up in zip(duals, values, lower, upper, strict=True):
        assert not dual or value == (lo if sense * dual > 0 else up)
    assert exact.objective == dot(p.c, exact.x) + Fraction(p.offset)
    assert result.objective == float(exact.objective) and result.basis is not None


@pytest.mark.parametrize("options", [{}, {"method": "simplex"}, {"presolve": False}], ids=str)
def test_random_problems_of_every_status(options):
    statuses = set()
    for problem in (random_lp(seed, largest=12) for seed in range(120)):
        result = al.solve(problem, exact=True, **options)
        assert_exactly_proven(problem, result)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("count", [10, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("family", delicate.FAMILIES)
def test_delicate_families(family, count):
    for case in map(delicate.FAMILIES[family], range(count)):
        result = al.solve(case.problem, exact=True)
        assert_exactly_proven(case.problem, result)
        if result.status == "optimal" and sum(case.problem.A.shape) < 40:
            assert result.objective == exact_optimum(case.problem)


#: Their fractions take over a minute to find, or to check here.
LONG = {"maros-r7", "pilot", "pilot87", "qap15"}


@pytest.mark.filterwarnings("ignore::arclp_fast.ReadWarning")
@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=each.id, marks=[pytest.mark.slow] * (int(row["nonzeros"]) > 3000))
        for each in entries("netlib")
        for row in each.values
        if row["name"] not in LONG
    ],
)
def test_netlib(row):
    problem = al.read(data_path(row["file"]))
    result = al.solve(problem, exact=True)
    assert_exactly_proven(problem, result)
    if result.status == "optimal":  # as doubles, a few have dependent rows that conflict
        assert result.objective == pytest.approx(float(row["objective"]), rel=1e-7)


def test_nothing_counts_as_rounded_or_as_noise():
    crossed = al.solve(al.Problem([1], [[1]], 0, 1, 0.1 + 0.2, 0.3), exact=True)
    assert (crossed.status, crossed.exact) == ("infeasible", al.Exact())
    noisy = al.Problem([1, 0], [[1, -1e-20], [0, 1]], [0.1, 1], None, offset=2)
    assert al.solve(noisy, exact=True).exact.objective == 2 + Fraction(0.1) + Fraction(1e-20)


def test_a_problem_without_rows_or_columns():
    assert (
        al.solve(al.Problem([1], np.zeros((0, 1)), [], [], 0.5), exact=True).exact.objective == 0.5
    )
    assert al.solve(al.Problem([], np.zeros((1, 0)), 1, 2), exact=True).exact.dual_ray == [1]


def test_a_result_with_fractions_prints_and_pickles():
    result = al.solve(al.Problem([1], [[3]], 1, None), exact=True)
    assert (
        "exactly     1/3" in str(result)
        and pickle.loads(pickle.dumps(result)).exact == result.exact
    )
    assert al.solve(al.Problem([1], [[3]], 1, None)).exact is None


def test_only_solve_takes_the_option():
    problem = al.Problem([1], [[3]], 1, None)
    with pytest.raises(ValueError, match="exact must be"):
        al.solve(problem, exact="yes")
    with pytest.raises(TypeError, match="exact"):
        al.solve_batch(problem, c=[[1]], exact=True)


def test_limits_end_the_fractions():
    problem = integers.hilbert(7).problem
    results = [al.solve(problem, "simplex", max_iterations=k, exact=True) for k in range(80)]
    assert {each.status for each in results} == {"iteration_limit", "optimal"}
    assert all((each.exact is None) == (each.status != "optimal") for each in results)
    long = al.solve(al.read(data_path(entry("pilot")["file"])), exact=True, time_limit=1)
    assert (long.status, long.exact) == ("time_limit", None)


def test_the_callback_and_ctrl_c_end_them_too(ctrl_c, monkeypatch):
    problem = integers.hilbert(7).problem
    result = al.solve(problem, exact=True, callback=lambda line: math.isnan(line.primal_objective))
    assert (result.status, result.exact) == ("interrupted", None)
    monkeypatch.setattr(meter.Meter, "count", lambda *_: ctrl_c())
    with pytest.raises(KeyboardInterrupt):
        al.solve(problem, exact=True)
