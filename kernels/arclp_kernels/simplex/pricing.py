"""Pricing: the candidate of the highest merit, without reading all candidates at each pivot.

A *merit* is violation² / weight: of a basic variable in the dual method, and of a reduced cost in
the primal one. The merits lie in blocks, each of which remembers its maximum. A change marks its
block as out of date, so a search reads the maxima, the changed blocks and the best block.
"""

from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import Merits

#: Larger blocks leave fewer maxima to read, but more to read again after each change.
BLOCK_BITS = 6
BLOCK = 1 << BLOCK_BITS


@routine
def end_merits(merits: Merits, count: int) -> None:
    """After all `count` values have been written."""
    for block in range((count >> BLOCK_BITS) + 1):
        merits.best[block] = -1.0
    for k in range(count, ((count >> BLOCK_BITS) + 1) * BLOCK):
        merits.value[k] = 0.0


@routine
def set_merit(merits: Merits, candidate: int, merit: float) -> None:
    merits.value[candidate], merits.best[candidate >> BLOCK_BITS] = merit, -1.0


@dense_routine
def best_candidate(merits: Merits, count: int) -> int:
    """NONE if no merit is positive."""
    best, best_block = 0.0, NONE
    for block in range((count >> BLOCK_BITS) + 1):
        if merits.best[block] < 0.0:
            highest = 0.0
            for k in range(block * BLOCK, (block + 1) * BLOCK):
                highest = larger(highest, merits.value[k])
            merits.best[block] = highest
        if merits.best[block] > best:
            best, best_block = merits.best[block], block
    if best_block != NONE:
        for k in range(best_block * BLOCK, (best_block + 1) * BLOCK):
            if merits.value[k] == best:
                return k
    return NONE
