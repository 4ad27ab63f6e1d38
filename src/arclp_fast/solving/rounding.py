"""What the rounding of one problem's data can explain: a miss, a pivot, or a conflict.

`arclp_kernels.verify.rounding` tells how far each number may be off. A row's *room* is the sum of
that over its terms. Weighted by a row of B⁻¹, or by a dual ray, the rooms bound how far rounding
could move a basic variable, or a conflict's margin. No excuse may break the promise.
"""

import math
from typing import NamedTuple

import numpy as np

from arclp_fast.problem import as_matrix
from arclp_fast.solving.auxiliary import natural_units
from arclp_fast.solving.evidence import cost_unit_of
from arclp_kernels.arrays import BASIC, Floats, LinearProgram, Statuses
from arclp_kernels.verify.rounding import SINGLE_ROUNDING, SOLVERS_ZERO, find_rounding
from arclp_kernels.verify.solution import FEASIBLE

#: Of the promised tolerance of a row or a column, of its terms, and of the gap's tolerance. The
#: verifier takes a little more.
_SHARE_OF_RESIDUAL, _SHARE_OF_TERMS, _SHARE_OF_GAP = 0.4, 4e-14, 0.1
#: A conflict is widened by this much more than it needs, so that rounding does not bring it back.
_SPARE = 1.001


def radii(values: Floats, largest_bound: float = 0.0) -> Floats:
    """How far each may be off. Beside a positive `largest_bound`, a tiny one may be a zero."""
    found = np.empty(len(values))
    find_rounding(np.ascontiguousarray(values), largest_bound, found)
    return found


def largest_bound(lp: LinearProgram) -> float:
    sizes = np.abs(np.concatenate(lp[2:]))
    return float(sizes.max(initial=0.0, where=sizes < np.inf))


def allowed_residual(tol: float) -> float:
    """Of a row, over 1 + |its bound|, for whatever comes on top of a verified answer."""
    return _SHARE_OF_RESIDUAL * min(max(100.0 * tol, 1e-9), max(tol, FEASIBLE))


