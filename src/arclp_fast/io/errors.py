"""What the readers raise."""

import warnings

from arclp_fast.names.printable import printable


class ReadError(ValueError):
    """A file holds no linear program that can be read without guessing. It is a `ValueError`.

    The arguments become attributes of the same names.

    Parameters
    ----------
    path : str
        The file.
    line : int or None
        The line at fault, counted from 1, or None if no single line is.
    cause : str
        What is wrong.

    Examples
    --------
    >>> import arclp_fast as al
    >>> from pathlib import Path
    >>> _ = Path("empty.mps").write_text("* nothing but a comment")
    >>> try:
    ...     al.read("empty.mps")
    ... except al.ReadError as error:
    ...     print(error.path, error.line, error.cause, sep="; ")
    empty.mps; None; the file is empty, or holds only comments
    """

    def __init__(self, path: str, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path = path
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return printable(f"{place}: {self.cause}")


class ReadWarning(UserWarning):
    """Part of a file was skipped, or read in a way that its author may not have meant.

    Examples
    --------
    To refuse such files, turn the warning into an error. Here "y" is probably a slip for "x":

    >>> import arclp_fast as al
    >>> import warnings
    >>> from pathlib import Path
    >>> lines = ["min", " x", "subject to", " need: x >= 1", "bounds", " y <= 4", "end"]
    >>> _ = Path("slip.lp").write_text("\\n".join(lines))
    >>> with warnings.catch_warnings(action="error", category=al.ReadWarning):
    ...     al.read("slip.lp")
    Traceback (most recent call last):
    arclp_fast.io.errors.ReadWarning: slip.lp, line 6: ...
    """


def warn(doubt: ReadError) -> None:
    warnings.warn(str(doubt), ReadWarning, stacklevel=1)
