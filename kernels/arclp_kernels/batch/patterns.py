"""Which layout a member runs in. That follows from the base problem and the member alone.

The base's variables fall into classes by the bounds that they have. A class keeps its layout if
that has room for all of the member's variables in it. Otherwise the whole class gets what they
need. So a batch has few layouts, however its members differ.
"""

import numpy as np

from arclp_kernels.arrays import Bytes, Floats, Integers, LinearProgram
from arclp_kernels.batch.members import Members, columns_vary, member, rows_vary
from arclp_kernels.ipm.form import ANCHORED, FIXED, kind_of
from arclp_kernels.jit import kernel, routine, sparse_routine

#: What a variable needs of its column in the form. The needs of several add up.
MOVES, TWO_BOUNDS, UNANCHORED, LOWER, UPPER = 1, 2, 4, 8, 16
CLASSES = 32


@routine
def _needs(lower: float, upper: float, far: float) -> int:
    kind, has_lower, has_upper = kind_of(lower, upper, far), lower > -np.inf, upper < np.inf
    needs = MOVES + LOWER * has_lower + UPPER * has_upper + TWO_BOUNDS * (has_lower & has_upper)
    return 0 if kind == FIXED else needs + UNANCHORED * (kind & ANCHORED == 0)


@routine
def _layout_for(needs: int) -> int:
    """An anchored column serves either side, and any other has a pair for each side."""
    return needs & ~TWO_BOUNDS if needs & UNANCHORED else needs & (MOVES | TWO_BOUNDS)


@sparse_routine
def _choose_layouts(
    classes: Bytes, lower: Floats, upper: Floats, far: float, chosen: Bytes
) -> None:
    for own in range(CLASSES):
        chosen[own] = 0
    for j in range(len(lower)):
        chosen[classes[j]] |= _needs(lower[j], upper[j], far)
    for own in range(CLASSES):
        is_roomy = _layout_for(own | chosen[own]) == own
        chosen[own] = own if is_roomy else _layout_for(chosen[own])


@kernel
def classify_base(base: LinearProgram, far: float, classes: Bytes) -> None:
    """Fill in the layout of each column and then of each row."""
    columns = len(base.c)
    for j in range(columns):
        classes[j] = _layout_for(_needs(base.col_lower[j], base.col_upper[j], far))
    for i in range(len(base.row_lower)):
        classes[columns + i] = _layout_for(_needs(base.row_lower[i], base.row_upper[i], far))


@kernel
def choose_layouts(
    members: Members, queue: Integers, classes: Bytes, far: float, layouts: Bytes
) -> None:
    """Fill a row for each member in `queue`: CLASSES layouts for columns, and as many for rows."""
    for place in range(len(layouts)):
        lp, chosen = member(members, queue[place]), layouts[place]
        for k in range(2 * CLASSES * (place > 0)):
            chosen[k] = layouts[0, k]
        if place == 0 or columns_vary(members):
            _choose_layouts(classes[: len(lp.c)], lp.col_lower, lp.col_upper, far, chosen[:CLASSES])
        if place == 0 or rows_vary(members):
            _choose_layouts(classes[len(lp.c) :], lp.row_lower, lp.row_upper, far, chosen[CLASSES:])
