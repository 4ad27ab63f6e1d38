"""Plain-text tables with the model's names."""

import functools
from typing import Any

import numpy as np

from arclp_fast.names.numbered import numbered_names
from arclp_fast.names.printable import printable


def labels(role: str, names: list[str] | None, indices: Any) -> Any:
    if names is None or len(indices) == 0:
        return np.array(numbered_names(role, indices), str)
    return np.array(list(map(str, names)), object)[indices].astype(str)


def table(columns: dict[str, Any]) -> str:
    """Text is aligned to the left, and numbers to the right."""
    cells = []
    for title, values in columns.items():
        is_text = values.dtype.kind == "U"
        texts = _printable(values) if is_text else _numbers(values)
        texts = np.concatenate([[title], texts])
        justify = np.strings.ljust if is_text else np.strings.rjust
        cells.append(justify(texts, np.strings.str_len(texts).max()))
    lines = functools.reduce(lambda left, right: left + "  " + right, cells)
    return "\n".join(np.strings.rstrip(lines).tolist())


def _numbers(values: Any) -> Any:
    """`np.strings.mod` would swallow Ctrl-C."""
    return np.array(list(map("{:.8g}".format, (values + 0.0).tolist())), str)


def _printable(texts: Any) -> Any:
    if "".join(texts.tolist()).isprintable():
        return texts
    return np.array(list(map(printable, texts.tolist())))
