"""The calls that get interrupted. Each returns numbers, which must be the same afterwards."""

import contextlib
import functools
import itertools
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import arclp_fast as al
from grids import grid


def solving(side, **options):
    problem = grid(side)
    return lambda: al.solve(problem, **options).objective


def resolving(side, varied, **options):
    """Two solves on one `Solver`, so that each has work to do."""
    problem, warm_start = grid(side), options.pop("warm_start", False)
    solver, rows = al.Solver(problem, **options), _variants(problem, varied, 2)
    return lambda: [solver.solve(**{varied: row}, warm_start=warm_start).objective for row in rows]


def batching(side, varied, count, **options):
    problem = grid(side)
    members = {varied: _variants(problem, varied, count)}
    return lambda: al.solve_batch(problem, **members, **options).objective


def _variants(problem, name, count):
    base = problem.A.data if name == "A_values" else getattr(problem, name)
    spread = {"c": 0.5, "col_upper": 0.3, "A_values": 1e-3}[name]
    return base * np.random.default_rng(1).uniform(1 - spread, 1, (count, len(base)))


def unmoved_batch():
    """The base's optimum serves every member."""
    problem = grid(3)
    uppers = np.random.default_rng(1).uniform(9, 10, (400, len(problem.c)))
    problem.col_upper[:] = 10
    return lambda: al.solve_batch(problem, col_upper=uppers, threads=2).objective


def batch_on_an_executor(side, count, **options):
    executor = ThreadPoolExecutor(2)
    for _ in range(2):
        executor.submit(time.sleep, 0.05)  # its threads are there from the start
    return batching(side, "c", count, executor=executor, **options)


def many(**options):
    problems = [grid(2), grid(3)]

    def call():
        with contextlib.closing(al.solve_many(problems, jobs=2, **options)) as results:
            return [result.objective for result in results]

    return call


def tiny_linprog():
    rng = np.random.default_rng(0)
    c, A, b = rng.normal(size=3), rng.normal(size=(20, 3)), np.ones(20)
    problem = al.Problem(c, A, None, b, -5, 5)

    def call():
        dense = al.linprog(c, A, b, bounds=(-5, 5))
        listed = al.linprog(list(c), A.tolist(), list(b), [[1, 1, 1]], [0], [(None, 5)] * 3)
        empty = al.linprog(c, A, -b, bounds=(-5, 5))
        return dense.fun, listed.fun, empty.status, al.solve(problem, vertex=True).objective

    return call


def infeasible(side):
    problem = grid(side)
    problem.col_upper[:] = 0.05
    return problem


def refuting(side):
    problem = infeasible(side)
    return lambda: al.solve(problem, presolve=False).dual_ray


def finding_a_conflict(side):
    problem = infeasible(side)
    return lambda: len(al.find_conflict(problem, time_limit=1e6).rows)


def ranging(side):
    problem = grid(side)
    result = al.solve(problem, vertex=True)
    return lambda: len(str(al.sensitivity(problem, result)))


def as_in_the_paper(side):
    problem = grid(side)
    return lambda: al.arclp(problem.A, problem.row_lower, problem.c, 1)[1]


def reading(side, suffix):
    folder, problem = tempfile.TemporaryDirectory(), grid(side)
    path = Path(folder.name, f"model{suffix}")
    if suffix == ".lp":
        terms = " + ".join(f"{cost} x{j}" for j, cost in enumerate(problem.c))
        path.write_text(f"min\n {terms}\nst\n {terms} >= 1\nend\n")
    else:
        al.write(problem, path)
    return lambda folder=folder: al.read(path).c


def writing(side):
    folder, problem = tempfile.TemporaryDirectory(), grid(side)

    def call():
        al.write(problem, path := Path(folder.name, "model.mps"))
        return path.stat().st_size

    return call


