import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from asv_benches.harness.jobs import networks
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import dijkstra

import arclp_fast as al
from arclp_fast.shapes.network import NetworkShape
from arclp_fast.solving import shaped
from reference import assert_agrees, assert_proven, assert_vertex
from shaped_lps import disguised, network_matrix, problem_on, transport, vectors_for

NETWORK = "network simplex"
VECTORS = "c", "row_lower", "row_upper", "col_lower", "col_upper"


def check(problem, result):
    assert_agrees(problem, result)
    assert result.route.startswith(NETWORK), result.route
    if result.status == "optimal":
        assert_vertex(problem, result)


@pytest.mark.parametrize("block", range(6))
def test_disguised_networks_agree_with_highs(block):
    results = []
    for seed in range(100 * block, 100 * block + 100):
        rng = np.random.default_rng(seed)
        problem = disguised(problem_on(network_matrix(rng), rng), rng)
        results.append(al.solve(problem, method="auto"))
        check(problem, results[-1])
    assert {each.status for each in results} == {"optimal", "infeasible", "unbounded"}
    assert sum(each.route == NETWORK for each in results) >= 98


def members_of(seed, count=12):
    """Some vary only a few entries, and so start from a near tree."""
    rng = np.random.default_rng(seed)
    base = problem_on(network_matrix(rng), rng)
    names = [VECTORS[:1], VECTORS[1:3], VECTORS[3:], VECTORS][rng.integers(4)]
    share, members = rng.choice([0.03, 1]), []
    for _ in range(count):
        other = dict(zip(VECTORS, vectors_for(base.A, rng), strict=True))
        is_new = {length: rng.random(length) < share for length in base.A.shape}
        new = {
            name: np.where(is_new[len(other[name])], other[name], getattr(base, name))
            for name in names
        }
        members.append(dataclasses.replace(base, **new))
    return base, members, {name: [getattr(each, name) for each in members] for name in names}


@pytest.mark.parametrize("seed", range(60))
def test_members_agree_with_highs(seed):
    base, members, changes = members_of(seed)
    with mock.patch.object(al.steering, "SHAPED_CHUNK_SIZE", 10**9 * (seed % 2)):
        batch = al.solve_batch(base, **changes, vertex=True)
    for member, result in zip(members, batch, strict=True):
        check(member, dataclasses.replace(result, route=result.route.removeprefix("alone, ")))
    assert batch.routes[NETWORK] >= len(members) - 1


@pytest.mark.parametrize("seed", range(30))
def test_a_solver_agrees_with_highs(seed):
    base, members, changes = members_of(seed)
    solver = al.Solver(base, vertex=True)
    with mock.patch.object(al.steering, "LEAST_ENTRIES_TO_KEEP_SHAPE", 0):
        for member in members:
            assert_agrees(member, solver.solve(**{name: getattr(member, name) for name in changes}))


def spoiled(A, kind):
    """The first three arcs make a triangle."""
    A = A.toarray()
    if kind == "odd cycle":
        A[0, 0] *= -1
    elif kind == "third entry":
        A[2, 0] = 1
    else:
        A[0, 0] *= kind
    return A


@pytest.mark.parametrize("kind", ["odd cycle", "third entry", 0.9, 1 + 1e-9, 1 + 2.0**-52])
@pytest.mark.parametrize("seed", range(8))
def test_a_near_network_is_not_taken_for_one(kind, seed):
    rng = np.random.default_rng(seed)
    tails = np.r_[0, 1, 2, rng.integers(8, size=20)]
    heads = np.r_[1, 2, 0, (tails[3:] + rng.integers(1, 8, 20)) % 8]
    A = sp.csc_array(spoiled(networks.incidence(tails, heads, 8), kind))
    sides = A @ rng.integers(1, 4, 23)
    problem = disguised(al.Problem(rng.random(23), A, sides - 1, sides, 0, 5), rng, scales=0)
    result = al.solve(problem, method="auto")
    assert NETWORK not in result.route
    assert_agrees(problem, result)


def test_an_infeasible_network_gives_its_cut():
    A = networks.incidence(np.array([0, 1, 2]), np.array([1, 2, 3]), 4)
    problem = al.Problem([1, 1, 1], A, [5, 0, 0, -5], [5, 0, 0, -5], 0, [9, 4, 9])
    result = al.solve(problem, method="auto")
    check(problem, result)
    assert result.dual_ray.tolist() in ([1, 1, 0, 0], [0, 0, -1, -1])


