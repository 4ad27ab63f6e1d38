"""MKL's PARDISO, called phase by phase on a handle of our own."""

import ctypes
import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arclp_fast.host import resources
from arclp_fast.host.fork_join import Outcome
from arclp_fast.linalg import exiting, mkl_library
from arclp_fast.linalg.library import BackendError, require_room, trial_matrix
from arclp_fast.options import usable_cores
from arclp_kernels.arrays import Floats, SparseColumns

_ANALYSE, _FACTOR, _SOLVE, _ALL_PHASES, _RELEASE = 11, 22, 33, 13, -1
_DEFINITE, _INDEFINITE = 2, -2
_NO_MEMORY, _ZERO_PIVOT = -2, -4
_ERRORS = {_NO_MEMORY: "not enough memory", -3: "the ordering failed"}

# Places in `iparm`, counted from 0.
_USE_SETTINGS, _ORDERING, _GIVEN_ORDER, _IN_PLACE, _PIVOT_EXPONENT = 0, 1, 4, 5, 9
_FACTOR_KIB, _NEGATIVE_PIVOTS, _TWO_LEVEL, _ZERO_BASED = 16, 22, 23, 34
_METIS, _RETURN_ORDER = 2, 2

#: The code of MKL 2026 takes up to 265 MB, depending on the processor.
_ROOM_FOR_CODE = 320 * 2**20
#: OpenMP ends the process if a thread cannot start. One takes a stack, and 64 MB for `malloc`.
_ROOM_FOR_THREAD = 80 * 2**20
#: PARDISO crashes on some allocations that fail. Its analysis takes about half of these bytes.
_ROOM_FOR_NODE, _ROOM_FOR_ENTRY, _SPARE_ROOM = 800, 100, 16 * 2**20


class _Mkl(NamedTuple):
    pardiso: Any
    set_local_threads: Any
    max_threads: Any


@functools.cache
def _load() -> _Mkl | str:
    require_room("PARDISO", _ROOM_FOR_CODE)  # this failure may pass, so it is not remembered
    try:
        library = mkl_library.load()
        # The plain `pardiso` takes integers of 32 or 64 bits, as MKL_INTERFACE_LAYER says.
        names = ("pardiso_64", "MKL_Set_Num_Threads_Local", "MKL_Get_Max_Threads")
        mkl = _Mkl(*(library[name] for name in names))
    except (ImportError, OSError, AttributeError) as error:
        return f"PARDISO is unavailable, because MKL cannot be loaded: {error}"
    mkl.pardiso.restype = None
    handle = _Handle(trial_matrix(), _DEFINITE, np.ones(2), own_order=False, mkl=mkl)
    on_threads(1, lambda: [handle.run(phase) for phase in (_ALL_PHASES, _RELEASE)], mkl)
    return mkl


def load() -> _Mkl:
    mkl = _load()
    if isinstance(mkl, str):
        raise BackendError(mkl)
    return mkl


def default_threads() -> int:
    """As in MKL itself, its own variable outranks the general ones."""
    asked = resources.threads_by("MKL_NUM_THREADS")
    return min(asked, resources.cores()) if asked else usable_cores()


def thread_count(threads: int | None) -> int:
    """What the option `threads` comes to. The host may have lowered MKL's own count."""
    count = int(threads or min(default_threads(), load().max_threads()))
    more = min(count, resources.cores()) - 1
    return count if more == 0 or resources.has_room(more * _ROOM_FOR_THREAD) else 1


def on_threads(count: int, work: Callable[[], Outcome], mkl: _Mkl | None = None) -> Outcome:
    """Do the work with MKL's threads limited, for the calling thread alone."""
    mkl = mkl or load()
    before: list[int] = []
    try:
        before.extend(map(mkl.set_local_threads, [count]))  # Ctrl-C cannot part these two steps
        return work()
    finally:
        if before:
            mkl.set_local_threads(before[0])


class _Finalizer(functools.partial):
    """Calls itself when it is dropped. It runs no Python code, in which Ctrl-C would be lost."""

    __del__ = functools.partial.__call__


class _Handle:
    """PARDISO's arguments, built once. It keeps the arrays that they point to alive."""

    def __init__(
        self,
        lower: SparseColumns,
        kind: int,
        vector: Floats,
        own_order: bool,
        mkl: _Mkl | None = None,
    ) -> None:
        self.settings = np.zeros(64, np.int64)
        self.settings[[_USE_SETTINGS, _IN_PLACE, _ZERO_BASED, _TWO_LEVEL]] = 1
        self.settings[_ORDERING], self.settings[_GIVEN_ORDER] = _METIS, not own_order
        self.settings[_PIVOT_EXPONENT] = 30  # regularization is the caller's business
        self._entries, self._allocating = len(lower.index), {_ANALYSE, _FACTOR}
        self._phase, self._error = ctypes.c_int64(), ctypes.c_int64()
        one, self.order = np.ones(1, np.int64), np.arange(len(vector), dtype=np.int64)
        start, index = lower.start.astype(np.int64), lower.index.astype(np.int64)
        self._arrays = (
            *(np.zeros(64, np.intp), one, one, np.array([kind], np.int64)),
            *(np.array([len(vector)], np.int64), lower.value, start, index, self.order),
            *(one, self.settings, np.zeros(1, np.int64), vector, np.empty_like(vector)),
        )
        pointers = [array.ctypes.data_as(ctypes.c_void_p) for array in self._arrays]

        def call_with(phase: ctypes.c_int64) -> Callable[[], None]:
            places = *pointers[:4], ctypes.byref(phase), *pointers[4:], ctypes.byref(self._error)
            return functools.partial((mkl or load()).pardiso, *places)

        self._call, token = call_with(self._phase), object()
        steps: tuple[Callable[[], None], ...] = (
            functools.partial(exiting.calls.add, token),
            call_with(ctypes.c_int64(_RELEASE)),
            functools.partial(exiting.calls.discard, token),
        )
        self._release = _Finalizer(list, map(operator.call, steps))  # a second call does nothing

    def run(self, phase: int) -> int:
        # The first analysis and the first factorization allocate; later calls reuse that.
        if phase in self._allocating:
            if not resources.has_room(self._room_for(phase) + _SPARE_ROOM):
                return _NO_MEMORY
            self._allocating.remove(phase)
        self._phase.value = phase
        exiting.call_before_exit(self._release if phase == _RELEASE else self._call)
        return self._error.value

    def _room_for(self, phase: int) -> int:
        if phase == _FACTOR:
            return 1024 * int(self.settings[_FACTOR_KIB])
        return _ROOM_FOR_NODE * len(self.order) + _ROOM_FOR_ENTRY * self._entries


def dissect(lower: SparseColumns) -> Any:
    """The nodes of this matrix in a nested-dissection order."""
    handle = _Handle(lower, _DEFINITE, np.zeros(len(lower.start) - 1), own_order=True)
    handle.settings[_GIVEN_ORDER] = _RETURN_ORDER
    try:
        _demand(on_threads(1, lambda: handle.run(_ANALYSE)))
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
        self._handle.run(_RELEASE)
