"""Lets the compiled iteration call a factorization library, and replaces one that fails."""

import ctypes
from collections.abc import Callable, Generator, Sequence

from arclp_fast.host.fork_join import Outcome
from arclp_fast.linalg import pardiso
from arclp_fast.linalg.library import BackendError, Library
from arclp_kernels.arrays import Floats, SparseColumns
from arclp_kernels.jit.interrupt import poll
from arclp_kernels.linalg.system import ABORTED, BAD_PIVOT, FACTOR, SUCCEEDED

_Callback = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_int32)


class LibraryCallback:
    """Serves the requests of `arclp_kernels.linalg.system` from the first library that works."""

    #: The arguments of a `Library`. Their arrays can be made only once the address is known.
    matrix: tuple[SparseColumns, int, Floats, bool]

    def __init__(self, libraries: Sequence[type[Library]], threads: int | None) -> None:
        self._untried = list(libraries)
        self._library: Library | None = None
        self._error: BaseException | None = None
        self._mkl_threads = pardiso.thread_count(threads) if libraries[0] is pardiso.Pardiso else 0
        self._is_serving = False
        self.name = libraries[0].name
        # An exception cannot pass through a kernel. Ctrl-C strikes as Python code is entered,
        # before a function's `try` begins, whereas a generator resumes inside its own.
        self._server = self._serve()
        next(self._server)
        self._function: Callable[[int], int] | None = _Callback(self._server.send)
        self.address: int = ctypes.cast(self._function, ctypes.c_void_p).value or 0

    def serve(self, kernel_call: Callable[[], Outcome]) -> Outcome:
        """Make each kernel call through this. It raises what the library raised meanwhile."""
        try:
            self._is_serving = True
            if self._function is None:
                raise BackendError("the factorization has been closed")
            if self._mkl_threads:
                outcome = pardiso.on_threads(self._mkl_threads, kernel_call)
            else:
                outcome = kernel_call()
        except Exception:
            if self._error is None:  # or else the time limit could hide an earlier Ctrl-C
                raise
        finally:
            error, self._error, self._is_serving = self._error, None, False
        if error is not None:
            raise error
        return outcome

    def close(self) -> None:
        """A second Ctrl-C can close a batch under its threads. The collector then does this."""
        if not self._is_serving:
            self._function = None
            self._server.close()
            self._drop_library()

    def _serve(self) -> Generator[int, int, None]:
        answer = SUCCEEDED
        while True:
            try:
                while True:
                    request = yield answer
                    if self._error is None and request == FACTOR:
                        poll()
                    answer = ABORTED if self._error is not None else self._answer(request)
            except GeneratorExit:
                return
            except BaseException as error:
                self._error, answer = error, ABORTED

    def _answer(self, request: int) -> int:
        while True:
            try:
                is_new = self._library is None
                if self._library is None:
                    self._library = self._untried[0](*self.matrix)
                    self.name = self._library.name
                if (is_new or request == FACTOR) and not self._library.factor():
                    if request == FACTOR:
                        return BAD_PIVOT
                    # Taking over between a factorization and its solves: a zero direction is safe.
                    self.matrix[2][:] = 0.0
                    self._drop_library()
                elif request != FACTOR:
                    self._library.solve()
                return SUCCEEDED
            except BackendError:
                self._drop_library()
                if len(self._untried) == 1:
                    raise
                del self._untried[0]

    def _drop_library(self) -> None:
        library, self._library = self._library, None
        if library is not None:
            library.close()
