"""Small dense calls of `linprog`, which one kernel answers. See `arclp_kernels.tiny`.

Nothing here raises an error or warns. Whatever is not plainly right is left to the ordinary solve.
"""

from typing import Any, NamedTuple

import numpy as np

from arclp_fast import steering
from arclp_fast.inputs.masks import holds_only_numbers
from arclp_fast.result import OPTIMAL_MESSAGE, Status
from arclp_fast.simplex.engine import SCALING_PASSES, SimplexEngine
from arclp_fast.solving import messages
from arclp_kernels.arrays import Floats
from arclp_kernels.simplex.lu.state import OutOfRoom
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL, UNBOUNDED
from arclp_kernels.tiny import DECLINED, ReusedSimplex, Scratch, solve_dense
from arclp_kernels.verify.causes import CAUSES
from arclp_kernels.verify.sums import new_sums

#: Of the dense matrix. Beyond, presolve and the interior method begin to pay for their Python.
MOST_ENTRIES = 2**13
#: The most rows, and the most columns.
_MOST_LINES = 2**10 - 1
#: Rows and columns are counted up to the next power of two, and to at least this many.
_LEAST_LINES = 15
#: The type codes of the arrays that convert to float64 without a warning.
_REAL = frozenset("?bBhHiIlLqQefd")
_FLOAT = np.dtype(np.float64)
_NO_ROWS, _NO_SIDES, _NOT_NEGATIVE = np.empty((0, 0)), np.empty(0), np.array([0.0, np.inf])


class TinyAnswer(NamedTuple):
    status: Status
    message: str
    pivots: int
    objective: float
    vectors: Floats  # as `solve_dense` lays them out
    columns: int
    inequalities: int


class _Workspace:
    """For any problem that has at most so many rows and columns."""

    def __init__(self, rows: int, columns: int) -> None:
        variables, entries = rows + columns, min(rows * columns, MOST_ENTRIES)
        self._state = ReusedSimplex.allocate(**SimplexEngine.sizes_for(rows, columns, entries))
        self.table = self._state.table
        self.scratch = Scratch(
            zeroed=self._state.zeroed_part(),
            start=np.empty(columns + 1, np.uint32),
            index=np.empty(entries, np.uint32),
            value=np.empty(entries),
            lower=np.empty(variables),
            upper=np.empty(variables),
            scale=np.empty(variables),
            extremes=np.empty((2, rows)),
            sums=new_sums(rows, columns, entries),
            basis=np.empty(variables, np.int8),
            causes=np.empty(2, CAUSES),
        )


#: By size. A call takes its workspace out while it works, in one step that needs no lock. So no
#: other thread, signal handler or forked child can meet one that is in use.
_idle: dict[tuple[int, int], list[_Workspace]] = {}


def solve_tiny(
    c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, tol: float
) -> TinyAnswer | None:
    """The verified answer to `linprog`'s arguments, or None."""
    if (c := _vector(c)) is None:
        return None
    columns = len(c)
    upper, equal = _constraints(A_ub, b_ub, columns), _constraints(A_eq, b_eq, columns)
    if upper is None or equal is None or (pairs := _pairs(bounds, columns)) is None:
        return None
    rows = (inequalities := len(upper[1])) + len(equal[1])
    if not (0 < rows * columns <= MOST_ENTRIES and rows <= _MOST_LINES and columns <= _MOST_LINES):
        return None
    size = (rows | _LEAST_LINES).bit_length(), (columns | _LEAST_LINES).bit_length()
    idle = _idle.setdefault(size, [])
    try:
        space = idle.pop()
    except IndexError:
        space = _Workspace(2 ** size[0], 2 ** size[1])
    vectors, scratch = np.empty(5 * columns + 2 * rows), space.scratch
    try:
        outcome, pivots, objective = solve_dense(
            space.table,
            scratch,
            c,
            *upper,
            *equal,
            pairs,
            tol,
            SCALING_PASSES,
            steering.TINY_MOST_WORK,
            vectors,
        )
    except OutOfRoom:
        outcome = DECLINED
    status, message = None, OPTIMAL_MESSAGE
    if outcome == OPTIMAL:
        status = Status.optimal
    elif outcome == INFEASIBLE:
        status, message = Status.infeasible, messages.infeasible(scratch.causes, None, None)
    elif outcome == UNBOUNDED:
        status, message = Status.unbounded, messages.unbounded(scratch.causes, None)
    idle.append(space)
    if status is None:
        return None
    return TinyAnswer(status, message, pivots, objective, vectors, columns, inequalities)


def _array(values: Any) -> Floats | None:
    """A copy, so that it is writable and in row order, and no other thread can change it."""
    if type(values) is np.ndarray:
        is_plain = values.size <= MOST_ENTRIES and values.dtype.char in _REAL
        return values.astype(_FLOAT, "C") if is_plain else None
    if not holds_only_numbers(values, MOST_ENTRIES):
        return None
    try:
        return np.array(values, _FLOAT)
    except (ValueError, OverflowError):  # ragged, or an integer beyond the floats
        return None


def _vector(values: Any) -> Floats | None:
    array = _array(values)
    if array is None or array.ndim == 1:
        return array
    return array.ravel() if array.squeeze().ndim <= 1 else None


def _constraints(A: Any, b: Any, columns: int) -> tuple[Floats, Floats] | None:
    if A is None:
        return (_NO_ROWS, _NO_SIDES) if b is None else None
    if (A := _array(A)) is None or (b := _vector(b)) is None:
        return None
    return (A, b) if A.shape == (len(b), columns) else None


def _pairs(bounds: Any, columns: int) -> Floats | None:
    if bounds is None:
        return _NOT_NEGATIVE
    if (pairs := _array(bounds)) is None or pairs.shape == (2,):
        return pairs
    return pairs.ravel() if pairs.shape in ((columns, 2), (1, 2)) else None
