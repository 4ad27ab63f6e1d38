"""What parses as an LP file, but may not mean what its author meant.

Nearly any word is a name, and a name declares a variable, so few slips are syntax errors.
"""

import re

import numpy as np
from numpy.typing import NDArray

from arclp_fast.io.text import NameTable, Text
from arclp_kernels.text import lp_grammar as grammar
from arclp_kernels.text import lp_tokens as lp
from arclp_kernels.text.lp_grammar import Tokens
from arclp_kernels.text.names import UNKNOWN
from arclp_kernels.text.numbers import LETTER_D, MINUS, NINE, PLUS, ZERO
from arclp_kernels.text.spans import LOWER_CASE, Spans, length_of, span_of, start_of

_NUMBER_OR_TERM = "{} could be one number, or a number and a variable: add a blank, or write it out"
#: Among names that each follow a newline: (x+y), x/2 and typeset operators. Each pattern starts
#: with a literal, which makes the search fast.
_ARITHMETIC = [
    re.compile(pattern) for pattern in (r"\n\([^\n,]*\)\n", r"/[\d.]+\n", *"×·⋅÷²³≠–—", r"\n’\d")
]
_FORTRAN_PRINTED = re.compile(rb"\d*\.\d*[dD][-+]\d\d\s")
_TEXT_AFTER_COMMENT = re.compile(rb"\*\\[ \t]*+[^\s\\*]")


def check_keywords(text: Text, tokens: Tokens, columns: NameTable) -> None:
    """In a list of names, or last in the objective, a variable "bin" looks like the keyword."""
    kind, span = tokens.kind, tokens.span
    heads = np.flatnonzero((kind >= lp.MINIMIZE) & (kind < lp.END))
    in_list = heads[1:][kind[heads[:-1]] >= lp.GENERALS]
    in_objective = heads[1:2][kind[heads[1:2] - 1] != lp.NAME]
    doubtful = span[np.concatenate([in_objective, in_list])]
    cause = "{} could be a keyword or the variable of that name: rename the variable"
    text.refuse(columns.find(doubtful) != UNKNOWN, doubtful, cause)


def check_exponents(text: Text, tokens: Tokens, columns: NameTable) -> None:
    """The number 2e1 could be twice a variable e1, and 2e+3x could be 2 e + 3 x."""
    numbers = np.flatnonzero(tokens.kind == lp.NUMBER)
    tails = np.empty(len(numbers), np.int64)
    lp.exponent_letters(text.array, tokens.span[numbers], tails)
    numbers, tails = numbers[tails != 0], tails[tails != 0]
    spans, following = tokens.span[numbers], tokens.kind[numbers + 1]
    is_variable = columns.find(tails) != UNKNOWN
    is_fortran = text.array[start_of(tails)] | LOWER_CASE == LETTER_D
    has_sign = length_of(tails) == 1
    in_expression = tokens.row[numbers] != grammar.NO_ROW
    is_factor = in_expression & ((following == lp.NAME) | (following == lp.TIMES))
    touches_name = is_factor & (start_of(tokens.span[numbers + 1]) == _end_of(spans))
    # With a blank before its variable, "2e1 x" makes sense only as a number.
    could_be_term = ~has_sign & (touches_name | ~is_factor)
    is_lone_term = could_be_term & in_expression
    text.refuse(is_lone_term & (is_variable | is_fortran), spans, _NUMBER_OR_TERM)
    text.refuse(is_fortran & is_variable, spans, _NUMBER_OR_TERM)
    cause = "{} is read as one number, though LP files have no D exponents: write E"
    text.doubt(is_fortran, spans, cause)
    # Programs print at least two digits after the sign, and then a blank.
    is_printed = (_end_of(spans) - start_of(tails) > 3) & ~touches_name
    could_be_sum = has_sign & in_expression & ~is_printed
    doubtful = (is_lone_term & ~is_factor) | (is_variable & (could_be_term | could_be_sum))
    cause = "{} is read as one number: if it is a number and a variable, put a blank between them"
    text.doubt(doubtful, spans, cause)


def check_variable_d(
    text: Text, tokens: Tokens, names: NDArray[np.intp], columns: NameTable
) -> None:
    """If d stands nowhere else, 2d+3 x may be Fortran's 2000 x rather than 2 d + 3 x."""
    letters = np.flatnonzero(length_of(columns.spans) == 1)
    for column in letters[text.array[start_of(columns.spans[letters])] | LOWER_CASE == LETTER_D]:
        uses = names[columns.numbers == column]
        at, before = start_of(tokens.span[uses]), tokens.span[uses - 1]
        is_inside = (tokens.kind[uses - 1] == lp.NUMBER) & (_end_of(before) == at)
        is_inside &= np.isin(text.array[at + 1], (PLUS, MINUS)) & _is_digit(text.array[at + 2])
        if not is_inside.all():
            continue
        whole = span_of(start_of(before[:1]), _end_of(tokens.span[uses[:1] + 2]))
        if _FORTRAN_PRINTED.match(text.content, start_of(whole[0])):
            raise text.error_at(whole[0], _NUMBER_OR_TERM)
        cause = "{} is read as a term and the start of another: if it is one number, write E"
        text.doubt(is_inside[:1], whole, cause)


def check_names(text: Text, columns: NameTable, names: list[str]) -> None:
    """A variable such as (x+y), x/2, "x;", nan, or the _000 of 1_000."""
    start, end = start_of(columns.spans), _end_of(columns.spans)
    first, last = text.array[start], text.array[end - 1]
    doubtful = np.isin(last, list(b";,!"))
    doubtful |= np.isin(first, list(b"_'%")) & _is_digit(text.array[start - 1])
    short = np.flatnonzero((end - start == 3) & (first | LOWER_CASE == ord("n")))
    letters = text.array[start[short, None] + np.arange(3)] | LOWER_CASE
    doubtful[short] |= (letters == list(b"nan")).all(axis=1)
    listing = "\n".join(["", *names, ""])
    for pattern in _ARITHMETIC:
        if found := pattern.search(listing):
            doubtful[listing.count("\n", 1, found.start() + 1)] = True
    cause = "{} is read as the name of one variable: if it is a number or a formula, write it out"
    text.doubt(doubtful, columns.spans, cause)


def check_unused(text: Text, tokens: Tokens, names: NDArray[np.intp], columns: NameTable) -> None:
    """A misspelt name in Bounds leaves the real variable without its bound."""
    unused = np.ones(len(columns), np.bool_)
    unused[columns.numbers[tokens.row[names] != grammar.NO_ROW]] = False
    cause = "variable {} is in neither the objective nor a constraint: check its spelling"
    text.doubt(unused, columns.spans, cause)


def check_comments(text: Text, row_starts: Spans) -> None:
    """Other languages' comments: a row after # or //, and text after a closed \\* remark *\\."""
    cause = "{} starts a constraint: a comment starts with a backslash"
    text.doubt(np.isin(text.array[start_of(row_starts)], list(b"#%/!")), row_starts, cause)
    if found := _TEXT_AFTER_COMMENT.search(text.content):
        text.warn(found.start(), "the text after *\\ is ignored: a comment runs to the line's end")


def _end_of(spans: Spans) -> Spans:
    return start_of(spans) + length_of(spans)


def _is_digit(characters: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return (characters >= ZERO) & (characters <= NINE)
