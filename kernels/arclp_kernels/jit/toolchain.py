"""What compiled a kernel, and whether this process can load what another toolchain has compiled.

A stored kernel is machine code, so it does not matter how a later Numba would have compiled it.
What matters is where the two still meet: the format of the file, the types in it, the way that
arguments are passed, and the C helpers that the code calls. Another patch release of the same
minor version is accepted if Numba's sources for all of those are the same, and LLVM is too.
"""

import functools
import inspect
import re
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

import llvmlite
import numba
from llvmlite import binding
from numba.core.codegen import CPUCodeLibrary, JITCPUCodegen
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext

from arclp_kernels.jit.fingerprint import digest
from arclp_kernels.jit.shortcuts.switch import SHORTCUTS_ON, SHORTCUTS_VARIABLE, SHORTCUTS_WANTED

#: The settings that change the machine code, by the variables that set them.
SETTING_VARIABLES = (
    "NUMBA_BOUNDSCHECK",
    "NUMBA_DEBUGINFO",
    "NUMBA_OPT",
    "NUMBA_LOOP_VECTORIZE",
    "NUMBA_SLP_VECTORIZE",
    SHORTCUTS_VARIABLE,
)
_NUMBA = Path(numba.__file__).parent
_INTERFACE_FILES = (
    # The C helpers, and the structs that they fill.
    *("_arraystruct.h", "_dynfunc.c", "_helperlib.c", "_helpermod.c"),
    # Calls from Python, and from a newly compiled kernel to a loaded one.
    *("core/callconv.py", "core/datamodel/models.py", "core/datamodel/packer.py"),
    # What the file's pickle holds.
    *("core/environment.py", "core/funcdesc.py", "core/serialize.py"),
    *(f"core/types/{name}.py" for name in ("abstract", "common", "containers", "misc")),
    *(f"core/types/{name}.py" for name in ("npytypes", "scalars")),
)
_FOLDER_NAME = re.compile(r"numba-(.+)-llvmlite-(.+)-(\w+)-(\w+)")
_RELEASE = re.compile(r"(\d+\.\d+)\.\d+")
_UNKNOWN = "unknown"


class Toolchain(NamedTuple):
    """Python's version is no part of it: a compiled kernel holds no bytecode."""

    numba: str
    llvmlite: str
    settings: str  #: a digest of the platform, of Numba's settings and of whether shortcuts are on
    interface: str  #: a digest of where stored kernels meet Numba

    @property
    def folder_name(self) -> str:
        return f"numba-{self.numba}-llvmlite-{self.llvmlite}-{self.settings}-{self.interface}"

    @property
    def has_these_versions(self) -> bool:
        return (self.numba, self.llvmlite) == (numba.__version__, llvmlite.__version__)

    @property
    def has_these_settings(self) -> bool:
        """Loading needs no shortcuts, so a Numba that cannot use them may take their kernels."""
        return self.settings in map(_settings, {SHORTCUTS_ON, SHORTCUTS_WANTED})

    @property
    def has_this_interface(self) -> bool:
        """Equal versions are taken at their word, which spares most processes the digest."""
        if self.has_these_versions:
            return True
        return (
            _minor(self.numba) == _minor(numba.__version__)
            and _minor(self.llvmlite) == _minor(llvmlite.__version__)
            and self.interface == _interface() != _UNKNOWN
        )

    @property
    def is_loadable(self) -> bool:
        return self.has_these_settings and self.has_this_interface


def this_toolchain() -> Toolchain:
    return Toolchain(numba.__version__, llvmlite.__version__, _settings(SHORTCUTS_ON), _interface())


def toolchain_of(folder_name: str) -> Toolchain | None:
    """None for a folder that has some other purpose."""
    parts = _FOLDER_NAME.fullmatch(folder_name)
    return Toolchain(*parts.groups()) if parts else None


def _minor(version: str) -> str:
    """A release candidate or a local build stands for itself alone."""
    release = _RELEASE.fullmatch(version)
    return release[1] if release else version


def _settings(has_shortcuts: bool) -> str:
    config = numba.config
    settings = (
        binding.get_process_triple().rstrip("0123456789."),  # macOS appends its release
        sys.implementation.name,
        bool(sysconfig.get_config_var("Py_GIL_DISABLED")),
        *map(bool, (config.BOUNDSCHECK, config.DEBUGINFO_DEFAULT)),
        *map(int, (config.OPT, config.LOOP_VECTORIZE, config.SLP_VECTORIZE)),
        has_shortcuts,
    )
    return digest(repr(settings).encode())[:6]


@functools.cache
def _interface() -> str:
    try:
        # The rest of these functions' files is the compiler, which patch releases do change.
        functions = (
            CompileResult._reduce,
            CompileResult._rebuild,
            CPUCodeLibrary.serialize_using_object_code,
            CPUCodeLibrary._unserialize,
            JITCPUCodegen.set_env,
            CPUContext.get_executable,
        )
        sources = [(_NUMBA / name).read_text("utf-8") for name in _INTERFACE_FILES]
        sources += map(inspect.getsource, functions)
    except (OSError, AttributeError):  # a frozen program has no sources, or Numba has moved one
        return _UNKNOWN
    return digest(repr([binding.llvm_version_info, sources]).encode())[:8]
