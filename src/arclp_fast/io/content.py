"""The bytes of a file, decompressed and within limits."""

import bz2
import contextlib
import gzip
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from io import BufferedIOBase, BufferedReader

from arclp_fast.io.errors import ReadError

MAX_BYTES = 4 * 2**30
#: Some writers put a whole objective on one line.
MAX_LINE_BYTES = 128 * 2**20
#: Models expand up to about 50-fold. Past FREE_BYTES, more than this is refused at once, before
#: it fills the memory.
MAX_EXPANSION = 200
FREE_BYTES = 256 * 2**20
CHUNK_BYTES = 2**20

_BZIP2 = re.compile(rb"BZh[1-9]")
_XZ = b"\xfd7zXZ"
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"(\xb5/\xfd": "zstd", b"7z\xbc": "7z"}


def read_content(path: str, descriptor: int | None = None) -> tuple[bytes, int]:
    """The content and its size as stored. Compression is told by content, not by extension.

    With the `descriptor` of an open file, `path` only names it in messages.
    """
    with open(path if descriptor is None else descriptor, "rb", closefd=descriptor is None) as file:
        stored = os.fstat(file.fileno()).st_size
        check_size(path, stored, stored)
        with _decompressed(path, file) as stream:
            chunks = iter(lambda: stream.read(CHUNK_BYTES), b"")
            if not is_matlab(stream.peek(8)):  # type: ignore[attr-defined]
                chunks = with_short_lines(path, chunks)
            content = b"".join(within_limits(path, chunks, stored))
    return content, stored or len(content)


def is_matlab(content: bytes) -> bool:
    return content.startswith(b"MATLAB ")


def check_size(path: str, size: int, stored: int) -> None:
    """`stored` is the size on disk, or 0 for a pipe."""
    if size > MAX_BYTES:
        raise ReadError(path, None, f"the content exceeds the limit of {MAX_BYTES:,} bytes")
    if stored and size > max(FREE_BYTES, MAX_EXPANSION * stored):
        raise ReadError(
            path,
            None,
            f"its {stored:,} bytes expand past {FREE_BYTES:,} bytes and the limit of "
            f"{MAX_EXPANSION} times their size; if this is a real model, store it uncompressed",
        )


def within_limits(
    path: str, chunks: Iterable[bytes], stored: int, size: int = 0
) -> Iterator[bytes]:
    for chunk in chunks:
        size += len(chunk)
        check_size(path, size, stored)
        yield chunk


def with_short_lines(path: str, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Chunks are far shorter than the limit, so only a line across several can pass it."""
    earlier: list[bytes] = []
    length = 0
    for chunk in chunks:
        ending = b"\n" if b"\n" in chunk else b"\r"
        first = chunk.find(ending)
        length += first if first >= 0 else len(chunk)
        if length > MAX_LINE_BYTES:
            line = 1 + sum(part.count(b"\n") for part in earlier)
            raise ReadError(path, line, f"the line exceeds the limit of {MAX_LINE_BYTES:,} bytes")
        if first >= 0:
            length = len(chunk) - 1 - chunk.rfind(ending)
        earlier.append(chunk)
        yield chunk


@contextlib.contextmanager
def _decompressed(path: str, file: BufferedReader) -> Iterator[BufferedIOBase]:
    magic = file.peek(8)
    for start, kind in _OTHER_ARCHIVES.items():
        if magic.startswith(start):
            cause = f"this is a {kind} archive: unpack it, or use .gz, .bz2 or .xz"
            raise ReadError(path, None, cause)
    stream: BufferedIOBase
    damage: type[Exception] = zlib.error
    if magic.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=file)
    elif _BZIP2.match(magic):
        stream = bz2.BZ2File(file)
    elif magic.startswith(_XZ):
        import lzma  # some builds of Python lack it

        stream, damage = lzma.LZMAFile(file), lzma.LZMAError  # noqa: SIM115
    else:
        yield file
        return
    try:
        with stream:
            yield stream
    except (OSError, EOFError, damage) as error:
        cause = f"the compressed data is truncated or damaged ({error})"
        raise ReadError(path, None, cause) from None
