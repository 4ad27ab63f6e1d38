"""Tells the user when kernels compile without the shortcuts of `arclp_kernels.jit`, and why."""

import threading
import warnings

from arclp_fast.parallel import worker
from arclp_kernels.jit.shortcuts.switch import MISSING_NAMES, SHORTCUTS_ON, SHORTCUTS_VARIABLE
from arclp_kernels.jit.toolchain import this_toolchain

_unsaid = threading.Lock()


def why_off() -> str | None:
    """None if the shortcuts are on."""
    if MISSING_NAMES:
        return f"Numba {this_toolchain().numba} lacks {', '.join(MISSING_NAMES)}"
    return None if SHORTCUTS_ON else f"{SHORTCUTS_VARIABLE} is 0"


def warn_if_unavailable(kernel: str, has_begun: bool) -> None:
    """A compile listener. A worker process leaves the warning to its parent, which hears it too."""
    if has_begun and MISSING_NAMES and not worker.is_serving and _unsaid.acquire(blocking=False):
        warnings.warn(
            f"arclp-fast compiles without its shortcuts, because {why_off()}. Compiling takes "
            "several times as long, and solves may be slower; install an older Numba or a newer "
            f"arclp-fast, or set {SHORTCUTS_VARIABLE}=0 to accept this",
            RuntimeWarning,
            stacklevel=1,
        )
