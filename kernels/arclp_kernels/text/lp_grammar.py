"""Parse the objective, constraints and bounds of an LP file from its tokens.

Each parser returns what it expected and the token where that was missing, or SOUND.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import Bytes, Floats, Integers
from arclp_kernels.jit import kernel, routine
from arclp_kernels.text.lp_tokens import (
    EQUAL,
    FREE,
    GREATER,
    LABEL,
    LESS,
    MINIMIZE,
    MINUS,
    NAME,
    NUMBER,
    PLUS,
    TIMES,
)
from arclp_kernels.text.spans import Spans

SOUND, TERM, SIGN, COMPARISON, SIDE, LINE_END, VARIABLE, SAME_DIRECTION, FINITE = range(9)
OBJECTIVE, NO_ROW = -1, -2


class Tokens(NamedTuple):
    kind: Bytes
    span: Spans
    opens_line: Bytes
    #: The value of a number. Parsing a term puts its coefficient at its name.
    value: Floats
    #: Filled by parsing: the row of a name or number in a term.
    row: Integers


class Limits(NamedTuple):
    """One element for each constraint or bound. NaN is a side that it leaves alone."""

    #: The first token of a constraint, or the variable of a bound.
    token: Spans
    lower: Floats
    upper: Floats


@routine
def _signs(kind: Bytes, at: int) -> tuple[int, float]:
    sign = 1.0
    while kind[at] == PLUS or kind[at] == MINUS:
        sign = -sign if kind[at] == MINUS else sign
        at += 1
    return at, sign


@routine
def _compares(kind: int) -> bool:
    return LESS <= kind <= EQUAL


@routine
def _expression(tokens: Tokens, at: int, row: int) -> tuple[int, int, float]:
    """Parse terms while signs join them. Also returns the sum of the constant ones."""
    kind, value = tokens.kind, tokens.value
    constant = 0.0
    more = kind[at] <= MINUS
    while more:
        at, factor = _signs(kind, at)
        has_number = kind[at] == NUMBER
        if has_number:
            if abs(value[at]) == np.inf:
                return FINITE, at, constant
            factor, tokens.row[at] = factor * value[at], row
            at += 2 if kind[at + 1] == TIMES and kind[at + 2] == NAME else 1
        if kind[at] == NAME:
            value[at], tokens.row[at] = factor, row
            at += 1
        elif has_number:
            constant += factor
        else:
            return TERM, at, constant
        more = kind[at] == PLUS or kind[at] == MINUS
    return SOUND, at, constant


@routine
def _side(tokens: Tokens, at: int) -> tuple[int, float]:
    """The token after a signed number and its value, or the token that is no number and NaN."""
    at, sign = _signs(tokens.kind, at)
    return (at + 1, sign * tokens.value[at]) if tokens.kind[at] == NUMBER else (at, np.nan)


@routine
def _limit(limits: Limits, k: int, comparison: int, side: float) -> None:
    if comparison != LESS:
        limits.lower[k] = side
    if comparison != GREATER:
        limits.upper[k] = side


@routine
def _mirrored(comparison: int) -> int:
    return EQUAL if comparison == EQUAL else LESS + GREATER - comparison


@routine
def _statement(tokens: Tokens, at: int, is_row: bool, limits: Limits, k: int) -> tuple[int, int]:
    """`[number op] body [op number]`, where the body is an expression or a bounded variable."""
    kind = tokens.kind
    after, left = _side(tokens, at)
    opening = -1
    if not np.isnan(left) and _compares(kind[after]):
        # In "0 >= -5" the body is the constant on the left.
        beyond, right = _side(tokens, after + 1)
        if np.isnan(right) or not _ends_statement(tokens, beyond):
            opening, at = _mirrored(kind[after]), after + 1
    constant = 0.0
    if is_row:
        fault, at, constant = _expression(tokens, at, k)
        if fault != SOUND:
            return fault, at
    elif kind[at] != NAME:
        return VARIABLE, at
    else:
        limits.token[k] = at
        at += 1
    if opening >= 0:
        _limit(limits, k, opening, left - constant)
    if kind[at] == FREE and opening < 0:
        limits.lower[k], limits.upper[k] = -np.inf, np.inf
        return SOUND, at + 1
    if not _compares(kind[at]):
        return SOUND if opening >= 0 else COMPARISON, at
    closing = kind[at]
    if opening >= 0 and (closing == EQUAL or opening != _mirrored(closing)):
        return SAME_DIRECTION, at
    at, right = _side(tokens, at + 1)
    _limit(limits, k, closing, right - constant)
    return SIDE if np.isnan(right) else SOUND, at


@routine
def _ends_statement(tokens: Tokens, at: int) -> bool:
    return tokens.opens_line[at] != 0 or tokens.kind[at] == LABEL


@kernel
def parse_objective(tokens: Tokens, at: int) -> tuple[int, int, float]:
    """Parse the section whose first token is `at`. Also returns the objective's constant."""
    row = np.int64(OBJECTIVE)
    fault, at, constant = _expression(tokens, at + (tokens.kind[at] == LABEL), row)  # type: ignore[arg-type]
    return SIGN if fault == SOUND and tokens.kind[at] < MINIMIZE else fault, at, constant


@kernel
def parse_statements(
    tokens: Tokens, at: int, are_rows: bool, limits: Limits, count: int
) -> tuple[int, int, int]:
    """Add a section of constraints or bounds to the `count` in `limits`, and return the total.

    `limits` starts as NaN, and has one element to spare for a faulty statement.
    """
    while tokens.kind[at] < MINIMIZE:
        limits.token[count] = at
        at += are_rows and tokens.kind[at] == LABEL
        fault, at = _statement(tokens, at, are_rows, limits, count)
        if fault != SOUND:
            return fault, at, count
        # Otherwise the rest of "x <= 2 y" would pass for the start of the next constraint.
        if not _ends_statement(tokens, at):
            return LINE_END, at, count
        count += 1
    return SOUND, at, count