def test_a_negative_cycle_is_the_ray():
    A = networks.incidence(np.array([0, 1, 2, 3]), np.array([1, 2, 3, 1]), 4)
    problem = al.Problem([1, 1, 1, -3], A, [1, 0, 0, -1], [1, 0, 0, -1])
    result = al.solve(problem, method="auto")
    check(problem, result)
    assert result.primal_ray.tolist() == [0, 1, 1, 1]


def line_transport(supply, demand):
    """Its optimum moves mass along the line, past each gap as the two sums differ."""
    places = np.arange(len(supply))
    optimum = np.abs(np.cumsum(supply, dtype=float) - np.cumsum(demand, dtype=float))[:-1].sum()
    return transport(abs(places[:, None] - places), supply, demand), optimum


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("width", [20, 3, 1.5])
@pytest.mark.parametrize("seed", range(5))
def test_supplies_that_balance_only_up_to_rounding_with_tiny_tails(kind, width, seed):
    centres = np.random.default_rng(seed).uniform(15, 25, (2, 1))
    mass = np.exp(-(((np.arange(40) - centres) / width) ** 2) / 2).astype(kind)
    problem, optimum = line_transport(*(mass / mass.sum(axis=1, keepdims=True)))
    result = al.solve(problem, method="auto")
    assert_vertex(problem, result)
    assert result.route == NETWORK
    assert result.objective == pytest.approx(optimum, abs=1e-12 if kind is np.float64 else 1e-5)


@pytest.mark.parametrize("surplus", 10.0 ** np.arange(-14, -4))
@pytest.mark.parametrize("has_spare", [False, True])
def test_a_slight_imbalance_gets_the_verdict_of_the_default(surplus, has_spare):
    problem = networks.transport(12)
    problem.row_lower[-1] = problem.row_upper[-1] = problem.row_upper[-1] + surplus
    problem.row_lower[:12] *= not has_spare
    status = al.solve(problem, method="auto").status
    assert status == al.solve(problem).status
    assert status == ("optimal" if surplus <= 1e-12 else "infeasible" if surplus > 1e-7 else status)


@pytest.mark.parametrize("surplus", [2.0**-10, 2.0**-22, 2.0**-30])
def test_exact_supplies_that_do_not_balance_are_infeasible(surplus):
    problem = transport(np.eye(2), [0.5, 0.5], [0.25, 0.75 + surplus])
    result = al.solve(problem, method="auto")
    assert result.status == "infeasible"
    assert_proven(problem, result)


@pytest.mark.parametrize("seed", range(20))
def test_the_last_digit_of_whole_costs_decides(seed):
    small = np.random.default_rng(seed).integers(0, 4, (6, 6))
    result = al.solve(transport(small + 2.0**49, [1] * 6, [1] * 6), method="auto")
    assert result.x @ small.ravel() == small[linear_sum_assignment(small)].sum()


def test_the_exact_answer_goes_on_from_the_tree():
    problem = transport([[1, 2], [4, 3]], [0.5, 0.5], [0.25, 0.75])
    assert al.solve(problem, method="auto", exact=True).exact.objective == Fraction(9, 4)


@pytest.mark.parametrize("way", [1, -1])
def test_shortest_paths_from_one_node_take_no_pivot(way):
    problem = networks.shortest_path(12)
    sides = np.r_[143, -np.ones(143)]
    result = al.solve(al.Problem(problem.c, way * problem.A, way * sides, way * sides), vertex=True)
    ends = (problem.A.T @ sp.diags_array(np.arange(1.0, 145))).toarray()
    graph = sp.csr_array((problem.c, (ends.argmax(axis=1), ends.argmin(axis=1))))
    assert (result.objective, result.pivots) == (dijkstra(graph, indices=0).sum(), 0)


def test_a_solver_finds_the_shape_once_and_starts_from_its_tree():
    problem = networks.min_cost_flow(200, 1500)
    with mock.patch.object(NetworkShape, "of", wraps=NetworkShape.of) as finder:
        solver = al.Solver(problem, method="auto")
        first = solver.solve()
        second = solver.solve(c={int(first.x.argmax()): 1000})
    check(solver.problem, second)
    assert finder.call_count == 1
    assert 0 < second.pivots < first.pivots / 3


def test_a_solver_goes_on_by_the_warm_simplex_after_a_side_constraint():
    solver = al.Solver(networks.min_cost_flow(200, 1500), vertex=True)
    x = solver.solve().x
    solver.add_rows(x == x.max(), None, 0.9 * x[x == x.max()].sum())
    result = solver.solve()
    assert result.route == "warm simplex"
    assert_agrees(solver.problem, result)


def test_batch_after_batch_finds_the_shape_once():
    problem, changes = networks.earth_movers(6, 400)
    solver = al.Solver(problem, method="auto")
    with mock.patch.object(NetworkShape, "of", wraps=NetworkShape.of) as finder:
        first, second = (solver.solve_batch(c=k * problem.c, **changes) for k in (1, 2))
    assert finder.call_count == 1 and second.routes == {NETWORK: 400}
    assert second.objective == pytest.approx(2 * first.objective)


