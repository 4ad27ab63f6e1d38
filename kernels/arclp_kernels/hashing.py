"""Hashes of numbers, for kernels. Sums of them serve as hashes of sets.

The products are unsigned. LLVM assumes that a signed one never overflows, and may drop its value.
"""

import numpy as np

from arclp_kernels.arrays import signed, u64
from arclp_kernels.jit import inlined_routine

_ODD = 0x2545F4914F6CDD1D


@inlined_routine
def scrambled(word: int) -> int:
    """The shifts bring the high bits down, which a product would not spread."""
    bits = u64(word)
    bits = (bits ^ bits >> u64(32)) * u64(_ODD) + u64(_ODD)
    bits = (bits ^ bits >> u64(29)) * u64(_ODD)
    return signed(bits ^ bits >> u64(32))


@inlined_routine
def _bits(value: float) -> int:
    """0 and −0 get the same."""
    return u64(np.float64(value + 0.0).view(np.int64))


@inlined_routine
def float_hash(value: float, salt: int) -> int:
    return scrambled(_bits(value) + u64(salt) * u64(_ODD))


@inlined_routine
def rounded_hash(value: float, salt: int) -> int:
    """After rounding to 45 bits."""
    return scrambled((_bits(value) + u64(128) & ~u64(255)) + u64(salt) * u64(_ODD))
