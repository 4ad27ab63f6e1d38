"""The bounds of rows and columns, from the RHS, RANGES and BOUNDS sections of an MPS file."""

import decimal

import numpy as np
from numpy.typing import NDArray

from arclp_fast.io.text import (
    FORTRAN_EXPONENTS,
    RELAX_ADVICE,
    Mask,
    NameTable,
    Text,
    admit_zero,
    apply_bounds,
)
from arclp_kernels.arrays import Bytes, Floats, Integers
from arclp_kernels.text import mps
from arclp_kernels.text.mps import Records
from arclp_kernels.text.names import UNKNOWN
from arclp_kernels.text.spans import Spans, length_of
from arclp_kernels.verify.problem import NO_BOUND

UNKNOWN_ROW = "row {} is not declared in ROWS"
#: No float needs more characters. A longer range carries extra digits, so it is added unrounded.
FLOAT_WIDTH = 25
#: For each bound type in turn: whether its value is the lower and the upper bound, and if not,
#: the bound that it sets. NaN leaves that side alone.
_VALUE_IS_LOWER = np.isin(range(len(mps.BOUND_TYPES)), (mps.LO, mps.FX, mps.LI))
_VALUE_IS_UPPER = np.isin(range(len(mps.BOUND_TYPES)), (mps.UP, mps.FX, mps.UI, mps.SC, mps.SI))
_LOWER, _UPPER = np.full((2, len(mps.BOUND_TYPES)), np.nan)
_LOWER[[mps.FR, mps.MI, mps.BV]] = -np.inf, -np.inf, 0.0
_UPPER[[mps.FR, mps.PL, mps.BV]] = np.inf, np.inf, 1.0
_SETS_LOWER, _SETS_UPPER = _VALUE_IS_LOWER | ~np.isnan(_LOWER), _VALUE_IS_UPPER | ~np.isnan(_UPPER)


def row_values(
    text: Text, records: Records, rows: NameTable, section: str, default: float
) -> tuple[Floats, Spans]:
    """Each row's value in RHS or RANGES, and where it stands."""
    row = rows.require(records.name, UNKNOWN_ROW)
    records, row = _applying(text, records, row, [slice(None)], section)
    given = text.numbers(records.value)
    _refuse_conflicts(text, row, given, records.name, f"row {{}} has two values in {section}")
    values, spans = np.full(len(rows), default), np.zeros(len(rows), np.int64)
    values[row], spans[row] = given, records.value
    return values, spans


def row_bounds(
    text: Text, kind: Bytes, rhs: tuple[Floats, Spans], ranges: tuple[Floats, Spans]
) -> tuple[Floats, Floats]:
    """The two sides of every row, from `row_values`. Those of N rows mean nothing."""
    (side, side_spans), (width, width_spans) = rhs, ranges
    lower = np.where((kind == mps.E) | (kind == mps.G), side, -np.inf)
    upper = np.where((kind == mps.E) | (kind == mps.L), side, np.inf)
    text.refuse_unreachable(lower, upper, side_spans)
    has_range = ~np.isnan(width)
    text.doubt(has_range & (kind == mps.N), width_spans, "the range {} of an N row is ignored")
    ranged = np.flatnonzero(has_range & (kind != mps.N))
    kind, side, width, spans = kind[ranged], side[ranged], width[ranged], width_spans[ranged]
    text.refuse(np.abs(side) >= NO_BOUND, spans, "the range {} starts from an infinite side")
    rises = (kind == mps.G) | ((kind == mps.E) & (width >= 0))
    other = side + np.where(rises, np.abs(width), -np.abs(width))
    long = (length_of(spans) > FLOAT_WIDTH) & np.isfinite(width) & (width != 0)
    if long.any():
        digits = np.array(text.words(spans[long]), dtype=object)
        other[long] = np.frompyfunc(_exact_side, 3, 1)(side[long], digits, rises[long])
    upper[ranged[rises]], lower[ranged[~rises]] = other[rises], other[~rises]
    return lower, upper


def bounded_columns(
    text: Text, records: Records, columns: NameTable
) -> tuple[Records, Integers, NameTable]:
    """The records of BOUNDS that apply, the column of each, and `columns` with any new ones."""
    column = columns.find(records.name)
    if (column == UNKNOWN).any():
        records = _with_names_in_place(text, records, columns)
        declared = len(columns)
        columns = NameTable(text, np.concatenate([columns.spans, records.name]))
        column = columns.numbers[declared:]
        # A line that lacks a field puts its set or its value where the column belongs.
        is_shifted = NameTable(text, np.unique(records.owner)).find(records.name) != UNKNOWN
        is_shifted |= (records.value == 0) & ~np.isnan(text.numbers_or_nan(records.name))
        cause = "column {} is not declared in COLUMNS"
        text.refuse((column >= declared) & is_shifted, records.name, cause)
        cause += ", so it is added with no cost and no entries"
        text.doubt(np.arange(len(columns)) >= declared, columns.spans, cause)
    sides = [_SETS_LOWER[records.kind], _SETS_UPPER[records.kind]]
    return *_applying(text, records, column, sides, "BOUNDS"), columns


