"""The files of compiled kernels: those that came with the package, and the cache.

Numba's own cache raises where no folder is writable, ignores a read-only folder that is already
filled, misses edits to callees in other files, and lets two processes number different signatures
alike. This one keeps one file a signature, as `toolchain/target/kernel-signature-sources.kernel`.
"""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from arclp_kernels.jit.fingerprint import PACKAGE, toolchain
from arclp_kernels.jit.targets import compile_target, usable

#: Filled when a wheel is built.
SHIPPED = PACKAGE / "compiled"
SUFFIX = ".kernel"


def cache_roots() -> list[Path]:
    """New kernels go to the first of these that is writable."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "arclp-fast"]
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    user_folder = Path(user or os.path.expanduser("~/.cache")) / "arclp-fast" / "kernels"
    return [PACKAGE / "__pycache__", user_folder]


def search_path() -> list[Path]:
    """The folders whose kernels this process can run, in the order of preference."""
    folders = []
    for root in (*cache_roots(), SHIPPED):
        with contextlib.suppress(OSError):
            folders += list((root / toolchain()).iterdir())
    names = usable(list({folder.name for folder in folders}))
    return [folder for name in names for folder in folders if folder.name == name]


def writable_folder() -> Path | None:
    """Where this process stores what it compiles."""
    for root in cache_roots():
        folder = root / toolchain() / compile_target().name
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def store(path: Path, content: bytes) -> None:
    """Write atomically, and drop what older sources left for the same signature."""
    partial = path.with_suffix(f".{os.urandom(4).hex()}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    for outdated in path.parent.glob(f"{path.name.rpartition('-')[0]}-*"):
        if outdated.stem != path.stem:
            outdated.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(path: Path, patience: float) -> Iterator[bool]:
    """Keep other processes from the work that `path` names. Yields whether that succeeded.

    A lock only saves work, so one that is stuck or that the file system lacks is no error.
    """
    import filelock  # slow to import, and needed only for compiling

    with contextlib.ExitStack() as held:
        try:
            # One thread of a batch may take a lock that another releases.
            lock = filelock.FileLock(path.with_suffix(".lock"), patience, thread_local=False)
            held.enter_context(lock)
            is_held = True
        except (OSError, NotImplementedError):
            is_held = False
        yield is_held
