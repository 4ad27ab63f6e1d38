"""A problem with its right answer, and ways to restate it that keep that answer."""

import math
from typing import NamedTuple

import numpy as np

import arclp_fast as al

inf = np.inf


class Case(NamedTuple):
    kind: str
    problem: al.Problem
    status: str
    optimum: float | None = None
    #: Roughly the factor by which a relative change of the data can grow in the answer.
    condition: float = 1.0
    #: What a batch or a `Solver` starts from, if not the problem itself. Only `col_upper` differs.
    base: al.Problem | None = None

    def verdict(self, status: str, objective: float) -> str:
        """An answer is "right", "wrong", or "undecided" if it claims nothing."""
        if status not in ("optimal", "infeasible", "unbounded"):
            return "undecided"
        is_near = self.optimum is None or math.isclose(
            objective, self.optimum, rel_tol=1e-6, abs_tol=1e-6
        )
        return "right" if status == self.status and is_near else "wrong"


def shuffled(problem: al.Problem, rng: np.random.Generator) -> al.Problem:
    if rng.random() < 0.5:
        return problem
    rows, columns = (rng.permutation(size) for size in problem.A.shape)
    sides = problem.row_lower[rows], problem.row_upper[rows]
    bounds = problem.col_lower[columns], problem.col_upper[columns]
    A = problem.A[rows][:, columns]
    return al.Problem(problem.c[columns], A, *sides, *bounds, maximize=problem.maximize)


def dual_of(case: Case) -> Case:
    """The dual LP, in which each residual of a row becomes one of a column.

    It has a variable for each equation and each other finite bound, so no number is rounded.
    An infeasible problem must have a feasible dual.
    """
    p, sense = case.problem, -1.0 if case.problem.maximize else 1.0
    lines = np.vstack([p.A.toarray(), np.eye(len(p.c))])
    lower, upper = np.r_[p.row_lower, p.col_lower], np.r_[p.row_upper, p.col_upper]
    below, above = lower > -inf, (upper < inf) & (lower != upper)
    A, gains = np.vstack([lines[below], -lines[above]]).T, np.r_[lower[below], -upper[above]]
    least = np.r_[np.where(lower == upper, -inf, 0.0)[below], np.zeros(above.sum())]
    c = sense * p.c
    problem = al.Problem(sense * gains, A, c, c, least, offset=p.offset, maximize=not p.maximize)
    status = {"infeasible": "unbounded", "unbounded": "infeasible"}.get(case.status, case.status)
    return Case(f"dual of {case.kind}", problem, status, case.optimum, case.condition)
