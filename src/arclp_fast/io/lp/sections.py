"""The tokens and sections of an LP file, and the reasons to refuse them."""

import re
from typing import NamedTuple

import numpy as np

from arclp_fast.io.errors import ReadError
from arclp_fast.io.text import COMMA_CAUSE, NOT_LINEAR, NameTable, Text
from arclp_kernels.text import lp_grammar as grammar
from arclp_kernels.text import lp_tokens as lp
from arclp_kernels.text.lp_grammar import Tokens
from arclp_kernels.text.names import UNKNOWN
from arclp_kernels.text.spans import LOWER_CASE, length_of, start_of

_EXPECTED = {
    grammar.TERM: "expected a number or variable, not {}",
    grammar.SIGN: "expected + or - or a section such as Subject To, not {}",
    grammar.COMPARISON: "expected +, -, <=, >= or =, not {}",
    grammar.SIDE: "expected a number on the right-hand side, not {}",
    grammar.LINE_END: "expected the line to end before {}: variables belong on one side only",
    grammar.VARIABLE: "expected the variable of a bound, not {}",
    grammar.SAME_DIRECTION: "{} does not fit: a range needs <= twice or >= twice",
    grammar.FINITE: "the coefficient {} is not finite",
}
_UNSUPPORTED = {
    "sos": "special ordered sets (SOS)",
    "pwl": "piecewise-linear terms",
    "gen": "general constraints",
    "use": "user cuts",
}
_SENSE = re.compile(r"m(in|ax)(imi[sz]e)?", re.IGNORECASE)
_FOREIGN_OBJECTIVE = re.compile(r"\s*m(in|ax)\w*\s*:", re.IGNORECASE)


class Section(NamedTuple):
    kind: int
    #: The tokens after the keyword.
    start: int
    end: int


def find_tokens(text: Text) -> Tokens:
    # The first pass only counts.
    count = 0
    for _ in range(2):
        kind, opens_line = np.empty((2, count), np.uint8)
        span = np.empty(count, np.int64)
        count = lp.tokenize(text.array, kind, span, opens_line)
    value = np.zeros(count)
    numbers = np.flatnonzero(kind == lp.NUMBER)
    value[numbers] = text.numbers(span[numbers])
    return Tokens(kind, span, opens_line, value, np.full(count, grammar.NO_ROW, np.int32))


def find_sections(text: Text, tokens: Tokens) -> list[Section]:
    """The objective and the sections after it, without End."""
    kind, span = tokens.kind, tokens.span
    if _FOREIGN_OBJECTIVE.match(text.line(start_of(span[0]))):
        raise text.error_at(span[0], "a colon after {} is lp_solve's format, not CPLEX LP: use MPS")
    if kind[0] not in (lp.MINIMIZE, lp.MAXIMIZE):
        raise text.error_at(span[0], "an LP file starts with Minimize or Maximize, not {}")
    ends = np.flatnonzero(kind == lp.END)
    if not len(ends):
        raise text.error_at(span[-1], "the file ends without End, so it may be truncated")
    if kind[ends[0] + 1] != lp.END_OF_FILE:
        raise text.error_at(span[ends[0] + 1], "{} comes after End")
    places = np.flatnonzero(kind >= lp.MINIMIZE)[:-1]
    filled = np.diff(places) > 1
    filled[0] = True
    heads, stops = places[:-1][filled], places[1:][filled]
    return list(map(Section, kind[heads].tolist(), (heads + 1).tolist(), stops.tolist()))


def unsupported_error(text: Text, tokens: Tokens, section: Section) -> ReadError:
    span = tokens.span[section.start - 1]
    feature = _UNSUPPORTED.get(text.word(span)[:3].lower(), "such sections")
    return text.error_at(span, "{} section: " + NOT_LINEAR.format(feature))


def syntax_error(text: Text, tokens: Tokens, fault: int, at: int) -> ReadError:
    kind, span = tokens.kind[at], tokens.span[at]
    if kind in (lp.QUADRATIC, lp.TIMES):
        cause = "{} marks a product: " + NOT_LINEAR.format("quadratic terms")
    elif kind == lp.ARROW:
        cause = "{} marks a condition: " + NOT_LINEAR.format("indicator constraints")
    elif fault == grammar.SIGN and _is_second_objective(text, tokens, at):
        cause = "multiple objectives are not supported"
    elif kind == lp.STRAY and re.match(r"[\d.]*,\d", text.word(span)):
        cause = COMMA_CAUSE
    else:
        cause = _EXPECTED[fault]
    return text.error_at(span, cause)


def _is_second_objective(text: Text, tokens: Tokens, at: int) -> bool:
    is_announced = "multi-objective" in text.line(start_of(tokens.span[0])).lower()
    return is_announced or any(
        map(_SENSE.fullmatch, text.words(tokens.span[max(at - 1, 1) : at + 1]))
    )


def refuse_ambiguous_keywords(text: Text, tokens: Tokens, columns: NameTable) -> None:
    """In a list of names, or last in the objective, a variable "bin" looks like the keyword."""
    kind, span = tokens.kind, tokens.span
    heads = np.flatnonzero((kind >= lp.MINIMIZE) & (kind < lp.END))
    in_list = heads[1:][kind[heads[:-1]] >= lp.GENERALS]
    in_objective = heads[1:2][kind[heads[1:2] - 1] != lp.NAME]
    doubtful = span[np.concatenate([in_objective, in_list])]
    cause = "{} could be a keyword or the variable of that name: rename the variable"
    text.refuse(columns.find(doubtful) != UNKNOWN, doubtful, cause)


def refuse_ambiguous_numbers(text: Text, tokens: Tokens, columns: NameTable) -> None:
    """Where such variables exist, "+ 2e1" could be twice e1, and "2d+3 x" could be 2 d + 3 x."""
    kind, span = tokens.kind, tokens.span
    numbers = np.flatnonzero(kind == lp.NUMBER)
    tails = np.empty(len(numbers), np.int64)
    lp.exponent_letters(text.array, span[numbers], tails)
    numbers, tails = numbers[tails != 0], tails[tails != 0]
    is_name = columns.find(tails) != UNKNOWN
    is_fortran = text.array[start_of(tails)] | LOWER_CASE == ord("d")
    has_sign = length_of(tails) == 1
    in_expression = tokens.row[numbers] != grammar.NO_ROW
    has_variable = (kind[numbers + 1] == lp.NAME) | (kind[numbers + 1] == lp.TIMES)
    faulty = np.where(has_sign, is_fortran, ~has_variable) & in_expression & is_name
    cause = "{} could be one number, or a number and a variable: add a blank, or write it out"
    text.refuse(faulty, span[numbers], cause)
