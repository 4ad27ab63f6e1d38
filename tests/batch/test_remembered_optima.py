"""Members that start from remembered optima, or are answered by them, in `solve_batch`."""

import dataclasses
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.batch.chunks import ChunkSolver
from arclp_fast.batch.plan import planning
from arclp_fast.reoptimize.pivoting import Pivoting
from arclp_fast.simplex.engine import SimplexEngine
from batches import assert_same_members
from random_lps import random_lp, shuffled_and_rescaled
from updates import (
    demands,
    dispatch_problem,
    few_moving_bounds,
    members_of,
    production_problem,
    random_members,
)
from ways import (
    FROM_OPTIMA,
    MODES,
    WAYS,
    Watch,
    assert_all_right,
    count_alone,
    cut_into_chunks,
    force,
)

INF = np.inf
DISPATCH = dispatch_problem()


@pytest.fixture(params=FROM_OPTIMA)
def way(request, monkeypatch):
    force(monkeypatch, request.param)
    return request.param


@pytest.fixture(params=MODES.values(), ids=MODES)
def options(request):
    return request.param


@pytest.fixture
def watch(monkeypatch):
    return Watch(monkeypatch)


def solved(base, stacks, options, judged_every=1):
    given = {name: np.copy(rows) for name, rows in stacks.items()}
    before = pickle.dumps(base)
    batch = al.solve_batch(base, **given, **options)
    np.testing.assert_equal(given, stacks)
    assert pickle.dumps(base) == before
    assert_all_right(members_of(base, stacks), batch, "vertex" in options, judged_every)
    return batch


