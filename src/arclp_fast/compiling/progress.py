"""A line on the terminal while kernels compile. It is gone again when the wait ends."""

import contextlib
import sys
import threading

from arclp_fast.parallel import worker

#: On for quiet commands, which still give warnings.
is_quiet = False

_FORMAT = "arclp: compiling {desc} [{n} done, {elapsed}]"
_lock = threading.Lock()
_compiling: list[str] = []
_done: set[str] = set()
_line: "_Line | None" = None


def show(kernel: str, has_begun: bool) -> None:
    """A compile listener. Worker processes may report several kernels at a time."""
    global _line
    with _lock:
        if has_begun:
            _compiling.append(kernel)
        elif kernel in _compiling:
            _compiling.remove(kernel)
            _done.add(kernel)
        # A terminal that has gone away must not fail the solve.
        with contextlib.suppress(OSError, ValueError):
            is_wanted = not (is_quiet or worker.is_serving)
            if _compiling and _line is None and is_wanted and _is_terminal():
                _line = _Line(_compiling[0], len(_done))
            elif _compiling and _line is not None:
                _line.update(_compiling[0], len(_done))
            elif _line is not None:
                finished, _line = _line, None
                finished.close()


def _is_terminal() -> bool:
    isatty = getattr(sys.stderr, "isatty", None)
    return isatty is not None and isatty()


class _Line:
    """A thread keeps its clock running, since one kernel can take many seconds."""

    def __init__(self, kernel: str, done: int) -> None:
        from tqdm import tqdm

        self._bar = tqdm(desc=kernel, initial=done, bar_format=_FORMAT, leave=False)
        self._is_closed = threading.Event()
        self._clock = threading.Thread(target=self._tick, daemon=True)
        self._clock.start()

    def update(self, kernel: str, done: int) -> None:
        self._bar.n = done
        self._bar.set_description_str(kernel)

    def close(self) -> None:
        self._is_closed.set()
        self._clock.join()
        self._bar.close()

    def _tick(self) -> None:
        while not self._is_closed.wait(1.0):
            self._bar.refresh()
