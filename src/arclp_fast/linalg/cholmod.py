"""CHOLMOD, through cvxopt."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from arclp_fast.linalg.library import BackendError
from arclp_kernels.arrays import Floats, SparseColumns

_SIMPLICIAL_LDL, _SUPERNODAL_CHOLESKY = 0, 2
_OPTIONS_LOCK = threading.Lock()


def load() -> Any:
    try:
        import cvxopt.cholmod
    except (ImportError, OSError) as error:
        raise BackendError(
            f"CHOLMOD is unavailable ({error}): install the extra `cholmod` of arclp-fast"
        ) from None
    return cvxopt


class Cholmod:
    name = "cholmod"

    def __init__(self, lower: SparseColumns, negatives: int, vector: Floats, costly: bool) -> None:
        cvxopt, size = load(), len(vector)
        self._cholmod, self._lower, self._vector = cvxopt.cholmod, lower, vector
        self._negatives = negatives
        # Only the simplicial algorithm accepts negative pivots.
        algorithm = _SIMPLICIAL_LDL if negatives else _SUPERNODAL_CHOLESKY
        self._options = {"supernodal": algorithm, "nmethods": 1}
        columns = np.repeat(np.arange(size), np.diff(lower.start))
        self._values, self._side = cvxopt.matrix(1.0, (len(columns), 1)), cvxopt.matrix(vector)
        rows = cvxopt.matrix(lower.index.astype(np.int64))
        self._matrix = cvxopt.spmatrix(self._values, rows, cvxopt.matrix(columns), (size, size))
        with self._own_options():
            order = cvxopt.matrix(np.arange(size))
            self._factor = self._cholmod.symbolic(self._matrix, p=order)

    def factor(self) -> bool:
        np.asarray(self._values)[:, 0] = self._lower.value
        self._matrix.V = self._values
        with self._own_options():
            try:
                self._cholmod.numeric(self._matrix, self._factor)
                return not self._negatives or self._count_negative_pivots() == self._negatives
            except ArithmeticError:
                return False

    def solve(self) -> None:
        side = np.asarray(self._side)[:, 0]
        side[:] = self._vector
        with self._own_options(), contextlib.suppress(ArithmeticError):
            self._cholmod.solve(self._factor, self._side)
            self._vector[:] = side
            return
        self._vector[:] = np.nan

    def close(self) -> None:
        self._factor = None

    def _count_negative_pivots(self) -> int:
        inverse_pivots = np.asarray(self._side)
        inverse_pivots[:] = 1.0
        self._cholmod.solve(self._factor, self._side, sys=6)
        return int(np.count_nonzero(inverse_pivots < 0))

    @contextlib.contextmanager
    def _own_options(self) -> Iterator[None]:
        """cvxopt's options are global: put back whatever the process had chosen."""
        options = self._cholmod.options
        with _OPTIONS_LOCK:
            before = dict(options)
            try:
                options.clear()
                options.update(self._options)
                yield
            except MemoryError:
                raise BackendError("CHOLMOD failed: not enough memory") from None
            finally:
                options.clear()
                options.update(before)
