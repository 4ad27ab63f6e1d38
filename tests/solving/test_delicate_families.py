"""Whole families of delicate LPs, on every route: the answer is right, or there is none."""

import pytest
from asv_benches.harness import delicate

import arclp_fast as al
from arclp_fast.batch import likeness, planning, trial
from reference import assert_proven
from routes import ROUTES

#: Up to here every answer must be found. Beyond it, a failure that names its cause will do.
DECIDABLE = 1e11
seeds = pytest.mark.parametrize(
    "seeds", [range(30), pytest.param(range(30, 1000), marks=pytest.mark.slow)], ids=["few", "many"]
)


def has_false_optimum(case):
    """The known limit: a wrong point meets every row to ten digits of the row's own terms."""
    return case.kind == "chance" and case.condition > 1e10


def assert_right_or_undecidable(case, result, seed):
    verdict = case.verdict(result.status, result.objective)
    assert verdict != "wrong", (seed, case.kind, result.status, result.objective, case.optimum)
    if verdict == "right":
        assert_proven(case.problem, result)
    else:
        assert case.condition > DECIDABLE, (seed, case.kind, result.message)
        assert result.status == "numerical_failure" and "Double precision" in result.message


@seeds
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("family", delicate.FAMILIES)
def test_no_verdict_is_wrong(family, route, seeds):
    for seed in seeds:
        case = delicate.FAMILIES[family](seed)
        result = ROUTES[route](case.problem)
        if not has_false_optimum(case):
            assert_right_or_undecidable(case, result, seed)
        elif result.status != "numerical_failure":
            assert result.status == "optimal"
            assert_proven(case.problem, result)


@pytest.mark.parametrize("route", [name for name in ROUTES if "auto" in name])
def test_an_unrefined_vertex_is_not_trusted_with_a_rare_event(route):
    case = delicate.rare_event(456)  # a vertex that is only updated is off by 2e-6
    assert_right_or_undecidable(case, ROUTES[route](case.problem), 456)


@seeds
@pytest.mark.parametrize("route", ["batch of costs, vertex", "batch of sides, auto"])
def test_nor_is_a_postsolved_one(route, seeds, monkeypatch):
    monkeypatch.setattr(planning, "_LEAST_PRESOLVED", 0)
    monkeypatch.setattr(trial, "_repays_presolve", lambda _: True)
    monkeypatch.setattr(likeness, "has_few_parameters", lambda *_: False)
    for seed in (456, 549, *seeds):
        if not has_false_optimum(case := delicate.rare_event(seed)):
            assert_right_or_undecidable(case, ROUTES[route](case.problem), seed)


def test_asking_for_a_vertex_loses_no_rare_event():
    for case in map(delicate.rare_event, range(60)):
        default, vertex = (al.solve(case.problem, vertex=each) for each in (False, True))
        if case.verdict(default.status, default.objective) == "right":
            assert case.verdict(vertex.status, vertex.objective) == "right"


@pytest.mark.xfail(strict=True, reason="a chance of 0 is feasible to ten digits: see the manual")
def test_a_certain_event_is_found_however_unlikely_each_try_is():
    for case in filter(has_false_optimum, map(delicate.rare_event, range(30))):
        assert_right_or_undecidable(case, al.solve(case.problem, presolve=False), None)


@seeds
@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "simplex"}], ids=str)
def test_a_chain_of_resolves_gives_what_fresh_solves_do(options, seeds):
    for seed in seeds:
        cases = delicate.resolves(seed)
        for case, hot in zip(cases, delicate.solved_in_turn(cases, **options), strict=True):
            assert_right_or_undecidable(case, hot, seed)
            assert_right_or_undecidable(case, al.solve(case.problem, **options), seed)


def test_a_short_transport_has_a_conflict_and_a_balanced_one_has_none():
    for case in map(delicate.transport, range(60)):
        conflict = al.find_conflict(case.problem)
        assert (conflict is None) == (case.status == "optimal")
        assert conflict is None or len(conflict.rows) == case.problem.A.shape[0]
