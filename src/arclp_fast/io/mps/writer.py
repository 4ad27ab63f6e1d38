"""Write free MPS that reads back exactly."""

import bz2
import contextlib
import decimal
import gzip
from collections.abc import Iterator
from io import BufferedIOBase
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from arclp_fast.io.atomic import atomic_write
from arclp_fast.io.mps import names as mps_names
from arclp_fast.io.mps.bounds import FLOAT_WIDTH
from arclp_fast.names.printable import printable
from arclp_fast.problem import Problem, checked
from arclp_kernels.arrays import Floats

#: An array of Python strings.
Words = NDArray[np.object_]

#: The right-hand side of a free row. Readers would drop it as an N row.
_NO_SIDE = 1e30
_BLOCK_LINES = 2**16


def write_mps(problem: Problem, path: str) -> None:
    problem, _ = checked(problem)
    name = path.lower()
    if name.removesuffix(".gz").removesuffix(".bz2").removesuffix(".xz").endswith((".lp", ".mat")):
        raise ValueError(f"{printable(path)}: only MPS is written, so name the file .mps")
    if (crossed := np.flatnonzero(problem.row_lower > problem.row_upper)).size:
        raise ValueError(
            f"row_lower[{crossed[0]}] exceeds row_upper[{crossed[0]}], which MPS cannot express"
        )
    with atomic_write(path) as file, _compressor(name, file) as stream:
        for block in _blocks(problem):
            stream.write(block.encode())


def _compressor(
    name: str, file: BinaryIO
) -> contextlib.AbstractContextManager[BinaryIO | BufferedIOBase]:
    if name.endswith(".xz"):
        import lzma  # some builds of Python lack it

        return lzma.LZMAFile(file, "wb")
    if name.endswith(".gz"):
        # With no name or time in its header, equal problems give equal files.
        return gzip.GzipFile("", "wb", 6, file, mtime=0)
    return bz2.BZ2File(file, "wb") if name.endswith(".bz2") else contextlib.nullcontext(file)


def _blocks(problem: Problem) -> Iterator[str]:
    row_names, row_note = mps_names.spell("row", problem.row_names, problem.A.shape[0])
    col_names, col_note = mps_names.spell("column", problem.col_names, problem.A.shape[1])
    objective, taken = "OBJ", set(row_names)
    while objective in taken:
        objective += "_"
    rows, columns = np.array([*row_names, objective], object), np.array(col_names, object)
    kind, side, ranged = _row_forms(problem.row_lower, problem.row_upper)

    yield f"{row_note}{col_note}NAME model\n"
    yield "OBJSENSE\n MAX\n" if problem.maximize else ""
    yield f"ROWS\n N {objective}\n"
    yield from _lines(kind, rows[:-1])
    yield "COLUMNS\n"
    row, column, value = _entries(problem)
    yield from _lines(columns[column], rows[row], _digits(value))
    yield "RHS\n"
    sides = np.append(side, -problem.offset)
    given = np.append(_differs_from_zero(side), _differs_from_zero(np.array(problem.offset)))
    yield from _lines("RHS", rows[given], _digits(sides[given]))
    yield "RANGES\n" if len(ranged) else ""
    widths = _widths(problem.row_lower[ranged], problem.row_upper[ranged], kind[ranged] == "G")
    yield from _lines("RNG", rows[ranged], widths)
    yield "BOUNDS\n"
    yield from _bound_lines(columns, problem.col_lower, problem.col_upper)
    yield "ENDATA\n"


def _row_forms(lower: Floats, upper: Floats) -> tuple[Words, Floats, NDArray[np.intp]]:
    """Each row's type and right-hand side, and the ranged rows.

    A range starts from its smaller side, as the digits of that one would be lost in a sum.
    """
    from_lower = np.abs(lower) < np.abs(upper)
    kind = np.where(lower == upper, "E", np.where(from_lower, "G", "L")).astype(object)
    side = np.where(from_lower, lower, np.minimum(upper, _NO_SIDE))
    return kind, side, np.flatnonzero(np.isfinite(upper - lower) & (lower != upper))


def _widths(lower: Floats, upper: Floats, from_lower: NDArray[np.bool_]) -> Words:
    """Where no float is the exact distance between the sides, it is given with more digits."""
    width = upper - lower
    digits = _digits(width)
    inexact = np.where(from_lower, lower + width != upper, upper - width != lower)
    digits[inexact] = np.frompyfunc(_long_distance, 2, 1)(lower[inexact], upper[inexact])
    return digits


def _long_distance(lower: float, upper: float) -> str:
    exact = decimal.Decimal.from_float
    return f"{decimal.Context(prec=60).subtract(exact(upper), exact(lower)):.{FLOAT_WIDTH}e}"


def _entries(problem: Problem) -> tuple[NDArray[np.integer], NDArray[np.integer], Floats]:
    """Row, column and value, with the objective as the last row. An empty column lists its cost."""
    A = problem.A
    counts = np.diff(A.indptr)
    has_cost = _differs_from_zero(problem.c) | (counts == 0)
    places = A.indptr[:-1][has_cost]
    column = np.repeat(np.arange(A.shape[1]), counts + has_cost)
    return (
        np.insert(A.indices, places, A.shape[0]),
        column,
        np.insert(A.data, places, problem.c[has_cost]),
    )


def _bound_lines(columns: Words, lower: Floats, upper: Floats) -> Iterator[str]:
    no_lower, no_upper = np.isinf(lower), np.isinf(upper)
    fixed = lower.view(np.int64) == upper.view(np.int64)
    # Under a negative upper bound, readers disagree on the default lower one.
    has_lower = ~no_lower & ~fixed & (_differs_from_zero(lower) | (upper < 0))
    yield from _lines("FR BND", columns[no_lower & no_upper])
    yield from _lines("MI BND", columns[no_lower & ~no_upper])
    for kind, chosen, value in (
        ("FX", fixed, lower),
        ("LO", has_lower, lower),
        ("UP", ~no_upper & ~fixed, upper),
    ):
        yield from _lines(f"{kind} BND", columns[chosen], _digits(value[chosen]))


def _differs_from_zero(values: Floats) -> NDArray[np.bool_]:
    return (values != 0) | np.signbit(values)


def _digits(values: Floats) -> Words:
    """The shortest text that restores each float. Models repeat few values many times."""
    bits, places = np.unique(values.view(np.int64), return_inverse=True)
    return np.array(list(map(repr, bits.view(np.float64).tolist())), object)[places]


def _lines(*fields: Words | str) -> Iterator[str]:
    """Lines with one field from each argument, in blocks. A string stands on every line."""
    table = np.broadcast_arrays(*(np.asarray(field, object) for field in fields))
    for start in range(0, len(table[0]), _BLOCK_LINES):
        block = np.stack([field[start : start + _BLOCK_LINES] for field in table], axis=1)
        yield (" %s" * len(fields) + "\n") * len(block) % tuple(block.ravel().tolist())
