"""Read the CPLEX LP format."""

import re

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arclp_fast.io.errors import ReadError
from arclp_fast.io.lp import ambiguities
from arclp_fast.io.lp.sections import (
    Section,
    find_sections,
    find_tokens,
    syntax_error,
    unsupported_error,
)
from arclp_fast.io.text import RELAX_ADVICE, NameTable, Text, admit_zero, apply_bounds
from arclp_fast.names.numbered import numbered_names
from arclp_fast.problem import Problem
from arclp_kernels.arrays import Floats, Integers
from arclp_kernels.text import lp_grammar as grammar
from arclp_kernels.text import lp_tokens as lp
from arclp_kernels.text.lp_grammar import Limits, Tokens
from arclp_kernels.text.spans import span_of, start_of

#: Left as they are, these would pass for letters of a name.
_TYPESET = {"−": "-", "≤": "<=", "≥": ">="}
#: Shift JIS and Big5 use the backslash's byte as the second half of some letters.
_BACKSLASH_IN_LETTER = re.compile(rb"^[^\\\n]*+(?<=[\x80-\xff])\\", re.MULTILINE)
#: A name may hold an en or em dash, but one that starts a word was probably a minus sign.
_LEADING_DASH = re.compile(rb"^[^\\\n]*?(?<![^\s:+<>=])\xe2\x80[\x93\x94]", re.MULTILINE)
_D_EXPONENT = re.compile(rb"[\d.][dD][-+]?\d")
_GLPK_CONSTANT = re.compile(rb"\\\*[ \t]+constant term[ \t]+=[ \t]+(\S+)[ \t]+\*\\")


def read_lp(path: str, content: bytes, relax: bool) -> Problem:
    """The format has no D exponents: 3d1 is 3 d1, unless the file makes no sense that way."""
    text = Text(path, content) if content.isascii() else _with_plain_operators(path, content)
    try:
        problem = _problem(text, relax, fortran=False)
    except ReadError as error:
        if not _D_EXPONENT.search(text.content):
            raise
        text.doubts.clear()
        try:
            problem = _problem(text, relax, fortran=True)
        except ReadError as second:
            raise second if (second.line or 0) > (error.line or 0) else error from None
    text.issue_warnings()
    return problem


def _problem(text: Text, relax: bool, fortran: bool) -> Problem:
    tokens = find_tokens(text, fortran)
    sections = find_sections(text, tokens)
    offset = _parse_objective(text, tokens, sections)
    rows = _parse_limits(text, tokens, sections, lp.CONSTRAINTS)
    bounds = _parse_limits(text, tokens, sections, lp.BOUNDS)

    names = np.flatnonzero(tokens.kind == lp.NAME)
    columns = NameTable(text, tokens.span[names])
    col_names = text.words(columns.spans)
    ambiguities.check_keywords(text, tokens, columns)
    ambiguities.check_exponents(text, tokens, columns)
    if not fortran:
        ambiguities.check_variable_d(text, tokens, names, columns)
    ambiguities.check_names(text, columns, col_names)
    ambiguities.check_unused(text, tokens, names, columns)
    ambiguities.check_comments(text, tokens.span[rows.token])
    column = np.zeros(len(tokens.kind), np.int32)
    column[names] = columns.numbers
    lower, upper = np.zeros(len(columns)), np.full(len(columns), np.inf)
    given = (bounds.lower, bounds.upper)
    apply_bounds(text, (lower, upper), column[bounds.token], given, tokens.span[bounds.token])
    _relax_lists(text, tokens, sections, column, (lower, upper), relax)
    return Problem(
        *_coefficients(text, tokens, names, columns, len(rows.token)),
        np.where(np.isnan(rows.lower), -np.inf, rows.lower),
        np.where(np.isnan(rows.upper), np.inf, rows.upper),
        lower,
        upper,
        offset=offset,
        maximize=sections[0].kind == lp.MAXIMIZE,
        row_names=_row_names(text, tokens, rows),
        col_names=col_names,
    )


def _with_plain_operators(path: str, content: bytes) -> Text:
    for typeset, plain in _TYPESET.items():
        content = content.replace(typeset.encode(), plain.encode())
    text = Text(path, content)
    if doubtful := _BACKSLASH_IN_LETTER.search(content):
        cause = "a backslash right after a non-ASCII letter may be part of it or start a comment"
        raise text.error(doubtful.start(), f"{cause}: save as UTF-8, with a blank before comments")
    if dash := _LEADING_DASH.search(content):
        raise text.error(dash.start(), "a typographic dash starts a word: write a minus sign as -")
    return text


