"""Prices all columns of a wide LP, for `sifting`, and finds the most attractive ones of each row.

The best columns of the whole problem would crowd into the few rows with the largest duals.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import FloatRows, Floats, Integers, LinearProgram, signed
from arclp_kernels.jit import kernel, routine
from arclp_kernels.jit.interrupt import checkpoint

#: A reduced cost of the wrong sign counts from this share of its terms on.
_TOLERANCE = 1e-10


@kernel
def price_columns(
    lp: LinearProgram,
    y: Floats,
    is_working: NDArray[np.bool_],
    best: Integers,
    scores: FloatRows,
    gains: Floats,
) -> int:
    """Count the resting columns that would gain by moving. Each rests on its first finite bound.

    Fill `best`, row after row, with the resting columns of the least `scores`, whether they gain or
    only nearly. The scores come in as infinite. `gains` come in as zero, and get the score of each
    column that would gain.
    """
    A, gaining, work = lp.A, 0, 0
    for j in range(len(lp.c)):
        first, end = A.start[j], A.start[j + 1]
        if is_working[j] or lp.col_lower[j] == lp.col_upper[j]:
            continue
        reduced, size = lp.c[j], abs(lp.c[j])
        for k in range(first, end):
            term = A.value[k] * y[A.index[k]]
            reduced, size = reduced - term, size + abs(term)
        reduced = reduced if lp.col_lower[j] > -np.inf else -reduced
        score = reduced / (signed(end) - signed(first))
        if reduced < -_TOLERANCE * size:
            gaining, gains[j] = gaining + 1, score
        for k in range(first, end):
            if score < scores[A.index[k], scores.shape[1] - 1]:
                _insert(scores[A.index[k]], best[signed(A.index[k]) * scores.shape[1] :], score, j)
        work = checkpoint(work + 2 * (signed(end) - signed(first)))
    return gaining


@routine
def _insert(scores: Floats, columns: Integers, score: float, j: int) -> None:
    """Into a sorted list, whose last item drops out."""
    place = len(scores) - 1
    while place > 0 and scores[place - 1] > score:
        scores[place], columns[place] = scores[place - 1], columns[place - 1]
        place -= 1
    scores[place], columns[place] = score, j
