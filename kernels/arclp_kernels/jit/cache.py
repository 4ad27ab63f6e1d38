"""The files of compiled kernels: those that came with the package, and the cache.

Numba's own cache raises where no folder is writable, ignores a read-only folder that is already
filled, misses edits to callees in other files, and lets two processes number different signatures
alike. This one keeps one file a signature, as `toolchain/target/kernel-signature-sources.kernel`.
"""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from platformdirs.unix import Unix
from platformdirs.windows import Windows

from arclp_kernels.jit.fingerprint import PACKAGE
from arclp_kernels.jit.targets import compile_target, usable
from arclp_kernels.jit.toolchain import this_toolchain, toolchain_of

#: Filled when a wheel is built.
SHIPPED = PACKAGE / "compiled"
SUFFIX = ".kernel"


def cache_roots() -> list[Path]:
    """New kernels go to the first of these that is writable."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "arclp-fast"]
    # Users of macOS have their kernels in the same folder as those of Linux.
    user = (Windows if os.name == "nt" else Unix)("arclp-fast", appauthor=False, opinion=False)
    return [PACKAGE / "__pycache__", user.user_cache_path / "kernels"]


def search_path() -> list[Path]:
    """The folders whose kernels this process can run, in the order of preference."""
    folders = [folder for root in (*cache_roots(), SHIPPED) for folder in _loadable_folders(root)]
    names = usable(list({folder.name for folder in folders}))
    return [folder for name in names for folder in folders if folder.name == name]


def _loadable_folders(root: Path) -> Iterator[Path]:
    """Those of every toolchain that fits, whatever their target."""
    for name in _names_in(root):
        if (toolchain := toolchain_of(name)) is not None and toolchain.is_loadable:
            yield from (root / name / target for target in _names_in(root / name))


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []


def writable_folder() -> Path | None:
    """Where this process stores what it compiles."""
    for root in cache_roots():
        folder = root / this_toolchain().folder_name / compile_target().name
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Where Windows denies access, `tempfile` would try other names for hours.
            trial = folder / os.urandom(8).hex()
            trial.touch(exist_ok=False)
            trial.unlink()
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
