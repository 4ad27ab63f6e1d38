"""MKL's PARDISO, called phase by phase on a handle of our own."""

import contextlib
import ctypes
import functools
import weakref
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.linalg import mkl_library
from arclp_fast.linalg.library import BackendError
from arclp_kernels.arrays import Floats, SparseColumns

_ANALYSE, _FACTOR, _SOLVE, _RELEASE = 11, 22, 33, -1
_DEFINITE, _INDEFINITE = 2, -2
_ZERO_PIVOT = -4
_ERRORS = {-2: "not enough memory", -3: "the ordering failed"}

# Places in `iparm`, counted from 0.
_USE_SETTINGS, _ORDERING, _GIVEN_ORDER, _IN_PLACE, _PIVOT_EXPONENT = 0, 1, 4, 5, 9
_NEGATIVE_PIVOTS, _TWO_LEVEL, _ZERO_BASED = 22, 23, 34
_METIS, _RETURN_ORDER = 2, 2


class _Mkl(NamedTuple):
    pardiso: Any
    set_local_threads: Any
    max_threads: Any


@functools.cache
def _load() -> _Mkl | str:
    try:
        library = mkl_library.load()
        # The plain `pardiso` takes integers of 32 or 64 bits, as MKL_INTERFACE_LAYER says.
        names = ("pardiso_64", "MKL_Set_Num_Threads_Local", "MKL_Get_Max_Threads")
        mkl = _Mkl(*(library[name] for name in names))
    except (OSError, AttributeError) as error:
        return f"PARDISO is unavailable, because MKL cannot be loaded: {error}"
    mkl.pardiso.restype = None
    return mkl


def load() -> _Mkl:
    mkl = _load()
    if isinstance(mkl, str):
        raise BackendError(mkl)
    return mkl


@contextlib.contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Limit MKL's threads for the calling thread alone."""
    if threads is None:
        yield
        return
    before = load().set_local_threads(int(threads))
    try:
        yield
    finally:
        load().set_local_threads(before)


class _Handle:
    """PARDISO's arguments, built once. It keeps the arrays that they point to alive."""

    def __init__(self, lower: SparseColumns, kind: int, vector: Floats, own_order: bool) -> None:
        self.settings = np.zeros(64, np.int64)
        self.settings[[_USE_SETTINGS, _IN_PLACE, _ZERO_BASED, _TWO_LEVEL]] = 1
        self.settings[_ORDERING], self.settings[_GIVEN_ORDER] = _METIS, not own_order
        self.settings[_PIVOT_EXPONENT] = 30  # regularization is the caller's business
        self._phase, self._error = ctypes.c_int64(), ctypes.c_int64()
        one, self.order = np.ones(1, np.int64), np.arange(len(vector), dtype=np.int64)
        start, index = lower.start.astype(np.int64), lower.index.astype(np.int64)
        self._arrays = (
            *(np.zeros(64, np.intp), one, one, np.array([kind], np.int64)),
            *(np.array([len(vector)], np.int64), lower.value, start, index, self.order),
            *(one, self.settings, np.zeros(1, np.int64), vector, np.empty_like(vector)),
        )
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in self._arrays]
        phase, error = ctypes.byref(self._phase), ctypes.byref(self._error)
        self._call = functools.partial(load().pardiso, *pointers[:4], phase, *pointers[4:], error)

    def run(self, phase: int) -> int:
        self._phase.value = phase
        self._call()
        return self._error.value


def dissect(lower: SparseColumns) -> Any:
    """The nodes of this matrix in a nested-dissection order."""
    handle = _Handle(lower, _DEFINITE, np.zeros(len(lower.start) - 1), own_order=True)
    handle.settings[_GIVEN_ORDER] = _RETURN_ORDER
    with thread_limit(1):
        try:
            _demand(handle.run(_ANALYSE))
        finally:
            handle.run(_RELEASE)
    return handle.order


def _demand(error: int) -> None:
    if error:
        raise BackendError(f"PARDISO failed: {_ERRORS.get(error, f'error {error}')}")


class Pardiso:
    name = "pardiso"

    def __init__(self, lower: SparseColumns, negatives: int, vector: Floats, costly: bool) -> None:
        self._negatives = negatives
        self._handle = _Handle(lower, _INDEFINITE if negatives else _DEFINITE, vector, costly)
        self._release = weakref.finalize(self, self._handle.run, _RELEASE)
        try:
            _demand(self._handle.run(_ANALYSE))
        except BaseException:
            self.close()
            raise

    def factor(self) -> bool:
        error = self._handle.run(_FACTOR)
        if error == _ZERO_PIVOT:
            return False
        _demand(error)
        return not self._negatives or self._handle.settings[_NEGATIVE_PIVOTS] == self._negatives

    def solve(self) -> None:
        _demand(self._handle.run(_SOLVE))

    def close(self) -> None:
        self._release()
