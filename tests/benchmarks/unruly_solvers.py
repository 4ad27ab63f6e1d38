"""Stand-ins for peers that misbehave on a problem with an offset. Workers import them by name."""

import os
import time

import numpy as np
from asv_benches.harness.solvers import Answer

CRASH, HANG, RAISE, OVERRUN = 1, 2, 3, 4
_times = iter([0.9, 0.3, 0.1, 0.2, 0.05])


def moody(problem, limit):
    if problem.offset == CRASH:
        os._exit(1)
    if problem.offset == HANG:
        time.sleep(60)
    if problem.offset == RAISE:
        raise MemoryError("too big")
    return Answer(
        2 * limit if problem.offset == OVERRUN else next(_times), "optimal", np.ones(1), 7
    )
