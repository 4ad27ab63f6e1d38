"""The results of `arclp batch`: one JSON object a line, appended as each model is solved."""

import contextlib
import errno
import hashlib
import json
import os
import sys
from pathlib import Path
from typing import Any, BinaryIO

from arclp_fast.io.atomic import atomic_write
from arclp_fast.io.errors import ReadError
from arclp_fast.io.solution import summary
from arclp_fast.result import Result

VERSION = 1
_FORMAT = "arclp-batch"
#: How every line starts. It tells a torn record from somebody else's file.
_OPENING = json.dumps({"format": _FORMAT}).encode()[:-1]
_NEEDED = {"file": str, "sha256": str | None, "options": dict, "status": str}

Record = dict[str, Any]


def make_record(name: str, digest: str | None, options: dict[str, Any], result: Result) -> Record:
    head = {"format": _FORMAT, "version": VERSION, "file": name}
    return head | summary(result) | {"sha256": digest, "options": options}


def file_digest(path: str) -> str | None:
    """None for what cannot be read, and for a pipe, which reading would use up."""
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


class RecordFile:
    """A results file, locked against other runs until it is closed."""

    def __init__(self, path: str, resume: bool, overwrite: bool) -> None:
        self._path, self._folder = path, Path(os.path.realpath(path)).parent
        with contextlib.ExitStack() as held:
            self._file = held.enter_context(open(path, "a+b" if resume or overwrite else "x+b"))
            held.enter_context(_lock(path))
            self._file.seek(0)
            self.records, intact = _parse(path, self._file) if resume else ([], 0)
            self._file.truncate(intact)
            self._file.seek(intact)
            self._held = held.pop_all()

    def name_of(self, model: str) -> str:
        """Relative for a model below this file's folder, so that both can be moved together."""
        folder, name = os.path.split(model)
        path = Path(os.path.realpath(folder), name)
        is_below = path.is_relative_to(self._folder)
        return (path.relative_to(self._folder) if is_below else path).as_posix()

    def append(self, record: Record) -> None:
        self._file.write(_line(record))
        self._file.flush()
        self.records.append(record)

    def finish(self, current: dict[str, Record]) -> None:
        """Leave one record a model: the one in `current`, or else its last."""
        os.fsync(self._file.fileno())
        kept = {record["file"]: record for record in self.records} | current
        if len(kept) < len(self.records):
            if sys.platform == "win32":  # an open file cannot be replaced there
                self._file.close()
            with atomic_write(self._path) as file:
                file.writelines(map(_line, kept.values()))

    def close(self) -> None:
        self._held.close()


def _line(record: Record) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def _lock(path: str) -> contextlib.AbstractContextManager[object]:
    """On a file beside it, since the results themselves are replaced at the end."""
    import filelock  # slow to import, and needed only for batches

    try:
        return filelock.FileLock(f"{os.path.realpath(path)}.lock").acquire(blocking=False)
    except filelock.Timeout:
        raise OSError(errno.EBUSY, "another run is writing to it", path) from None
    except (NotImplementedError, OSError):  # some file systems have no locks, or no room for one
        return contextlib.nullcontext()


def _parse(path: str, file: BinaryIO) -> tuple[list[Record], int]:
    """The records, and the bytes that they take. Only the last line may be torn."""
    records, intact = [], 0
    for number, line in enumerate(file, 1):
        if not line.endswith(b"\n") and _is_torn(line):
            break
        if line.strip():
            records.append(_record(path, number, line))
        intact += len(line)
    return records, intact


def _is_torn(line: bytes) -> bool:
    """After a power cut, the unwritten end of a file may read as zeros."""
    return _OPENING.startswith(line.rstrip(b"\0")[: len(_OPENING)])


def _record(path: str, number: int, line: bytes) -> Record:
    try:
        record = json.loads(line, parse_constant=lambda _: None)
    except (ValueError, RecursionError):
        record = None
    if isinstance(record, dict) and record.get("format") == _FORMAT:
        if (version := record.get("version")) != VERSION:
            cause = f"the record has version {version}, and this release reads version {VERSION}"
            raise ReadError(path, number, cause)
        is_whole = all(isinstance(record.get(key, ...), kind) for key, kind in _NEEDED.items())
        if is_whole and line.endswith(b"\n"):
            return record
    raise ReadError(path, number, "this is no record of arclp batch; the file was left as it is")
