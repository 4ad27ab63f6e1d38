"""Folds a symmetric LP: one variable for each class of columns, and one row for each class of rows.

`arclp_kernels.presolve.symmetry` finds the classes. Averaging any feasible point over them keeps it
feasible at the same cost, so some optimum is constant on each class. The same holds for the duals
and for rays. An unfolded optimum is in general no vertex.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Floats, Integers, LinearProgram, SparseColumns
from arclp_kernels.jit.arena import Arena
from arclp_kernels.presolve.symmetry import find_classes
from arclp_kernels.presolve.tolerances import ROUNDING

#: With fewer entries, building the folded problem takes as long as the iterations that it shortens.
_LEAST_ENTRIES = 4000


class Fold:
    """`lp` has the original's optimum. It restores answers as a `Reduction` does."""

    def __init__(self, original: LinearProgram, class_of: Integers) -> None:
        by_column, by_row = np.split(class_of, [len(original.c)])
        columns, self._column_class, column_count = _numbered(by_column)
        rows, self._row_class, self._row_count = _numbered(by_row)
        self.lp = LinearProgram(
            original.c[columns] * column_count,
            self._matrix(original.A, columns, column_count),
            original.row_lower[rows],
            original.row_upper[rows],
            original.col_lower[columns],
            original.col_upper[columns],
        )

    def _matrix(self, A: SparseColumns, columns: NDArray[np.intp], count: Floats) -> SparseColumns:
        """An entry is one row's sum over a class of columns.

        A block's rows have equal sums and so have its columns, so one column of each class tells.
        """
        first = A.start[columns].astype(np.int64)
        length, rows = A.start[columns + 1] - first, len(self._row_count)
        entries = np.repeat(first + length - length.cumsum(), length) + np.arange(length.sum())
        blocks = np.repeat(np.arange(len(columns)) * rows, length)
        blocks, block = np.unique(blocks + self._row_class[A.index[entries]], return_inverse=True)
        sums, sizes = (np.bincount(block, each(A.value[entries])) for each in (np.real, np.abs))
        is_kept = np.abs(sums) > ROUNDING * sizes
        column, row = np.divmod(blocks[is_kept], rows)
        return SparseColumns(
            np.searchsorted(column, np.arange(len(columns) + 1)).astype(np.uint32),
            row.astype(np.uint32),
            sums[is_kept] * count[column] / self._row_count[row],
        )

    def restore(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Each column takes its class's value, and the rows of a class share its dual."""
        return x[self._column_class], (y / self._row_count)[self._row_class]


def fold(lp: LinearProgram, most_share: float) -> Fold | None:
    """None unless it leaves at most this share of the columns, and of the rows."""
    if len(lp.A.index) < _LEAST_ENTRIES:
        return None
    class_of = np.empty(len(lp.c) + len(lp.row_lower), np.int32)
    return Fold(lp, class_of) if find_classes(lp, most_share, class_of, Arena()) else None


def _numbered(class_of: Integers) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """One line of each class, each line's class in their order, and the classes' sizes."""
    lines = np.arange(len(class_of))
    first = np.full(class_of.max() + 1, len(lines))
    np.minimum.at(first, class_of, lines)
    is_first = first[class_of] == lines
    number = (is_first.cumsum() - 1)[first[class_of]]
    return lines[is_first], number, np.bincount(number).astype(np.float64)
