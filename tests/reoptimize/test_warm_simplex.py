"""A `Solver` goes back to earlier optima, and keeps steepest-edge weights where runs are long."""

import dataclasses

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.problem import minimization
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine
from instances import data_path
from reference import assert_agrees, assert_proven


def test_the_weights_are_the_squared_norms_of_the_rows_of_the_inverse():
    A = np.random.default_rng(0).uniform(0, 1, (20, 30))
    engine = SimplexEngine(minimization(al.Problem(-np.ones(30), A, None, 1)))
    engine.start_from_basis()
    assert engine.run_unwatched(UNLIMITED).pivots > 5
    start, index, value = (getattr(engine.state.columns, n) for n in ("start", "index", "value"))
    whole = sp.csc_array((value[: start[50]], index[: start[50]], start[:51])).toarray()
    basic = np.flatnonzero(np.concatenate(engine.basis()) == 1)
    expected = (np.linalg.inv(whole[:, basic]) ** 2).sum(axis=1)
    engine.weigh_edges()
    np.testing.assert_allclose(engine.edge_weights[basic], expected)


def test_weights_shorten_a_loop_of_long_runs(monkeypatch):
    problem = al.read(data_path("netlib/25fv47.mps.gz"))
    x = al.solve(problem, vertex=True).x
    halved = np.random.default_rng(0).permutation(np.flatnonzero(x > 1e-3))[:300]
    uppers = np.where(np.arange(len(x)) == halved[:, None], x / 2, problem.col_upper)

    def loop():
        solver = al.Solver(problem, vertex=True)
        solver.solve()
        return [solver.solve(col_upper=upper) for upper in uppers]

    results = loop()
    for number, (upper, result) in enumerate(zip(uppers, results, strict=True)):
        check = assert_proven if number % 100 else assert_agrees
        check(dataclasses.replace(problem, col_upper=upper), result)
    monkeypatch.setattr(steering, "LONG_RUN", np.inf)
    assert sum(each.pivots for each in results) < 0.85 * sum(each.pivots for each in loop())
