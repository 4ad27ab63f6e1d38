"""Split the lines of an MPS file into records.

A line is split at blanks, in the fixed format too, where a name may then take in the further words
that lie within its field. The count of fields tells which optional ones are there. Records hold
only `spans` of the text: `names` and `numbers` convert them afterwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arclp_kernels.arrays import Bytes, Integers
from arclp_kernels.jit import kernel, routine
from arclp_kernels.text.names import slot_of
from arclp_kernels.text.numbers import MINUS, PLUS, is_digit, scan_number
from arclp_kernels.text.spans import (
    LOWER_CASE,
    NEWLINE,
    SPACE,
    Spans,
    keyword,
    line_end,
    same_text,
    skip_blanks,
    span_of,
    start_of,
    word_code,
    word_end,
)

#: The shapes of data lines. RHS and RANGES share SIDES.
ROWS, COLUMNS, SIDES, BOUNDS = range(4)
N, E, L, G = range(4)
#: The types before FR need a value.
UP, LO, FX, LI, UI, SC, SI, FR, MI, PL, BV = range(11)
ROW_TYPES = ("N", "E", "L", "G")
BOUND_TYPES = ("UP", "LO", "FX", "LI", "UI", "SC", "SI", "FR", "MI", "PL", "BV")
#: One more than a line may have, so that a line with too many shows.
MAX_FIELDS = 6

_ROW_CODES = np.array([keyword(word) for word in ROW_TYPES])
_BOUND_CODES = np.array([keyword(word) for word in BOUND_TYPES])
_MARKERS = np.array([keyword(word) for word in ("'MARKER'", "MARKER")])
#: An odd place starts integer columns.
_MARKS = np.array([keyword(word) for word in ("'INTEND'", "'INTORG'", "INTEND", "INTORG")])
_HEADERS_WITH_ARGUMENTS = np.array(
    [
        keyword(word)
        for word in ("OBJSENSE", "OBJNAME", "LAZYCONS", "QSECTION", "QCMATRIX", "CSECTION")
    ]
)
_HEADERS_OF_SETS = np.array([keyword(word) for word in ("RHS", "RANGES", "BOUNDS")])
#: For each column of a fixed-format line, the column after its name field, or 0 outside of one.
_NAME_FIELD_END = np.repeat([0, 12, 0, 22, 0, 47], [4, 8, 2, 8, 17, 8])
_FIRST_NAME_FIELD, _SECOND_NAME_FIELD = 4, 14
_STAR, DOLLAR, _A, _Z = b"*$az"


class Records(NamedTuple):
    """One element for each row, matrix entry, side or bound. An absent field is the span 0."""

    #: The row type, the bound type, or whether the column is an integer.
    kind: Bytes
    #: The column of an entry, or the set of a side or bound. Equal neighbours share one span.
    owner: Spans
    #: The row, or the column of a bound.
    name: Spans
    value: Spans


class DollarNames(NamedTuple):
    """A table of the rows (for BOUNDS, the columns) that start with $ as a comment does."""

    slots: Integers
    spans: Spans
    #: Whether the file holds a $ at all. Most do not, and are spared the search for comments.
    may_occur: bool


@routine
def _place_in(codes: NDArray[np.int64], text: Bytes, span: int) -> int:
    code = word_code(text, span)
    place = len(codes) - 1
    while place >= 0 and codes[place] != code:
        place -= 1
    return place


@routine
def _has_field(text: Bytes, at: int) -> bool:
    """Whether more than the line's end or a comment, which a lone * or $ begins, stands at `at`."""
    if text[at] == _STAR or text[at] == DOLLAR:
        return text[at + 1] > SPACE
    return text[at] != NEWLINE


@routine
def _has_dollar_in_field_3(text: Bytes, line: int) -> bool:
    """Whether a $ (but no amount) opens the fixed format's field 3, after at most one name."""
    at = skip_blanks(text, line)
    if at == line + _FIRST_NAME_FIELD:
        at = skip_blanks(text, word_end(text, at))
    return at == line + _SECOND_NAME_FIELD and text[at] == DOLLAR and not is_digit(text[at + 1])


@routine
def _names_its_set(text: Bytes, line: int) -> bool:
    """Some writers follow such a header with the name of its set. No data line looks like that."""
    end = word_end(text, line)
    second = skip_blanks(text, end)
    if _has_field(text, skip_blanks(text, word_end(text, second))):
        return False
    is_word = _A <= text[second] | LOWER_CASE <= _Z
    return is_word and _place_in(_HEADERS_OF_SETS, text, span_of(line, end)) >= 0


@kernel
def next_header(text: Bytes, line: int, data_may_follow: bool) -> tuple[int, int]:
    """Where the next section header starts (or the text ends), and the data lines before it.

    No data line has a single field, so a header is told by that, however the file is indented.
    """
    data_lines = 0
    while line < len(text):
        at = skip_blanks(text, line)
        if text[line] != _STAR and _has_field(text, at):
            end = word_end(text, at)
            is_data = _has_field(text, skip_blanks(text, end)) or _has_dollar_in_field_3(text, line)
            if not (data_may_follow and is_data) or (at == line and _names_its_set(text, line)):
                break
            if at == line and _place_in(_HEADERS_WITH_ARGUMENTS, text, span_of(at, end)) >= 0:
                break
            data_lines += 1
        line = line_end(text, at) + 1
    return line, data_lines


