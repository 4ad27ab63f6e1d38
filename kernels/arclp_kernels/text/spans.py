"""Pieces of a text, each held as one integer.

A text is a read-only byte array that ends with a newline, so every scan along a line stops.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Bytes
from arclp_kernels.jit import kernel, routine

#: The start in the high bits and the length in the low ones: spans sort in file order.
Spans = NDArray[np.int64]
LENGTH_BITS = 30
_LENGTH_MASK = (1 << LENGTH_BITS) - 1

NEWLINE, SPACE = b"\n "
LOWER_CASE = 0x20
# Numba assumes that signed products never overflow, so codes stay well short of 63 bits.
_CODE_MASK = 2**54 - 1


@routine
def span_of(start: Any, end: Any) -> Any:
    return (start << LENGTH_BITS) | (end - start)


@routine
def start_of(span: Any) -> Any:
    return span >> LENGTH_BITS


@routine
def length_of(span: Any) -> Any:
    return span & _LENGTH_MASK


@routine
def skip_blanks(text: Bytes, at: int) -> int:
    while text[at] <= SPACE and text[at] != NEWLINE:
        at += 1
    return at


@routine
def word_end(text: Bytes, at: int) -> int:
    while text[at] > SPACE:
        at += 1
    return at


@routine
def line_end(text: Bytes, at: int) -> int:
    while text[at] != NEWLINE:
        at += 1
    return at


@routine
def same_text(text: Bytes, first: int, second: int) -> bool:
    if length_of(first) != length_of(second):
        return False
    a, b = start_of(first), start_of(second)
    left = length_of(first)
    while left > 0 and text[a + left - 1] == text[b + left - 1]:
        left -= 1
    return left == 0


@routine
def word_code(text: Bytes, span: int) -> int:
    """A code that ignores letter case, to compare with the `keyword` of a word."""
    code = 0
    for at in range(start_of(span), start_of(span) + length_of(span)):
        code = (code * 257 + (text[at] | LOWER_CASE)) & _CODE_MASK
    return code


def keyword(word: str) -> int:
    return word_code(list(word.encode()), len(word))  # type: ignore[arg-type]


@kernel
def join_spans(text: Bytes, spans: Spans, joined: Bytes) -> None:
    """Copy the spans into `joined`, with a newline after each."""
    filled = 0
    for span in spans:
        start = start_of(span)
        for at in range(start, start + length_of(span)):
            joined[filled] = text[at]
            filled += 1
        joined[filled] = NEWLINE
        filled += 1
