"""`arclp warmup`: small tasks that between them call every kernel."""

import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np

import arclp_fast as al
from arclp_fast.cli.outcome import CommandError, Exit
from arclp_fast.options import usable_cores
from arclp_fast.parallel.local import LocalWorkers, WorkerDied
from arclp_kernels.jit.cache import cache_folders, cached_kernels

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


def run(arguments: Namespace) -> int:
    started = time.perf_counter()
    folder = _writable_cache()
    # A process takes the next task when it is free. The order keeps the two on different kernels.
    tasks = (_iterate, _use_files, _presolve, _solve_in_lockstep, _follow_paper, _certify)
    with LocalWorkers(min(2, usable_cores())) as workers:
        try:
            for future in [workers.submit(task) for task in tasks]:
                future.result()
        except WorkerDied as error:
            raise CommandError(str(error)) from None
    seconds = time.perf_counter() - started
    print(f"{len(cached_kernels(folder))} kernels are ready in {folder} ({seconds:.0f} s)")
    return Exit.SUCCESS


def _writable_cache() -> Path:
    for folder in cache_folders():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    raise CommandError("no cache folder is writable: set NUMBA_CACHE_DIR to one that is")


def _standard_form() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, b and c of an LP that has an optimum, and that presolve leaves to the iteration."""
    A = np.random.default_rng(0).uniform(-1, 1, (6, 12))
    return A, A.sum(axis=1), np.linspace(1, 2, 12)


def _problem() -> al.Problem:
    A, b, c = _standard_form()
    return al.Problem(c, A, b, b)


def _iterate() -> None:
    al.solve(_problem(), presolve=False)


def _use_files() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        for text in (_LP_FILE, _FIXED_MPS_FILE):
            path.write_text(text)
            al.write(al.read(path), path)
            al.read(path)


def _presolve() -> None:
    al.solve(_problem(), max_iterations=0)


def _solve_in_lockstep() -> None:
    problem = _problem()
    al.solve_batch(problem, c=np.outer(np.linspace(1, 2, 64), problem.c), threads=1)


def _follow_paper() -> None:
    for method in ("published", "mehrotra"):
        al.solve(_problem(), method=method)
    for degenerate in (0, 1):
        al.arclp(*_standard_form(), d=degenerate)
        al.mehrotra(*_standard_form(), d=degenerate)


def _certify() -> None:
    A, b, c = _standard_form()
    for presolve in (True, False):
        al.solve(al.Problem(c, np.abs(A), -1, -1), presolve=presolve)
        al.solve(al.Problem(-c, A - A.mean(axis=1, keepdims=True), 0, None), presolve=presolve)
    solver = al.Solver(_problem())
    solver.solve()
    solver.solve(c=2 * c, row_upper=b + 1)
