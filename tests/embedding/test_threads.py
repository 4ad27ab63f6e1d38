"""The host's threads and coroutines, and the end of its process."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import arclp_fast as al
from children import child
from grids import TINY, grid
from random_lps import random_lp
from reference import assert_proven

every_backend = pytest.mark.parametrize("backend", ["native", "pardiso", "cholmod"])


@every_backend
def test_threads_solve_independently(backend):
    problems = [random_lp(seed, largest=50) for seed in range(42)]

    def solve(problem):
        return al.solve(problem, backend=backend, threads=1)

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(solve, problems))
    for problem, result in zip(problems, together, strict=True):
        assert_proven(problem, result)
        np.testing.assert_allclose(result.x, solve(problem).x, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    "use",
    [
        lambda solver: solver.solve(),
        lambda solver: solver.add_rows([1, 1], None, 7),
        lambda solver: solver.add_columns([1], [1]),
        lambda solver: solver.close(),
    ],
)
def test_a_callback_that_uses_its_solver_gets_an_error(use):
    shapes, results = [], []

    def callback(_):
        with pytest.raises(RuntimeError, match="its own callback"):
            use(solver)
        shapes.append(solver.problem.A.shape)

    solver = al.Solver(TINY, presolve=False, callback=callback)
    thread = threading.Thread(target=lambda: results.append(solver.solve()), daemon=True)
    thread.start()
    thread.join(300)
    assert results[0].objective == pytest.approx(1) and set(shapes) == {(1, 2)}


def test_other_threads_wait_for_their_turn_at_a_solver():
    costs = np.c_[np.arange(1.0, 41), np.full(40, 99.0)]
    solver = al.Solver(TINY, presolve=False, callback=lambda _: threading.Event().wait(1e-4))
    with ThreadPoolExecutor(4) as pool:
        objectives = [result.objective for result in pool.map(solver.solve, costs)]
    assert objectives == pytest.approx(costs[:, 0])


def test_an_error_on_any_thread_of_a_batch_reaches_the_caller_and_no_thread_is_listed():
    before, helper_has_come = threading.enumerate(), threading.Event()

    def fail_on_a_helper(_):
        if threading.current_thread() not in before:
            helper_has_come.set()
            raise ZeroDivisionError
        helper_has_come.wait(60)

    problem = grid(9)
    with pytest.raises(ZeroDivisionError):
        al.solve_batch(problem, c=[problem.c] * 200, threads=2, callback=fail_on_a_helper)
    assert threading.enumerate() == before


CALLS_AND_CHECKS = """
problem = grid(14)
answer = al.solve(problem, threads=1).objective
assert np.isclose(al.solve(problem, threads=2).objective, answer)
costs = np.c_[np.linspace(1, 2, 100_000), np.full(100_000, 3.0)]
assert np.allclose(al.solve_batch(TINY, c=costs, threads=2).objective, costs[:, 0])
assert np.allclose(al.solve_batch(TINY, c=costs, threads=2, vertex=True).objective, costs[:, 0])
from arclp_fast.parallel import small
small._MOST_SIZE = 100  # so that the grid, and all after it, go to workers
for options in ({}, {"callback": lambda line: False}):
    *results, last = al.solve_many([TINY] * 9 + [grid(4)], jobs=2, **options)
    assert last.status == "optimal"
    assert np.allclose([result.objective for result in results], 1)
print("right")
"""


@pytest.mark.parametrize(
    ("when", "parts"),
    [
        ("before the import", ""),
        ("after the import", ""),
        ("before the import", "thread=False"),
        ("before the import", "subprocess=False"),
    ],
)
def test_under_gevent(when, parts):
    patch = f"from gevent import monkey; monkey.patch_all({parts})\n"
    first, then = (patch, "") if when == "before the import" else ("", patch)
    assert child(then + CALLS_AND_CHECKS, first) == "right"


def test_greenlets_keep_their_own_time_limits():
    code = """
        from gevent import monkey; monkey.patch_all()
        import gevent
        problem = grid(4)
        calls = [
            gevent.spawn(al.solve, problem, time_limit=limit, callback=lambda _: time.sleep(0.3))
            for limit in (None, 0.5)
        ]
        print(*[call.get().status for call in calls])
    """
    assert child(code) == "optimal time_limit"


def test_in_a_thread_that_outlives_the_main_one():
    code = f"""
        def work():
            threading.main_thread().join()
            exec({CALLS_AND_CHECKS!r}, globals())
        threading.Thread(target=work).start()
    """
    assert child(code) == "right"


@pytest.mark.parametrize(
    ("call", "delays"),
    [
        pytest.param("al.solve(big, backend='pardiso', threads=2)", 3, marks=pytest.mark.mkl),
        ("al.solve(big, backend='native', threads=2)", 1),
        ("al.solve_batch(small, c=[small.c] * 5000, threads=2, vertex=True)", 1),
    ],
    ids=["in PARDISO", "in a shared kernel", "in a batch"],
)
@pytest.mark.parametrize("repeats", [1, pytest.param(10, marks=pytest.mark.slow)])
def test_exit_while_a_daemon_thread_solves(call, delays, repeats):
    for delay in np.random.default_rng(0).uniform(0, 0.5, delays * repeats):
        child(f"""
            big, small = grid(20), grid(3)
            {call}
            def work():
                while True:
                    {call}
            threading.Thread(target=work, daemon=True).start()
            time.sleep({delay})
        """)


@pytest.mark.mkl
def test_an_exit_handler_can_wait_for_a_daemon_thread_in_pardiso():
    first = "import atexit; atexit.register(lambda: (go.set(), thread.join()))\n"
    code = """
        solver, go = al.Solver(grid(5), backend="pardiso"), threading.Event()
        solver.solve()
        work = lambda: (go.wait(), print(solver.solve().status))
        (thread := threading.Thread(target=work, daemon=True)).start()
    """
    assert child(code, first) == "optimal"


@pytest.mark.parametrize("kind", ["frozen", "embedding"])
def test_solve_many_does_not_start_its_host_again(kind, tmp_path, monkeypatch):
    program = tmp_path / ("python" if kind == "frozen" else "uwsgi")
    program.write_text(f"#!/bin/sh\ntouch {tmp_path}/started\n")
    program.chmod(0o755)
    monkeypatch.setattr(sys, "frozen", kind == "frozen", raising=False)
    monkeypatch.setattr(sys, "executable", str(program))
    al.write(TINY, path := tmp_path / "tiny.mps")
    monkeypatch.setattr("arclp_fast.steering.SAMPLE_SECONDS", 0)
    monkeypatch.setattr("arclp_fast.steering.LEAST_SECONDS_FOR_WORKERS", 0)
    results = al.solve_many([TINY, TINY, path], jobs=2)
    assert [result.objective for result in results] == pytest.approx([1] * 3)
    assert not (tmp_path / "started").exists()
