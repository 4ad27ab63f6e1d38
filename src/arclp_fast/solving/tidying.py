"""Takes the traces of rounding out of a problem before anything else sees it.

Entries and costs that are noise become zero (`arclp_kernels.verify.noise`), and bounds that cross
only by their rounding meet. The answer to the tidy problem stands for the given one, unless some
variable or dual is so large that the noise breaks the promise.
"""

from typing import Any, NamedTuple

import numpy as np

from arclp_fast.result import STOPS, Result, Status
from arclp_fast.solving.candidates import Vertex
from arclp_fast.solving.evidence import Evidence, cost_unit_of
from arclp_fast.solving.rounding import allowed_residual, largest_bound, radii
from arclp_kernels.arrays import FloatRows, Floats, LinearProgram, SparseColumns
from arclp_kernels.verify.noise import (
    CROSSED_BOUNDS,
    LONG_ENTRIES,
    NOISE,
    TINY_NUMBERS,
    drop_noise,
    survey,
)

#: The share of the gap's tolerance that the verifier leaves unused.
_SHARE_OF_GAP = 0.1


class Noise(NamedTuple):
    """The sizes that were set to zero, summed up. For several problems, the largest of each."""

    of_columns: Floats
    of_rows: Floats
    of_costs: Floats

    @classmethod
    def between(cls, lp: LinearProgram, entries: Floats, costs: Floats) -> "Noise":
        """`entries` and `costs` have the sizes, in the places that `lp` has."""
        places = np.flatnonzero(entries)
        columns, sizes = lp.A.start.searchsorted(places, "right") - 1, entries[places]
        of_rows: Any = np.bincount(lp.A.index[places], sizes, len(lp.row_lower))
        of_columns: Any = np.bincount(columns, sizes, len(lp.c))
        return cls(of_columns, of_rows, costs)

    def joined(self, other: "Noise | None") -> "Noise":
        return self if other is None else Noise._make(map(np.add, self, other))

    def may_matter(self, x: Any, y: Any, size: Any, unit: Any, tol: float) -> Any:
        """For one answer, or for a row each. `size` is the objective's, and `unit` the costs'."""
        x, allowed = np.abs(x), allowed_residual(tol)
        is_small = (x @ self.of_columns <= allowed) & (np.abs(y) @ self.of_rows <= allowed * unit)
        return ~(is_small & (x @ self.of_costs <= _SHARE_OF_GAP * tol * np.maximum(size, unit)))


class Tidy(NamedTuple):
    lp: LinearProgram  # it shares every array that did not have to change
    noise: Noise | None = None
    is_crossed: bool = False  # beyond rounding
    needs_vertex: bool = False  # see `arclp_kernels.verify.resolution`


class Tidier:
    """For a series of problems. Arrays that stay the same get the same tidy ones again."""

    def __init__(self, keeps_pattern: bool = False) -> None:
        self._keeps_pattern = keeps_pattern
        self._last: tuple[LinearProgram, Tidy] | None = None

    def of(self, lp: LinearProgram, tol: float) -> Tidy:
        if not (found := survey(lp)):
            return Tidy(lp)
        tidy = self._without_noise(lp) if found & TINY_NUMBERS else Tidy(lp)
        lp = uncrossed(tidy.lp, tol) if found & CROSSED_BOUNDS else tidy.lp
        is_crossed = bool(found & CROSSED_BOUNDS and survey(lp) & CROSSED_BOUNDS)
        return Tidy(lp, tidy.noise, is_crossed, bool(found & LONG_ENTRIES))

    def _without_noise(self, lp: LinearProgram) -> Tidy:
        given, last = self._last or (None, Tidy(lp))
        has_same_matrix = given is not None and lp.A.value is given.A.value
        if given is None or not (has_same_matrix and lp.c is given.c):
            (values,), (c,), noise = without_noise(lp, lp.A.value[None], lp.c[None])
            A = last.lp.A if has_same_matrix else self._matrix(lp.A, values)
            last = Tidy(lp if noise is None else lp._replace(c=c, A=A), noise)
            self._last = lp, last
        return Tidy(LinearProgram(last.lp.c, last.lp.A, *lp[2:]), last.noise)

    def _matrix(self, A: SparseColumns, values: Floats) -> SparseColumns:
        if len(dropped := np.flatnonzero(values != A.value)) == 0:
            return A
        if self._keeps_pattern:
            return A._replace(value=values)
        start, stays = A.start - dropped.searchsorted(A.start).astype(np.uint32), values == A.value
        return SparseColumns(start, A.index[stays], values[stays])


def noise_matters(
    lp: LinearProgram, tidy: Tidy, result: Result, maximize: bool, offset: float, tol: float
) -> bool:
    """Whether the answer to the tidy problem breaks the promise on the given one, `lp`."""
    assert tidy.noise is not None
    x, unit, sense = result.x, cost_unit_of(lp.c), -1.0 if maximize else 1.0
    if result.status is Status.infeasible and not tidy.is_crossed:
        x = np.clip(0.0, lp.col_lower, lp.col_upper)  # only bounds can force it to be large
    elif result.status in STOPS and np.isfinite(result.bound):
        return bool(tidy.noise.may_matter(x, result.row_duals, abs(result.bound), unit, tol))
    elif result.status not in (Status.optimal, Status.unbounded):
        return False
    if result.status is not Status.optimal:
        return bool(tidy.noise.may_matter(x, np.zeros(len(lp.row_lower)), np.inf, unit, tol))
    size = min(abs(result.objective), abs(result.objective - offset))
    if not tidy.noise.may_matter(x, result.row_duals, size, unit, tol):
        return False
    z, vertex = sense * result.reduced_costs, None
    if result.basis is not None:
        vertex = Vertex(np.concatenate(result.basis), z)
    evidence = Evidence(tidy.lp._replace(c=lp.c, A=lp.A), sense * offset, tol)
    return not evidence.judge(x.copy(), sense * result.row_duals, vertex).keeps_promise


def without_noise(
    lp: LinearProgram, values: FloatRows, costs: FloatRows
) -> tuple[FloatRows, FloatRows, Noise | None]:
    """Of problems with the pattern of `lp`. A table has a row for each, or one for all."""
    new_values, new_costs = values.copy(), costs.copy()
    rows, pattern = len(lp.row_lower), lp.A[:2]
    if not drop_noise(
        *pattern, new_values, new_costs, rows, np.empty((2 * rows + 2 + len(lp.c), 2))
    ):
        return values, costs, None
    # Members with invalid numbers are refused later.
    pairs = (values, new_values), (costs, new_costs)
    sizes = [np.abs(np.where(new == 0.0, old, 0.0)).max(axis=0) for old, new in pairs]
    return new_values, new_costs, Noise.between(lp, *sizes)


def uncrossed(lp: LinearProgram, tol: float) -> LinearProgram:
    """Bounds that cross only by their rounding meet, at the one that is less rounded."""
    zero, met = NOISE * min(largest_bound(lp), 1.0), []
    for lower, upper in ((lp.row_lower, lp.row_upper), (lp.col_lower, lp.col_upper)):
        below, above = (
            np.where(abs(each) < zero, abs(each), radii(each)) for each in (lower, upper)
        )
        room = np.minimum(below + above, allowed_residual(tol) * (1.0 + np.abs(upper)))
        meet, value = (
            (lower > upper) & (lower - upper <= room),
            np.where(below < above, lower, upper),
        )
        met += [np.where(meet, value, lower), np.where(meet, value, upper)]
    return LinearProgram(lp.c, lp.A, *met)
