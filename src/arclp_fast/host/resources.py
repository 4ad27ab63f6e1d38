"""The cores and the memory that this process may use, in a container or under a scheduler too.

Linux limits both by control groups. A group is a folder, and the limits of all folders above it
apply as well. Version 1 has a tree of them for each resource, and version 2 has one for all.
"""

import contextlib
import ctypes
import functools
import math
import mmap
import os
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def cores() -> int:
    """Those that the process may run on, or fewer if its share of their time is limited."""
    if hasattr(os, "sched_getaffinity"):
        return _within_quota(len(os.sched_getaffinity(0)), int(time.monotonic()))
    return os.cpu_count() or 1


def threads_by(*variables: str) -> int | None:
    """The least count that these environment variables ask for. Other values mean nothing."""
    # OpenMP takes a list, with a count for each level of nesting.
    values = [os.environ.get(name, "").partition(",")[0].strip() for name in variables]
    return min(filter(None, [int(value) for value in values if value.isdecimal()]), default=None)


def memory() -> float:
    """The most bytes that the process could ever hold."""
    if sys.platform == "win32":
        # A MEMORYSTATUSEX begins with its own size, and its second word is the physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    import resource

    limits = [resource.getrlimit(resource.RLIMIT_AS)[0]]
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([physical, *(limit for limit in limits if limit > 0)])


def has_room(size: int) -> bool:
    """Whether this many more bytes can be mapped now, which `ulimit -v` may forbid."""
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except (OSError, MemoryError):
        return False
    return True


@functools.lru_cache(maxsize=1)
def _within_quota(count: int, second: int) -> int:
    """Reading the quota takes as long as a small batch, so it is done once in each `second`."""
    for group in _groups("cpu"):
        quota = _numbers(group / "cpu.max") or [
            *_numbers(group / "cpu.cfs_quota_us"),
            *_numbers(group / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2 and min(quota) > 0:
            count = min(count, math.ceil(quota[0] / quota[1]))
    return count


def _groups(controller: str) -> Iterator[Path]:
    """The folder of this process's group, and those above it, in each tree that is mounted."""
    # A line has a number, the tree's controllers (none in version 2), and the group.
    memberships = [line.split(":", 2) for line in _text(_PROCESS / "cgroup").splitlines()]
    group_of = {name: line[2] for line in memberships if line[2:] for name in line[1].split(",")}
    for line in _text(_PROCESS / "mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if system[:1] == ["cgroup2"]:
            group = group_of.get("")
        elif system[:1] == ["cgroup"] and controller in system[-1].split(","):
            group = group_of.get(controller)
        else:
            continue
        # A container is shown only a part of the tree, which begins at `root`.
        root, folder = map(_unescaped, mount[3:5])
        path = PurePosixPath(group or root)
        is_shown = path.is_relative_to(root) and ".." not in path.parts
        inner = path.relative_to(root) if is_shown else PurePosixPath()
        yield from (Path(folder, each) for each in (inner, *inner.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _numbers(path: Path) -> list[int]:
    """None of them if the file is absent, or says "max"."""
    with contextlib.suppress(ValueError):
        return [int(word) for word in _text(path).split()]
    return []


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
