"""Why kernels that came with the package go unused, and the one warning that says so."""

import os
import threading
import warnings
from pathlib import Path

from arclp_fast.parallel import worker
from arclp_kernels.jit.cache import SHIPPED, SUFFIX, search_path
from arclp_kernels.jit.dispatcher import read_stored
from arclp_kernels.jit.fingerprint import of_sources
from arclp_kernels.jit.targets import TARGET_VARIABLE, host_levels
from arclp_kernels.jit.toolchain import SETTING_VARIABLES, Toolchain, this_toolchain, toolchain_of

_WARMUP = "run `arclp warmup` once"
_unsaid = threading.Lock()


def warn_if_unused(kernel: str, has_begun: bool) -> None:
    """A compile listener. A worker process leaves the warning to its parent, which hears it too."""
    if not has_begun or worker.is_serving or _unsaid.locked():
        return
    if (reason := why_unused() or _why_one_is_unused(kernel)) and _unsaid.acquire(blocking=False):
        warnings.warn(
            f"arclp-fast has to compile its kernels, which can take minutes: {reason}",
            RuntimeWarning,
            stacklevel=1,
        )


def forgo_warning() -> None:
    """For a process that was asked to compile."""
    _unsaid.acquire(blocking=False)


def why_unused() -> str | None:
    """The cause and the cure, if kernels were shipped and this process can load none of them."""
    shipped = {
        folder: toolchain
        for folder in sorted(SHIPPED.glob("*/*"))
        if (toolchain := toolchain_of(folder.parent.name))
    }
    if not shipped or _usable_folders():
        return None
    if levels := [folder.name for folder, toolchain in shipped.items() if toolchain.is_loadable]:
        return _other_processor(" and ".join(levels))
    toolchain = next(iter(shipped.values()))
    return _other_settings() if toolchain.has_this_interface else _other_versions(toolchain)


def _usable_folders() -> list[Path]:
    return [folder for folder in search_path() if folder.is_relative_to(SHIPPED)]


def _other_versions(shipped: Toolchain) -> str:
    here = this_toolchain()
    return (
        f"the shipped ones were built with Numba {shipped.numba} and llvmlite {shipped.llvmlite}, "
        f"and do not fit Numba {here.numba} with llvmlite {here.llvmlite}; "
        f"`pip install numba=={shipped.numba} llvmlite=={shipped.llvmlite}`, or {_WARMUP}"
    )


def _other_settings() -> str:
    if names := _those_set(*SETTING_VARIABLES):
        return f"the shipped ones were built without {names}; unset that, or {_WARMUP}"
    return (
        "the shipped ones were built for another platform, another kind of Python or other "
        f"settings of Numba; install arclp-fast from its source, or {_WARMUP}"
    )


def _other_processor(levels: str) -> str:
    cause = f"the shipped ones are for {levels}"
    if names := _those_set(TARGET_VARIABLE) or _those_set("NUMBA_ENABLE_AVX", "NUMBA_CPU_FEATURES"):
        return f"{cause}, and {names} asks for other code; unset that, or {_WARMUP}"
    level = next(iter(host_levels()), "of another kind")
    return f"{cause}, and this processor is {level}; {_WARMUP}"


def _those_set(*variables: str) -> str:
    return " and ".join(name for name in variables if os.environ.get(name))


def _why_one_is_unused(kernel: str) -> str | None:
    """None if the kernel was not shipped, or only for other argument types."""
    files = [path for folder in _usable_folders() for path in folder.glob(f"{kernel}-*{SUFFIX}")]
    if not files:
        return None
    sources = of_sources(f"arclp_kernels.{kernel.rpartition('.')[0]}")
    if not (current := [path for path in files if path.stem.endswith(sources)]):
        cause = f"the sources of {kernel} have changed since it was shipped"
    elif any(read_stored(path) is None for path in current):
        cause = f"the shipped file of {kernel} is damaged or cannot be read"
    else:
        return None
    return f"{cause}; install arclp-fast again, or {_WARMUP}"
