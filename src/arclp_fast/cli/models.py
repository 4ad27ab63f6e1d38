"""The model files that the inputs of `arclp batch` stand for."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import NoReturn

from arclp_fast.cli.outcome import CommandError

_MODEL_NAME = re.compile(r"[^.].*\.(mps|lp|mat)(\.gz|\.bz2|\.xz)?", re.IGNORECASE | re.DOTALL)


def find_models(inputs: Iterable[str]) -> list[str]:
    """A path that is no folder counts as a model, whatever its name, and even if it is missing."""
    models = []
    for path in inputs:
        found = list(_models_below(path)) if os.path.isdir(path) else [path]
        if not found:
            raise CommandError(f"{path} holds no .mps, .lp or .mat file")
        models += found
    return models


def _models_below(top: str) -> Iterator[str]:
    for folder, subfolders, names in os.walk(top, onerror=_refuse):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield from (
            os.path.join(folder, name) for name in sorted(filter(_MODEL_NAME.fullmatch, names))
        )


def _refuse(error: OSError) -> NoReturn:
    """Passing over an unreadable folder would make the results look complete."""
    raise error
