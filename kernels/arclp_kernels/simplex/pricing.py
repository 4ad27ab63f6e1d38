"""Pricing: the candidate of the highest merit, without reading all candidates at each pivot.

A *merit* is violation² / weight: of a basic variable in the dual method, and of a reduced cost in
the primal one. The merits lie in blocks, and the blocks in groups, each of which remembers its
maximum. A change marks both as out of date, so a search reads little but what has changed.
"""

from arclp_kernels.jit import dense_routine, routine
from arclp_kernels.jit.real import larger
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import Merits

#: Larger blocks leave fewer maxima to read, but more to read again after each change.
BLOCK_BITS, _GROUP_BITS = 6, 5
BLOCK = 1 << BLOCK_BITS


@routine
def end_merits(merits: Merits, count: int) -> None:
    """After all `count` values have been written."""
    blocks = (count >> BLOCK_BITS) + 1
    for block in range(blocks):
        merits.best[block] = merits.best_of_group[block >> _GROUP_BITS] = -1.0
    for k in range(count, blocks * BLOCK):
        merits.value[k] = 0.0


@routine
def set_merit(merits: Merits, candidate: int, merit: float) -> None:
    block, merits.value[candidate] = candidate >> BLOCK_BITS, merit
    merits.best[block] = merits.best_of_group[block >> _GROUP_BITS] = -1.0


@dense_routine
def best_candidate(merits: Merits, count: int) -> int:
    """NONE if no merit is positive."""
    best, best_group, blocks = 0.0, NONE, (count >> BLOCK_BITS) + 1
    for group in range(((blocks - 1) >> _GROUP_BITS) + 1):
        if merits.best_of_group[group] < 0.0:
            of_group = 0.0
            for block in range(group << _GROUP_BITS, min((group + 1) << _GROUP_BITS, blocks)):
                if merits.best[block] < 0.0:
                    highest = 0.0
                    for k in range(block * BLOCK, (block + 1) * BLOCK):
                        highest = larger(highest, merits.value[k])
                    merits.best[block] = highest
                of_group = larger(of_group, merits.best[block])
            merits.best_of_group[group] = of_group
        if merits.best_of_group[group] > best:
            best, best_group = merits.best_of_group[group], group
    if best_group != NONE:
        for block in range(best_group << _GROUP_BITS, blocks):
            if merits.best[block] == best:
                for k in range(block * BLOCK, (block + 1) * BLOCK):
                    if merits.value[k] == best:
                        return k
    return NONE
