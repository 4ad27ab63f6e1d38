"""What the readers raise."""

import warnings

from arclp_fast.printable import printable


class ReadError(ValueError):
    """A file is no LP that can be read without guessing. `line` is None if no line is at fault."""

    def __init__(self, path: str, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path = path
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return printable(f"{place}: {self.cause}")


class ReadWarning(UserWarning):
    """Part of a file was skipped, or read in a way that its author may not have meant."""


def warn(doubt: ReadError) -> None:
    warnings.warn(str(doubt), ReadWarning, stacklevel=1)
