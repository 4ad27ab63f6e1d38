"""Run by the build hook: compile for the levels given as arguments, or for the usual ones."""

import sys

from arclp_fast.compiling.everything import compile_everything, compile_iterations
from arclp_kernels.jit.targets import host_levels

#: Its wide registers speed up the iterations alone, so other kernels come from the level below.
_WIDE = "x86-64-v4"

if __name__ == "__main__":
    # A builder runs what it compiles, so one that lacks x86-64-v3 ships its own level.
    usual = [level for level in host_levels() if level != _WIDE][:1]
    for level in sys.argv[1:] or usual:
        print(f"Compiling the kernels for {level}", flush=True)
        compile_everything(level)
    if not sys.argv[1:] and _WIDE in host_levels():
        print(f"Compiling the iterations for {_WIDE}", flush=True)
        compile_iterations(_WIDE)
