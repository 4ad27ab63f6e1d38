"""Model files. Each format's code is imported when it is first needed."""

import os
import re

from arclp_fast.io.errors import ReadError, ReadWarning
from arclp_fast.problem import Problem

__all__ = ["ReadError", "ReadWarning", "read", "write"]

_FIRST_WORD = re.compile(rb"(?:\s++|[*\\][^\n]*+)*+([A-Za-z]*)")


def read(path: str | os.PathLike[str], relax_integrality: bool = False) -> Problem:
    """Read an MPS, CPLEX LP or MATLAB file, plain or compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    path : str or path-like
        The file. Its content decides the format and the compression.
    relax_integrality : bool, default False
        Whether to take integer and semi-continuous variables for continuous ones. Otherwise a
        file that has any is refused.

    Returns
    -------
    Problem
        The program, with the file's names for its rows and columns.

    Raises
    ------
    ReadError
        If the file cannot be read without guessing.
    OSError
        If it cannot be opened.

    Warns
    -----
    ReadWarning
        If something is skipped, or may have been meant otherwise.

    Examples
    --------
    >>> import arclp_fast as al
    >>> from pathlib import Path
    >>> _ = Path("mix.lp").write_text('''
    ... maximize
    ...  3 tables + 2 chairs
    ... subject to
    ...  wood: tables + chairs <= 4
    ... end
    ... ''')
    >>> problem = al.read("mix.lp")
    >>> problem.col_names, problem.c.tolist(), problem.maximize
    (['tables', 'chairs'], [3.0, 2.0], True)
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
    """Write a problem as free-format MPS, which `read` restores exactly.

    Parameters
    ----------
    problem : Problem
        The program.
    path : str or path-like
        The file, which is compressed if its name ends in .gz, .bz2 or .xz. It appears whole or not
        at all, and replaces an existing one.

    Raises
    ------
    TypeError
        If `problem` is not a `Problem`.
    ValueError
        If a row's lower bound exceeds its upper one, which MPS cannot express.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> al.write(problem, "diet.mps.gz")
    >>> al.read("diet.mps.gz")
    <Problem: minimize, 1 rows, 2 columns, 2 nonzeros>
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

    return read_mps(Text(path, content), relax).problem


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