class Rounding:
    """Vectors over all variables have the columns and then the rows."""

    def __init__(self, lp: LinearProgram, tol: float) -> None:
        self._lp, self._tol, self._columns = lp, tol, len(lp.c)
        self._A, self._sizes = as_matrix(lp, lp.A.value), as_matrix(lp, np.abs(lp.A.value))
        self._entries, self._costs = as_matrix(lp, radii(lp.A.value)), radii(lp.c)
        self._unit = cost_unit_of(lp.c)

    @property
    def is_exact(self) -> bool:
        bounds = radii(np.concatenate(self._lp[2:]))
        return not (self._entries.data.any() or self._costs.any() or bounds.any())

    def explains_value(
        self, j: int, miss: float, x: Floats, basis: Statuses, inverse_row: Floats
    ) -> bool:
        """Whether basic variable j may stay this far outside its bounds."""
        n = self._columns
        held = np.where(basis == BASIC, 0.0, radii(x))
        room = self._entries @ np.abs(x[:n]) + self._sizes @ held[:n] + held[n:]
        play = np.abs(inverse_row) @ room + radii(self._bounds_of(j)).max()
        allowed = self._allowed_on_rows(x[:n], x[n:])
        if j >= n:
            return bool(miss <= min(play, allowed[j - n]))
        # It will be put on its bound, which moves its rows and the objective.
        fits = (miss * self._sizes[:, [j]].toarray().ravel() <= _SHARE_OF_RESIDUAL * allowed).all()
        return bool(miss <= play and fits and self._is_within_gap(miss * self._lp.c[j], x))

    def explains_cost(self, j: int, miss: float, x: Floats, y: Floats, edge: Floats) -> bool:
        """Whether nonbasic variable j may keep a reduced cost of this size and the wrong sign."""
        n, weights = self._columns, np.abs(y)
        play = np.abs(edge[:n]) @ (self._costs + self._entries.T @ weights)
        allowed = allowed_residual(self._tol) * (self._unit + np.abs(self._lp.c))
        allowed += _SHARE_OF_TERMS * (self._sizes.T @ weights)
        if j < n:
            fits = miss <= allowed[j]
        else:  # its dual will be set to zero
            fits = (miss * self._sizes[[j - n]].toarray() <= _SHARE_OF_RESIDUAL * allowed).all()
        return bool(miss <= play and fits and self._is_within_gap(miss * x[j], x))

    def explains_pivot(self, pivot: float, inverse_row: Floats, edge: Floats) -> bool:
        """Whether this entry of the tableau may have been meant to be zero."""
        return bool(pivot < np.abs(inverse_row) @ (self._entries @ np.abs(edge[: self._columns])))

    def widened(
        self, lp: LinearProgram, conflict: "Conflict", has_point: bool
    ) -> LinearProgram | None:
        """`lp`, which earlier conflicts may have widened, with just enough room to end this one.

        None if the conflict is real. If the problem `has_point` within the tolerance, rounded
        numbers are trusted to seven digits only, as a solver's optimum or a short file deserves.
        """
        given, ray = self._lp, conflict.ray
        x, weights = conflict.x.clip(given.col_lower, given.col_upper), np.abs(ray)
        sides = np.where(ray > 0, given.row_lower, given.row_upper)
        used = np.abs(np.where(ray > 0, lp.row_lower, lp.row_upper) - sides)
        sides, used = (np.where(weights > 0, each, 0.0) for each in (sides, used))
        room = self._room_in_conflict(ray, x, sides, has_point) - used
        allowed = np.maximum(self._allowed_on_rows(x, sides) - used, 0.0)
        margin = _SPARE * conflict.margin
        if not 0.0 < conflict.margin <= _SPARE * (weights @ room):
            return None
        # A basic row has no dual, so widening it alone leaves no gap between the objectives.
        is_basic = conflict.basis[self._columns :] == BASIC
        choices: list[Floats] = [allowed * is_basic, room.clip(0.0, allowed), allowed]
        for shares in choices:
            if margin <= (reach := float(weights @ shares)):
                return _with_wider_rows(lp, np.sign(ray) * shares * (margin / reach))
        return None

    def _room_in_conflict(self, ray: Floats, x: Floats, sides: Floats, is_loose: bool) -> Floats:
        lp, products = self._lp, self._A.T @ ray
        is_held = np.abs(products) > _SHARE_OF_TERMS * (self._sizes.T @ np.abs(ray))
        bounds = np.where(products > 0, lp.col_upper, lp.col_lower)
        bounds = np.where(is_held & np.isfinite(bounds), bounds, 0.0)
        least = 1.0 if is_loose else 0.0
        largest = max(largest_bound(lp), least)

        def loosened(values: Floats, own: Floats) -> Floats:
            return np.maximum(own, SINGLE_ROUNDING * is_loose * np.abs(values) * (own > 0))

        entries = as_matrix(lp, loosened(lp.A.value, self._entries.data))
        # A bound that is tiny only in the user's units is no zero.
        both, units = np.append(bounds, sides), np.concatenate(natural_units(lp))
        scaled = np.abs(np.concatenate([lp.col_lower, lp.row_lower, lp.col_upper, lp.row_upper]))
        scaled /= np.tile(units, 2)
        is_tiny = np.abs(both) / units <= SOLVERS_ZERO * scaled.max(
            initial=least, where=scaled < np.inf
        )
        own = loosened(both, np.where(is_tiny, radii(both, largest), radii(both)))
        of_bounds, of_sides = np.split(own, [self._columns])
        return entries @ np.abs(np.where(bounds, bounds, x)) + self._sizes @ of_bounds + of_sides

    def _bounds_of(self, j: int) -> Floats:
        lp, i = self._lp, j - self._columns
        pair = (lp.col_lower[j], lp.col_upper[j]) if i < 0 else (lp.row_lower[i], lp.row_upper[i])
        return np.array(pair)

    def _allowed_on_rows(self, x: Floats, sides: Floats) -> Floats:
        terms = self._sizes @ np.abs(x)
        return allowed_residual(self._tol) * (1.0 + np.abs(sides)) + _SHARE_OF_TERMS * terms

    def _is_within_gap(self, change: float, x: Floats) -> bool:
        size = max(self._unit, abs(float(self._lp.c @ x[: self._columns])))
        return bool(abs(change) <= _SHARE_OF_GAP * self._tol * size)


class Conflict(NamedTuple):
    """A dual ray, and where the simplex method stood when it found that."""

    ray: Floats
    margin: float  # by which the bounds miss the ray's combination of the rows
    x: Floats
    basis: Statuses

    @classmethod
    def of(cls, lp: LinearProgram, ray: Floats, x: Floats, basis: Statuses) -> "Conflict":
        """For a ray in doubles. The margin errs upward, and ignores signs that rounding spoils."""
        weights = np.concatenate([-(as_matrix(lp, lp.A.value).T @ ray), ray])
        lower, upper = np.append(lp.col_lower, lp.row_lower), np.append(lp.col_upper, lp.row_upper)
        faced = np.where(weights > 0, lower, upper)
        weights[np.isinf(faced)] = faced[np.isinf(faced)] = 0.0
        margin = math.fsum(weights * faced) + 1e-15 * np.abs(weights * faced).sum()
        return cls(weights[len(x) :], margin, x, basis)


def _with_wider_rows(lp: LinearProgram, shifts: Floats) -> LinearProgram:
    """A positive shift lowers the lower bound. Even the least takes a bound to the next double."""
    lower, upper = (
        np.nextafter(lp.row_lower - shifts, -np.inf),
        np.nextafter(lp.row_upper - shifts, np.inf),
    )
    return lp._replace(
        row_lower=np.where(shifts > 0, lower, lp.row_lower),
        row_upper=np.where(shifts < 0, upper, lp.row_upper),
    )