def cutting(side):
    problem = grid(side)

    def call():
        solver = al.Solver(problem, vertex=True)
        solver.solve()
        solver.add_rows(problem.c, None, 1e6)
        solver.add_columns([1.0], np.ones(side**3 + 1))
        solver.solve()
        solver.delete_rows(-1)
        return solver.solve().objective

    return call


def dropping_a_solver():
    problem = grid(2)
    return lambda: al.Solver(problem, backend="pardiso", max_iterations=2).solve().x


def _table(**makers):
    return {name: functools.partial(*maker) for name, maker in makers.items()}


_with = functools.partial
#: Long enough that most moments fall inside kernels and libraries.
LONG = _table(
    one_thread=(_with(solving, threads=1), 11),
    two_threads=(_with(solving, threads=2), 14),
    pardiso=(_with(solving, backend="pardiso", threads=2), 9),
    cholmod=(_with(solving, backend="cholmod"), 7),
    vertex=(_with(solving, vertex=True), 9),
    simplex=(_with(solving, method="simplex"), 8),
    infeasible=(refuting, 8),
    resolve=(_with(resolving, threads=2, warm_start=True), 14, "c"),
    resolve_pardiso=(_with(resolving, backend="pardiso"), 7, "col_upper"),
    resolve_vertex=(_with(resolving, vertex=True), 7, "c"),
    resolve_vertex_matrix=(_with(resolving, vertex=True), 6, "A_values"),
    batch_lockstep=(_with(batching, threads=2), 3, "c", 600),
    batch_bounds=(_with(batching, threads=2), 3, "col_upper", 600),
    batch_matrices=(_with(batching, threads=2), 3, "A_values", 600),
    batch_unmoved=(unmoved_batch,),
    batch_vertices=(_with(batching, threads=2, vertex=True), 3, "c", 600),
    batch_simplex=(_with(batching, threads=2, method="simplex"), 4, "c", 300),
    batch_one_by_one=(_with(batching, threads=2, method="mehrotra"), 9, "c", 4),
    batch_pardiso=(_with(batching, threads=2, backend="pardiso"), 6, "c", 70),
    batch_executor=(_with(batch_on_an_executor, backend="pardiso"), 6, 70),
    many_on_threads=(_with(many, callback=lambda line: False),),
    conflict=(finding_a_conflict, 5),
    ranges=(ranging, 6),
    mps=(reading, 10, ".mps.gz"),
    lp=(reading, 10, ".lp"),
)
#: Short enough to be interrupted at each of their steps in Python.
SHORT = _table(
    solve=(_with(solving, time_limit=1e6), 2),
    two_threads=(_with(solving, threads=2), 2),
    pardiso=(_with(solving, backend="pardiso", threads=1, max_iterations=2), 2),
    pardiso_to_the_end=(_with(solving, backend="pardiso", tol=0.5), 2),
    dropped_pardiso=(dropping_a_solver,),
    cholmod=(_with(solving, backend="cholmod", max_iterations=1), 2),
    vertex=(_with(solving, vertex=True), 2),
    infeasible=(refuting, 2),
    paper=(as_in_the_paper, 2),
    resolve=(_with(resolving, warm_start=True), 2, "c"),
    resolve_vertex=(_with(resolving, vertex=True), 2, "col_upper"),
    batch=(_with(batching, threads=2, time_limit=1e6), 2, "c", 400),
    batch_vertices=(_with(batching, threads=2, vertex=True), 2, "col_upper", 40),
    batch_executor=(batch_on_an_executor, 2, 8),
    many_on_threads=(_with(many, callback=lambda line: False),),
    conflict=(finding_a_conflict, 2),
    ranges=(ranging, 2),
    mps=(reading, 2, ".mps"),
    write=(writing, 2),
    cut=(cutting, 2),
    tiny_linprog=(tiny_linprog,),
    many_small=(many,),
    lp=(reading, 2, ".lp"),
)
NEEDS_MKL = {name for name in itertools.chain(LONG, SHORT) if "pardiso" in name} | {
    "batch_executor"
}
