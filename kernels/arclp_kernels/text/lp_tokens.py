"""Split a file in the CPLEX LP format into tokens.

Keywords are not reserved words. One opens a section only at the start of a line, and only where it
makes no sense as a name. Tokens are `spans` of the text, and `lp_grammar` parses them.
"""

# In a kernel, `in` compiles a search routine for each tuple.
# ruff: noqa: SIM109

import numpy as np

from arclp_kernels.arrays import Bytes
from arclp_kernels.jit import kernel, routine
from arclp_kernels.text.numbers import is_digit, is_infinity, scan_number
from arclp_kernels.text.spans import (
    NEWLINE,
    SPACE,
    Spans,
    keyword,
    length_of,
    line_end,
    skip_blanks,
    span_of,
    start_of,
    word_code,
)

NAME, NUMBER, PLUS, MINUS, TIMES, LESS, GREATER, EQUAL, FREE = range(9)
LABEL, QUADRATIC, ARROW, STRAY = range(9, 13)
#: The tokens that open a section.
MINIMIZE, MAXIMIZE, CONSTRAINTS, BOUNDS, GENERALS, BINARIES, SEMIS, UNSUPPORTED, END = range(13, 22)
#: Closes the list of tokens, so that a parser may look ahead.
END_OF_FILE = 22

#: A keyword's spellings. In a pair of words, the space stands for any blanks.
_KEYWORDS = {
    MINIMIZE: "min,minimize,minimise,minimum",
    MAXIMIZE: "max,maximize,maximise,maximum",
    CONSTRAINTS: "st,st.,s.t.,s.t,subjectto,subject to,such that,lazy constraints",
    BOUNDS: "bound,bounds",
    GENERALS: "gen,general,generals,int,integer,integers",
    BINARIES: "bin,binary,binaries",
    SEMIS: "semi,semis,semi-continuous,semicontinuous,semi-integer",
    UNSUPPORTED: "sos,pwl,pwlobj,gencons,general constraints,general constraint,user cuts",
    END: "end",
}
_SPELLINGS = {words: kind for kind, listed in _KEYWORDS.items() for words in listed.split(",")}
_KINDS = np.array(list(_SPELLINGS.values()))
_FIRST_WORDS = np.array([keyword(words.partition(" ")[0]) for words in _SPELLINGS])
_SECOND_WORDS = np.array([keyword(words.partition(" ")[2]) for words in _SPELLINGS])
_FREE, _LAZY = keyword("free"), keyword("lazy")

#: The kind of token that each byte begins. Any other kind than NAME also ends a name.
_BEGINS = np.full(256, NAME)
_BEGINS[list(b"+-*<>=^")] = PLUS, MINUS, TIMES, LESS, GREATER, EQUAL, QUADRATIC
_BEGINS[[*range(SPACE + 1), *b":\\"]] = STRAY
_BACKSLASH, _COLON, _COMMA, _POINT, _SEMICOLON, _SLASH = b"\\:,.;/"
_OPEN_SQUARE, _CLOSE_SQUARE, _OPEN_ROUND, _CLOSE_ROUND = b"[]()"


@routine
def _name(text: Bytes, at: int) -> tuple[int, int]:
    """The kind and end of a name. It may hold operators only inside brackets that it closes."""
    depth = 0
    has_operator = False
    while text[at] > SPACE and (depth > 0 or _BEGINS[text[at]] == NAME):
        byte = text[at]
        if byte == _OPEN_SQUARE or byte == _OPEN_ROUND:
            depth += 1
        elif depth > 0 and (byte == _CLOSE_SQUARE or byte == _CLOSE_ROUND):
            depth -= 1
        has_operator |= _BEGINS[byte] != NAME
        at += 1
    return STRAY if depth > 0 and has_operator else NAME, at


@routine
def _loose_word_end(text: Bytes, at: int) -> int:
    """The end of a label or keyword at the start of a line, which may hold a hyphen."""
    if _BEGINS[text[at]] != NAME:
        return at
    end = _name(text, at)[1]
    while _BEGINS[text[end]] == MINUS:
        end = _name(text, end + 1)[1]
    return end


@routine
def _after_level(text: Bytes, end: int) -> int:
    """Gurobi may end the line "Lazy Constraints" with a digit, which only guides its search."""
    at = skip_blanks(text, end)
    return at + 1 if is_digit(text[at]) and _ends_line(text, skip_blanks(text, at + 1)) else end


@routine
def _ends_line(text: Bytes, at: int) -> bool:
    return text[at] == NEWLINE or text[at] == _BACKSLASH


@routine
def _keyword_at(text: Bytes, start: int, end: int) -> tuple[int, int]:
    """The section that the word opens, or NAME, and the keyword's end."""
    code = word_code(text, span_of(start, end))
    kind = NAME
    for k in range(len(_KINDS)):
        if _FIRST_WORDS[k] == code:
            second = skip_blanks(text, end)
            second_end = _name(text, second)[1]
            if _SECOND_WORDS[k] == 0:
                kind = _KINDS[k]
            elif _SECOND_WORDS[k] == word_code(text, span_of(second, second_end)):
                return _KINDS[k], _after_level(text, second_end) if code == _LAZY else second_end
    return kind, end


