"""Compiling kernels before they are called, and in several processes.

Nothing below calls this package. It listens for kernels that begin to compile.
"""

from arclp_fast.compiling import ahead, progress, shipped, shortcuts
from arclp_kernels.jit.events import compile_listeners

compile_listeners.extend([shipped.warn_if_unused, shortcuts.warn_if_unavailable, progress.show])
ahead.listen()
