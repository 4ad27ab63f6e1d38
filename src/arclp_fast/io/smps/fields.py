"""Splits a time file or a stoch file into sections of lines, and those into fields."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from arclp_fast.io.text import Mask, NameTable, Text
from arclp_kernels.arrays import Integers
from arclp_kernels.text.spans import NEWLINE, SPACE, Spans, span_of, start_of

MOST_FIELDS = 6
UNKNOWN = -1


class Section(NamedTuple):
    name: str
    header: Spans  # its fields, from the name on
    lines: Spans  # a row of fields for each, filled up with zeros

    @property
    def counts(self) -> Integers:
        return np.count_nonzero(self.lines, axis=1)


def sections_of(text: Text, keywords: Collection[str]) -> list[Section]:
    """Up to ENDATA. A header may be indented: it has a keyword, and no number for a value."""
    lines = _split(text)
    has_data = np.zeros(len(lines), bool)
    has_data[lines[:, 2] != 0] = ~np.isnan(text.numbers_or_nan(lines[lines[:, 2] != 0, 2]))
    headers = np.flatnonzero(is_one_of(text, lines[:, 0], [*keywords, "ENDATA"]) & ~has_data)
    if len(lines) and (len(headers) == 0 or headers[0] > 0):
        raise text.error_at(lines[0, 0], f"{{}} is none of the sections {', '.join(keywords)}")
    sections: list[Section] = []
    for at, end in zip(headers, np.append(headers[1:], len(lines)), strict=False):
        if (name := text.word(lines[at, 0]).upper()) == "ENDATA":
            return sections
        sections.append(Section(name, lines[at][lines[at] != 0], lines[at + 1 : end]))
    raise text.error(len(text.content), "the file ends without ENDATA, so it may be truncated")


def _split(text: Text) -> Spans:
    """Without blank lines and comments, which begin with * or, after the data, with $."""
    edges = np.flatnonzero(np.diff(text.array > SPACE, prepend=False))
    starts, spans = edges[::2], span_of(edges[::2], edges[1::2])
    is_first = (
        np.diff(np.searchsorted(np.flatnonzero(text.array == NEWLINE), starts), prepend=-1) > 0
    )
    line, firsts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    place, letter = np.arange(len(spans)) - firsts[line], text.array[starts]
    opens = np.where(is_first, letter == ord("*"), np.isin(letter, list(b"*$")) & (place >= 3))
    opened = np.cumsum(opens)
    is_data = opened == (opened - opens)[firsts][line]
    text.refuse(is_data & (place >= MOST_FIELDS), spans, "{} is more than a line can hold")
    lines = np.zeros((len(firsts), MOST_FIELDS), np.int64)
    lines[line[is_data], place[is_data]] = spans[is_data]
    return lines[lines[:, 0] != 0]


def looked_up(text: Text, spans: Spans, known: Mapping[str, int], folds: bool = False) -> Integers:
    """The number of each name, or UNKNOWN. If it `folds` case, the known names are in capitals."""
    table = NameTable(text, np.ascontiguousarray(spans))
    words = text.words(table.spans)
    found = map(known.get, map(str.upper, words) if folds else words, [UNKNOWN] * len(words))
    return np.fromiter(found, np.int32, len(words))[table.numbers]


def is_one_of(text: Text, spans: Spans, keywords: Collection[str]) -> Mask:
    return looked_up(text, spans, dict.fromkeys(keywords, 0), folds=True) == 0


def require_fields(text: Text, section: Section, fits: Mask, expected: str) -> None:
    if not fits.all():
        at = start_of(section.lines[np.argmin(fits), 0])
        raise text.error(
            at, f"a line of {section.name} holds {expected}, not {text.line(at).strip()[:80]!r}"
        )
