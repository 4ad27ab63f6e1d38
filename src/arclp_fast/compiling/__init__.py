"""Compiling kernels before they are called, and in several processes."""

from arclp_fast.compiling import progress
from arclp_kernels.jit.events import compile_listeners

compile_listeners.append(progress.show)
