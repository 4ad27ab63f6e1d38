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


def later_objectives(job: Cultures, count: int) -> np.ndarray:
    """The least uptake of so many nutrients, one after the other. Uptakes are negative fluxes."""
    return -np.eye(len(job.problem.c))[job.nutrients[:count]]


def by_solver(job: Cultures, only_nutrients: bool = False, later: int = 0) -> np.ndarray:
    """The objectives, as (steps, members, 1 + later). Infinite where a culture starves."""
    keep = {"keep": {"x": job.nutrients}} if only_nutrients else {}
    objectives = np.empty((*job.steps.shape[:2], 1 + later))
    then = later_objectives(job, later) if later else None
    with al.Solver(job.problem, then=then, method="auto", threads=1) as solver:
        for found, step in zip(objectives, job.steps, strict=True):
            batch = solver.solve_batch(col_lower=al.Changes(step, at=job.nutrients), **keep)
            values = batch.objectives if later else batch.objective[:, None]
            found[:] = _decided(values, batch.status[:, None], "optimal", "infeasible")
    return objectives


def by_manylp(job: Cultures, only_nutrients: bool, later: int, solver: Any) -> np.ndarray:
    """Only the nutrients are parameters, and each step starts from the bases of the last."""
    from manylp import LexLP
    from manylp.repair import INFEASIBLE, OPTIMAL

    lp, nutrients, last = job.problem, job.nutrients, None
    costs = np.vstack([lp.c, later_objectives(job, later)])
    maximized = LexLP(lp.A, -costs, lp.col_lower, lp.col_upper, param_cols=nutrients)
    group = solver.register_group(maximized, out_z=nutrients if only_nutrients else None)
    upper = np.tile(lp.col_upper[nutrients], (job.steps.shape[1], 1))
    objectives = np.empty((*job.steps.shape[:2], 1 + later))
    for found, step in zip(objectives, job.steps, strict=True):
        last = solver.solve_batch(group, step, upper, warm_start=last)
        found[:] = _decided(-last.objective, last.status[:, None], OPTIMAL, INFEASIBLE)
    return objectives


def race(name: str, members: int, steps: int, only_nutrients: bool, later: int = 0) -> Race:
    """In a new process, since libraries read their count of threads as they load."""
    with mock.patch.dict(os.environ, {f"{each}_NUM_THREADS": "1" for each in _THREAD_VARIABLES}):
        return footprint.in_new_process(_race, name, members, steps, only_nutrients, later)


def _race(name: str, members: int, steps: int, only_nutrients: bool, later: int) -> Race:
    from manylp import BatchLPSolver

    os.dup2(2, 1)  # manylp's HiGHS prints a banner, which does not belong in the report
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    job = cultures(name, members, steps)
    peers = [BatchLPSolver("cpu", n_workers=1, min_yield=each) for each in _MIN_YIELDS]
    runs = [by_solver, *(partial(by_manylp, solver=peer) for peer in peers)]
    try:
        for run in runs:  # this loads all kernels, and starts manylp's worker if it needs one
            run(job._replace(steps=job.steps[:2]), only_nutrients, later)
        (seconds, ours), *others = best_in_turns(
            *(partial(timed, partial(run, job, only_nutrients, later)) for run in runs)
        )
    finally:
        for peer in peers:
            peer.close()
    peer_seconds, theirs = min(others, key=lambda other: other[0])
    agree = np.isclose(ours, theirs, judge.TOLERANCE, judge.TOLERANCE)
    return Race(seconds, peer_seconds, int(np.sum(~agree.all(axis=2))))
