"""Compiling kernels before they are called, and in several processes."""

from arclp_fast.compiling import progress, shipped
from arclp_kernels.jit.events import compile_listeners

compile_listeners.extend([shipped.warn_if_unused, progress.show])
