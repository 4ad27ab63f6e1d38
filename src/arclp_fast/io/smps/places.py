"""The numbers of the core that a stoch file can make random. Each such *place* has a key."""

import numpy as np

from arclp_fast.io.smps.fields import UNKNOWN, is_one_of, looked_up
from arclp_fast.io.smps.stages import OBJECTIVE, StagedCore, required
from arclp_fast.io.text import Mask, Text
from arclp_kernels.arrays import Floats, Longs
from arclp_kernels.text.spans import Spans

#: A key is made of a column and a row. These stand for no column, and for no row.
SIDE, COST, LOWER, UPPER = -1, OBJECTIVE, -3, -4
BOUND_TYPES = {"LO": 0, "UP": 1, "FX": 2}
_ROWS = 2**31


def key_of(column: np.ndarray | int, row: np.ndarray | int) -> Longs:
    """Keys rise column by column."""
    return np.asarray(column, np.int64) * _ROWS + row - UPPER


def parts_of(keys: Longs) -> tuple[Longs, Longs]:
    column, row = np.divmod(keys, _ROWS)
    return column, row + UPPER


def keys_of_entries(text: Text, core: StagedCore, columns: Spans, rows: Spans) -> Longs:
    column, row = looked_up(text, columns, core.columns), required(text, rows, core.rows, "row")
    is_side = column == UNKNOWN
    cause = "{} is neither a column nor the right-hand side of the core file"
    text.refuse(is_side & ~is_one_of(text, columns, core.rhs_names), columns, cause)
    text.refuse(
        is_side & (row == COST), rows, "a random constant in the objective {} is not supported"
    )
    return key_of(np.where(is_side, SIDE, column), row)


def core_values(core: StagedCore, keys: Longs) -> Floats:
    (column, row), problem, values = parts_of(keys), core.problem, np.zeros(len(keys))
    values[column == SIDE] = core.rhs[row[column == SIDE]]
    for kind, vector in ((COST, problem.c), (LOWER, problem.col_lower), (UPPER, problem.col_upper)):
        values[row == kind] = vector[column[row == kind]]
    if (is_entry := (column >= 0) & (row >= 0)).any():
        values[is_entry] = problem.A[row[is_entry], column[is_entry]]
    return values


def are_later(core: StagedCore, keys: Longs) -> Mask:
    """Whether they belong to the second stage. An entry goes with its row."""
    column, row = parts_of(keys)
    is_later = np.zeros(len(keys), bool)
    is_later[row >= 0] = core.is_later_row[row[row >= 0]]
    is_later[row < 0] = core.is_later_column[column[row < 0]]
    return is_later
