"""Read MPS, free or fixed."""

import re

import numpy as np
import scipy.sparse as sp

from arclp_fast.io.errors import ReadError
from arclp_fast.io.mps import names as mps_names
from arclp_fast.io.mps.bounds import UNKNOWN_ROW, column_bounds, row_bounds, row_values
from arclp_fast.io.mps.sections import Section, find_sections, split_records, unsupported
from arclp_fast.io.text import RELAX_ADVICE, Mask, NameTable, Text
from arclp_fast.problem import Problem
from arclp_kernels.arrays import Bytes, Floats, Integers
from arclp_kernels.text import mps
from arclp_kernels.text.mps import Records
from arclp_kernels.text.spans import Spans

_MAXIMIZES = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
}
#: PuLP gives the sense only in a comment on the first line.
_SENSE_COMMENT = re.compile(rb"\s*\*SENSE:Maximize", re.IGNORECASE)


def read_mps(text: Text, relax: bool) -> Problem:
    """Fields are split at blanks. If that fails on a line that only columns explain, by columns."""
    sections = find_sections(text)
    try:
        return _problem(text, sections, relax, fixed=False)
    except ReadError as error:
        free_error = error
    line = _faulty_line(text, free_error)
    if b"'SOSORG'" in line.upper():
        raise ReadError(text.path, free_error.line, unsupported("SOS"))
    if not _needs_fixed_format(line):
        raise free_error
    try:
        return _problem(text, sections, relax, fixed=True)
    except ReadError as error:
        is_fixed = error.line != free_error.line and _fits_fixed_format(_faulty_line(text, error))
        raise (error if is_fixed else free_error) from None


def _faulty_line(text: Text, error: ReadError) -> bytes:
    ends = np.flatnonzero(text.array == ord("\n"))
    return text.line(int(ends[(error.line or 1) - 1])).encode()


def _fits_fixed_format(line: bytes) -> bool:
    return not (line[:1] + line[3:4] + line[12:14] + line[22:24]).strip()


def _needs_fixed_format(line: bytes) -> bool:
    names = [name.strip() for name in (line[4:12], line[14:22], line[39:47])]
    return _fits_fixed_format(line) and (not names[0] or any(b" " in name for name in names))


def _problem(text: Text, sections: dict[str, Section], relax: bool, fixed: bool) -> Problem:
    def records(name: str) -> Records:
        return split_records(text, sections, name, fixed)

    rows, kind = _rows(text, records("ROWS"), records("LAZYCONS"))
    objective = _objective_row(text, sections, rows, kind)
    entries = records("COLUMNS")
    columns, column = _columns(text, entries, relax)
    kept = kind != mps.N
    c, A = _coefficients(text, entries, rows, (column, len(columns)), objective, kept)
    rhs = row_values(text, records("RHS"), rows, "RHS", 0.0)
    ranges = row_values(text, records("RANGES"), rows, "RANGES", np.nan)
    row_lower, row_upper = row_bounds(text, kind, rhs, ranges)
    integers = column[entries.kind != 0]
    return Problem(
        c,
        A,
        row_lower[kept],
        row_upper[kept],
        *column_bounds(text, records("BOUNDS"), columns, integers, relax),
        offset=_offset(text, *rhs, objective),
        maximize=_maximizes(text, sections),
        row_names=mps_names.restore("row", text.words(rows.spans[kept]), text.content),
        col_names=mps_names.restore("column", text.words(columns.spans), text.content),
    )


def _rows(text: Text, plain: Records, lazy: Records) -> tuple[NameTable, Bytes]:
    names = np.concatenate([plain.name, lazy.name])
    rows = NameTable(text, names)
    text.refuse(rows.spans[rows.numbers] != names, names, "row {} is declared twice")
    return rows, np.concatenate([plain.kind, lazy.kind])


def _objective_row(text: Text, sections: dict[str, Section], rows: NameTable, kind: Bytes) -> int:
    """The row that OBJNAME names, or the first N row, or -1."""
    if "OBJNAME" not in sections:
        return int(np.argmax(kind == mps.N)) if (kind == mps.N).any() else -1
    name = np.array([sections["OBJNAME"].argument], np.int64)
    row = rows.require(name, UNKNOWN_ROW)
    text.refuse(kind[row] != mps.N, name, "the objective {} is not an N row")
    return int(row[0])


def _columns(text: Text, entries: Records, relax: bool) -> tuple[NameTable, Integers]:
    """The table of columns, and the column of each entry."""
    if not relax and entries.kind.any():
        first = np.argmax(entries.kind)
        raise text.error_at(entries.owner[first], f"column {{}} is an integer: {RELAX_ADVICE}")
    starts = np.flatnonzero(np.diff(entries.owner, prepend=0))
    columns = NameTable(text, entries.owner[starts])
    return columns, np.repeat(columns.numbers, np.diff(starts, append=len(entries.owner)))


def _coefficients(
    text: Text,
    entries: Records,
    rows: NameTable,
    columns: tuple[Integers, int],
    objective: int,
    kept: Mask,
) -> tuple[Floats, sp.csc_array]:
    column, width = columns
    row = rows.require(entries.name, UNKNOWN_ROW)
    value = text.numbers(entries.value)
    text.refuse(np.isinf(value), entries.value, "the coefficient {} is not finite")
    # SciPy sums repeated entries, which shows in their count.
    whole = sp.csc_array((value, (row, column)), shape=(len(rows), width))
    if whole.nnz < len(value):
        repeated = np.ones(len(value), np.bool_)
        repeated[np.unique(column * np.int64(len(rows)) + row, return_index=True)[1]] = False
        text.refuse(repeated, entries.name, "this column has a second entry in row {}")
    c = np.zeros(width)
    costs = np.flatnonzero(row == objective)
    c[column[costs]] = value[costs]
    return c, whole[np.flatnonzero(kept)]


def _offset(text: Text, rhs: Floats, spans: Spans, objective: int) -> float:
    if objective < 0 or spans[objective] == 0:
        return 0.0
    if np.isinf(rhs[objective]):
        raise text.error_at(spans[objective], "the objective constant {} is not finite")
    return -rhs[objective]


def _maximizes(text: Text, sections: dict[str, Section]) -> bool:
    if "OBJSENSE" not in sections:
        return _SENSE_COMMENT.match(text.content) is not None
    span = sections["OBJSENSE"].argument
    if (word := text.word(span).upper()) not in _MAXIMIZES:
        raise text.error_at(span, "OBJSENSE must be MIN or MAX, not {}")
    return _MAXIMIZES[word]
