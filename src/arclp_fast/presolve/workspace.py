"""The memory that the presolve kernels work in."""

import numpy as np

from arclp_kernels.arrays import LinearProgram
from arclp_kernels.presolve.model import ENTRY, HEAD, LINE, STEP, Model

#: Entries are indexed with 32 bits.
_MOST_ENTRIES = 2**31 - 1


def empty_model(lp: LinearProgram) -> Model:
    lines, nonzeros = len(lp.c) + len(lp.row_lower), len(lp.A.value)
    if 2 * nonzeros > _MOST_ENTRIES:
        raise ValueError(f"presolve takes at most {_MOST_ENTRIES // 2} nonzeros, not {nonzeros}")
    # Two entries a nonzero, and room for lines that grow. Memory that is never used costs nothing.
    entries = min(6 * nonzeros + 1024, _MOST_ENTRIES)
    # Each step removes a line, except that an exchange leaves this to the next step.
    steps = 2 * lines
    # One block has far fewer page faults than three: it gets huge pages, or malloc keeps it.
    entries_at = lines * LINE.itemsize
    steps_at = entries_at + entries * ENTRY.itemsize
    block = np.empty(steps_at + steps * STEP.itemsize, np.uint8)
    return Model(
        np.ndarray(lines, LINE, block),
        np.ndarray(entries, ENTRY, block, entries_at),
        np.ndarray(steps, STEP, block, steps_at),
        np.empty(1, HEAD),
    )


def with_entries(model: Model, count: int) -> Model:
    """The same model with room for `count` entries."""
    entries, used = np.empty(count, ENTRY), model.head["used"][0]
    entries[:used] = model.entries[:used]
    return model._replace(entries=entries)