def _parse_objective(text: Text, tokens: Tokens, sections: list[Section]) -> float:
    for section in sections:
        if section.kind == lp.UNSUPPORTED:
            raise unsupported_error(text, tokens, section)
    fault, at, constant = grammar.parse_objective(tokens, sections[0].start)
    if fault != grammar.SOUND:
        raise syntax_error(text, tokens, fault, at)
    if not np.isfinite(constant):
        raise text.error_at(tokens.span[0], "the objective's constants add up to infinity")
    around = start_of(tokens.span[[0, sections[0].end]])
    comment = _GLPK_CONSTANT.search(text.content, *around)
    return _commented_constant(text, comment, constant) if comment else constant


def _commented_constant(text: Text, comment: re.Match[bytes], constant: float) -> float:
    """GLPK writes the objective's constant in a comment, and none among the terms."""
    if constant != 0:
        text.warn(comment.start(), "this comment is ignored, since the objective has a constant")
        return constant
    span = np.array([span_of(*comment.span(1))])
    value = text.numbers(span)
    text.refuse(np.isinf(value), span, "the objective constant {} is not finite")
    cause = "the constant {} in GLPK's comment is added to the objective; other solvers skip it"
    text.doubt(value != 0, span, cause)
    return float(value[0])


def _parse_limits(text: Text, tokens: Tokens, sections: list[Section], kind: int) -> Limits:
    """All constraints, or all bounds."""
    # Each statement holds a comparison or "free".
    room = 1 + np.count_nonzero((tokens.kind >= lp.LESS) & (tokens.kind <= lp.FREE))
    limits = Limits(np.empty(room, np.int64), *np.full((2, room), np.nan))
    count = 0
    for section in sections:
        if section.kind == kind:
            are_rows = kind == lp.CONSTRAINTS
            fault, at, count = grammar.parse_statements(
                tokens, section.start, are_rows, limits, count
            )
            if fault != grammar.SOUND:
                raise syntax_error(text, tokens, fault, at)
    limits = Limits(limits.token[:count], limits.lower[:count], limits.upper[:count])
    text.refuse_unreachable(limits.lower, limits.upper, tokens.span[limits.token])
    return limits


def _relax_lists(
    text: Text,
    tokens: Tokens,
    sections: list[Section],
    column: Integers,
    bounds: tuple[Floats, Floats],
    relax: bool,
) -> None:
    """Apply the Generals, Binaries and Semi-continuous sections to the `bounds` in place."""
    lower, upper = bounds
    for kind, start, end in sorted(section for section in sections if section.kind >= lp.GENERALS):
        spans, listed = tokens.span[start:end], column[start:end]
        text.refuse(tokens.kind[start:end] != lp.NAME, spans, "expected a variable, not {}")
        if not relax:
            nature = "semi-continuous" if kind == lp.SEMIS else "an integer"
            raise text.error_at(spans[0], f"variable {{}} is {nature}: {RELAX_ADVICE}")
        if kind == lp.BINARIES:
            lower[listed] = np.maximum(lower[listed], 0.0)
            upper[listed] = np.minimum(upper[listed], 1.0)
        elif kind == lp.SEMIS:
            admit_zero(lower, upper, listed)


def _coefficients(
    text: Text, tokens: Tokens, names: NDArray[np.intp], columns: NameTable, rows: int
) -> tuple[Floats, sp.csc_array]:
    """A variable that is repeated in an expression adds up."""
    row, value = tokens.row[names], tokens.value[names]
    costs, entries = row == grammar.OBJECTIVE, row >= 0
    c = np.bincount(columns.numbers[costs], value[costs], len(columns)).astype(np.float64)
    places = (row[entries], columns.numbers[entries])
    A = sp.csc_array((value[entries], places), shape=(rows, len(columns)))
    overflows = np.isinf(c)
    overflows[np.searchsorted(A.indptr, np.flatnonzero(np.isinf(A.data)), "right") - 1] = True
    text.refuse(overflows, columns.spans, "the coefficients of {} add up to infinity")
    return c, A


def _row_names(text: Text, tokens: Tokens, rows: Limits) -> list[str]:
    """A constraint with no label is called R and its number."""
    labelled = tokens.kind[rows.token] == lp.LABEL
    names = np.empty(len(labelled), object)
    names[labelled] = text.words(tokens.span[rows.token[labelled]])
    names[~labelled] = numbered_names("row", np.flatnonzero(~labelled))
    return names.tolist()
