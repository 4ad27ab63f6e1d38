"""Run by the build hook: compile for the levels given as arguments, or for the usual one."""

import sys

from arclp_fast.compiling.everything import compile_everything
from arclp_kernels.jit.targets import host_levels

#: A builder runs what it compiles, so one that lacks x86-64-v3 ships its own level.
_NOT_BY_DEFAULT = ("x86-64-v4",)

if __name__ == "__main__":
    usual = [level for level in host_levels() if level not in _NOT_BY_DEFAULT][:1]
    for level in sys.argv[1:] or usual:
        print(f"Compiling the kernels for {level}", flush=True)
        compile_everything(level)