@routine
def _split(text: Bytes, line: int, fixed: bool, fields: Spans) -> tuple[int, int]:
    """Fill `fields`; return their count and the next line. `fixed` lets names hold spaces."""
    count = 0
    at = skip_blanks(text, line)
    while text[line] != _STAR and count < MAX_FIELDS and _has_field(text, at):
        start, end = at, word_end(text, at)
        at = skip_blanks(text, end)
        if fixed and start - line < len(_NAME_FIELD_END):
            limit = line + _NAME_FIELD_END[start - line]
            while text[at] != NEWLINE and word_end(text, at) <= limit:
                end = word_end(text, at)
                at = skip_blanks(text, end)
        fields[count] = span_of(start, end)
        count += 1
    return count, line_end(text, at) + 1


@routine
def _is_number(text: Bytes, fields: Spans, count: int, k: int) -> bool:
    if k >= count:
        return False
    start = start_of(fields[k])
    first = start + ((text[start] == PLUS) | (text[start] == MINUS))
    end = scan_number(text, first, True)[0]
    return end > first and text[end] <= SPACE


@routine
def _before_comment(
    text: Bytes, line: int, shape: int, fields: Spans, count: int, dollars: DollarNames
) -> int:
    """How many of the fields stand before a comment such as $note."""
    for k in range(count):
        start = start_of(fields[k])
        if text[start] != DOLLAR:
            continue
        is_declared = dollars.slots[slot_of(text, fields[k], dollars.slots, dollars.spans)] >= 0
        has_value = _is_number(text, fields, count, k + 1)
        if k == 0 and (start != line + _SECOND_NAME_FIELD or _is_number(text, fields, count, 2)):
            is_name = True  # no comment starts in the first two fields
        elif shape == ROWS:
            is_name = k == 1
        elif shape == BOUNDS:
            is_name = k == 1 or (k == 2 and (is_declared or has_value))
        else:
            # Where rows are named so, an unknown one with a value is more likely misspelt.
            is_name = is_declared or (has_value and len(dollars.spans) > 0)
        if not is_name:
            return k
    return count


@routine
def _integer_mark(text: Bytes, fields: Spans) -> int:
    """For three fields: 1 if they start integer columns, 0 if they end them, and otherwise -1."""
    mark = _place_in(_MARKS, text, fields[2])
    return mark & 1 if mark >= 0 and _place_in(_MARKERS, text, fields[1]) >= 0 else -1


@routine
def _layout(text: Bytes, shape: int, fields: Spans, count: int) -> tuple[int, int, int]:
    """A line's type, its owner (or 0), and the field of its first name: -1 if it is malformed."""
    if shape == ROWS:
        kind = _place_in(_ROW_CODES, text, fields[0])
        return kind, 0, 1 if count == 2 and kind >= 0 else -1
    if shape == BOUNDS:
        kind = _place_in(_BOUND_CODES, text, fields[0])
        least = 2 + (kind < FR)
        if kind < 0 or count < least or count > 4:
            return 0, 0, -1
        return (kind, fields[1], 2) if count > least else (kind, 0, 1)
    if count == 1 or count == MAX_FIELDS:
        return 0, 0, -1
    return (0, fields[0], 1) if count & 1 else (0, 0, 0)


@kernel
def split_section(
    text: Bytes,
    line: int,
    end: int,
    shape: int,
    fixed: bool,
    dollars: DollarNames,
    fields: Spans,
    records: Records,
) -> tuple[int, int]:
    """Fill `records` from the lines before `end`. Return their count and the first bad line or -1.

    `fields` is scratch of length MAX_FIELDS; `records` has room for two elements a line.
    """
    kinds, owners, names, values = records
    filled = owner = integer = 0
    while line < end:
        count, following = _split(text, line, fixed, fields)
        if dollars.may_occur:
            count = _before_comment(text, line, shape, fields, count, dollars)
            if count == 1 and COLUMNS <= shape <= SIDES and _has_dollar_in_field_3(text, line):
                count = 0
        mark = _integer_mark(text, fields) if shape == COLUMNS and count == 3 else -1
        if mark >= 0:
            integer = mark
        elif count > 0:
            kind, named, first = _layout(text, shape, fields, count)
            # Only the fixed format may leave the column blank, to continue the last one.
            continues = fixed and filled > 0 and start_of(fields[0]) == line + _SECOND_NAME_FIELD
            if first < 0 or (shape == COLUMNS and named == 0 and not continues):
                return filled, line
            if named != 0 and not same_text(text, owner, named):
                owner = named
            for k in range(first, count, 2):
                kinds[filled], owners[filled], names[filled] = kind + integer, owner, fields[k]
                values[filled] = fields[k + 1] if k + 1 < count else 0
                filled += 1
        line = following
    return filled, -1
