"""A batch whose results cannot fit is refused at once, and no other."""

import tracemalloc

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.batch.inputs import footprint
from arclp_fast.host import resources

COLUMNS = 200
PROBLEM = al.Problem(np.linspace(1, 2, COLUMNS), np.ones((1, COLUMNS)), 1, None, 0, 1)
CALLS = {
    "batch": lambda **given: al.solve_batch(PROBLEM, threads=1, **given),
    "vertices": lambda **given: al.solve_batch(PROBLEM, vertex=True, threads=1, **given),
    "Solver": lambda **given: al.Solver(PROBLEM, threads=1).solve_batch(**given),
    "smoothed": lambda **given: al.Layer(PROBLEM, smoothing=0.1, threads=1)(**given),
    "exact": lambda **given: al.Layer(PROBLEM, smoothing=0, threads=1)(**given),
}
EACH_CALL = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture
def limit(monkeypatch):
    monkeypatch.setattr(footprint, "_SMALL", 0)
    return lambda size: monkeypatch.setattr(resources, "memory", lambda: size)


@EACH_CALL
def test_terabytes_are_refused_with_their_size_and_advice(call):
    costs = np.broadcast_to(PROBLEM.c, (10**11, COLUMNS))
    with pytest.raises(MemoryError, match=r"000 members need at least [\d,.]+ GiB.*keep=.*fewer"):
        call(c=costs)


def test_keeping_less_lets_a_batch_through(limit):
    needs = np.linspace(1, 2, 1000)[:, None]
    limit(10**6)
    with pytest.raises(MemoryError):
        CALLS["batch"](row_lower=needs)
    assert CALLS["batch"](row_lower=needs, keep={"x": [0, 1]}).x.shape == (1000, 2)
    with pytest.raises(MemoryError, match="of it for the gradients"):
        CALLS["smoothed"](row_lower=needs, keep=())


@EACH_CALL
@pytest.mark.parametrize("keep", [None, ["x", "row_activities"]], ids=str)
def test_the_size_is_near_what_the_call_takes_and_not_above(call, keep, limit):
    given = {"c": np.random.default_rng(0).uniform(1, 2, (8000, COLUMNS)), "keep": keep}
    call(c=given["c"][:100])  # this loads the kernels
    tracemalloc.start()
    try:
        call(**given)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    limit(peak)
    assert len(call(**given)) == 8000
    limit(peak / 3)
    with pytest.raises(MemoryError):
        call(**given)
