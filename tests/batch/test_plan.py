"""The plan of a batch: what it chooses, and that it is all that a worker needs."""

import itertools
import logging
import pickle
import sys

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.batch import driver
from arclp_fast.batch.chunks import ChunkSolver, Part
from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.plan import planning
from arclp_fast.batch.state.base import Base
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.workspace import Workspace
from arclp_fast.options import Options
from updates import production_problem

PROBLEM = production_problem()
COSTS = {"c": PROBLEM.c * np.random.default_rng(0).uniform(0.99, 1.01, (40, len(PROBLEM.c)))}
KNOCKOUTS = {"col_upper": np.where(np.eye(40, len(PROBLEM.c)), 0.0, PROBLEM.col_upper)}
CASES = {
    "lockstep, then finish, then the single solver": (COSTS, {}),
    "base optimum, then lockstep, then finish, then the single solver": (KNOCKOUTS, {}),
    "pivots, then the single solver: it took less work": (COSTS, {"vertex": True}),
    "pivots, then the single solver: that was asked for": (COSTS, {"method": "simplex"}),
    "the single solver: only that takes these options": (COSTS, {"method": "mehrotra"}),
}


@pytest.mark.parametrize("way", CASES)
def test_a_plan_says_what_it_chose(way, caplog):
    stacks, options = CASES[way]
    with caplog.at_level(logging.DEBUG, "arclp_fast"):
        al.solve_batch(PROBLEM, **stacks, **options)
    sentence, _ = caplog.messages
    assert sentence.startswith(f"Members differ in {next(iter(stacks))}, and go to {way}")


@pytest.mark.parametrize("way", CASES)
def test_a_pickled_plan_gives_the_same_answers(way):
    stacks, options = CASES[way]
    options = Options(**options)
    draft = Plan(
        Base(PROBLEM, options, stacks.keys()), options, Keep(frozenset({"x"})), frozenset(stacks)
    )
    plan, _ = planning.make_plan(draft, stacks, Workspace())
    before = pickle.dumps(ChunkSolver(plan))
    here = ChunkSolver(plan).solve(Part(0, stacks)).result
    for content in (before, pickle.dumps(ChunkSolver(plan))):
        np.testing.assert_array_equal(pickle.loads(content).solve(Part(0, stacks)).result.x, here.x)


def test_a_new_route_needs_only_its_place_in_the_plan(monkeypatch):
    """This one answers nothing, and hides the odd members from the routes after it."""

    def even_only(plan, chunk, queue, workspace):
        return queue[queue % 2 == 0]

    def with_route(*arguments):
        plan, first = planning.make_plan(*arguments)
        return plan._replace(routes=(even_only, *plan.routes)), first

    expected = al.solve_batch(PROBLEM, **COSTS)
    monkeypatch.setattr(driver, "make_plan", with_route)
    batch = al.solve_batch(PROBLEM, **COSTS, threads=1)
    assert [each.route.startswith("alone") for each in batch] == [False, True] * 20
    np.testing.assert_allclose(batch.objective, expected.objective, rtol=1e-7)


@pytest.mark.parametrize("way", CASES)
def test_a_chunk_never_returns_to_a_route_that_it_has_left(way):
    (stacks, options), entered = CASES[way], []

    def note(frame, event, _):
        package, _, module = frame.f_globals.get("__name__", "").rpartition(".")
        if event == "call" and package == "arclp_fast.batch.routes":
            entered.append(module)

    sys.setprofile(note)
    try:
        al.solve_batch(PROBLEM, **stacks, **options, threads=1)
    finally:
        sys.setprofile(None)
    # The trial's members are a chunk too, and each chunk ends with `alone`.
    for chunk in " ".join(name for name, _ in itertools.groupby(entered)).split("alone"):
        assert len(set(chunk.split())) == len(chunk.split())
    assert entered[-1] == "alone"
