"""Model files. Each format's code is imported when it is first needed."""

import os
import re

from arclp_fast.io.errors import ReadError, ReadWarning
from arclp_fast.problem import Problem

__all__ = ["ReadError", "ReadWarning", "read", "write"]

_FIRST_WORD = re.compile(rb"(?:\s++|[*\\][^\n]*+)*+([A-Za-z]*)")


def read(path: str | os.PathLike[str], relax_integrality: bool = False) -> Problem:
    """Read an MPS, CPLEX LP or MATLAB file, plain or compressed with gzip, bzip2 or xz.

    The content decides the format. Integer and semi-continuous variables are refused unless
    `relax_integrality` is set. Raises `ReadError` for a file that cannot be read without
    guessing, and `OSError` for one that cannot be opened. What is skipped, or may have been meant
    otherwise, gives a `ReadWarning`.
    """
    return read_source(os.fsdecode(path), bool(relax_integrality))


def read_source(name: str, relax: bool, descriptor: int | None = None) -> Problem:
    """Read the file `name`, or else the open file `descriptor` under that name."""
    try:
        return _read(name, relax, descriptor)
    except MemoryError:
        pass  # raising outside the handler lets go of what was read so far
    raise ReadError(name, None, "there is not enough memory to read it")


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write free MPS that `read` restores exactly, compressed if `path` ends in .gz, .bz2 or .xz.

    The file appears whole or not at all.
    """
    from arclp_fast.io.mps.writer import write_mps

    write_mps(problem, os.fsdecode(path))


def _read(path: str, relax: bool, descriptor: int | None) -> Problem:
    from arclp_fast.io.content import is_matlab, read_content
    from arclp_fast.io.decoding import plain_text
    from arclp_fast.io.text import Text

    content, stored = read_content(path, descriptor)
    if is_matlab(content) or (path.lower().endswith(".mat") and b"\0" in content[:128]):
        from arclp_fast.io.mat.reader import read_mat

        return read_mat(path, content, stored)
    content = plain_text(path, content)
    if _is_lp(path, content):
        from arclp_fast.io.lp.reader import read_lp

        return read_lp(path, content, relax)
    from arclp_fast.io.mps.reader import read_mps

    return read_mps(Text(path, content), relax)


def _is_lp(path: str, content: bytes) -> bool:
    """By the first word. Where that tells nothing, the extension picks whose error is shown."""
    start = _FIRST_WORD.match(content)
    assert start is not None
    if start.start(1) == len(content):
        raise ReadError(path, None, "the file is empty, or holds only comments")
    word = start[1].upper()
    if word in (b"NAME", b"ROWS", b"OBJSENSE", b"OBJNAME"):
        return False
    return word.startswith((b"MIN", b"MAX")) or ".lp" in os.path.basename(path).lower()
