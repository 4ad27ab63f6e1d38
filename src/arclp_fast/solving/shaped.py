"""The stage for a network or a dense polytope, whose kernel solves and verifies it in one call."""

from collections.abc import Callable
from functools import partial

import numpy as np

from arclp_fast.reoptimize.budget import price_of_vertex
from arclp_fast.result import Status
from arclp_fast.shapes.choosing import ShapedEngine
from arclp_fast.solving.attempt import predict_fresh_work
from arclp_fast.solving.evidence import Evidence, Solution, Verdict
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import BASIC, LinearProgram, Statuses
from arclp_kernels.batch.members import (
    IS_INFEASIBLE,
    IS_OPTIMAL,
    IS_UNBOUNDED,
    UNSOLVED,
    Answers,
    Members,
)
from arclp_kernels.batch.run import Vertices
from arclp_kernels.jit.interrupt import OutOfTime, watching
from arclp_kernels.verify.causes import CAUSES
from arclp_kernels.verify.sums import sums_for


def solve_within_price(
    engine: ShapedEngine, lp: LinearProgram, offset: float, tol: float, predict: Callable[[], float]
) -> tuple[Answers, Vertices]:
    """As a batch of one, for at most the price of an ordinary solve.

    That is at first guessed from the size. Only if it is spent does it pay to `predict` the work.
    """
    (c, A, *bounds), rows, columns = lp, len(lp.row_lower), len(lp.c)
    vectors = (vector[None] for vector in (A.value, c, *bounds))
    members = Members(A.start, A.index, np.array([offset]), *vectors)
    pivots, counts = np.zeros((2, 1), np.int32)
    x, y, z = np.empty((1, columns)), np.empty((1, rows)), np.empty((1, columns))
    objective, unused = np.empty((2, 1))
    answers = Answers(np.array([UNSOLVED], np.uint8), x, y, z, objective, counts, unused)
    basis = np.zeros((1, columns + rows), np.int8)
    basis[0, columns:] = BASIC
    vertices = Vertices(basis, pivots, np.empty((1, 2), CAUSES), unused, counts)
    job = members, np.zeros(1, np.int32), tol, answers, vertices, sums_for(lp)
    engine.solve(*job, guessed := price_of_vertex(lp))
    if engine.is_paused and (more := price_of_vertex(lp, predict()) - guessed) > 0:
        engine.solve(*job, more, resumes=True)
    return answers, vertices


def solve_shaped(
    engine: ShapedEngine, evidence: Evidence, monitor: Monitor, fresh: Strategy
) -> Statuses | None:
    """Give the evidence its verdict. If there is none, return any basis to go on from."""
    lp, predict = evidence.lp, partial(predict_fresh_work, evidence.lp, fresh, monitor)

    def must_stop() -> bool:
        monitor.ask_callback()
        return monitor.reason_to_stop() is not None

    monitor.note(f"Solving by the {engine.stage} method")
    try:
        if must_stop():
            return None
        with watching(is_out_of_time=must_stop):
            answers, vertices = solve_within_price(
                engine, lp, evidence.offset, evidence.tol, predict
            )
    except OutOfTime:
        return None
    monitor.count_steps(int(vertices.pivots[0]), 0)
    outcome, x, y, z, objective = (each[0] for each in answers[:5])
    if outcome == IS_OPTIMAL:
        optimum = Solution(x, y, z, True, 0, float(objective), 0.0, 0.0, vertices.basis[0])
        evidence.adopt(Verdict(Status.optimal, optimum))
    elif outcome == IS_INFEASIBLE:
        evidence.adopt(Verdict(Status.infeasible, evidence.judge(x, np.zeros(len(y))), y))
    elif outcome == IS_UNBOUNDED:
        evidence.adopt(Verdict(Status.unbounded, evidence.judge(x, y), z))
    return vertices.basis[0] if outcome == UNSOLVED else None
