"""Sifting, for an LP with hundreds of columns for each row, of which an optimum uses few.

Most columns rest on a bound, and a *working set* is solved alone. Its duals price the resting
columns, the best of which join it, until none would gain. Each row has two penalized slacks, so
that a working set is feasible. If that leads to no answer, the caller solves the whole problem.

Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale linear programming: a case study in
combining interior point and simplex methods", Oper. Res. 40, 1992.
"""

import contextlib

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast import steering
from arclp_fast.options import INTERIOR_ITERATIONS
from arclp_fast.presolve import NoReduction
from arclp_fast.problem import as_matrix
from arclp_fast.reoptimize.budget import Budget
from arclp_fast.shapes.tall import Wide
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.attempt import Attempt
from arclp_fast.solving.evidence import Evidence, Solution
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import Floats, LinearProgram
from arclp_kernels.presolve.working_set import price_columns

#: It gives up after this many iterations, which leaves the whole problem enough of the limit.
MOST_ITERATIONS = INTERIOR_ITERATIONS // 2
#: The slacks' first price, over the dearest column's. It grows as much again while they are in use.
_PENALTY = 100.0
_MOST_RAISES = 3
#: A slack above this share of its row's activity is in use.
_IN_USE = 1e-7


def is_wide(lp: LinearProgram) -> bool:
    rows = len(lp.row_lower)
    return rows > 0 and len(lp.c) >= max(
        steering.SIFTING_COLUMNS_PER_ROW * rows, steering.SIFTING_COLUMNS
    )


def sift(
    lp: LinearProgram, offset: float, monitor: Monitor, strategy: Strategy
) -> tuple[Floats, Floats] | None:
    """The x and y of an optimum, which the caller must verify."""
    rows, rest = len(lp.row_lower), np.where(np.isfinite(lp.col_lower), lp.col_lower, lp.col_upper)
    x, is_working = rest.copy(), np.isinf(rest) | (lp.A.start[1:] == lp.A.start[:-1])
    A = as_matrix(lp, lp.A.value)
    _add_best(lp, np.zeros(rows), steering.SIFTING_FIRST_PER_ROW, 0, is_working)
    penalty, raises, spent = _PENALTY * _dearest(lp.c, A, is_working), 0, 0
    solver = _WorkingSolver(monitor, strategy)
    start: Solution | None = None
    while (spent := spent + int(np.count_nonzero(is_working))) <= steering.SIFTING_MOST_SHARE * len(
        lp.c
    ):
        working = np.flatnonzero(is_working)
        rest[working] = 0.0
        restricted = _restricted(lp, A, working, A @ rest if rest.any() else 0.0, penalty)
        point = None if start is None else (np.append(x[working], start.x[-2 * rows :]), start.y)
        if (start := solver.solve(restricted, offset + np.sum(lp.c * rest), point)) is None:
            return None
        x[working], slacks = np.split(start.x, [len(working)])
        least = min(len(working), int(steering.SIFTING_GROWTH * len(lp.c)))
        if not _add_best(lp, start.y, steering.SIFTING_LATER_PER_ROW, least, is_working):
            if (slacks.reshape(2, rows) <= _IN_USE * (1.0 + np.abs(A @ x))).all():
                return x, start.y
            raises, penalty = raises + 1, penalty * _PENALTY
        if (
            raises > _MOST_RAISES
            or _moved(lp, working, x) > steering.SIFTING_MOST_MOVED * len(lp.c)
            or len(monitor.history) >= MOST_ITERATIONS
        ):
            return None
    return None


class _WorkingSolver:
    """Pivots from the last working set's optimum, for as long as its budget lasts."""

    def __init__(self, monitor: Monitor, strategy: Strategy) -> None:
        self._monitor, self._strategy, self._budget = monitor, strategy, Budget(credit=1.0)

    def solve(
        self, lp: LinearProgram, offset: float, point: tuple[Floats, Floats] | None
    ) -> Solution | None:
        monitor = self._monitor
        monitor.note(f"Sifting: {len(lp.c):,} working columns")
        evidence = Evidence(lp, offset, monitor.options.tol)
        if self._budget.rest:
            self._budget.pass_turn()
        elif point is not None:
            engine = SimplexEngine(lp)
            engine.start_from_point(*point)
            hot = SimplexAttempt(NoReduction(lp), offset, monitor, engine)
            if any(map(evidence.offer, hot.candidates(self._budget.grant()))):
                self._budget.charge(engine.work)
                return evidence.optimum
            self._budget.give_way()
        evidence.forget()
        before, fresh = monitor.work, Attempt(self._strategy, monitor).candidates(lp, offset)
        with contextlib.closing(fresh):
            any(evidence.offer(each) or evidence.has_doubts for each in fresh)
        self._budget.set_price(monitor.work - before)
        return evidence.optimum or evidence.provisional


def _add_best(
    lp: LinearProgram, y: Floats, per_row: int, least: int, is_working: NDArray[np.bool_]
) -> bool:
    """Add the best of each row, and if those are fewer than `least`, the best that would gain.

    Return whether any resting column would have gained at these duals.
    """
    scores, gains = np.full((len(y), per_row), np.inf), np.zeros(len(lp.c))
    best = np.empty(scores.size, np.int32)
    gaining = price_columns(lp, y, is_working, best, scores, gains)
    chosen = np.unique(best[scores.ravel() < np.inf])
    is_working[chosen], gains[chosen] = True, 0.0
    if (missing := least - len(chosen)) > 0:
        others = np.flatnonzero(gains)
        if len(others) > missing:
            others = others[np.argpartition(gains[others], missing)[:missing]]
        is_working[others] = True
    return gaining > 0


def _moved(lp: LinearProgram, working: NDArray[np.intp], x: Floats) -> int:
    """How many working columns are nearer to their other bound than to the one they rested on."""
    lower, upper, values = lp.col_lower[working], lp.col_upper[working], x[working]
    return int(np.count_nonzero((upper - values < values - lower) & np.isfinite(lower)))


def _dearest(c: Floats, A: sp.csc_array, is_working: NDArray[np.bool_]) -> float:
    """The highest cost in the working set for a unit of a row's activity."""
    working = np.flatnonzero(is_working)
    largest = abs(A[:, working]).max(axis=0).toarray()
    return float(np.max(np.abs(c[working]) / largest, where=largest > 0, initial=0.0)) or 1.0


def _restricted(
    lp: LinearProgram,
    A: sp.csc_array,
    working: NDArray[np.intp],
    at_rest: Floats | float,
    penalty: float,
) -> LinearProgram:
    identity = sp.eye_array(A.shape[0], format="csc")
    matrix, zeros = sp.hstack([A[:, working], identity, -identity], "csc"), np.zeros(2 * A.shape[0])
    return Wide(
        np.append(lp.c[working], zeros + penalty),
        matrix,
        lp.row_lower - at_rest,
        lp.row_upper - at_rest,
        np.append(lp.col_lower[working], zeros),
        np.append(lp.col_upper[working], zeros + np.inf),
    ).for_kernels()
