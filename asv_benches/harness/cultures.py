"""Batch after batch on one core, by a `Solver` and by manylp. Each one's setup is timed."""

import os
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import arclp_fast as al
from asv_benches.harness import footprint, judge
from asv_benches.harness.clock import best_in_turns, timed
from asv_benches.harness.jobs.metabolism import Cultures, cultures

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "MANYLP")
#: manylp's default, and the value that keeps it from handing members to a worker process.
_MIN_YIELDS = (1.5, 0.0)


class Race(NamedTuple):
    ours: float
    manylp: float
    #: Members of all steps whose objectives differ, or which either side did not decide.
    differ: int


def _decided(
    objective: np.ndarray, status: np.ndarray, optimal: Any, infeasible: Any
) -> np.ndarray:
    """NaN for any other status."""
    return np.where(status == optimal, objective, np.where(status == infeasible, np.inf, np.nan))


def by_solver(job: Cultures, only_nutrients: bool = False) -> np.ndarray:
    """The objectives, as (steps, members). Infinite where a culture starves."""
    keep = {"keep": {"x": job.nutrients}} if only_nutrients else {}
    objectives = np.empty(job.steps.shape[:2])
    with al.Solver(job.problem, method="auto", threads=1) as solver:
        for found, step in zip(objectives, job.steps, strict=True):
            batch = solver.solve_batch(col_lower=al.Changes(step, at=job.nutrients), **keep)
            found[:] = _decided(batch.objective, batch.status, "optimal", "infeasible")
    return objectives


def by_manylp(job: Cultures, only_nutrients: bool, solver: Any) -> np.ndarray:
    """Only the nutrients are parameters, and each step starts from the bases of the last."""
    from manylp import LexLP
    from manylp.repair import INFEASIBLE, OPTIMAL

    lp, nutrients, last = job.problem, job.nutrients, None
    maximized = LexLP(lp.A, -lp.c, lp.col_lower, lp.col_upper, param_cols=nutrients)
    group = solver.register_group(maximized, out_z=nutrients if only_nutrients else None)
    upper = np.tile(lp.col_upper[nutrients], (job.steps.shape[1], 1))
    objectives = np.empty(job.steps.shape[:2])
    for found, step in zip(objectives, job.steps, strict=True):
        last = solver.solve_batch(group, step, upper, warm_start=last)
        found[:] = _decided(-last.objective[:, 0], last.status, OPTIMAL, INFEASIBLE)
    return objectives


def race(name: str, members: int, steps: int, only_nutrients: bool) -> Race:
    """In a new process, since libraries read their count of threads as they load."""
    with mock.patch.dict(os.environ, {f"{each}_NUM_THREADS": "1" for each in _THREAD_VARIABLES}):
        return footprint.in_new_process(_race, name, members, steps, only_nutrients)


def _race(name: str, members: int, steps: int, only_nutrients: bool) -> Race:
    from manylp import BatchLPSolver

    os.dup2(2, 1)  # manylp's HiGHS prints a banner, which does not belong in the report
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    job = cultures(name, members, steps)
    peers = [BatchLPSolver("cpu", n_workers=1, min_yield=each) for each in _MIN_YIELDS]
    runs = [by_solver, *(partial(by_manylp, solver=peer) for peer in peers)]
    try:
        for run in runs:  # this loads all kernels, and starts manylp's worker if it needs one
            run(job._replace(steps=job.steps[:2]), only_nutrients)
        (seconds, ours), *others = best_in_turns(
            *(partial(timed, partial(run, job, only_nutrients)) for run in runs)
        )
    finally:
        for peer in peers:
            peer.close()
    peer_seconds, theirs = min(others, key=lambda other: other[0])
    agree = np.isclose(ours, theirs, judge.TOLERANCE, judge.TOLERANCE)
    return Race(seconds, peer_seconds, int(np.sum(~agree)))