@routine
def _opens_section(text: Bytes, kind: int, end: int, section: int, previous: int) -> bool:
    """Keywords are not reserved, so one is a variable or label where only that makes sense."""
    after = skip_blanks(text, end)
    follower = _BEGINS[text[after]]
    if kind == MINIMIZE or kind == MAXIMIZE:
        return section == NAME
    if PLUS <= previous <= EQUAL or (previous == LABEL and section == CONSTRAINTS):
        return False
    if kind == CONSTRAINTS and section <= MAXIMIZE:
        return True
    if _ends_line(text, after):
        return True
    if (
        kind == CONSTRAINTS
        or kind == END
        or word_code(text, span_of(after, _name(text, after)[1])) == _FREE
    ):
        return False
    return follower == NAME


@routine
def _comparison(text: Bytes, at: int) -> tuple[int, int]:
    kind, second = _BEGINS[text[at]], _BEGINS[text[at + 1]]
    if second == EQUAL:
        return kind, at + 2
    if kind == EQUAL and (second == LESS or second == GREATER):
        return second, at + 2
    if kind == LESS and second == MINUS and _BEGINS[text[at + 2]] == GREATER:
        return ARROW, at + 3
    return kind, at + 1


@routine
def _token(text: Bytes, at: int, fortran: bool) -> tuple[int, int]:
    """The kind and end of a token that is neither a keyword nor a label."""
    byte = text[at]
    kind = _BEGINS[byte]
    if LESS <= kind <= EQUAL:
        return _comparison(text, at)
    if kind == MINUS and _BEGINS[text[at + 1]] == GREATER:
        return ARROW, at + 2
    if kind != NAME:
        return kind, at + 1
    if byte == _OPEN_SQUARE:
        return QUADRATIC, at + 1
    end = scan_number(text, at, fortran)[0]
    if end > at and text[end] != _COMMA and text[end] != _POINT and text[end] != _SLASH:
        return NUMBER, end
    if end > at or byte == _COMMA or byte == _SEMICOLON or byte == _SLASH:
        return STRAY, _name(text, at)[1]
    kind, end = _name(text, at)
    return NUMBER if is_infinity(text, span_of(at, end)) else kind, end


@routine
def _line_opener(text: Bytes, at: int, section: int, previous: int) -> tuple[int, int]:
    """A keyword or label and its end, or NAME if the line starts with neither."""
    end = _loose_word_end(text, at)
    if end == at:
        return NAME, at
    kind, stop = _keyword_at(text, at, end)
    if kind != NAME and _opens_section(text, kind, stop, section, previous):
        return kind, stop
    return LABEL if text[skip_blanks(text, end)] == _COLON else NAME, end


@kernel
def tokenize(text: Bytes, fortran: bool, kinds: Bytes, spans: Spans, opens_line: Bytes) -> int:
    """Count the tokens, END_OF_FILE included, and store as many as there is room for.

    With `fortran`, 3d1 is the number 30. Without, it is the number 3 and the name d1.
    """
    at = count = 0
    section = previous = NAME
    is_first = True
    while at < len(text):
        at = skip_blanks(text, at)
        if _ends_line(text, at):
            at, is_first = line_end(text, at) + 1, True
            continue
        kind, end = _line_opener(text, at, section, previous) if is_first else (NAME, at)
        if kind == NAME:
            kind, end = _token(text, at, fortran)
        span = span_of(at, end)
        at = skip_blanks(text, end)
        if text[at] == _COLON and (kind == NAME or kind == LABEL or kind == CONSTRAINTS):
            kind, at = LABEL if kind == NAME else kind, at + 1
        elif (
            kind == NAME
            and section == BOUNDS
            and previous == NAME
            and word_code(text, span) == _FREE
        ):
            kind = FREE
        if count < len(kinds):
            kinds[count], spans[count], opens_line[count] = kind, span, is_first
        count += 1
        section = kind if kind >= MINIMIZE else section
        previous, is_first = kind, False
    if count < len(kinds):
        kinds[count], spans[count], opens_line[count] = END_OF_FILE, span_of(at - 1, at - 1), True
    return count + 1


@kernel
def exponent_letters(text: Bytes, numbers: Spans, names: Spans) -> None:
    """For each number, the name that its exponent would be if it stood apart, or the span 0."""
    for k in range(len(numbers)):
        at = start_of(numbers[k])
        end = at + length_of(numbers[k])
        first = at
        while at < end and (is_digit(text[at]) or text[at] == _POINT):
            at += 1
        names[k] = span_of(at, _name(text, at)[1]) if first < at < end else 0
