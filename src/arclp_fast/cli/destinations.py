"""Finds out before a long solve that its output would have nowhere to go."""

import os
import shutil
from collections.abc import Iterable, Sequence

from arclp_fast.cli.outcome import CommandError


def check_suffix(flag: str, path: str, suffixes: Sequence[str]) -> None:
    if not path.lower().endswith(tuple(suffixes)):
        raise CommandError(f"{flag} {path}: the name must end in {' or '.join(suffixes)}")


def check_destination(flag: str, path: str, inputs: Iterable[str]) -> None:
    if os.path.isdir(path):
        raise CommandError(f"{flag} {path}: this is a folder")
    if os.path.exists(path):
        if any(os.path.exists(each) and os.path.samefile(each, path) for each in inputs):
            raise CommandError(f"{flag} {path}: this is an input, and will not be overwritten")
        if not os.access(path, os.W_OK):
            raise CommandError(f"{flag} {path}: the file is read-only")
        if not os.path.isfile(path):
            return
    try:
        folder, name = os.path.split(os.path.realpath(path))
        # Where Windows denies access, `tempfile` would try other names for hours.
        os.mkdir(trial := os.path.join(folder, f".{os.urandom(4).hex()}"))
        try:
            # A trial under the real name also finds one that is too long.
            open(os.path.join(trial, name), "xb").close()
        finally:
            shutil.rmtree(trial, ignore_errors=True)
    except OSError as error:
        raise CommandError(f"{flag} {path}: cannot be written: {error.strerror}") from None
