"""A number whose last bits give way to its place, so that one minimum or maximum finds both.

A loop that also kept the place would not vectorize. The number keeps six digits.
"""

import numpy as np

from arclp_kernels.arrays import signed
from arclp_kernels.jit import inlined_routine

_PLACE_BITS = (1 << 31) - 1


@inlined_routine
def tagged(number: float, place: int) -> float:
    """The number must be finite."""
    return np.int64(np.float64(number).view(np.int64) & ~_PLACE_BITS | place).view(np.float64)


@inlined_routine
def tag_of(number: float) -> int:
    return signed(np.float64(number).view(np.int64)) & _PLACE_BITS
