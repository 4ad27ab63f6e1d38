"""Decimal text to correctly rounded floats.

A number is scanned into its digits and a power of ten. If a float holds both exactly, one product
or quotient rounds correctly: the fast path of Clinger, "How to read floating point numbers
accurately", PLDI, 1990. Other numbers are marked as hard, and left to the caller.
"""

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Bytes, Floats
from arclp_kernels.jit import kernel, routine
from arclp_kernels.text.spans import (
    LOWER_CASE,
    Spans,
    keyword,
    length_of,
    span_of,
    start_of,
    word_code,
)

PLUS, MINUS, POINT, ZERO, NINE, LETTER_D, LETTER_E = b"+-.09de"
_INF, _INFINITY = keyword("inf"), keyword("infinity")

#: Floats hold the integers and the powers of ten up to these exactly.
_EXACT_INTEGER = 2**53
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
#: Digits stop being added here: above `_EXACT_INTEGER`, and short of overflowing 64 bits.
_SATURATED = 10**17


@routine
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= NINE


@routine
def is_infinity(text: Bytes, span: int) -> bool:
    code = word_code(text, span)
    return (code == _INF) | (code == _INFINITY)


@routine
def _digits(text: Bytes, at: int, value: int) -> tuple[int, int]:
    """Append the digits at `at` to `value`, which stops growing before it can overflow."""
    while is_digit(text[at]):
        if value < _SATURATED:
            value = 10 * value + (text[at] - ZERO)
        at += 1
    return at, value


@routine
def scan_number(text: Bytes, start: int, fortran: bool) -> tuple[int, int, int]:
    """The end, digits and power of ten of the unsigned number at `start`. None ends at `start`.

    With `fortran`, an exponent may start with D as well as E.
    """
    at, digits = _digits(text, start, 0)
    count, power = at - start, 0
    if text[at] == POINT:
        fraction = at + 1
        at, digits = _digits(text, fraction, digits)
        power = fraction - at
    if count - power == 0:
        return start, 0, 0
    letter = text[at] | LOWER_CASE
    if letter == LETTER_E or (fortran and letter == LETTER_D):
        sign = text[at + 1]
        first = at + 1 + ((sign == PLUS) | (sign == MINUS))
        if is_digit(text[first]):
            at, exponent = _digits(text, first, 0)
            power += -exponent if sign == MINUS else exponent
    return at, digits, power


@routine
def _has_d(text: Bytes, span: int) -> bool:
    at, end = start_of(span), start_of(span) + length_of(span)
    while at < end and text[at] | LOWER_CASE != LETTER_D:
        at += 1
    return at < end


@kernel
def parse_numbers(text: Bytes, spans: Spans, values: Floats, hard: NDArray[np.bool_]) -> None:
    """Fill `values`, with NaN for what is no number. `hard` marks numbers left to the caller."""
    for k in range(len(spans)):
        span = spans[k]
        start = start_of(span)
        signed = (length_of(span) > 0) & ((text[start] == PLUS) | (text[start] == MINUS))
        # In an LP file, the span of the 3 in 3d1 stops before the name d1.
        fortran = text[start + length_of(span)] | LOWER_CASE != LETTER_D or _has_d(text, span)
        end, digits, power = scan_number(text, start + signed, fortran)
        value = np.nan
        hard[k] = False
        if end == start + signed:
            if is_infinity(text, span_of(end, start + length_of(span))):
                value = np.inf
        elif end == start + length_of(span):
            if digits > _EXACT_INTEGER or abs(power) >= len(_EXACT_POWERS):
                hard[k] = True
            elif power < 0:
                value = digits / _EXACT_POWERS[-power]
            else:
                value = digits * _EXACT_POWERS[power]
        values[k] = -value if text[start] == MINUS else value
