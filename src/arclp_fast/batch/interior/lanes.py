"""Which members can share an analysis, and where lanes pay.

Members share one if their fixed and infinite bounds fit one *layout* of the internal form.
"""

import numpy as np

from arclp_fast import steering
from arclp_fast.ipm.structure import FAR_BOUND, Structure
from arclp_kernels.arrays import Bytes, Integers, LinearProgram
from arclp_kernels.batch import patterns
from arclp_kernels.batch.members import Members

#: Few batches have more layouts, and each analysis holds memory.
REMEMBERED_STRUCTURES = 16


def _bounds_of_layout(layout: int) -> tuple[float, float]:
    if layout & patterns.UNANCHORED:
        lower = -2 * FAR_BOUND if layout & patterns.LOWER else -np.inf
        return lower, 2 * FAR_BOUND if layout & patterns.UPPER else np.inf
    return 0.0, 1.0 if layout & patterns.TWO_BOUNDS else np.inf if layout else 0.0


_BOUNDS_OF_LAYOUT = np.array([_bounds_of_layout(each) for each in range(patterns.CLASSES)]).T


def _floats(lp: LinearProgram) -> int:
    return 3 * len(lp.A.index) + 20 * (len(lp.c) + len(lp.row_lower))


def is_small(lp: LinearProgram) -> bool:
    return _floats(lp) <= steering.MOST_FLOATS_TO_SHARE


def structure_for_lanes(lp: LinearProgram) -> Structure | None:
    """None where lanes do not pay."""
    structure = Structure(lp, "native", for_lanes=True)
    is_dense = (
        structure.forecast.operations
        > steering.MOST_DENSE_SHARE_IN_LANES * structure.iteration_cost
    )
    is_large = _floats(lp) + structure.forecast.factor_entries > steering.MOST_FLOATS_IN_LANES
    return None if is_dense or is_large else structure


class Layouts:
    """Sorts variants of `base` by the layout that they need."""

    def __init__(self, base: LinearProgram) -> None:
        self._base = base
        self._classes = np.empty(len(base.c) + len(base.row_lower), np.uint8)
        patterns.classify_base(base, FAR_BOUND, self._classes)

    def groups(self, members: Members, queue: Integers) -> list[tuple[Bytes, Integers]]:
        """Each layout that occurs in `queue`, with its members."""
        if len(queue) == 0:
            return []
        bounds_vary = max(map(len, members[-4:])) > 1
        layouts = np.empty((len(queue) if bounds_vary else 1, 2 * patterns.CLASSES), np.uint8)
        patterns.choose_layouts(members, queue, self._classes, FAR_BOUND, layouts)
        return _groups(layouts, queue)

    def example(self, layout: Bytes) -> LinearProgram:
        """The base with made-up bounds that call for this layout."""
        columns = len(self._base.c)
        by_column, by_row = np.split(layout, 2)
        col_lower, col_upper = _BOUNDS_OF_LAYOUT.take(by_column[self._classes[:columns]], axis=1)
        row_lower, row_upper = _BOUNDS_OF_LAYOUT.take(by_row[self._classes[columns:]], axis=1)
        return LinearProgram(*self._base[:2], row_lower, row_upper, col_lower, col_upper)


def _groups(layouts: Bytes, queue: Integers) -> list[tuple[Bytes, Integers]]:
    if (layouts == layouts[0]).all():
        return [(layouts[0], queue)]
    rows = layouts.view(f"V{layouts.shape[1]}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return [(layouts[place], queue[group == number]) for number, place in enumerate(first)]
