"""Text as editors save it, turned into UTF-8 with a newline after every line."""

import codecs
import re
import unicodedata

from arclp_fast.io.content import CHUNK_BYTES, check_size, with_short_lines
from arclp_fast.io.errors import ReadError, warn

#: A model in these has zero bytes, as has a damaged one in UTF-8.
_WITH_ZEROS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be"]
#: In the order of preference. A guess from a few short names takes Greek for Western letters.
_WITHOUT_ZEROS = ["utf_8", "cp1252", "latin_1"]
#: What word processors and web pages leave in text: no-break and zero-width spaces.
_INVISIBLE = {"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u200b": "", "\ufeff": ""}
#: Outside comments, Western names seldom hold two accented letters in a row.
_OTHER_SCRIPT = re.compile(rb"^[^*\\\n]*[\x80-\xff]{2}", re.MULTILINE)
_LONE_RETURN = re.compile(rb"\r(?![\r\n])")


def plain_text(path: str, content: bytes) -> bytes:
    if b"\0" in content or not content.isascii():
        content = _transcoded(path, content)
    if b"\r" in content:
        content = _LONE_RETURN.sub(b"\n", content)
    if (at := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, at) + 1
        raise ReadError(path, line, "a NUL byte: the file is damaged, or is not text")
    return content if content.endswith(b"\n") else content + b"\n"


def _decoded(path: str, content: bytes) -> str:
    from charset_normalizer import from_bytes  # slow to import, and most files are ASCII

    has_zeros = b"\0" in content
    encodings = _WITH_ZEROS if has_zeros else _WITHOUT_ZEROS
    matches = from_bytes(content, cp_isolation=encodings, threshold=100, preemptive_behaviour=False)
    if (match := matches.best()) is None:
        # A cut is the usual cause, so the place is the last line.
        line = content.rstrip(b"\r\n\0").count(b"\n") + 1
        raise ReadError(path, line, "the UTF-16 or UTF-32 text is truncated here, or damaged above")
    if not has_zeros:
        match = min(matches, key=lambda each: encodings.index(each.encoding))
    if "utf" not in match.encoding and (doubtful := _OTHER_SCRIPT.search(content)):
        line = content.count(b"\n", 0, doubtful.start()) + 1
        cause = "not UTF-8, so read as Windows-1252; if names look garbled, save the file as UTF-8"
        warn(ReadError(path, line, cause))
    return str(match)


def _transcoded(path: str, content: bytes) -> bytes:
    text = _decoded(path, content.removeprefix(codecs.BOM_UTF8))
    for invisible, replacement in _INVISIBLE.items():
        text = text.replace(invisible, replacement)
    # Names that look alike are one name, however their accents are stored.
    content = unicodedata.normalize("NFC", text).encode()
    # Spans have room for the limits only, and transcoding can triple the size.
    check_size(path, len(content), 0)
    chunks = (content[at : at + CHUNK_BYTES] for at in range(0, len(content), CHUNK_BYTES))
    return b"".join(with_short_lines(path, chunks))
