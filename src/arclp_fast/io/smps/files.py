"""Finds the three files of a model."""

import errno
import os
import re
from typing import NamedTuple

from arclp_fast.io.content import read_content
from arclp_fast.io.decoding import plain_text
from arclp_fast.io.errors import ReadError
from arclp_fast.io.text import Text

_NAME = re.compile(
    r"(?P<stem>.*)\.(?:(?P<core>core?|(?P<mps>mps))|(?P<time>time?)|(?P<stoch>sto(?:ch?)?)"
    r"|(?P<list>smps))(?:\.gz|\.bz2|\.xz)?",
    re.IGNORECASE | re.DOTALL,
)


class Files(NamedTuple):
    core: str
    time: str
    stoch: str


def text_of(path: str) -> Text:
    return Text(path, plain_text(path, read_content(path)[0]))


def is_smps(path: str) -> bool:
    """By its name. A core without either of the other two files is an MPS file like any other."""
    name = _NAME.fullmatch(os.path.basename(path))
    if name is None or name["mps"] or not os.path.isfile(path):
        return False
    return not name["core"] or any(_beside(path, name["stem"], role) for role in Files._fields[1:])


def files_of(path: str) -> Files:
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
    if (name := _NAME.fullmatch(os.path.basename(path))) is None:
        raise ReadError(path, None, "the name must end in .smps, .cor, .tim or .sto")
    if name["list"]:
        return _listed(path)
    found = []
    for role in Files._fields:
        paths = [path] if name[role] else _beside(path, name["stem"], role)
        if len(paths) > 1:
            cause = f"its {role} file may be {' or '.join(paths)}; name the three in a .smps file"
            raise ReadError(path, None, cause)
        if not paths:
            raise ReadError(path, None, f"its {role} file {name['stem']}.{role[:3]} is missing")
        found += paths
    return Files(*found)


def _beside(path: str, stem: str, role: str) -> list[str]:
    """A .mps file counts only where there is no .cor."""
    folder = os.path.dirname(path)
    names = filter(None, map(_NAME.fullmatch, sorted(os.listdir(folder or "."))))
    fitting = [name for name in names if name["stem"] == stem and name[role]]
    return [
        os.path.join(folder, name[0]) for name in [n for n in fitting if not n["mps"]] or fitting
    ]


def _listed(path: str) -> Files:
    """One name on each line. Where their endings do not tell, the order is core, time, stoch."""
    lines = map(str.strip, text_of(path).content.decode().splitlines())
    names = [line for line in lines if line and not line.startswith(("*", "#"))]
    if len(names) != len(Files._fields):
        raise ReadError(path, None, "it must name three files, one on each line: core, time, stoch")
    matches = list(filter(None, map(_NAME.fullmatch, names)))
    by_role = [[match[0] for match in matches if match[role]] for role in Files._fields]
    names = [each[0] for each in by_role] if all(by_role) else names
    files = Files(*(os.path.join(os.path.dirname(path), name) for name in names))
    for role, each in files._asdict().items():
        if not os.path.isfile(each):
            raise ReadError(path, None, f"its {role} file {each} is missing")
    return files
