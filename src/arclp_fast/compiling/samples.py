"""Small calls that, between them, reach every kernel.

Running them is how the kernels' argument types are found, so no signature is written down.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.ipm.structure import Structure
from arclp_fast.linalg.team import with_helpers
from arclp_fast.presolve import Rules
from arclp_fast.presolve import presolve as presolved
from arclp_fast.problem import minimization
from arclp_fast.simplex.engine import UNLIMITED, SimplexEngine

#: Processes take these in turn. The long ones come first, and neighbours need different kernels.
SAMPLES: list[Callable[[], None]] = []

_LP_FILE = "min\n obj: x + 2.5 y\nst\n a: x + y >= 1\nbounds\n x <= 4\nend\n"
_FIXED_MPS_FILE = """\
NAME
ROWS
 N  COST
 G  ROW A
COLUMNS
    COL X     COST      1.0            ROW A     1.0
RHS
    RHS       ROW A     1.0
RANGES
    RNG       ROW A     2.0
BOUNDS
 UP BND       COL X     4.0
ENDATA
"""


def _sample(function: Callable[[], None]) -> Callable[[], None]:
    SAMPLES.append(function)
    return function


def _standard_form() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, b and c of an LP that has an optimum, and that presolve leaves to the iteration."""
    A = np.random.default_rng(0).uniform(-1, 1, (6, 12))
    return A, A.sum(axis=1), np.linspace(1, 2, 12)


def _differentiate(smoothing: float) -> None:
    out = al.Layer(_problem(), smoothing=smoothing, threads=1)(col_upper=np.full((1, 12), 9.0))
    out.backward(x=out.x)


def _problem() -> al.Problem:
    A, b, c = _standard_form()
    return al.Problem(c, A, b, b)


@_sample
def iterate() -> None:
    al.solve(_problem(), presolve=False)


@_sample
def presolve() -> None:
    al.solve(al.Problem([1, 2], [[1, 0], [0, 1]], 1, 2))


@_sample
def lockstep() -> None:
    problem = _problem()
    sides = np.outer(np.linspace(1, 2, 64), problem.row_upper)
    al.solve_batch(problem, row_lower=sides, row_upper=sides, presolve=False, threads=1)


@_sample
def batch_of_vertices() -> None:
    problem = _problem()
    costs = np.outer(np.linspace(1, 2, 8), problem.c)
    solver = al.Solver(problem, method="simplex", presolve=False, threads=1)
    al.solve_batch(problem, c=costs, method="simplex", presolve=False, threads=1)
    solver.solve_batch(c=costs)


@_sample
def tiny_linprog() -> None:
    A, b, c = _standard_form()
    al.linprog(c, A_eq=A, b_eq=b)


@_sample
def layer() -> None:
    _differentiate(smoothing=0.1)


@_sample
def layer_of_large_members() -> None:
    A = np.random.default_rng(0).uniform(0, 1, (400, 400))  # too many entries for lanes
    problem = al.Problem(np.ones(400), A, 1, None)
    al.Layer(problem, smoothing=0.1, threads=1)(c=[problem.c]).backward(objective=[1])


@_sample
def simplex() -> None:
    problem = _problem()
    al.sensitivity(problem, al.solve(problem, method="simplex", presolve=False))


@_sample
def re_solves() -> None:
    A = np.random.default_rng(0).uniform(0, 1, (50, 60))
    solver = al.Solver(al.Problem(-np.ones(60), A, None, 1), method="simplex", presolve=False)
    for upper in (1.0, 0.02, 1.0, 0.02):
        solver.solve(col_upper=upper)
    engine = SimplexEngine(minimization(_problem()))
    engine.start_from_basis()
    engine.run_unwatched(UNLIMITED)
    engine.weigh_edges()


@_sample
def branch_and_cut() -> None:
    solver = al.Solver(_problem(), method="simplex", presolve=False, threads=1)
    column = int(solver.solve().x.argmax())
    solver.tableau_row(column)
    solver.solve(col_upper={column: 0}, max_iterations=0)
    for _ in range(2):
        solver.add_rows(np.ones(12), 0, None)
        solver.solve()


@_sample
def crossover() -> None:
    al.solve(_problem(), backend="native", vertex=True, presolve=False)  # so, no race


@_sample
def presolved_vertex() -> None:
    problem = al.Problem([1, 2], [[1, 0], [0, 1]], 1, 2)
    vertex, lp = al.solve(problem, vertex=True), minimization(problem)
    basis = np.ones(4, np.int8)
    presolved(lp, Rules.COST_FREE).reduce_basis(basis, vertex.x)
    SimplexEngine(lp).start_from_vertex(basis, vertex.x)


