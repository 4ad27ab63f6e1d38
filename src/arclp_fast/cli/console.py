"""Standard output and error while a command runs."""

import contextlib
import errno
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any, TextIO

from arclp_fast.compiling import progress
from arclp_fast.io import ReadWarning
from arclp_fast.names.printable import printable
from arclp_kernels.jit.events import compile_listeners

_COMPILING = "compiling kernels; later runs reuse them (see `arclp warmup`)"


def tell(text: str) -> None:
    """A line on standard error, above the progress bar if there is one."""
    line = f"arclp: {printable(text)}"
    if tqdm := sys.modules.get("tqdm"):
        tqdm.tqdm.write(line, sys.stderr)
    else:
        print(line, file=sys.stderr)


@contextlib.contextmanager
def attached(quiet: bool) -> Iterator[None]:
    """Show warnings as plain lines, explain the first compilation, and outlive closed pipes."""
    unsaid = threading.Lock()

    def announce_compiling(kernel: str, has_begun: bool) -> None:
        if not quiet and unsaid.acquire(blocking=False):
            tell(_COMPILING)

    with (
        contextlib.redirect_stdout(_Stream(sys.stdout)),
        contextlib.redirect_stderr(_Stream(sys.stderr)),
        warnings.catch_warnings(action="always", category=ReadWarning),
    ):
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        compile_listeners.insert(0, announce_compiling)  # before the progress line is drawn
        was_quiet, progress.is_quiet = progress.is_quiet, quiet
        try:
            yield
        finally:
            progress.is_quiet = was_quiet
            compile_listeners.remove(announce_compiling)


class _Stream:
    """Writes at once, and falls silent when its reader has gone, as in `arclp solve … | head`."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def write(self, text: str) -> int:
        if self._stream is not None:
            encoding = self._stream.encoding or "utf-8"
            try:
                self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
                self._stream.flush()
            except OSError as error:
                # Python flushes again at exit, and must find somewhere to put what is left.
                with open(os.devnull, "wb") as nowhere:
                    os.dup2(nowhere.fileno(), self._stream.fileno())
                if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                    raise
        return len(text)

    def flush(self) -> None:
        pass
