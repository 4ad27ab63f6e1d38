"""The processors that kernels are compiled for, and whose kernels this processor can run.

A *level* is a set of instructions that many processors have, such as x86-64-v3. A *target* is a
level, perhaps tuned for one processor model. Stored kernels lie in a folder named for their target.
"""

import functools
import hashlib
import os
from typing import NamedTuple

from llvmlite import binding
from numba.core import codegen, config

#: "host", or a level: compile for that, and use no other kernels.
TARGET_VARIABLE = "ARCLP_KERNEL_TARGET"

# What each level of the x86-64 psABI adds to the one before, under LLVM's names.
_X86_LEVELS = {
    "x86-64": "",
    "x86-64-v2": "crc32 cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512bw avx512cd avx512dq avx512f avx512vl",
}
_X86_BASELINE = frozenset({"64bit", "cmov", "cx8", "fxsr", "mmx", "sse", "sse2"})
_ARM_LEVEL = "armv8-a"


class Target(NamedTuple):
    """Code for `level` runs on each processor of that level. `cpu` and `features` go to LLVM."""

    level: str
    cpu: str
    features: str = ""

    @property
    def name(self) -> str:
        return self.level if self.cpu == self.level else f"{self.level}.{self.cpu}"

    @property
    def floats_in_register(self) -> int:
        """The width to write explicit SIMD for. LLVM splits four floats where two fit."""
        return 8 if self.level == "x86-64-v4" else 4


def level_of(target_name: str) -> str:
    return target_name.partition(".")[0]


@functools.cache
def host_levels() -> tuple[str, ...]:
    """The levels that this processor has, highest first."""
    architecture = binding.get_process_triple().partition("-")[0]
    if architecture != "x86_64":
        return (_ARM_LEVEL,) if architecture in ("aarch64", "arm64") else ()
    present = set(_allowed_features().split(",")) & set(codegen.get_host_cpu_features().split(","))
    has = [level for level in _X86_LEVELS if all(f"+{f}" in present for f in _x86_features(level))]
    return tuple(reversed(has))


def level_target(level: str) -> Target:
    if level not in host_levels():
        known = ", ".join(host_levels()) or "none"
        raise ValueError(f"{level!r} is not a level of this processor, which has {known}")
    return Target(level, "generic" if level == _ARM_LEVEL else level)


@functools.cache
def host_target() -> Target:
    """Tuned for this processor model.

    On x86 it keeps to the instructions of the level, so other models can run it. Elsewhere LLVM
    does not list all that a model implies, so the model is a level of its own.
    """
    cpu = config.CPU_NAME or binding.get_host_cpu_name()
    if "x86-64" not in host_levels():
        features = _allowed_features()
        digest = hashlib.sha256(f"{cpu} {features}".encode()).hexdigest()[:8]
        return Target(f"model-{digest}", cpu, features)
    level = host_levels()[0]
    known = {feature[1:] for feature in codegen.get_host_cpu_features().split(",") if feature}
    kept = _X86_BASELINE | _x86_features(level)
    if "avx512f" in kept:
        kept |= {"evex512"} & known  # some versions of LLVM name the wide registers separately
    # The last word on a feature counts, and enabling one enables all that it builds on.
    words = [f"-{each}" for each in sorted(known - kept)] + [f"+{each}" for each in sorted(kept)]
    return Target(level, cpu, ",".join(words))


@functools.cache
def compile_target() -> Target:
    """What this process compiles for. Unless told, that is the fastest code that can travel."""
    chosen, levels = os.environ.get(TARGET_VARIABLE), host_levels()
    if chosen:
        return host_target() if chosen == "host" else level_target(chosen)
    return level_target(levels[0]) if levels and host_target().level != levels[0] else host_target()


def usable(target_names: list[str]) -> list[str]:
    """Those targets whose kernels this process may run, the fastest first."""
    if os.environ.get(TARGET_VARIABLE):
        return [name for name in target_names if name == compile_target().name]
    host = host_target()
    levels = (host.level, *host_levels())
    return sorted(
        (name for name in target_names if level_of(name) in levels),
        key=lambda name: (name != host.name, levels.index(level_of(name)), name),
    )


def _allowed_features() -> str:
    """The host's, or what NUMBA_CPU_FEATURES and NUMBA_ENABLE_AVX leave of them."""
    chosen = config.CPU_FEATURES
    return str(codegen.get_host_cpu_features() if chosen is None else chosen)


def _x86_features(level: str) -> set[str]:
    additions = list(_X86_LEVELS.values())[: list(_X86_LEVELS).index(level) + 1]
    return set(" ".join(additions).split())
