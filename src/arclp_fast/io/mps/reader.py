"""Read MPS, free or fixed."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from arclp_fast.io.errors import ReadError
from arclp_fast.io.mps import names as mps_names
from arclp_fast.io.mps.bounds import (
    UNKNOWN_ROW,
    bounded_columns,
    column_bounds,
    row_bounds,
    row_values,
)
from arclp_fast.io.mps.objective import maximizes, objective_row, offset
from arclp_fast.io.mps.sections import Lines, Section, find_sections, split_lines, unsupported
from arclp_fast.io.text import RELAX_ADVICE, Mask, NameTable, Text
from arclp_fast.problem import Problem
from arclp_kernels.arrays import Floats, Integers
from arclp_kernels.text import mps
from arclp_kernels.text.mps import Records
from arclp_kernels.text.spans import Spans


class _Failure(NamedTuple):
    error: ReadError
    #: How far the reading got: whether every line had the right fields, and the faulty line.
    progress: tuple[bool, int]


class Core(NamedTuple):
    """A problem, with what else the other files of an SMPS model may refer to."""

    problem: Problem
    rows: Spans  # all names in ROWS,
    is_kept: Mask  # which of those are constraints,
    objective: int  # and which is the objective, or −1
    rhs: Floats  # of the constraints
    rhs_sets: Spans


def read_mps(text: Text, relax: bool) -> Core:
    """Fields are split at blanks. If that fails on a line that only columns explain, by columns."""
    sections = find_sections(text)
    free = _reading(text, sections, relax, fixed=False)
    if isinstance(free, Core):
        return free
    line = _faulty_line(text, free.error)
    if b"'SOSORG'" in line.upper():
        raise ReadError(text.path, free.error.line, unsupported("SOS"))
    if not _needs_fixed_format(line):
        raise free.error
    fixed = _reading(text, sections, relax, fixed=True)
    if isinstance(fixed, Core):
        return fixed
    raise fixed.error if fixed.progress > free.progress else free.error


def _reading(text: Text, sections: dict[str, Section], relax: bool, fixed: bool) -> Core | _Failure:
    lines, held = None, len(text.doubts)
    try:
        lines = split_lines(text, sections, fixed)
        core = _core(text, sections, lines, relax)
    except ReadError as error:
        del text.doubts[held:]
        return _Failure(error, (lines is not None, error.line or 0))
    text.issue_warnings()
    return core


def _faulty_line(text: Text, error: ReadError) -> bytes:
    ends = np.flatnonzero(text.array == ord("\n"))
    return text.line(int(ends[(error.line or 1) - 1])).encode()


def _fits_fixed_format(line: bytes) -> bool:
    return not (line[:1] + line[3:4] + line[12:14] + line[22:24]).strip()


def _needs_fixed_format(line: bytes) -> bool:
    names = [name.strip() for name in (line[4:12], line[14:22], line[39:47])]
    return _fits_fixed_format(line) and (not names[0] or any(b" " in name for name in names))


def _core(text: Text, sections: dict[str, Section], lines: Lines, relax: bool) -> Core:
    rows, kind = _rows(text, lines.rows), lines.rows.kind
    objective = objective_row(text, sections, rows, kind)
    columns, column = _columns(text, lines.columns, relax)
    if "RHS" not in sections and len(columns):
        last = columns.spans[-1:]
        cause = "{} is read as a column; if it holds the right-hand sides, put the line RHS above"
        text.doubt(np.array([text.word(last[0]).upper().startswith("RHS")]), last, cause)
    kept = kind != mps.N
    c, A = _coefficients(text, lines.columns, rows, (column, len(columns)), objective, kept)
    rhs = row_values(text, lines.rhs, rows, "RHS", 0.0)
    ranges = row_values(text, lines.ranges, rows, "RANGES", np.nan)
    row_lower, row_upper = row_bounds(text, kind, rhs, ranges)
    bounds, bounded, columns = bounded_columns(text, lines.bounds, columns)
    if len(columns) > len(c):
        c = np.pad(c, (0, len(columns) - len(c)))
        A.resize(A.shape[0], len(columns))
    problem = Problem(
        c,
        A,
        row_lower[kept],
        row_upper[kept],
        *column_bounds(text, bounds, bounded, columns, column[lines.columns.kind != 0], relax),
        offset=offset(text, sections, *rhs, objective),
        maximize=maximizes(text, sections),
        row_names=mps_names.restore("row", text.words(rows.spans[kept]), text.content),
        col_names=mps_names.restore("column", text.words(columns.spans), text.content),
    )
    return Core(problem, rows.spans, kept, objective, rhs[0][kept], lines.rhs.owner)


def _rows(text: Text, records: Records) -> NameTable:
    rows = NameTable(text, records.name)
    text.refuse(rows.spans[rows.numbers] != records.name, records.name, "row {} is declared twice")
    return rows


def _columns(text: Text, entries: Records, relax: bool) -> tuple[NameTable, Integers]:
    """The table of columns, and the column of each entry."""
    if not relax and entries.kind.any():
        first = np.argmax(entries.kind)
        raise text.error_at(entries.owner[first], f"column {{}} is an integer: {RELAX_ADVICE}")
    starts = np.flatnonzero(np.diff(entries.owner, prepend=0))
    names = entries.owner[starts]
    columns = NameTable(text, names)
    cause = "column {} comes a second time and is joined to the first; some solvers keep them apart"
    text.doubt(columns.spans[columns.numbers] != names, names, cause)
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
