"""CHOLMOD, through cvxopt."""

import contextlib
import functools
import os
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from arclp_fast.linalg.library import BackendError, require_room, trial_matrix
from arclp_kernels.arrays import Floats, SparseColumns
from arclp_kernels.jit.signals import holds_signals

_SIMPLICIAL_LDL, _SUPERNODAL_CHOLESKY = 0, 2
#: For cvxopt's options, and for its import, which is not safe from two threads.
_lock = threading.RLock()
#: cvxopt's code and the buffer of its OpenBLAS take 210 MB.
_ROOM_TO_LOAD = 256 * 2**20


def load() -> Any:
    with _lock:
        _prepare()
        return _import()


@functools.cache
@holds_signals
def _prepare() -> None:
    require_room("CHOLMOD", _ROOM_TO_LOAD)
    Cholmod(trial_matrix(), 0, np.ones(2), costly=False, loader=_import).factor()


def _import() -> Any:
    try:
        import cvxopt.cholmod
    except (ImportError, OSError) as error:
        raise BackendError(
            f"CHOLMOD is unavailable ({error}): install the extra `cholmod` of arclp-fast"
        ) from None
    return cvxopt


def _forget_lock() -> None:
    """After a fork, the thread that held it is gone."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_lock)


class Cholmod:
    name = "cholmod"

    def __init__(
        self,
        lower: SparseColumns,
        negatives: int,
        vector: Floats,
        costly: bool,
        loader: Callable[[], Any] = load,
    ) -> None:
        cvxopt, size = loader(), len(vector)
        self._cholmod, self._lower, self._vector = cvxopt.cholmod, lower, vector
        self._negatives = negatives
        # Only the simplicial algorithm accepts negative pivots.
        algorithm = _SIMPLICIAL_LDL if negatives else _SUPERNODAL_CHOLESKY
        self._options = {"supernodal": algorithm, "nmethods": 1}
        columns = np.repeat(np.arange(size), np.diff(lower.start))
        self._values, self._side = cvxopt.matrix(1.0, (len(columns), 1)), cvxopt.matrix(vector)
        rows = cvxopt.matrix(lower.index.astype(np.int64))
        self._matrix = cvxopt.spmatrix(self._values, rows, cvxopt.matrix(columns), (size, size))
        order = cvxopt.matrix(np.arange(size))
        self._factor = self._call(self._cholmod.symbolic, self._matrix, p=order)

    def factor(self) -> bool:
        np.asarray(self._values)[:, 0] = self._lower.value
        self._matrix.V = self._values
        try:
            self._call(self._cholmod.numeric, self._matrix, self._factor)
            return not self._negatives or self._count_negative_pivots() == self._negatives
        except ArithmeticError:
            return False

    def solve(self) -> None:
        side = np.asarray(self._side)[:, 0]
        side[:] = self._vector
        with contextlib.suppress(ArithmeticError):
            self._call(self._cholmod.solve, self._factor, self._side)
            self._vector[:] = side
            return
        self._vector[:] = np.nan

    def close(self) -> None:
        self._factor = None

    def _count_negative_pivots(self) -> int:
        inverse_pivots = np.asarray(self._side)
        inverse_pivots[:] = 1.0
        self._call(self._cholmod.solve, self._factor, self._side, sys=6)
        return int(np.count_nonzero(inverse_pivots < 0))

    def _call(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        """cvxopt's options are global: put back whatever the process had chosen."""
        with _lock:
            before = self._cholmod.options
            try:
                self._cholmod.options = self._options
                return function(*arguments, **keywords)
            except MemoryError:
                raise BackendError("CHOLMOD failed: not enough memory") from None
            finally:
                self._cholmod.options = before