@pytest.mark.parametrize(
    "seeds", [range(21), pytest.param(range(21, 400), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_bounds_that_shift_vanish_and_meet(seeds, way, options):
    statuses, left_alone = set(), 0
    for seed in seeds:
        base = random_lp(seed)
        base = shuffled_and_rescaled(base, seed, 1) if seed % 3 == 0 else base
        batch = solved(base, few_moving_bounds(base, 50, seed, 1 + seed % 4, 0.2), options, 10)
        statuses, left_alone = statuses | set(batch.status), left_alone + count_alone(batch)
    assert statuses == {"optimal", "infeasible", "unbounded"} and left_alone <= len(seeds)


def test_a_moved_optimum_is_lost_if_a_bound_cuts_off_a_variable_that_stays(way):
    """Put on that bound, the point is optimal too, but is not the vertex of its basis."""
    base = random_lp(49)
    solved(base, few_moving_bounds(base, 50, 49, 2, 0.2), {"method": "auto"}, 10)


def test_equations_whose_sides_move_mostly_move_an_optimum(watch):
    batch = solved(DISPATCH, demands(DISPATCH, 600, 0), {"method": "auto"}, 20)
    assert (
        (batch.status == "optimal").all() and not count_alone(batch) and not batch.iterations.any()
    )
    assert np.count_nonzero(batch.pivots) < 60
    # Loading a member into the simplex would alone count this much.
    assert watch.work < 0.7 * Pivoting(watch.plan.base.lp, frozenset()).member_work


def test_more_moving_bounds_than_an_optimum_has_directions_or_lists(way, options):
    for places in (7, 12, 40):
        solved(DISPATCH, few_moving_bounds(DISPATCH, 40, places, places, 0.02), options, 8)
    solved(DISPATCH, demands(DISPATCH, 60, 1, periods=8, spread=0.01), options, 8)


def test_vertices_are_not_moved_but_solved_for(way):
    stacks = demands(DISPATCH, 200, 2)
    batch = solved(DISPATCH, stacks, {"vertex": True}, 20)
    assert np.count_nonzero(batch.pivots) < 60 and not count_alone(batch)
    met = (DISPATCH.A @ batch.x.T).T[:, :8]
    np.testing.assert_allclose(met, stacks["row_lower"][:, :8], rtol=1e-15 * 5)


def test_members_that_only_cut_off_other_points_get_the_optimum_of_the_base(way, options, watch):
    base = production_problem()
    x = al.solve(base, vertex=True).x
    upper = np.where(np.eye(70, dtype=bool)[x < 4], x + 1e-3, base.col_upper)
    batch = solved(base, {"col_upper": upper}, options, 10)
    assert (batch.x == batch.x[0]).all() and not batch.pivots.any()
    assert watch.work < 0.5 * Pivoting(watch.plan.base.lp, frozenset()).member_work


def test_costs_return_to_optima_that_were_found_before(way, options):
    rng = np.random.default_rng(0)
    kinds = DISPATCH.c * rng.uniform(0.5, 2, (3, len(DISPATCH.c)))
    costs = kinds[np.arange(90) % 3] * rng.uniform(1, 1 + 1e-6, (90, len(DISPATCH.c)))
    batch = solved(DISPATCH, {"c": costs}, options, 10)
    assert batch.pivots[:3].all() and not batch.pivots[3:].any() and not count_alone(batch)


@pytest.mark.parametrize("fault", ["infeasible", "unbounded", "crossed"])
@pytest.mark.parametrize("first_has_optimum", [True, False])
def test_a_base_without_an_optimum(fault, first_has_optimum, way, options):
    sound = production_problem()
    name, value = {
        "infeasible": ("row_upper", -1.0),
        "unbounded": ("col_upper", INF),
        "crossed": ("col_upper", -1.0),
    }[fault]
    if fault == "unbounded":
        sound = dataclasses.replace(sound, A=sound.A.toarray() * np.r_[-1, np.ones(69)])
    rows = np.tile(getattr(sound, name), (40, 1))
    rows[:, :2] *= np.random.default_rng(0).uniform(0.8, 1.2, (40, 2))
    rows[int(first_has_optimum) :: 5, 0] = value
    base = dataclasses.replace(sound, **{name: np.r_[value, getattr(sound, name)[1:]]})
    batch, sound_ones = al.solve_batch(base, **{name: rows}, **options), rows[:, 0] != value
    assert (batch.status[~sound_ones] == fault.replace("crossed", "infeasible")).all()
    judged = sound_ones | (fault != "crossed")
    assert_all_right(members_of(base, {name: rows[judged]}), batch[judged], "vertex" in options, 4)
    assert count_alone(batch) == 8 * (fault == "crossed")


def test_members_for_which_the_shared_presolve_is_invalid(options, monkeypatch):
    force(monkeypatch, "presolved")
    # Presolve relies on a fixed column, and on a ramp that has become an equation.
    base = dataclasses.replace(DISPATCH)
    base.col_lower[0] = base.col_upper[0] = 2.0
    base.row_lower[20] = base.row_upper[20] = 0.5
    stacks = {name: np.tile(getattr(base, name), (60, 1)) for name in ("col_lower", "row_upper")}
    stacks["row_upper"][:, 0] += np.linspace(0, 1, 60)
    stacks["col_lower"][1::6, 0], stacks["row_upper"][2::6, 20] = 0.0, 1.5
    rerun, finish = [], planning.finish
    monkeypatch.setattr(planning, "finish", lambda *a: rerun.extend(a[2]) or finish(*a))
    batch = solved(base, stacks, options)
    assert len(rerun) == 20 and (batch.status == "optimal").all() and not count_alone(batch)


def sweep(count):
    base = production_problem()
    end = base.c * np.random.default_rng(1).uniform(0.1, 3, len(base.c))
    return base, {"c": np.linspace(base.c, end, count)}


def test_the_chunks_of_a_sweep_start_afresh_where_the_base_is_far(way, options, monkeypatch, watch):
    cut_into_chunks(monkeypatch, 50)
    monkeypatch.setattr(planning, "_fresh_work", lambda *_: 2e4)
    batch = solved(*sweep(300), options, 20)
    assert 3 <= watch.far <= 20 and count_alone(batch) <= 10 and batch.pivots.mean() < 2


def test_members_that_are_all_too_far_are_passed_on(way, options, monkeypatch, watch):
    monkeypatch.setattr(planning, "_fresh_work", lambda *_: 1.0)
    base, stacks = sweep(3000)
    far = np.random.default_rng(0).uniform(0.1, 3, (30, len(base.c)))
    batch = solved(base, {"c": np.r_[stacks["c"][:4], far]}, options, 5)
    assert watch.far >= 25 and count_alone(batch) >= 20


@pytest.mark.parametrize("varied", ["costs", "bounds"])
def test_room_that_runs_out_after_an_optimum_was_restored(varied, way, options, monkeypatch):
    """The engine's factors are lost then, and the member starts again."""
    call, grown, rng = SimplexEngine.call, set(), np.random.default_rng(0)

    def watched(engine, kernel, *arguments):
        room, outcome = engine.room, call(engine, kernel, *arguments)
        if engine.room != room:
            grown.add(kernel.name)
        return outcome

    monkeypatch.setattr(SimplexEngine, "call", watched)
    # The base's optimum is the origin, whose basis has no entries to speak of.
    base = al.Problem(np.ones(90), rng.uniform(0.1, 1, (60, 90)), -1, 50, 0, 9)
    stacks = {"c": rng.uniform(-1.02, -1, (12, 90)) * base.A.sum(axis=0)}
    if varied == "bounds":
        sides = rng.uniform(0.5, 1, (12, 90)) @ base.A.T
        stacks = {"row_lower": sides, "row_upper": sides}
    for room in (1000, 1500, 2500):
        monkeypatch.setattr(SimplexEngine, "first_room", staticmethod(lambda lp, room=room: room))
        solved(base, stacks, options, 4)
    assert any("solve_by_simplex" in name for name in grown)


@pytest.mark.parametrize("any_way", WAYS)
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_empty_problems_and_tiny_batches(shape, any_way, options, monkeypatch):
    force(monkeypatch, any_way)
    base = al.Problem(np.ones(shape[1]), np.zeros(shape), -1, 1, -2, 3, offset=5)
    names = ["c", "col_lower", "row_upper"]
    for name, count in itertools.product(names, (0, 1, 2, 9)):
        rows = getattr(base, name) - 0.4 * np.arange(count)[:, None]
        batch = al.solve_batch(base, **{name: rows}, **options)
        for problem, result in zip(members_of(base, {name: rows}), batch[:6], strict=False):
            best = np.minimum(problem.c * problem.col_lower, problem.c * problem.col_upper).sum()
            if (problem.row_upper < 0).any():
                assert result.status == "infeasible"
            else:
                assert result.status == "optimal" and result.objective == pytest.approx(5 + best)
        assert len(batch) == count


@pytest.mark.parametrize(
    "keep", [[], ["basis"], ["row_duals", "dual_ray"], {"x": [7, 2], "reduced_costs": [3]}], ids=str
)
def test_what_is_kept_changes_no_answer(keep, way, options):
    stacks = demands(DISPATCH, 150, 3, spread=6)
    whole = al.solve_batch(DISPATCH, **stacks, **options)
    part = al.solve_batch(DISPATCH, **stacks, **options, keep=keep)
    assert set(whole.status) == {"optimal", "infeasible"}
    for name in ("status", "objective", "pivots"):
        np.testing.assert_array_equal(getattr(part, name), getattr(whole, name))
    for name in {"x", "row_duals", "reduced_costs"} & set(keep):
        entries = keep[name] if isinstance(keep, dict) else slice(None)
        np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[:, entries])
    np.testing.assert_equal(part.basis, whole.basis if "basis" in keep else None)


class Pickling(ThreadPoolExecutor):
    """Like a pool of processes, it shares nothing with the caller."""

    def submit(self, function, *arguments):
        return super().submit(function, *pickle.loads(pickle.dumps(arguments)))


@pytest.mark.parametrize("varied", ["demands", "costs", "bounds", "everything"])
def test_answers_do_not_depend_on_who_solves_which_chunk(varied, way, options, monkeypatch):
    cut_into_chunks(monkeypatch, 11)
    # With ties in the costs, the vertex shows where a member started.
    base = dataclasses.replace(DISPATCH, c=DISPATCH.c.round())
    stacks = demands(base, 100, 4, 3, 4)
    stacks = stacks if varied == "demands" else random_members(base, 100, 0, varied)[1]
    first = al.solve_batch(base, **stacks, **options, threads=1)
    with Pickling(2) as executor:
        for workers in ({"threads": 3}, {"executor": executor}):
            assert_same_members(al.solve_batch(base, **stacks, **options, **workers), first)
    solve = ChunkSolver.solve  # and now every chunk gets new arrays
    monkeypatch.setattr(
        ChunkSolver, "solve", lambda old, *rest: solve(ChunkSolver(old.plan), *rest)
    )
    assert_same_members(al.solve_batch(base, **stacks, **options, threads=1), first)


@pytest.mark.parametrize("hint", ["optimal", "all basic", "none basic", "random"])
def test_any_given_basis_will_do(hint, way, options):
    rng, lengths = np.random.default_rng(0), DISPATCH.A.shape[::-1]
    basis = {
        "optimal": al.solve(DISPATCH, vertex=True).basis,
        "all basic": al.Basis(*(np.ones(length, int) for length in lengths)),
        "none basic": al.Basis(*(np.full(length, 2) for length in lengths)),
        "random": al.Basis(*(rng.integers(0, 4, length) for length in lengths)),
    }[hint]
    batch = solved(DISPATCH, demands(DISPATCH, 30, 5), options | {"basis": basis}, 6)
    assert batch.pivots.mean() < 3 and not count_alone(batch)


@pytest.mark.parametrize("limit", [6, 12, 25])
def test_the_pivots_of_all_tries_at_a_member_count_toward_its_limit(limit, way):
    rng = np.random.default_rng(0)
    costs = DISPATCH.c * (1 + np.linspace(0, 2, 80)[:, None] * rng.random((80, 40)))
    basis = al.solve(DISPATCH, vertex=True).basis
    batch = al.solve_batch(DISPATCH, c=costs, method="simplex", basis=basis, max_iterations=limit)
    assert set(batch.status) <= {"optimal", "iteration_limit"} and batch[0].status == "optimal"
    assert batch.pivots.max() <= limit


def test_the_time_limit_holds_for_the_first_members_too():
    rng = np.random.default_rng(0)
    base = al.Problem(np.ones(500), rng.normal(size=(300, 500)), -1, 1, -5, 5)
    batch = al.solve_batch(base, c=rng.normal(size=(3, 500)), method="simplex", time_limit=1e-9)
    assert batch.status.tolist() == ["time_limit"] * 3
