"""Fits: many observations and few unknowns. In the dual form, each observation is a column."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast import steering
from arclp_kernels.arrays import AT_LOWER, Floats, LinearProgram, SparseColumns, Statuses
from arclp_kernels.presolve.pieces import Pieces, list_pieces, restore_basis


class Wide(NamedTuple):
    """Like a `LinearProgram`, with a matrix that is quick to slice."""

    c: Floats
    A: sp.csc_array
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats

    @classmethod
    def of(cls, lp: LinearProgram) -> "Wide":
        parts = lp.A.value, lp.A.index.view(np.int32), lp.A.start.view(np.int32)
        return cls(lp.c, sp.csc_array(parts, (len(lp.row_lower), len(lp.c))), *lp[2:])

    def for_kernels(self) -> LinearProgram:
        start, index = (each.astype(np.uint32) for each in (self.A.indptr, self.A.indices))
        return LinearProgram(self.c, SparseColumns(start, index, self.A.data), *self[2:])


class Fit(NamedTuple):
    wide: Wide
    pieces: Pieces | None = None  # if that is the dual of the problem

    def basis_of(self, lp: LinearProgram, of_wide: Statuses) -> Statuses:
        if self.pieces is None:
            return of_wide
        basis = np.full(len(lp.c) + len(lp.row_lower), AT_LOWER, np.int8)
        restore_basis(lp, self.pieces, of_wide[: len(self.wide.c)], basis)
        return basis


def fit_of(lp: LinearProgram) -> Fit | None:
    """The one place that decides whether a problem is one."""
    rows, columns = len(lp.row_lower), len(lp.c)
    is_wide = columns >= max(steering.FIT_OBSERVATIONS, steering.FIT_COLUMNS_PER_UNKNOWN * rows)
    if is_wide and len(lp.A.index) >= steering.FIT_DENSITY * rows * columns > 0:
        return Fit(Wide.of(lp))
    if rows < steering.FIT_OBSERVATIONS:
        return None
    is_unknown = np.diff(lp.A.start) != 1
    is_tall = 0 < steering.FIT_ROWS_PER_UNKNOWN * np.count_nonzero(is_unknown) <= rows
    return _dual(lp, is_unknown) if is_tall else None


def _dual(lp: LinearProgram, is_unknown: NDArray[np.bool_]) -> Fit | None:
    unknowns, variables = np.flatnonzero(is_unknown), len(lp.c) + len(lp.row_lower)
    lines = len(lp.row_lower) + len(unknowns)
    start, own, first, row = (
        np.empty(length, np.int32) for length in (lines + 1, variables, lines, variables + lines)
    )
    pieces = Pieces(start, own, first, np.empty(lines), row, *np.empty((3, variables + lines)))
    if (count := list_pieces(lp, pieces)) < 0:
        return None
    blocks = Wide.of(lp).A[:, unknowns].tocsr(), sp.eye_array(len(unknowns), format="csr")
    by_row = sp.vstack(blocks, format="csr")
    sides, A = lp.c[unknowns] - by_row.T @ pieces.base, by_row[row[:count]].T
    costs, lower, upper = (each[:count] for each in pieces[-3:])
    is_sound = np.isfinite(costs).all() and np.isfinite(sides).all() and (lower <= upper).all()
    return Fit(Wide(costs, A, sides, sides, lower, upper), pieces) if is_sound else None