def column_bounds(
    text: Text,
    records: Records,
    column: Integers,
    columns: NameTable,
    integers: Integers,
    relax: bool,
) -> tuple[Floats, Floats]:
    """From what `bounded_columns` returns. `integers` are the columns between markers."""
    kind, _, names, spans = records
    value = np.zeros(len(kind))
    value[spans != 0] = text.numbers(spans[spans != 0])
    key = column.astype(np.int64) * len(mps.BOUND_TYPES) + kind
    _refuse_conflicts(text, key, value, names, "column {} has two bounds of this type")
    semi = (kind == mps.SC) | (kind == mps.SI)
    if not relax:
        text.refuse(semi, names, f"column {{}} is semi-continuous: {RELAX_ADVICE}")
        integer = (kind == mps.BV) | (kind == mps.LI) | (kind == mps.UI)
        text.refuse(integer, names, f"column {{}} is an integer: {RELAX_ADVICE}")
    text.refuse(semi & (value == 0), spans, "the SC bound {} is ambiguous: write 1e30 for none")
    new_lower = np.where(_VALUE_IS_LOWER[kind], value, _LOWER[kind])
    new_upper = np.where(_VALUE_IS_UPPER[kind], value, _UPPER[kind])
    text.refuse_unreachable(new_lower, new_upper, spans)
    # Writers fill the unused field with zero, infinity or the bound that the type sets anyway.
    is_filler = (value == 0) | (np.abs(value) >= NO_BOUND) | (value == new_upper)
    cause = "the value {} is ignored, since FR, MI, PL and BV take none"
    text.doubt((kind >= mps.FR) & ~is_filler, spans, cause)

    lower, upper = np.full(len(columns), np.nan), np.full(len(columns), np.inf)
    upper[integers] = 1.0
    upper[column] = np.inf
    cause = "integer column {} has no bounds, so it is taken as binary; some solvers take [0, inf)"
    text.doubt(upper == 1, columns.spans, cause)
    apply_bounds(text, (lower, upper), column, (new_lower, new_upper), names)
    _default_lower(text, lower, upper, column, names)
    admit_zero(lower, upper, column[semi])
    return lower, upper


def _default_lower(
    text: Text, lower: Floats, upper: Floats, column: Integers, names: Spans
) -> None:
    """Replace NaN by zero or, under a negative upper bound, by -inf."""
    opened = np.isnan(lower) & (upper < 0)
    lower[np.isnan(lower)] = 0.0
    lower[opened] = -np.inf
    if opened.any():
        cause = (
            "column {} has a negative upper bound and no lower bound, which is taken as -inf; "
            "some solvers keep 0, so add an MI or LO bound"
        )
        text.doubt(opened[column], names, cause)


def _with_names_in_place(text: Text, records: Records, columns: NameTable) -> Records:
    """Tell "BV column 1", which has no set name, from "BV set column"."""
    kind, owner, name, value = records
    short = np.flatnonzero((kind >= mps.FR) & (value == 0))
    short = short[(columns.find(name[short]) == UNKNOWN) & (columns.find(owner[short]) != UNKNOWN)]
    short = short[~np.isnan(text.numbers_or_nan(name[short]))]
    misplaced = np.isin(owner, owner[short])
    value[short], name[short] = name[short], owner[short]
    return Records(kind, np.where(misplaced, 0, owner), name, value)


def _exact_side(side: float, width: str, rises: bool) -> float:
    context = decimal.Context(prec=60)
    size = decimal.Decimal(width.translate(FORTRAN_EXPONENTS)).copy_abs()
    return float(
        (context.add if rises else context.subtract)(decimal.Decimal.from_float(side), size)
    )


def _applying(
    text: Text, records: Records, target: Integers, sides: list[Mask | slice], section: str
) -> tuple[Records, Integers]:
    """The records that apply, and the row or column of each. A line with no set name applies.

    `sides` selects, for each number that a target has, the records that give it. Sets are
    alternatives only if two of them give the same number. Otherwise they are parts of one model.
    """
    named = np.flatnonzero(records.owner)
    if (records.owner[named] == records.owner[named[:1]]).all():
        return records, target
    sets = NameTable(text, records.owner[named])
    number = np.zeros(len(target), np.int32)
    number[named] = sets.numbers
    if not any(_clashes(target[side], number[side]).size for side in sides):
        cause = f"{{}} is a second set in {section}; no number is given twice, so all sets apply"
        text.doubt(np.arange(len(sets)) == 1, sets.spans, f"{cause}; some solvers use the first")
        return records, target
    applies = number == 0
    if not np.isin(target[~applies], target[applies]).any():
        cause = f"{{}} is a second set in {section}, which some solvers add and others ignore"
        raise text.error_at(sets.spans[1], f"{cause}: keep one set, or give them one name")
    cause = f"only the first set in {section} is used, so {{}} is ignored"
    text.doubt(np.arange(len(sets)) > 0, sets.spans, cause)
    return Records(*(array[applies] for array in records)), target[applies]


def _clashes(keys: NDArray[np.integer], values: NDArray[np.number]) -> NDArray[np.intp]:
    """The places at which a key comes again with another value."""
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], values[order]
    return order[1:][(keys[1:] == keys[:-1]) & (values[1:] != values[:-1])]


def _refuse_conflicts(
    text: Text, keys: NDArray[np.integer], values: Floats, spans: Spans, cause: str
) -> None:
    clashes = _clashes(keys, values)
    text.refuse(np.ones(len(clashes), np.bool_), spans[clashes], cause)
