"""Where a sparse vector may be nonzero, so that a solve visits only those slots, in order.

There is a bit for each slot, and above those a bit for each word of 64. A search thus passes over
4,096 unmarked slots in one step. Each solve ends by clearing the marks.
"""

from arclp_kernels.jit import inlined_routine, routine
from arclp_kernels.jit.bits import highest_bit, lowest_bit
from arclp_kernels.simplex.lu.state import NONE, Lu, slot_count


@inlined_routine
def mark(lu: Lu, slot: int) -> None:
    lu.marks[slot >> 6] |= 1 << (slot & 63)
    lu.marked_words[slot >> 12] |= 1 << (slot >> 6 & 63)


@inlined_routine
def next_marked(lu: Lu, slot: int, end: int) -> int:
    """The first marked slot from `slot` on. At least `end` if there is none."""
    word = slot >> 6
    bits = lu.marks[word] & (-1 << (slot & 63))
    if bits == 0:
        group = word >> 6
        words = lu.marked_words[group] & (-2 << (word & 63))
        while words == 0:
            group += 1
            if group << 12 >= end:
                return end
            words = lu.marked_words[group]
        word = (group << 6) + lowest_bit(words)
        bits = lu.marks[word]
    return (word << 6) + lowest_bit(bits)


@inlined_routine
def previous_marked(lu: Lu, slot: int) -> int:
    """The last marked slot before `slot`, or NONE."""
    word = slot >> 6
    bits = lu.marks[word] & ~(-1 << (slot & 63))
    if bits == 0:
        group = word >> 6
        words = lu.marked_words[group] & ~(-1 << (word & 63))
        while words == 0:
            group -= 1
            if group < 0:
                return NONE
            words = lu.marked_words[group]
        word = (group << 6) + highest_bit(words)
        bits = lu.marks[word]
    return (word << 6) + highest_bit(bits)


@routine
def clear_marks(lu: Lu) -> None:
    for group in range((slot_count(lu) >> 12) + 1):
        words, lu.marked_words[group] = lu.marked_words[group], 0
        while words != 0:
            lu.marks[(group << 6) + lowest_bit(words)] = 0
            words &= words - 1
