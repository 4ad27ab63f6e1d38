"""A file's text, and what both text formats ask of it: names, numbers and located errors."""

import re

import numpy as np
from numpy.typing import NDArray

from arclp_fast.io.errors import ReadError, warn
from arclp_kernels.arrays import Floats, Integers
from arclp_kernels.text.names import UNKNOWN, number_names
from arclp_kernels.text.numbers import parse_numbers
from arclp_kernels.text.spans import Spans, join_spans, length_of, start_of
from arclp_kernels.verify.problem import NO_BOUND

Mask = NDArray[np.bool_]

RELAX_ADVICE = (
    "this solver takes continuous variables only; to solve the LP relaxation pass "
    "relax_integrality=True (--relax-integrality)"
)
NOT_LINEAR = "{} are not supported, only linear programs"
COMMA_CAUSE = "{} has a comma: write numbers with a decimal point and no thousands separator"
FORTRAN_EXPONENTS = bytes.maketrans(b"dD", b"ee")
_COMMA_NUMBER = re.compile(r"[-+]?[\d.]*,[\d.,]+([eEdD][-+]?\d+)?")


def quoted(word: str) -> str:
    return repr(word if len(word) <= 80 else word[:77] + "...")


class Text:
    """UTF-8 `content` that ends with a newline."""

    def __init__(self, path: str, content: bytes) -> None:
        self.path = path
        self.content = content
        self.array = np.frombuffer(content, np.uint8)
        #: Warnings are held back, since a reading may fail and give way to another.
        self.doubts: list[ReadError] = []

    def word(self, span: int) -> str:
        start = start_of(span)
        return self.content[start : start + length_of(span)].decode()

    def line(self, position: int) -> str:
        """The line around `position`."""
        start = self.content.rfind(b"\n", 0, position) + 1
        return self.content[start : self.content.find(b"\n", position)].decode()

    def words(self, spans: Spans) -> list[str]:
        return self._joined(spans).decode().split("\n")[:-1]

    def numbers_or_nan(self, spans: Spans) -> Floats:
        values, hard = np.empty(len(spans)), np.empty(len(spans), np.bool_)
        parse_numbers(self.array, spans, values, hard)
        if hard.any():
            digits = self._joined(spans[hard]).translate(FORTRAN_EXPONENTS)
            values[hard] = np.fromstring(digits, sep="\n")
        return values

    def numbers(self, spans: Spans) -> Floats:
        values = self.numbers_or_nan(spans)
        if (faulty := np.isnan(values)).any():
            has_comma = _COMMA_NUMBER.fullmatch(self.word(spans[faulty][0])[:80])
            self.refuse(faulty, spans, COMMA_CAUSE if has_comma else "{} is not a number")
        return values

    def error(self, position: int, cause: str) -> ReadError:
        last = len(self.content) - 1
        return ReadError(self.path, self.content.count(b"\n", 0, min(position, last)) + 1, cause)

    def error_at(self, span: int, cause: str) -> ReadError:
        """The text of `span` takes the place of {} in `cause`."""
        return self.error(start_of(span), cause.replace("{}", quoted(self.word(span)), 1))

    def warn(self, position: int, cause: str) -> None:
        self.doubts.append(self.error(position, cause))

    def doubt(self, doubtful: Mask, spans: Spans, cause: str) -> None:
        """Warn at the first of the spans that is doubtful, if any is, and count the others."""
        if count := np.count_nonzero(doubtful):
            others = f" ({count - 1:,} more like it)" if count > 1 else ""
            self.doubts.append(self.error_at(spans[doubtful].min(), cause + others))

    def issue_warnings(self) -> None:
        for doubt in self.doubts:
            warn(doubt)

    def refuse(self, faulty: Mask, spans: Spans, cause: str) -> None:
        """Raise at the first of the spans that is faulty, if any is."""
        if faulty.any():
            raise self.error_at(spans[faulty].min(), cause)

    def refuse_unreachable(self, lower: Floats, upper: Floats, spans: Spans) -> None:
        faulty = (lower >= NO_BOUND) | (upper <= -NO_BOUND)
        cause = "{} gives a bound that no value can meet, as 1e20 or more means infinity"
        self.refuse(faulty, spans, cause)

    def _joined(self, spans: Spans) -> bytes:
        joined = np.empty(length_of(spans).sum() + len(spans), np.uint8)
        join_spans(self.array, spans, joined)
        return joined.tobytes()


class NameTable:
    """The distinct names among `spans`, numbered in order of first appearance."""

    def __init__(self, text: Text, spans: Spans) -> None:
        self._text = text
        self.slots = np.full(1 << (2 * len(spans)).bit_length(), UNKNOWN, np.int32)
        #: The number of each span given.
        self.numbers = np.empty(len(spans), np.int32)
        known = np.empty_like(spans)
        count = number_names(text.array, spans, self.slots, known, True, self.numbers)
        #: The first appearance of each name.
        self.spans = known[:count]

    def __len__(self) -> int:
        return len(self.spans)

    def find(self, spans: Spans) -> Integers:
        """The numbers of these names, or UNKNOWN."""
        numbers = np.empty(len(spans), np.int32)
        number_names(self._text.array, spans, self.slots, self.spans, False, numbers)
        return numbers

    def require(self, spans: Spans, cause: str) -> Integers:
        numbers = self.find(spans)
        self._text.refuse(numbers == UNKNOWN, spans, cause)
        return numbers


def apply_bounds(
    text: Text,
    bounds: tuple[Floats, Floats],
    column: Integers,
    given: tuple[Floats, Floats],
    names: Spans,
) -> None:
    """Set the lower and upper `bounds` in place. The last value given wins, and NaN is none."""
    replaced = np.zeros(len(column), np.bool_)
    for target, values in zip(bounds, given, strict=True):
        lines = np.flatnonzero(~np.isnan(values))
        places, values = column[lines], values[lines]
        last = np.full(len(target), -1)
        np.maximum.at(last, places, np.arange(len(lines)))
        target[places] = final = values[last[places]]
        replaced[lines[(final != values) & (np.abs(values) < NO_BOUND)]] = True
    text.doubt(replaced, names, "this bound on {} is dropped, since a later line replaces it")


def admit_zero(lower: Floats, upper: Floats, columns: Integers) -> None:
    """Relax semi-continuous columns, which are zero or within their bounds."""
    lower[columns] = np.minimum(lower[columns], 0.0)
    upper[columns] = np.maximum(upper[columns], 0.0)
