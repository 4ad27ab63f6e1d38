"""From the three files to the arguments of `TwoStage`."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast.batch.changes import Changes
from arclp_fast.host import resources
from arclp_fast.io.errors import ReadError
from arclp_fast.io.smps import places
from arclp_fast.io.smps.files import files_of, text_of
from arclp_fast.io.smps.stages import StagedCore, read_stages
from arclp_fast.io.smps.stoch import Factor, read_factors
from arclp_fast.io.text import Mask
from arclp_fast.problem import Problem
from arclp_kernels.arrays import FloatRows, Floats, Longs

#: While a model is built, of each random number, and of a scenario beside those and its basis.
_BYTES_OF_NUMBER, _BYTES_OF_SCENARIO = 50, 80


def read_arguments(path: str, sample: int | None, seed: int, relax: bool) -> dict[str, Any]:
    files = files_of(path)
    core = read_stages(text_of(files.core), text_of(files.time), relax)
    factors = read_factors(text_of(files.stoch), core)
    keys = np.concatenate([np.zeros(0, np.int64), *(each.keys for each in factors)])
    count = sample or math.prod(len(each.probabilities) for each in factors)
    basis = int(core.is_later_row.sum() + core.is_later_column.sum())
    if count * (_BYTES_OF_NUMBER * len(keys) + _BYTES_OF_SCENARIO + basis) > resources.memory():
        many = f"{count:,}" if count < 10**15 else f"about 10^{round(math.log10(count))}"
        cause = f"{many} scenarios cannot fit into memory: take a {'smaller ' * bool(sample)}sample"
        raise ReadError(files.stoch, None, f"{cause}, as by sample=1000 (--sample 1000)")
    values, probabilities = _outcomes(
        factors, count, np.random.default_rng(seed) if sample else None
    )
    return _arguments(core, keys, values) | {"probabilities": probabilities}


def _outcomes(
    factors: list[Factor], count: int, random: np.random.Generator | None
) -> tuple[FloatRows, Floats]:
    """All combinations, in which the last factor changes fastest, or else so many draws."""
    values = np.empty((count, sum(len(each.keys) for each in factors)))
    probabilities, first, repeats = np.full(count, 1.0 if random is None else 1 / count), 0, count
    for keys, outcomes, odds in factors:
        if random is None:
            drawn = np.arange(count) // (repeats := repeats // len(odds)) % len(odds)
            probabilities *= odds[drawn]
        else:
            drawn = random.choice(len(odds), count, p=odds)
        values[:, first : (first := first + len(keys))] = outcomes[drawn]
    return values, probabilities


def _arguments(core: StagedCore, keys: Longs, values: FloatRows) -> dict[str, Any]:
    problem, later_rows, later_columns = core.problem, core.is_later_row, core.is_later_column
    (column, row), A = places.parts_of(keys), _with_places(core, keys, values)
    row_at, column_at = later_rows.cumsum() - 1, later_columns.cumsum() - 1
    first = _stage(problem, A, ~later_rows, ~later_columns, problem.offset)
    second, link = (
        _stage(problem, A, later_rows, later_columns, 0.0),
        A[later_rows][:, ~later_columns],
    )
    # Without anything random, there is still one scenario.
    arguments: dict[str, Any] = {"c": Changes(values[:, :0], at=np.zeros(0, int))}
    for name, kind in (
        ("c", places.COST),
        ("col_lower", places.LOWER),
        ("col_upper", places.UPPER),
    ):
        if (chosen := row == kind).any():
            arguments[name] = Changes(values[:, chosen], at=column_at[column[chosen]])
    sides = np.flatnonzero(column == places.SIDE)
    for name in ("row_lower", "row_upper"):
        if len(chosen := sides[np.isfinite(getattr(problem, name)[row[sides]])]):
            width = getattr(problem, name)[row[chosen]] - core.rhs[row[chosen]]
            arguments[name] = Changes(values[:, chosen] + width, at=row_at[row[chosen]])
    entries = np.flatnonzero((column >= 0) & (row >= 0))
    for name, columns in (("A_values", later_columns), ("link_values", ~later_columns)):
        if len(chosen := entries[columns[column[entries]]]):
            listed = A.tocoo()
            own = places.key_of(listed.col, listed.row)[
                later_rows[listed.row] & columns[listed.col]
            ]
            arguments[name] = Changes(values[:, chosen], at=np.searchsorted(own, keys[chosen]))
    return arguments | {"first": first, "second": second, "link": link}


def _with_places(core: StagedCore, keys: Longs, values: FloatRows) -> sp.csc_array:
    """The core's matrix. A random entry that it lacks gets its first nonzero value, or 1."""
    (column, row), A = places.parts_of(keys), core.problem.A
    is_new = (column >= 0) & (row >= 0) & (places.core_values(core, keys) == 0.0)
    new = values[:, is_new]
    typical = new[np.argmax(new != 0.0, axis=0), np.arange(new.shape[1])]
    added = sp.csc_array((np.where(typical, typical, 1.0), (row[is_new], column[is_new])), A.shape)
    return (A + added).sorted_indices()


def _stage(problem: Problem, A: sp.csc_array, rows: Mask, columns: Mask, offset: float) -> Problem:
    def part(names: list[str] | None, chosen: Mask) -> list[str] | None:
        return None if names is None else np.array(names, object)[chosen].tolist()

    return Problem(
        problem.c[columns],
        A[rows][:, columns],
        problem.row_lower[rows],
        problem.row_upper[rows],
        problem.col_lower[columns],
        problem.col_upper[columns],
        offset,
        problem.maximize,
        part(problem.row_names, rows),
        part(problem.col_names, columns),
    )
