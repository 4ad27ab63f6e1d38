"""Solves that find their vertex in the presolved problem."""

import functools

import numpy as np
import pytest
import scipy.sparse as sp
from reducible import random_problem

import arclp_fast as al
import reference
from arclp_fast.solving import vertices
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_kernels.simplex.state import FAILED

#: A named backend keeps the simplex method from going first.
CROSSOVER = {"vertex": True, "backend": "native"}


@functools.cache
def blocks():
    """Many small problems side by side, so that presolve removes over a thousand rows."""
    parts = [random_problem(seed, largest=30) for seed in range(150)]
    c, *bounds = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper")
    )
    A = sp.block_diag([part.A for part in parts])
    return al.Problem(-c, A, *bounds, offset=7.0, maximize=True)


def test_crossover_runs_in_the_presolved_problem_and_is_reported(capsys):
    lines = []
    result = al.solve(blocks(), **CROSSOVER, verbose=True, callback=lines.append)
    reference.assert_vertex(blocks(), result)
    assert result.objective == pytest.approx(reference.highs_answer(blocks())[1])
    log = capsys.readouterr().out
    assert log.count("Crossing over") == log.count("vertex of the presolved problem") == 1
    steps = [line for line in lines if line.phase in ("crossover", "simplex")]
    assert steps[-1].iteration == result.pushes + result.pivots > 0
    assert steps[-1].primal_objective == pytest.approx(result.objective)
    assert al.solve(blocks(), basis=result.basis).pivots == 0


def test_the_simplex_method_needs_no_crossover():
    for problem in [blocks(), *(random_problem(seed, largest=30) for seed in range(50))]:
        result = al.solve(problem, method="simplex")
        reference.assert_vertex(problem, result)
        assert result.pushes == 0


def test_a_callback_stops_the_crossover_and_the_optimum_stays():
    result = al.solve(blocks(), **CROSSOVER, callback=lambda line: line.phase == "crossover")
    assert (result.status, result.basis, result.pushes, result.pivots) == ("optimal", None, 1, 0)
    reference.assert_proven(blocks(), result)


def test_a_failed_crossover_is_repeated_in_the_original(monkeypatch):
    run, runs = SimplexAttempt.run, []

    def fail_first(self, *arguments):
        runs.append(self)
        return FAILED if len(runs) == 1 else run(self, *arguments)

    monkeypatch.setattr(SimplexAttempt, "run", fail_first)
    reference.assert_vertex(blocks(), al.solve(blocks(), **CROSSOVER))
    assert len(runs) == 2


def test_a_wrong_basis_from_postsolve_does_not_reach_the_answer(monkeypatch):
    restored = vertices.restored_basis
    monkeypatch.setattr(vertices, "restored_basis", lambda *given: np.roll(restored(*given), 1))
    reference.assert_vertex(blocks(), al.solve(blocks(), **CROSSOVER))


def test_a_solver_goes_on_from_the_restored_basis():
    solver = al.Solver(blocks(), **CROSSOVER)
    first = solver.solve()
    again = solver.solve(c=2 * blocks().c)
    assert first.pushes > 0 and (again.iterations, again.pushes, again.pivots) == (0, 0, 0)
    np.testing.assert_allclose(again.x, first.x, atol=1e-9)
