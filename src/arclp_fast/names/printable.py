"""Users' text in messages and tables: it must not break its line, or steer the terminal."""

import re
import unicodedata

_BEYOND_PLAIN_ASCII = re.compile(r"[^ -~]")


def printable(text: str) -> str:
    """With escapes for control characters, line separators, direction marks and their like.

    Letters and spaces of every script stay, and so do the backslashes of a Windows path.
    """
    return text if text.isprintable() else _BEYOND_PLAIN_ASCII.sub(_escaped, text)


def _escaped(match: re.Match[str]) -> str:
    character = match[0]
    if character.isprintable() or unicodedata.category(character) == "Zs":
        return character
    return f"\\x{ord(character):02x}" if character < "\x80" else ascii(character)[1:-1]
