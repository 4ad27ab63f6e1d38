"""`Solver.solve_batch`: batch after batch, with the optima of the earlier ones."""

import dataclasses
import gc
import itertools
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch.chunks import ChunkSolver
from arclp_fast.reoptimize.optima import Optima
from arclp_fast.reoptimize.warm_simplex import WarmSimplex
from batches import assert_same_members
from random_lps import random_lp
from reference import assert_agrees
from updates import (
    demands,
    dispatch_problem,
    few_moving_bounds,
    members_of,
    production_problem,
    random_members,
    random_update,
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

DISPATCH = dispatch_problem()


@pytest.fixture(params=FROM_OPTIMA)
def way(request, monkeypatch):
    force(monkeypatch, request.param)


@pytest.fixture(params=MODES.values(), ids=MODES)
def options(request):
    return request.param


def solved(solver, stacks, options, judged_every=5, **shared):
    problem, given = solver.problem, {name: np.copy(rows) for name, rows in stacks.items()}
    batch = solver.solve_batch(**given, **shared)
    np.testing.assert_equal(given, stacks)
    assert pickle.dumps(solver.problem) == pickle.dumps(problem)
    problems = members_of(dataclasses.replace(problem, **shared), stacks)
    assert_all_right(problems, batch, "vertex" in options, judged_every)
    return batch


def prices(count, seed):
    return {"c": DISPATCH.c * np.random.default_rng(seed).uniform(0.5, 2, (count, 40))}


def take_a_random_step(solver, options, rng):
    """Change the solver, or solve a batch with new keywords, members or shared vectors."""
    problem, seed, step = solver.problem, int(rng.integers(1000)), rng.integers(10)
    count, vectors = rng.choice([1, 2, 12, 12, 12]), ["c", "row_lower", "col_upper"]
    if step == 0:
        update, changed = random_update(problem, rng)
        assert_agrees(changed, solver.solve(**update))
    elif step == 1:
        solver.add_rows(rng.integers(-1, 3, len(problem.c)), None, rng.integers(5, 30))
    elif step == 2:
        solver.add_columns([1.0], rng.integers(-1, 3, (len(problem.row_lower), 1)), 0, 2)
    elif step < 5:
        varied = rng.choice(["costs", "costs", "bounds", "everything"])
        return solved(solver, random_members(problem, count, seed, varied)[1], options)
    else:
        stacks = few_moving_bounds(problem, count, seed % 3)
        stacks = {name: rows for name, rows in stacks.items() if name[:3] == "row" or step > 6}
        shared = random_update(problem, rng, vectors)[0] if step % 2 else {}
        return solved(solver, stacks, options, **{k: shared[k] for k in shared.keys() - stacks})
    return None


@pytest.mark.parametrize("any_way", WAYS)
@pytest.mark.parametrize(
    "seeds", [range(7), pytest.param(range(7, 150), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_any_sequence_of_calls_agrees_with_highs(seeds, any_way, options, monkeypatch):
    force(monkeypatch, any_way)
    for seed in seeds:
        solver, rng = al.Solver(random_lp(seed), **options), np.random.default_rng(seed)
        for _ in range(14):
            take_a_random_step(solver, options, rng)


def test_the_interior_method_follows_changes_between_batches():
    solver, rng = al.Solver(DISPATCH), np.random.default_rng(0)
    for _ in range(25):
        take_a_random_step(solver, {}, rng)


@pytest.mark.parametrize("varied", ["costs", "demands"])
def test_members_that_barely_change_keep_their_bases(varied, way, options, monkeypatch):
    """They have more optima than a member looks through, so each must know its own."""
    cut_into_chunks(monkeypatch, 40)
    solver = al.Solver(DISPATCH, **options)
    stacks = prices(150, 0) if varied == "costs" else demands(DISPATCH, 150, 0, 8, 1.5)
    first = solved(solver, stacks, options, 30)
    bases = np.unique(np.hstack(first.basis), axis=0)
    assert len(bases) > 1.5 * steering.MOST_CANDIDATES
    solver.solve_batch(**stacks)  # this shows that members come back
    later = solved(solver, {name: rows * (1 + 1e-9) for name, rows in stacks.items()}, options, 30)
    assert not later.pivots[later.status == "optimal"].any() and not count_alone(later)


def test_members_keep_their_bases_while_others_begin_or_cease_to_repeat(way, options):
    solver, costs = al.Solver(DISPATCH, **options), prices(150, 1)["c"]
    twice = costs.copy()
    twice[1:60:2] = twice[0:60:2]
    for _ in range(2):  # the second shows that members come back
        solver.solve_batch(c=twice)
    apart = twice * np.linspace(1, 1 + 1e-9, 150)[:, None]
    assert not solved(solver, {"c": apart}, options, 30).pivots.any()
    assert not solved(solver, {"c": twice}, options, 30).pivots.any()


def test_optima_are_moved_to_a_problem_that_solve_has_changed(monkeypatch):
    watch, options = Watch(monkeypatch), MODES["auto"]
    solver, stacks = al.Solver(DISPATCH, **options), demands(DISPATCH, 100, 0)
    solver.solve_batch(**stacks)
    first, upper = watch.plan.pivoting.base, np.array(DISPATCH.col_upper)
    for limit in (0.5, 9, 0):
        upper[solver.solve().x.argmax()] = limit
        solver.solve(col_upper=upper)
        solved(solver, stacks, options, 20)
    watch.chunks.clear()
    solved(solver, demands(DISPATCH, 100, 1), options, 20)
    assert watch.plan.pivoting.base is first
    assert watch.work < watch.plan.pivoting.member_work


def test_arrays_that_the_caller_edits_between_batches(way, options):
    solver, stacks = al.Solver(DISPATCH, **options), demands(DISPATCH, 20, 0)
    c, upper = np.array(DISPATCH.c), np.array(DISPATCH.col_upper)
    for step in range(4):
        batch = solver.solve_batch(c=c, col_upper=upper, **stacks)
        base = dataclasses.replace(DISPATCH, c=c, col_upper=upper)
        assert_all_right(members_of(base, stacks), batch, "vertex" in options, 5)
        (upper if step < 2 else c)[batch.x[0].argmax()] *= 0.3 if step < 2 else 3
        for rows in (*stacks.values(), batch.x, batch.row_duals):
            rows[:, 0] += 0.25


@pytest.mark.parametrize("options", [{}, *MODES.values()], ids=str)
def test_entries_that_solve_has_set_to_zero_keep_their_place(options):
    problem = production_problem()
    solver, values = al.Solver(problem, **options), problem.A.data.copy()
    values[::3] = 0.0
    solver.solve(A_values=values)
    (thinned,) = members_of(problem, {"A_values": [values]})
    rows = problem.A.data * np.random.default_rng(0).choice([0, 1, 1, 1.1], (6, len(values)))
    sides = {"row_upper": problem.row_upper * np.linspace(1, 2, 6)[:, None]}
    changed = np.tile(values, (2, 1))
    changed[0, 0], changed[1, -1] = 5.0, 7.0
    changes = al.Changes([{0: 5.0}, {len(values) - 1: 7.0}])
    for given, base, stacks in [
        ({"A_values": rows}, problem, {"A_values": rows}),
        ({"A_values": changes}, problem, {"A_values": changed}),
        (sides, thinned, sides),
        (sides | {"A_values": problem.A.data}, problem, sides),
        (sides | {"A_values": values}, thinned, sides),
    ]:
        assert_all_right(members_of(base, stacks), solver.solve_batch(**given), "vertex" in options)


def test_a_full_store_makes_room_for_the_optima_in_use(way, options, monkeypatch):
    monkeypatch.setattr(steering, "BYTES_FOR_KEPT_OPTIMA", 300_000)
    solver = al.Solver(DISPATCH, **options)
    for seed in range(6):
        solved(solver, prices(40 if seed % 2 else 9, seed), options, 10)
    store = solver._series._recall._optima
    assert 8 <= len(store.known.optima) == store.capacity < 40
    assert sum(table.nbytes for table in store.known) <= 300_000
    assert solved(solver, prices(5, 9), options).pivots.all()
    for _ in range(2):
        solver.solve_batch(**prices(5, 9))
    assert not solved(solver, prices(5, 9), options).pivots.any()


def test_little_but_the_store_is_held_between_batches(monkeypatch):
    force(monkeypatch, "as given")
    monkeypatch.setattr(steering, "BYTES_FOR_KEPT_OPTIMA", budget := 4_000_000)
    monkeypatch.setattr(steering, "BYTES_FOR_FOUND_OPTIMA", budget // 8)
    al.Solver(DISPATCH, method="auto").solve_batch(**prices(20, 0))  # this loads the kernels
    tracemalloc.start()
    try:
        solver = al.Solver(DISPATCH, method="auto", threads=1)
        for seed in range(3):
            solver.solve_batch(**prices(500, seed), keep=[])
        gc.collect()
        held = tracemalloc.get_traced_memory()[0]
        solver.close()
        gc.collect()
        assert 0.9 * budget < held < 1.35 * budget  # with one chunk's optima, and an engine
        assert tracemalloc.get_traced_memory()[0] < 0.1 * budget
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("budget", [400_000, steering.BYTES_FOR_KEPT_OPTIMA])
def test_the_same_calls_give_the_same_answers_on_any_workers(budget, way, options, monkeypatch):
    cut_into_chunks(monkeypatch, 9)
    monkeypatch.setattr(steering, "BYTES_FOR_KEPT_OPTIMA", budget)
    base = dataclasses.replace(DISPATCH, c=DISPATCH.c.round())
    steps = [demands(base, count, seed, 4, 3) for seed, count in enumerate([50, 50, 0, 50, 31])]
    steps += [{"c": prices(40, seed)["c"].round()} for seed in range(3)]

    def answers(threads, executor=None):
        with al.Solver(base, threads=threads, **options) as solver:
            return [solver.solve_batch(**stacks, executor=executor) for stacks in steps]

    with ThreadPoolExecutor(2) as executor:
        for first, *others in zip(answers(1), answers(3), answers(1, executor), strict=True):
            for other in others:
                assert_same_members(other, first)


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
@pytest.mark.parametrize("place", [(WarmSimplex, "take"), (Optima, "merge")])
def test_a_batch_that_is_cut_short_leaves_the_solver_usable(place, error, options, monkeypatch):
    force(monkeypatch, "as given")
    cut_into_chunks(monkeypatch, 10)
    solver, method = al.Solver(DISPATCH, threads=2, **options), getattr(*place)
    for calls in range(3 if place[1] == "go_on" else 1):
        solved(solver, prices(40, calls), options, 20)
        counter = itertools.count(-calls)

        def failing(*arguments, counter=counter):
            outcome = method(*arguments)
            if next(counter) == 0:
                raise error
            return outcome

        with monkeypatch.context() as patch, pytest.raises(error):
            patch.setattr(*place, failing)
            solver.solve_batch(**prices(40, 7))
    solved(solver, prices(40, 7), options, 20)
    assert_agrees(DISPATCH, solver.solve())


def test_workers_that_all_fail_give_errors_and_cost_no_later_batch(options, monkeypatch):
    solver = al.Solver(DISPATCH, **options)
    force(monkeypatch, "as given")
    solver.solve_batch(**prices(10, 0))
    with monkeypatch.context() as patch, ThreadPoolExecutor(1) as executor:
        patch.setattr(ChunkSolver, "solve", lambda *_: 1 / 0)
        batch = solver.solve_batch(**prices(10, 1), executor=executor)
    assert (batch.status == "error").all() and "ZeroDivisionError" in batch[9].message
    assert not solved(solver, prices(10, 0), options).pivots.any()


def test_refused_arguments_and_bad_members_cost_no_optimum(way, options):
    solver, stacks = al.Solver(DISPATCH, **options), prices(10, 0)
    solver.solve_batch(**stacks)
    with pytest.raises(ValueError, match="c must have the shape"):
        solver.solve_batch(c=np.ones((3, 2)))
    assert (solver.solve_batch(c=np.full((10, 40), np.nan)).status == "error").all()
    assert not solved(solver, stacks, options).pivots.any()


def test_a_batch_starts_from_the_basis_of_the_last_solve_and_leaves_it(monkeypatch):
    watch, solver = Watch(monkeypatch), al.Solver(DISPATCH, vertex=True)
    solver.solve()
    solver.add_rows(np.ones(40), None, 1e3)
    solved(solver, demands(solver.problem, 20, 0), {"vertex": True})
    assert watch.plan.base.solve_to_vertex().interior_work == 0
    again = solver.solve()
    assert again.pivots == again.iterations == 0
