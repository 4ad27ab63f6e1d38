"""The stage for a network or a dense polytope, whose kernel solves and verifies it in one call."""

import numpy as np

from arclp_fast.result import Status
from arclp_fast.shapes.choosing import ShapedEngine, solve_one
from arclp_fast.solving.evidence import Evidence, Solution, Verdict
from arclp_fast.solving.monitor import Monitor
from arclp_kernels.arrays import Statuses
from arclp_kernels.batch.members import IS_INFEASIBLE, IS_OPTIMAL, IS_UNBOUNDED, UNSOLVED
from arclp_kernels.jit.interrupt import OutOfTime, watching
from arclp_kernels.verify.sums import sums_for


def solve_shaped(engine: ShapedEngine, evidence: Evidence, monitor: Monitor) -> Statuses | None:
    """Give the evidence its verdict. If there is none, return any basis to go on from.

    A conflict that is not decisive has none, since the ordinary solve may find it to be rounding.
    """
    lp = evidence.lp

    def must_stop() -> bool:
        monitor.ask_callback()
        return monitor.reason_to_stop() is not None

    monitor.note(f"Solving by the {engine.stage} method")
    try:
        if must_stop():
            return None
        with watching(is_out_of_time=must_stop):
            answers, vertices = solve_one(engine, lp, evidence.offset, evidence.tol, sums_for(lp))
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
