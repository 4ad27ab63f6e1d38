"""Fits: many observations and few unknowns. In the dual form, each observation is a column."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast import steering
from arclp_fast.problem import as_matrix
from arclp_kernels.arrays import AT_LOWER, Floats, Integers, LinearProgram, SparseColumns, Statuses
from arclp_kernels.presolve.pieces import (
    Pieces,
    count_entries,
    list_entries,
    list_pieces,
    restore_basis,
)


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
        return cls(lp.c, as_matrix(lp, lp.A.value), *lp[2:])

    def for_kernels(self) -> LinearProgram:
        start, index = (
            each.astype(np.int32, copy=False) for each in (self.A.indptr, self.A.indices)
        )
        columns = SparseColumns(start.view(np.uint32), index.view(np.uint32), self.A.data)
        return LinearProgram(self.c, columns, *self[2:])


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
    unknowns = np.flatnonzero(is_unknown).astype(np.int32)
    variables = len(lp.c) + len(lp.row_lower)
    lines = len(lp.row_lower) + len(unknowns)
    start, own, first, row = (
        np.empty(length, np.int32) for length in (lines + 1, variables, lines, variables + lines)
    )
    pieces = Pieces(start, own, first, np.empty(lines), row, *np.empty((3, variables + lines)))
    if (count := list_pieces(lp, pieces)) < 0:
        return None
    A, sides = _equations(lp, pieces._replace(row=row[:count]), unknowns)
    costs, lower, upper = (each[:count] for each in pieces[-3:])
    is_sound = np.isfinite(costs).all() and np.isfinite(sides).all() and (lower <= upper).all()
    return Fit(Wide(costs, A, sides, sides, lower, upper), pieces) if is_sound else None


def _equations(
    lp: LinearProgram, pieces: Pieces, unknowns: Integers
) -> tuple[sp.csc_array, Floats]:
    """The dual's matrix and its sides."""
    rows, start = len(lp.row_lower), np.zeros(len(pieces.row) + 2, np.int32)
    first = np.zeros(len(pieces.base) + 1, np.int32)
    count_entries(lp, pieces, unknowns, first, start)
    index, value = np.empty(start[-1], np.int32), np.empty(start[-1])
    list_entries(lp, unknowns, first, lp.A.start[unknowns], start, index, value)
    at_base = (Wide.of(lp).A.T @ pieces.base[:rows])[unknowns] + pieces.base[rows:]
    A = sp.csc_array((value, index, start[:-1]), (len(unknowns), len(pieces.row)))
    return A, lp.c[unknowns] - at_base
