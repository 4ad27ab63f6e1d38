"""Whether this process compiles with the shortcuts. It is decided once, on import."""

import os

from arclp_kernels.jit.shortcuts.names import REPLACED, exists

#: "0" turns the shortcuts off.
SHORTCUTS_VARIABLE = "ARCLP_COMPILE_SHORTCUTS"


def _are_wanted() -> bool:
    chosen = os.environ.get(SHORTCUTS_VARIABLE) or "1"
    if chosen not in ("0", "1"):
        raise ValueError(f"{SHORTCUTS_VARIABLE} must be 0 or 1, not {chosen!r}")
    return chosen == "1"


SHORTCUTS_WANTED = _are_wanted()
#: What the shortcuts need and this Numba lacks. The driver warns of it when a kernel compiles.
MISSING_NAMES = [name for name in REPLACED if not exists(name)] if SHORTCUTS_WANTED else []
SHORTCUTS_ON = SHORTCUTS_WANTED and not MISSING_NAMES