def test_answers_do_not_depend_on_threads_or_workers():
    problem, changes = networks.earth_movers(5, 500)
    one = al.solve_batch(problem, **changes, method="auto", threads=1)
    with ThreadPoolExecutor(3) as executor:
        for options in ({"threads": 3}, {"executor": executor}):
            other = al.solve_batch(problem, **changes, method="auto", **options)
            assert np.array_equal(one.x, other.x) and np.array_equal(one.row_duals, other.row_duals)
    assert pickle.loads(pickle.dumps(one)).routes == {NETWORK: 500}


def test_a_member_that_is_solved_alone_does_not_depend_on_those_before_it():
    problem = networks.assignment(12)
    costs = np.random.default_rng(0).integers(1, 4, (6, 144))
    batch = al.solve_batch(problem, c=costs, method="auto", callback=lambda _: False, threads=1)
    assert batch.routes == {f"alone, {NETWORK}": 6}
    for member, c in zip(batch, costs, strict=True):
        assert np.array_equal(member.x, al.solve(dataclasses.replace(problem, c=c), vertex=True).x)


def test_another_process_gets_the_shape_and_its_tree():
    problem, changes = networks.earth_movers(5, 300)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        batch = al.solve_batch(problem, **changes, method="auto", executor=executor)
    assert np.array_equal(batch.x, al.solve_batch(problem, **changes, method="auto").x)


def test_the_default_method_keeps_to_the_middle_of_the_face():
    result = al.solve(transport(np.ones((3, 3)), [1] * 3, [1] * 3))
    assert NETWORK not in result.route
    assert result.x == pytest.approx(np.full(9, 1 / 3))


def test_linprog_and_a_layer_of_vertices_use_it():
    problem = networks.transport(30)
    with mock.patch.object(NetworkShape, "new_engine", autospec=True) as made:
        made.side_effect = al.shapes.network.NetworkEngine
        answer = al.linprog(problem.c, A_eq=problem.A, b_eq=problem.row_lower)
    assert made.called
    out = al.Layer(problem, smoothing=0)(c=[problem.c])
    assert out.routes == {NETWORK: 1}
    assert out.objective[0] == pytest.approx(answer.fun)
    assert out.backward(objective=[1])["c"][0] == pytest.approx(answer.x)


def chain(nodes):
    """Its trees are as deep as it is long, and presolve takes it apart."""
    rng, left = np.random.default_rng(0), np.arange(nodes - 1)
    A = networks.incidence(np.r_[left, left + 1], np.r_[left + 1, left], nodes)
    supply = np.r_[rng.integers(-5, 6, nodes - 1), 0]
    supply[-1] = -supply.sum()
    return al.Problem(rng.integers(1, 9, 2 * nodes - 2), A, supply, supply)


def test_it_gives_way_where_its_pivots_cost_more_than_an_ordinary_solve():
    problem = chain(30_000)
    result = al.solve(problem, method="auto")
    assert result.route.startswith("presolve")
    assert_proven(problem, result)
    batch = al.solve_batch(problem, c=np.outer([1, 2, 3], problem.c), method="auto")
    assert NETWORK not in batch.routes
    assert batch.objective == pytest.approx(result.objective * np.arange(1, 4))


def test_it_goes_on_if_the_ordering_shows_that_to_be_dearer(monkeypatch):
    problem = networks.min_cost_flow(2000, 16_000)
    at_once = al.solve(problem, method="auto")
    monkeypatch.setattr(al.steering, "PRICE_ALONE", (1.2, 0, 0))
    monkeypatch.setattr(al.steering, "PRICE_OF_CROSSOVER", (1.0, 0, 0))
    monkeypatch.setattr(al.steering, "LEAST_INTERIOR_WORK", 5)
    with mock.patch.object(shaped, "predict_fresh_work", wraps=shaped.predict_fresh_work) as asked:
        result = al.solve(problem, method="auto")
    assert asked.called and (result.route, result.objective) == (NETWORK, at_once.objective)
    assert result.pivots < 1.2 * at_once.pivots


def test_limits_and_callbacks_stop_it():
    problem = networks.min_cost_flow(20_000, 160_000)
    assert al.solve(problem, method="auto", time_limit=1e-3).status == "time_limit"
    calls = []
    stopped = al.solve(problem, method="auto", callback=lambda _: calls.append(1) or len(calls) > 1)
    assert (stopped.status, stopped.route) == ("interrupted", NETWORK)
