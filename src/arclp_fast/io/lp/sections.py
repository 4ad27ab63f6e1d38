"""The tokens and sections of an LP file, and the reasons to refuse them."""

import re
from typing import NamedTuple

import numpy as np

from arclp_fast.io.errors import ReadError
from arclp_fast.io.text import COMMA_CAUSE, NOT_LINEAR, Text
from arclp_kernels.text import lp_grammar as grammar
from arclp_kernels.text import lp_tokens as lp
from arclp_kernels.text.lp_grammar import Tokens
from arclp_kernels.text.spans import start_of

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


def find_tokens(text: Text, fortran: bool) -> Tokens:
    # Few files have more tokens than this, and need a second pass.
    room, count = 0, len(text.content) // 3 + 1
    while count > room:
        room = count
        kind, opens_line = np.empty((2, room), np.uint8)
        span = np.empty(room, np.int64)
        count = lp.tokenize(text.array, fortran, kind, span, opens_line)
    kind, span, opens_line = kind[:count], span[:count], opens_line[:count]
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
        if len(span) > 2 and tokens.opens_line[-2] and text.word(span[-2]).lower() == "end":
            raise text.error_at(span[-3], "nothing follows {} but End")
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
