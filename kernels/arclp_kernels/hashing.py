"""Hashes of numbers, for kernels. Sums of them serve as hashes of sets."""

import numpy as np

from arclp_kernels.jit import inlined_routine

_ODD = 0x2545F4914F6CDD1D


@inlined_routine
def scrambled(word: int) -> int:
    """The shifts bring the high bits down, which a product would not spread."""
    word = (word ^ (word >> 32 & 0xFFFFFFFF)) * _ODD + _ODD
    word = (word ^ (word >> 29 & 0x7FFFFFFFF)) * _ODD
    return word ^ (word >> 32 & 0xFFFFFFFF)


@inlined_routine
def float_hash(value: float, salt: int) -> int:
    """0 and −0 get the same."""
    return scrambled(int(np.float64(value + 0.0).view(np.int64)) + salt * _ODD)


@inlined_routine
def rounded_hash(value: float, salt: int) -> int:
    """Likewise, after rounding to 45 bits."""
    # After a shift, LLVM can prove that `scrambled` overflows, and may then drop the value.
    return scrambled((int(np.float64(value + 0.0).view(np.int64)) + 128 & ~255) + salt * _ODD)
