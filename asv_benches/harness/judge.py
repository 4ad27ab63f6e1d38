"""One check for every solver's answer, in plain NumPy on the original problem."""

import numpy as np

import arclp_fast as al
from asv_benches.harness.solvers import Answer

RIGHT = "right"
TOLERANCE = 1e-6


def verdict(problem: al.Problem, answer: Answer, optimum: float) -> str:
    """`RIGHT`, or what is wrong."""
    if answer.status != "optimal":
        return answer.status
    x = answer.x
    if not (
        x.shape == problem.c.shape
        and _is_within(x, problem.col_lower, problem.col_upper, np.abs(x))
        and _is_within(problem.A @ x, problem.row_lower, problem.row_upper, abs(problem.A) @ abs(x))
    ):
        return "violates bounds"
    return RIGHT if is_close(objective_at(problem, x), optimum) else "wrong objective"


def objective_at(problem: al.Problem, x: np.ndarray) -> float:
    # A BLAS product would leave threads spinning into the next timed run.
    return float(np.sum(problem.c * x)) + problem.offset


def is_close(objective: float, optimum: float) -> bool:
    return abs(objective - optimum) <= TOLERANCE * max(1.0, abs(optimum))


def _is_within(values: np.ndarray, lower: np.ndarray, upper: np.ndarray, size: np.ndarray) -> bool:
    slack = TOLERANCE * (1 + size)
    return bool(np.all((values >= lower - slack) & (values <= upper + slack)))
