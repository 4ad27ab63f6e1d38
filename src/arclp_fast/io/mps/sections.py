"""Find the sections of an MPS file and split them into records."""

import re
from typing import NamedTuple

import numpy as np

from arclp_fast.io.text import NOT_LINEAR, NameTable, Text, quoted
from arclp_kernels.text import mps
from arclp_kernels.text.mps import DollarNames, Records
from arclp_kernels.text.spans import Spans, span_of, start_of

_SHAPES = {
    "ROWS": mps.ROWS,
    "LAZYCONS": mps.ROWS,
    "COLUMNS": mps.COLUMNS,
    "RHS": mps.SIDES,
    "RANGES": mps.SIDES,
    "BOUNDS": mps.BOUNDS,
}
_EXPECTED = {
    mps.ROWS: "a row type (N, E, L or G) and a name",
    mps.COLUMNS: "a column, then one or two pairs of row and value",
    mps.SIDES: "an optional set name, then one or two pairs of row and value",
    mps.BOUNDS: f"a bound type ({', '.join(mps.BOUND_TYPES)}), an optional set name, a column "
    "and a value",
}
_SETTINGS = ("OBJSENSE", "OBJNAME")
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "USERCUTS": "user cuts",
    "SCENARIOS": "scenarios",
}
_ANY_HEADER = re.compile(
    rf"^[ \t]*({'|'.join([*_SHAPES, *_SETTINGS, *_UNSUPPORTED, 'ENDATA'])})\b".encode(),
    re.MULTILINE | re.IGNORECASE,
)
_HEADER = re.compile(rb"[\0- ]*([^\0- ]+)[\0-\t\v- ]*([^\n]*)\n")
_BLANKS = bytes(range(33))
_UNCOMMENTED = re.compile(rb"^[\0-\t\v- ]*+[^\n*$]", re.MULTILINE)
#: Gurobi writes a section of lazy constraints for each of its levels.
_LEVEL = re.compile(rb"[1-3](?![^\0- ])")
#: Gurobi follows each of several objectives with its priority, weight and two tolerances.
_RANKED_OBJECTIVE = re.compile(r"\s*N\s+\S+(\s+[-+.\de]+){4}\s*", re.IGNORECASE)


class Section(NamedTuple):
    #: The span of what follows the keyword, for OBJSENSE and OBJNAME.
    argument: int = 0
    start: int = 0
    end: int = 0
    data_lines: int = 0


class Lines(NamedTuple):
    """The records of each section. Lazy constraints are among the rows."""

    rows: Records
    columns: Records
    rhs: Records
    ranges: Records
    bounds: Records


def find_sections(text: Text) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    at, _ = mps.next_header(text.array, 0, False)
    while header := _HEADER.match(text.content, at):
        name = header[1].decode().upper()
        if name == "ENDATA":
            _check_ending(text, sections, at, header.end())
            return sections
        _check_header(text, name, at, header.end())
        if name == "LAZYCONS" and (level := _LEVEL.match(header[2])):
            name = f"LAZYCONS {level[0].decode()}"
        elif name in _SHAPES and header[2][:1] not in b"*$" and not _is_set_name(name, header[2]):
            text.warn(at, f"{quoted(header[2].decode().strip())} after {name} is ignored")
        if name in sections:
            raise text.error(at, f"a second {name} section")
        argument, start = _argument(text, header) if name in _SETTINGS else (0, header.end())
        at, data_lines = mps.next_header(text.array, start, name not in ("NAME", *_SETTINGS))
        if name in _UNSUPPORTED and (data_lines or header[2]):
            raise text.error(header.start(), f"{name} section: {unsupported(name)}")
        sections[name] = Section(argument, start, at, data_lines)
    raise text.error(at, "the file ends without ENDATA, so it may be truncated")


def _is_set_name(section: str, argument: bytes) -> bool:
    return _SHAPES[section] in (mps.SIDES, mps.BOUNDS) and len(argument.split()) == 1


def split_lines(text: Text, sections: dict[str, Section], fixed: bool) -> Lines:
    has_dollar = b"$" in text.content

    def dollar_names(names: Spans) -> DollarNames:
        names = names if has_dollar else names[:0]
        table = NameTable(text, names[text.array[start_of(names)] == mps.DOLLAR])
        return DollarNames(table.slots, table.spans, has_dollar)

    def split(name: str, dollars: DollarNames) -> Records:
        return _records(text, sections.get(name, Section()), name.split()[0], fixed, dollars)

    dollars = dollar_names(np.empty(0, np.int64))
    lazy = [name for name in sections if name.startswith("LAZYCONS")]
    parts = [split(name, dollars) for name in ("ROWS", *lazy)]
    rows = Records(*map(np.concatenate, zip(*parts, strict=True)))
    dollars = dollar_names(rows.name)
    columns, rhs, ranges = (split(name, dollars) for name in ("COLUMNS", "RHS", "RANGES"))
    return Lines(rows, columns, rhs, ranges, split("BOUNDS", dollar_names(columns.owner)))


def _records(text: Text, section: Section, name: str, fixed: bool, dollars: DollarNames) -> Records:
    _, start, end, data_lines = section
    room = Records(np.empty(2 * data_lines, np.uint8), *np.empty((3, 2 * data_lines), np.int64))
    fields = np.empty(mps.MAX_FIELDS, np.int64)
    count, bad = mps.split_section(
        text.array, start, end, _SHAPES[name], fixed, dollars, fields, room
    )
    if bad >= 0:
        if name == "ROWS" and _RANKED_OBJECTIVE.fullmatch(text.line(bad)):
            raise text.error(bad, "multiple objectives are not supported")
        found = quoted(text.line(bad).strip())
        raise text.error(bad, f"a line of {name} holds {_EXPECTED[_SHAPES[name]]}, not {found}")
    return Records(*(array[:count] for array in room))  # type: ignore[arg-type]


def unsupported(section: str) -> str:
    return NOT_LINEAR.format(_UNSUPPORTED[section])


def _argument(text: Text, header: re.Match[bytes]) -> tuple[int, int]:
    """The span of a setting's value, on its line or the next, and where the line after starts."""
    start = header.start(2)
    if not header[2] or header[2].startswith((b"* ", b"$ ")):
        at, _ = mps.next_header(text.array, header.end(), False)
        following = _HEADER.match(text.content, at)
        if following is None:
            return 0, at
        header, start = following, following.start(1)
    value = re.split(rb"\s(?:\*\s|\$)", text.content[start : header.end()])[0].rstrip(_BLANKS)
    return span_of(start, start + len(value)), header.end()


def _check_header(text: Text, name: str, at: int, end: int) -> None:
    if name not in ("NAME", *_SHAPES, *_SETTINGS, *_UNSUPPORTED):
        cause = f"{quoted(text.line(at).strip())} is neither an MPS section nor a whole data line"
        if end == len(text.content):
            cause += ", and the file ends without ENDATA, so it may be truncated"
        raise text.error(at, cause)


def _check_ending(text: Text, sections: dict[str, Section], at: int, end: int) -> None:
    for required in ("ROWS", "COLUMNS"):
        if required not in sections:
            raise text.error(at, f"ENDATA comes before any {required} section")
    # Notes after ENDATA are common, but some writers put a quadratic objective there.
    if more := _ANY_HEADER.search(text.content, end):
        name = more[1].decode().upper()
        cause = unsupported(name) if name in _UNSUPPORTED else "a file must hold one model"
        raise text.error(more.start(), f"{name} section after ENDATA: {cause}")
    if note := _UNCOMMENTED.search(text.content, end):
        text.warn(note.start(), "the text after ENDATA is ignored")
