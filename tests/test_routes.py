"""Every route is reached through public arguments, named in the answer, and in the manual."""

import collections
import dataclasses
import logging
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness import delicate
from asv_benches.harness.jobs import statistics

import arclp_fast as al
from arclp_fast import stages
from arclp_fast.batch import route_names
from random_lps import random_lp, shuffled_and_rescaled
from reference import assert_agrees, assert_proven
from updates import production_problem

PLAIN = production_problem()
NEEDS = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)


def covering(rows, columns, entries, seed=0):
    rng = np.random.default_rng(seed)
    places = rng.integers(rows, size=entries * columns), np.repeat(np.arange(columns), entries)
    A = sp.csc_array((rng.uniform(1, 2, entries * columns), places), (rows, columns))
    return al.Problem(rng.uniform(1, 2, columns), A, 1, None)


def staircase(periods):
    """Make and store one good, at costs that leave one optimum."""
    rng, unit = np.random.default_rng(0), sp.eye_array(periods)
    A, need = sp.hstack([unit, sp.eye_array(periods, k=-1) - unit]), rng.uniform(1, 2, periods)
    costs = np.append(rng.uniform(1, 2, periods), rng.uniform(0.1, 0.2, periods))
    return al.Problem(costs, A, need, need, 0, 3)


def ring(size):
    A = sum(sp.eye_array(size, k=k) + sp.eye_array(size, k=k - size) for k in (1, 2, 5))
    return al.Problem(np.ones(size), A, 1, None)


SINGLE = {
    "crossed bounds": lambda: (dataclasses.replace(NEEDS, col_lower=5), {}),
    "presolve": lambda: (al.Problem([1], [[1]], 1, None), {}),
    "presolve, interior point": lambda: (PLAIN, {}),
    "interior point": lambda: (PLAIN, {"presolve": False}),
    "presolve, simplex": lambda: (PLAIN, {"method": "simplex"}),
    "presolve, interior point, crossover": lambda: (PLAIN, {"vertex": True, "backend": "native"}),
    "warm simplex": lambda: (PLAIN, {"basis": al.solve(PLAIN, vertex=True).basis}),
    "folding, presolve": lambda: (ring(5000), {}),
    "presolve, auxiliary problems": lambda: (al.Problem([-1, 1], [[1, 1]], 1, None), {}),
    "network simplex": lambda: (NEEDS, {"method": "auto"}),
    "dense simplex": lambda: (polytopes()[0], {"vertex": True}),
    "sampling, simplex": lambda: (statistics.quantile(3000, 3), {"method": "auto"}),
    "sifting": lambda: (covering(20, 60_000, 3), {"method": "auto"}),
    "presolve, simplex, fractions": lambda: (PLAIN, {"method": "simplex", "exact": True}),
}


@pytest.mark.parametrize("route", SINGLE)
def test_a_solve_names_its_stages(route):
    problem, options = SINGLE[route]()
    result = al.solve(problem, **options)
    assert result.route == route
    assert result.status == {
        "crossed bounds": "infeasible",
        "presolve, auxiliary problems": "unbounded",
    }.get(route, "optimal")


def test_a_settled_answer_says_so():
    case = delicate.FAMILIES["timestamps"](12)
    assert al.solve(case.problem).route.startswith("presolve, interior point, settling")


def test_a_retry_says_so():
    """Which problem needs one hangs on rounding. About one in fifty of these does."""
    problems = (shuffled_and_rescaled(random_lp(seed, 30), seed, 12) for seed in range(2000))
    solved = ((problem, al.solve(problem)) for problem in problems)
    assert_proven(*next(pair for pair in solved if pair[1].route.startswith("retry, ")))


def test_a_solver_goes_on_by_the_warm_simplex():
    for options in ({}, {"time_limit": 60}):
        solver = al.Solver(PLAIN, method="auto", **options)
        routes = [solver.solve(c=PLAIN.c + step).route for step in (0, 0.01, 0.02)]
        assert routes == ["presolve, interior point", "warm simplex", "warm simplex"]


def test_the_log_and_the_summary_show_it(capsys):
    result = al.solve(PLAIN, verbose=True)
    assert capsys.readouterr().out.endswith("Route: presolve, interior point\n")
    assert "route       presolve, interior point\n" in str(result)


def scaled(vector, count, spread):
    return vector * np.random.default_rng(0).uniform(1 - spread, 1 + spread, (count, len(vector)))


def polytopes():
    """The basis of one is of no use to another."""
    rng = np.random.default_rng(0)
    A = rng.normal(size=(200, 30, 5))
    return al.Problem(np.ones(5), A[0], None, 1, -9, 9), {"A": A, "method": "simplex"}


def delicate_twice():
    problem = delicate.FAMILIES["rare_event"](456).problem
    return problem, {"c": [problem.c, 2 * problem.c]}


def with_costs(problem, spread, **options):
    return problem, {"c": scaled(problem.c, 3, spread), **options}


BATCH = {
    "base optimum": lambda: (NEEDS, {"col_upper": [[3, 4], [3, 5]]}),
    "lockstep": lambda: with_costs(PLAIN, 0.5),
    "interior point, settling": delicate_twice,
    "lockstep, crossover": lambda: (
        (problem := covering(150, 300, 8)),
        {
            "c": scaled(problem.c, 40, 0.99),
            "row_lower": scaled(np.ones(150), 40, 0.99),
            "vertex": True,
        },
    ),
    "warm simplex, centering": lambda: with_costs(staircase(2000), 1e-4),
    "warm simplex": lambda: with_costs(PLAIN, 0.01, method="auto"),
    "simplex": lambda: polytopes(),
    "network simplex": lambda: with_costs(NEEDS, 0.5, method="auto"),
    "dense simplex": lambda: with_costs(polytopes()[0], 0.5, method="auto"),
    "alone, presolve, interior point": lambda: with_costs(PLAIN, 0.5, method="mehrotra"),
}


@pytest.mark.parametrize("route", BATCH)
def test_a_batch_counts_its_members_by_route(route):
    problem, arguments = BATCH[route]()
    batch = al.solve_batch(problem, **arguments)
    assert next(iter(batch.routes)) == route
    assert batch.routes == collections.Counter(member.route for member in batch)
    assert (batch.status == "optimal").all()
    if arguments.keys() <= {"c", "method"} and "settling" not in route:
        assert_agrees(dataclasses.replace(problem, c=arguments["c"][-1]), batch[-1])


def test_every_route_of_a_kernel_has_a_case():
    assert set(route_names.WORDS[1:]) <= BATCH.keys()


def test_routes_follow_their_members(caplog):
    upper = [[3, 4], [np.nan, 3], [3, 4], [-1, 3], [2, 3]]
    with caplog.at_level(logging.DEBUG, "arclp_fast"):
        batch = al.solve_batch(NEEDS, col_upper=upper)
    routes = ["base optimum", "", "base optimum", "alone, crossed bounds", "lockstep"]
    assert [member.route for member in batch] == routes
    assert f"Routes: {batch.routes}" in caplog.text
    joined = pickle.loads(pickle.dumps(al.BatchResult.concatenate([batch[3:], batch[[0, 1]]])))
    assert [member.route for member in joined] == routes[3:] + routes[:2]
    assert joined.routes == collections.Counter(routes[3:] + routes[:2])
    assert batch[:0].routes == {}


def test_the_manual_explains_every_stage():
    manual = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    words = [word for name, word in vars(stages).items() if name.isupper()]
    assert [word for word in words if f"| `{word}` |" not in manual] == []
