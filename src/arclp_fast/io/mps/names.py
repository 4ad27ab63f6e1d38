"""Names that MPS cannot hold, spelled so that any solver reads the file and we restore them.

A comment at the top of a file that we wrote says which lists of names are escaped or made up.
"""

import re
import unicodedata
from collections import Counter
from urllib.parse import unquote

import numpy as np

from arclp_fast.names.numbered import numbered_names

_NOTE = "* arclp-fast: {} names are {}\n"
_HEAD_BYTES = 400
#: An editor may have padded the lines, as far as the 80 columns of a card.
_LINE_END = re.compile(rb"[ \t\r]*\n")
#: Blanks, controls and invisible characters; what starts a comment or a marker; and whole names
#: that other readers take for a section or one of our sets.
_AWKWARD = (
    r"[\s\x00-\x1f\x7f\u200b\ufeff\ud800-\udfff]|^[*$']|^(?=(?i:NAME|OBJSENSE|OBJNAME|ROWS|COLUMNS"
    r"|RHS|RANGES|BOUNDS|ENDATA|Q(?:SECTION|C?MATRIX|UADOBJ)|CSECTION|SOS|SETS|INDICATORS|GENCONS"
    r"|PWL(?:OBJ|NAM|CON)|DELAYEDROWS|MODELCUTS|USERCUTS|LAZYCONS|RNG|BND)$)."
)
_SERIAL = "%%"


def spell(role: str, names: list[str] | None, count: int) -> tuple[list[str], str]:
    """Distinct names fit for MPS, and the note for the file's head. `role` is row or column."""
    if names is None:
        return numbered_names(role, np.arange(count)), _NOTE.format(role, "made up")
    names = list(map(str, names))  # an edit may have put in a number
    if _are_plain(names):
        return names, ""
    escape = re.compile(f"[^!-$&-~]|{_AWKWARD}").sub
    uses = Counter(names)
    return [
        escape(_percent, name) + (f"{_SERIAL}{place}" if uses[name] > 1 or not name else "")
        for place, name in enumerate(names, 1)
    ], _NOTE.format(role, "escaped")


def restore(role: str, names: list[str], content: bytes) -> list[str] | None:
    """Undo `spell`, if the file's `content` carries its note."""
    head = _LINE_END.sub(b"\n", content[:_HEAD_BYTES])
    if _NOTE.format(role, "made up").encode() in head:
        # Names that were edited since are kept.
        return None if names == spell(role, None, len(names))[0] else names
    if _NOTE.format(role, "escaped").encode() in head:
        return [_unescaped(name.partition(_SERIAL)[0]) for name in names]
    return names


def _are_plain(names: list[str]) -> bool:
    distinct = set(names)
    return (
        len(distinct) == len(names)
        and "" not in distinct
        and not any(map(re.compile(_AWKWARD).search, names))
        and unicodedata.is_normalized("NFC", " ".join(names))
    )


def _percent(match: re.Match[str]) -> str:
    return "%" + match[0].encode(errors="surrogatepass").hex("%").upper()


def _unescaped(name: str) -> str:
    try:
        return unquote(name, errors="surrogatepass")
    except UnicodeDecodeError:
        return name