@_sample
def folded_and_sifted() -> None:
    c = np.tile([1.0, 2.0], 25_000)
    al.solve(al.Problem(c, np.ones((1, len(c))), 1, 1))
    sparse = sp.csc_array(np.outer(np.arange(20) < 3, np.ones(len(c))))
    al.solve(al.Problem(c, sparse, None, 1), method="auto")


@_sample
def shapes() -> None:
    """A network, a polytope, and a fit with rows for its observations."""
    al.solve(al.Problem([1, 2], [[1, 1]], 1, 1), method="auto")
    al.solve(al.Problem([1], [[1], [2], [3]], 1, None), method="auto")
    sides = np.linspace(0, 1, steering.FIT_OBSERVATIONS)
    A = sp.hstack([np.ones((len(sides), 1)), sp.eye_array(len(sides))])
    al.solve(al.Problem(np.ones(len(sides) + 1), A, sides, None), method="auto")


@_sample
def published() -> None:
    al.solve(_problem(), method="published", presolve=False)


@_sample
def mehrotra() -> None:
    al.solve(_problem(), method="mehrotra", presolve=False)


@_sample
def layer_of_vertices() -> None:
    _differentiate(smoothing=0.0)


@_sample
def files() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        for text in (_LP_FILE, _FIXED_MPS_FILE):
            path.write_text(text)
            al.write(al.read(path), path)
            al.read(path)


@_sample
def presolved_lockstep() -> None:
    problem = _problem()
    costs, upper = np.outer(np.linspace(1, 2, 64), problem.c), np.r_[0.0, np.full(11, np.inf)]
    al.solve_batch(problem, c=costs, col_upper=upper, threads=1)


@_sample
def knockouts() -> None:
    al.solve_batch(_problem(), col_upper=np.where(np.eye(12), 0.0, np.inf), threads=1)


@_sample
def members_near_the_base() -> None:
    """Each of many demands has two sources, and the member makes one pair equally cheap."""
    pairs = np.kron(np.eye(500), np.ones(2))
    A = np.r_[pairs, np.random.default_rng(0).random((20, 1000)) < 0.1]
    sides = np.repeat([1.0, 0.0], [500, 20]), np.repeat([1.0, 1000.0], [500, 20])
    costs = np.r_[1.0, 1.0, np.tile([1.0, 2.0], 499)]
    al.solve_batch(al.Problem(np.tile([1.0, 2.0], 500), A, *sides), c=[costs], presolve=False)


@_sample
def repeated_members() -> None:
    al.solve_batch(_problem(), col_upper=al.Changes([{0: 0.0}, {1: 0.0}, {0: 0.0}]), threads=1)


@_sample
def dense_data_on_threads() -> None:
    A = np.random.default_rng(0).uniform(-1, 1, (40, 50))
    al.solve(al.Problem(np.ones(50), A, A.sum(axis=1), A.sum(axis=1)), presolve=False)
    structure = Structure(minimization(_problem()), "native")
    structure.divide_among_threads(2)
    with_helpers(structure.schedule.team, lambda: None)


@_sample
def certificates() -> None:
    A, _, c = _standard_form()
    for presolve in (True, False):
        al.solve(al.Problem(c, np.abs(A), -1, -1), presolve=presolve)
        al.solve(al.Problem(-c, A - A.mean(axis=1, keepdims=True), 0, None), presolve=presolve)


@_sample
def settling() -> None:
    """Noise, rows that conflict by their rounding, crossed bounds, and a miss to magnify."""
    sides = np.array([0.1, 0.2, 0.3], np.float32)
    al.solve(al.Problem([1, 2], [[1, 1e-20], [0, 1], [1, 1]], sides, sides), method="simplex")
    al.solve(al.Problem([1], [[1]], 2, 1))
    hidden_miss = al.Problem([1, 2], [[1, 0], [1, 1]], [1, 1 + 2.0**-45], [1, np.inf])
    al.solve(hidden_miss, method="simplex", presolve=False)


@_sample
def matlab_calls() -> None:
    for degenerate in (0, 1):
        al.arclp(*_standard_form(), d=degenerate)
        al.mehrotra(*_standard_form(), d=degenerate)


@_sample
def updates() -> None:
    _, b, c = _standard_form()
    solver = al.Solver(_problem())
    solver.solve()
    solver.solve(c=2 * c, row_upper=b + 1)
    solver.solve(c=3 * c)
