"""A hash table that numbers the names in a text.

It uses open addressing with linear probing, and compares `spans` in place, so no string is made.
"""

from arclp_kernels.arrays import Bytes, Integers
from arclp_kernels.jit import kernel, routine
from arclp_kernels.text.spans import Spans, length_of, same_text, start_of

UNKNOWN = -1
# The FNV hash in 32 bits: Numba assumes that signed 64-bit products never overflow.
_FNV_PRIME, _HASH_MASK = 16777619, 2**32 - 1
#: An odd multiplier that mixes the hash again, so that names like x1, x2, … do not cluster.
_SCRAMBLE = 0x4F6CDD1D


@routine
def slot_of(text: Bytes, span: int, slots: Integers, known: Spans) -> int:
    """The slot that holds the name's number, or the free one where it belongs."""
    mask = len(slots) - 1
    code = 0
    for at in range(start_of(span), start_of(span) + length_of(span)):
        code = ((code ^ text[at]) * _FNV_PRIME) & _HASH_MASK
    slot = (((code ^ (code >> 15)) * _SCRAMBLE) >> 20) & mask
    while slots[slot] != UNKNOWN and not same_text(text, known[slots[slot]], span):
        slot = (slot + 1) & mask
    return slot


@kernel
def number_names(
    text: Bytes, spans: Spans, slots: Integers, known: Spans, add: bool, numbers: Integers
) -> int:
    """Set `numbers[k]` so that `known[numbers[k]]` reads like `spans[k]`, or to UNKNOWN.

    With `add`, an empty table is filled in order of first appearance, and its size is returned.
    `slots` holds numbers, or UNKNOWN where free. Its length is a power of two that leaves room.
    """
    count = 0
    for k in range(len(spans)):
        span = spans[k]
        slot = slot_of(text, span, slots, known)
        if add and slots[slot] == UNKNOWN:
            slots[slot] = count
            known[count] = span
            count += 1
        numbers[k] = slots[slot]
    return count
