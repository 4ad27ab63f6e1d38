"""Sifting from a sample, for a fit in its dual form: few rows, and a column for each observation.

The duals of a random sample tell on which bound most columns end. Those *rest* there, and only a
band of the least clear ones is solved. Resting columns whose reduced costs then have the wrong sign
join the band, until there is none. The sample is itself solved in this way.

Portnoy and Koenker, "The Gaussian hare and the Laplacian tortoise", Statistical Science 12, 1997.
For columns with one bound, see Clarkson, "Las Vegas algorithms for linear and integer programming
when the dimension is small", J. ACM 42, 1995.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_fast import steering
from arclp_fast.presolve import NoReduction
from arclp_fast.reoptimize.budget import Budget, price_of_vertex
from arclp_fast.shapes.tall import Wide
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.attempt import Attempt
from arclp_fast.solving.candidates import Claim
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.sifting import MOST_ITERATIONS
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import Strategy
from arclp_kernels.arrays import AT_LOWER, AT_UPPER, BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL

#: Ties would be more than any band holds. So each cost moves at random, by up to this share of a
#: typical reduced cost. The caller's pivots undo what that has changed.
_JITTER = 1e-6
#: A pilot of so many columns for each row shows what is typical. Below this share of a cost, a
#: reduced cost is a tie.
_PILOT_PER_ROW, _TIE = 20, 1e-12
#: A reduced cost of the wrong sign counts from this share of its terms on.
_TOLERANCE = 1e-9

Places = NDArray[np.intp]


class _Guess(NamedTuple):
    y: Floats
    basis: Statuses


def sift_from_sample(wide: Wide, monitor: Monitor) -> Statuses | None:
    """A basis that is optimal or nearly so, or shows a conflict. None if it has found neither."""
    squares, sifter = wide.A.power(2), _Sifter(monitor, wide)
    norms = np.sqrt(squares.T @ (1.0 / np.maximum(squares.sum(axis=1), 1e-300)))
    norms[norms == 0.0] = 1.0
    del squares
    costs = sifter.costs_without_ties(wide, norms) if _band(wide) else wide.c
    if costs is None or not np.isfinite(costs).all():  # extreme entries overflow
        return None
    guess = sifter.solve(wide._replace(c=costs), norms)
    return None if guess is None else guess.basis


class _Sifter:
    """`norms` has the size of each column."""

    def __init__(self, monitor: Monitor, whole: Wide) -> None:
        budget = Budget(price_of_vertex(whole.for_kernels()))
        self._monitor, self._last_work = monitor, monitor.work + budget.grant()
        self._random = np.random.default_rng(0)

    def costs_without_ties(self, wide: Wide, norms: Floats) -> Floats | None:
        """They also lose what the equations explain, which could hide the rest in the tolerance."""
        rows, columns = wide.A.shape
        chosen, pilot = self._sample(wide, _PILOT_PER_ROW * rows / columns)
        if (guess := self._sift(pilot, norms[chosen], _cold(pilot), len(chosen))) is None:
            return None
        costs = wide.c - wide.A.T @ np.where(wide.row_lower == wide.row_upper, guess.y, 0.0)
        given, reduced = (
            np.abs(each) / norms[chosen] for each in (pilot.c, pilot.c - pilot.A.T @ guess.y)
        )
        clear = reduced[reduced > _TIE * given]
        typical = np.median(clear) if len(clear) else given.max(initial=0.0) or 1.0
        costs[np.abs(costs) <= _TIE * typical * norms] = 0.0
        # A cost must not fall toward a missing bound, or that could make a ray.
        least, most = -1.0 * np.isfinite(wide.col_upper), 1.0 * np.isfinite(wide.col_lower)
        jitter = least + (most - least) * self._random.random(columns)
        return costs + _JITTER * typical * norms * jitter

    def solve(self, wide: Wide, norms: Floats) -> _Guess | None:
        columns, cold = len(wide.c), _cold(wide)
        if not (band := _band(wide)):
            return self._sift(wide, norms, cold, columns)
        chosen, sample = self._sample(wide, steering.FIT_SAMPLE)
        if (guess := self.solve(sample, norms[chosen])) is None:
            return None
        cold.basis[chosen], cold.basis[columns:] = np.split(guess.basis, [len(chosen)])
        return self._sift(wide, norms, cold._replace(y=guess.y), band)

    def _sample(self, wide: Wide, share: float) -> tuple[Places, Wide]:
        """Each column that is drawn can move as far as all those that it stands for.

        The few that differ from the others in their bounds are no observations, and all are kept.
        """
        lower, upper, anchor = wide.col_lower, wide.col_upper, _anchor(wide)
        kind = np.isfinite(lower).astype(np.intp) + np.isfinite(upper)
        shares = np.where(np.bincount(kind) < share * len(kind), 1.0, min(share, 1.0))[kind]
        chosen = np.flatnonzero(self._random.random(len(kind)) < shares)
        activity, shares, anchor = wide.A @ anchor, shares[chosen], anchor[chosen]
        sides = wide.row_lower - activity, wide.row_upper - activity
        bounds = ((each[chosen] - anchor) / shares for each in (lower, upper))
        return chosen, Wide(wide.c[chosen], wide.A[:, chosen], *sides, *bounds)

    def _sift(self, wide: Wide, norms: Floats, guess: _Guess, band: int) -> _Guess | None:
        (y, basis), (c, A, _, _, lower, upper), columns = guess, wide, len(wide.c)
        reduced, statuses = (c - A.T @ y) / norms, basis[:columns]
        is_upper = np.isfinite(upper) & ((reduced < 0.0) | np.isinf(lower))
        rest, way = np.where(is_upper, upper, lower), np.where(is_upper, -1.0, 1.0)
        clearness = np.where(lower < upper, way * reduced, np.inf)
        is_working = np.isinf(rest) | (statuses == BASIC)
        np.copyto(statuses, AT_UPPER * is_upper, "unsafe", where=statuses != BASIC)
        joining, is_first = _least(np.arange(columns), clearness, band), True
        while len(joining):
            is_working[joining] = True
            working = np.flatnonzero(is_working)
            rest[working], way[working] = 0.0, 0.0
            outcome, engine = self._pivot(wide, working, A @ rest, basis, is_first)
            if outcome not in (OPTIMAL, INFEASIBLE):
                return None
            _, y, _, reached = engine.solution()
            statuses[working], basis[columns:] = np.split(reached, [len(working)])
            if outcome == OPTIMAL:
                product = A.T @ y
                gain, least = way * (product - c), _TOLERANCE * (np.abs(c) + np.abs(product))
            else:  # those that could end the conflict
                gain = way * (A.T @ np.multiply(*engine.scaled_ray(is_dual=True)))
                least = _TOLERANCE * np.abs(gain).max()
            gaining = np.flatnonzero((gain > least) & (lower < upper))
            joining, is_first = _least(gaining, clearness[gaining], len(working)), False
        return _Guess(y, basis)

    def _pivot(
        self, wide: Wide, working: Places, at_rest: Floats, basis: Statuses, is_far: bool
    ) -> tuple[int, SimplexEngine]:
        sides, A = (wide.row_lower - at_rest, wide.row_upper - at_rest), wide.A[:, working]
        bounds = wide.col_lower[working], wide.col_upper[working]
        lp = Wide(wide.c[working], A, *sides, *bounds).for_kernels()
        monitor, engine = self._monitor, SimplexEngine(lp)
        monitor.note(f"Sifting: {len(working):,} of {len(wide.c):,} columns")
        has_many_rows = len(at_rest) > steering.FIT_UNKNOWNS_TO_PIVOT
        if is_far and has_many_rows and (point := self._iterate(lp)):
            engine.start_from_point(*point)
        else:
            engine.start_from_basis(np.concatenate([basis[working], basis[len(wide.c) :]]))
        attempt = SimplexAttempt(NoReduction(lp), 0.0, monitor, engine)
        return attempt.run(max(self._last_work - monitor.work, 0.0)), engine

    def _iterate(self, lp: LinearProgram) -> tuple[Floats, Floats] | None:
        """The interior method's first answer, if that is a solution."""
        if len(self._monitor.history) >= MOST_ITERATIONS:
            return None
        attempt = Attempt(Strategy(rules=None, passes_outliers=True), self._monitor)
        with contextlib.closing(attempt.candidates(lp, 0.0)) as candidates:
            first = next(candidates, None)
        return (first.x, first.y) if first and first.claim is Claim.SOLUTION else None


