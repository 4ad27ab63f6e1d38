"""Whole families of delicate LPs, on every route: the answer is right, and keeps its promise."""

import pytest
from asv_benches.harness import delicate
from asv_benches.harness.delicate import chains, rounded

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch.plan import likeness
from reference import assert_feasible, assert_optimal, assert_proven
from routes import ROUTES

seeds = pytest.mark.parametrize(
    "seeds", [range(16), pytest.param(range(16, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
EXACT = [name for name, family in delicate.FAMILIES.items() if family not in delicate.ROUNDED]


def assert_right(case, result, seed):
    verdict = case.verdict(result.status, result.objective)
    assert verdict == "right", (seed, case.kind, result.message, result.objective, case.optimum)
    if case.kind == "histograms":  # its objectives agree on the widened rows
        assert_feasible(case.problem, result.x)
    elif result.status == "optimal":  # a vertex may have been needed, and is not shown
        assert_optimal(case.problem, result.x, result.row_duals, result.reduced_costs, 1e-8, True)
    else:
        assert_proven(case.problem, result)


@seeds
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("family", delicate.FAMILIES)
def test_every_verdict_is_right(family, route, seeds):
    for seed in seeds:
        case = delicate.FAMILIES[family](seed)
        assert_right(case, ROUTES[route](case.problem), seed)


@seeds
@pytest.mark.parametrize("route", ["default", "vertex", "batch of costs", "batch of sides, auto"])
@pytest.mark.parametrize("family", EXACT)
def test_so_is_that_on_the_dual(family, route, seeds):
    for seed in seeds:
        case = delicate.dual_of(delicate.FAMILIES[family](seed))
        sides = abs(case.problem.row_lower)
        if case.status == "infeasible" and sides[sides > 0].min() < 1e-12:
            continue  # that side may be a rounded zero, so either verdict is right
        assert_right(case, ROUTES[route](case.problem), seed)


@seeds
@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "auto"}], ids=str)
@pytest.mark.parametrize("family", [chains.knockout, chains.starved])
def test_a_cell_dies_whatever_was_solved_before(family, options, seeds):
    for seed in (117, *seeds):
        case = family(seed)
        closed, solver = case.problem.col_upper, al.Solver(case.base, **options)
        solver.solve()
        assert_right(case, al.solve_batch(case.base, col_upper=[closed], **options)[0], seed)
        assert_right(case, solver.solve_batch(col_upper=[closed])[0], seed)
        assert_right(case, solver.solve(col_upper=closed), seed)


@pytest.mark.parametrize("route", ["default", "vertex", "batch of costs", "batch of sides, auto"])
def test_noise_revives_no_cell(route):
    for seed in range(30):
        case = chains.knockout(seed)
        result = ROUTES[route](rounded.with_noise(case.problem, 1e-16, seed))
        assert case.verdict(result.status, result.objective) == "right", seed


@pytest.mark.parametrize("route", [name for name in ROUTES if "auto" in name])
def test_an_unrefined_vertex_is_not_trusted_with_a_rare_event(route):
    case = delicate.rare_event(456)  # a vertex that is only updated is off by 2e-6
    assert_right(case, ROUTES[route](case.problem), 456)


@seeds
@pytest.mark.parametrize("route", ["batch of costs, vertex", "batch of sides, auto"])
def test_nor_is_a_postsolved_one(route, seeds, monkeypatch):
    monkeypatch.setattr(steering, "LEAST_ENTRIES_TO_PRESOLVE", 0)
    monkeypatch.setattr(steering, "MOST_UNFIT", 1.0)
    monkeypatch.setattr(likeness, "has_few_parameters", lambda *_: False)
    for seed in (456, 549, *seeds):
        case = delicate.rare_event(seed)
        assert_right(case, ROUTES[route](case.problem), seed)


@seeds
@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "simplex"}], ids=str)
def test_a_chain_of_resolves_gives_what_fresh_solves_do(options, seeds):
    for seed in seeds:
        cases = delicate.resolves(seed)
        for case, hot in zip(cases, delicate.solved_in_turn(cases, **options), strict=True):
            assert_right(case, hot, seed)
            assert_right(case, al.solve(case.problem, **options), seed)


def test_a_short_transport_has_a_conflict_and_a_balanced_one_has_none():
    for case in map(delicate.transport, range(60)):
        conflict = al.find_conflict(case.problem)
        assert (conflict is None) == (case.status == "optimal")
        assert conflict is None or len(conflict.rows) == case.problem.A.shape[0]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("seed", [1250, 1907, 2732])
def test_a_ray_proves_nothing_by_a_sum_that_rounds_to_the_wrong_side(route, seed):
    case = delicate.rare_event(seed)  # a chance within [0, 1], at odds below 1e-17
    assert_right(case, ROUTES[route](case.problem), seed)


@pytest.mark.parametrize("route", [name for name in ROUTES if "matrices" in name])
@pytest.mark.parametrize("seed", [12, 32])
def test_long_exact_entries_are_seen_in_each_member(route, seed):
    case = delicate.FAMILIES["timestamps"](seed)
    assert_right(case, ROUTES[route](case.problem), seed)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("family", "seed"),
    [
        ("ladder_from_above", 208),  # only the reduced costs show the chain
        ("ladder_from_above", 550),
        ("ladder_from_above", 620),
        ("ladder_from_above", 232),  # refinement does not converge on a ray
        ("ladder_from_above", 248),
        ("tiny_cost", 3),  # the optimum without one row misses that row by 1e-11
    ],
)
def test_duals_that_few_signs_give_away(family, seed, route):
    case = delicate.dual_of(delicate.FAMILIES[family](seed))
    assert_right(case, ROUTES[route](case.problem), seed)


def test_a_chain_that_loses_a_miss_in_millionths():
    case = delicate.FAMILIES["bistable"](245)
    assert_right(case, ROUTES["batch of sides"](case.problem), 245)


@pytest.mark.parametrize(
    ("family", "seed"), [("rare_event", 197), ("needle", 576), ("needle", 1269)]
)
def test_a_presolve_for_any_cost_hides_no_doubt(family, seed):
    case = delicate.FAMILIES[family](seed)
    assert_right(case, al.Solver(case.problem).solve(c=case.problem.c), seed)
