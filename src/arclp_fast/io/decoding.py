"""Text as editors save it, turned into UTF-8 with a newline after every line."""

import codecs
import re
import unicodedata

from arclp_fast.io.content import CHUNK_BYTES, check_size, with_short_lines
from arclp_fast.io.errors import ReadError, warn

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: Windows-1252, with Latin-1 in its five gaps, so that distinct names stay distinct.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
#: What word processors and web pages leave in text: no-break and zero-width spaces.
_INVISIBLE = {"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u200b": "", "\ufeff": ""}
#: Outside comments, Western names seldom hold two accented letters in a row.
_OTHER_SCRIPT = re.compile(rb"^[^*\\\n]*[\x80-\xff]{2}", re.MULTILINE)
_LONE_RETURN = re.compile(rb"\r(?![\r\n])")


def plain_text(path: str, content: bytes) -> bytes:
    encoding = _wide_encoding(content)
    if encoding or not content.isascii():
        content = _transcoded(path, content, encoding)
    if b"\r" in content:
        content = _LONE_RETURN.sub(b"\n", content)
    if (at := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, at) + 1
        raise ReadError(path, line, "a NUL byte: the file is damaged, or is not text")
    return content if content.endswith(b"\n") else content + b"\n"


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero halves of the first two characters.
    zeros = re.sub(rb"[^\0]", b"x", content[:4])
    return {b"x\0x\0": "utf-16-le", b"\0x\0x": "utf-16-be"}.get(zeros)


def _from_code_page(path: str, content: bytes) -> str:
    if doubtful := _OTHER_SCRIPT.search(content):
        line = content.count(b"\n", 0, doubtful.start()) + 1
        cause = "not UTF-8, so read as Windows-1252; if names look garbled, save the file as UTF-8"
        warn(ReadError(path, line, cause))
    return content.decode("latin-1").translate(_WESTERN)


def _transcoded(path: str, content: bytes, encoding: str | None) -> bytes:
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            cause = f"the {encoding.upper()} text is truncated or damaged ({error.reason})"
            raise ReadError(path, line, cause) from None
        text = _from_code_page(path, content.removeprefix(codecs.BOM_UTF8))
    for invisible, replacement in _INVISIBLE.items():
        text = text.replace(invisible, replacement)
    # Names that look alike are one name, however their accents are stored.
    content = unicodedata.normalize("NFC", text).encode()
    # Spans have room for the limits only, and transcoding can triple the size.
    check_size(path, len(content), 0)
    chunks = (content[at : at + CHUNK_BYTES] for at in range(0, len(content), CHUNK_BYTES))
    return b"".join(with_short_lines(path, chunks))