def _band(wide: Wide) -> int:
    """Its width. Zero if that would be most columns, and a sample thus of no use."""
    rows, columns = wide.A.shape
    band = int(steering.FIT_BAND * math.sqrt(rows * columns / steering.FIT_SAMPLE))
    return band if 2 * band < columns else 0


def _cold(wide: Wide) -> _Guess:
    rows, columns = wide.A.shape
    return _Guess(np.zeros(rows), np.repeat(np.array([AT_LOWER, BASIC], np.int8), [columns, rows]))


def _least(places: Places, scores: Floats, count: int) -> Places:
    return places if len(places) <= count else places[np.argpartition(scores, count)[:count]]


def _anchor(wide: Wide) -> Floats:
    """Where the columns that are not drawn stay: as near as is simple to their mean at an optimum.

    That is near zero, and then the share of the way to their far bounds that fits the rows best.
    """
    lower, upper = wide.col_lower, wide.col_upper
    near = np.clip(0.0, lower, upper)
    way = np.where(upper - near >= near - lower, upper, lower) - near
    way[np.isinf(way)] = 0.0
    activity, rates = wide.A @ near, wide.A @ way
    missing = activity.clip(wide.row_lower, wide.row_upper) - activity
    share = np.clip(missing @ rates / (rates @ rates), 0.0, 1.0) if rates.any() else 0.0
    return near + share * way
