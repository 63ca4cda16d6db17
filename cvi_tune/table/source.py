"""From a path to bytes, and from bytes to UTF-8 text."""

import codecs
import gzip
import io
import sys
import zlib
from os import PathLike
from pathlib import Path
from typing import IO, Any

from .grid import SizeLimits, TableError

_CHUNK = 2**24
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(source: str | PathLike[str] | IO[bytes], limits: SizeLimits) -> bytes:
    """The content of a file, of a binary stream, or of standard input for "-", with gzip undone."""
    if source == "-":
        content = _bounded(sys.stdin.buffer, limits)
    elif isinstance(source, str | PathLike):
        limits.check_bytes(Path(source).stat().st_size)
        with open(source, "rb") as file:
            content = file.read() if Path(source).is_file() else _bounded(file, limits)
    else:
        content = _bounded(source, limits)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _bounded(gzip.GzipFile(fileobj=io.BytesIO(content)), limits)
        except (OSError, EOFError, zlib.error) as error:
            raise TableError(f"The gzip file is damaged ({error}). Export it again.") from None
    if not content or content.isspace():
        raise TableError("The file is empty. Export it again.")
    return content


def _bounded(stream: Any, limits: SizeLimits) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        limits.check_bytes(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text in UTF-8, with no byte-order mark, no NUL and one kind of line end."""
    encoding = encoding or _marked_encoding(content)
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except (LookupError, UnicodeError) as error:
            raise TableError(f"The file is not in {encoding} ({error}). Set --encoding.") from None
    elif not content.isascii():
        content = _decode_unmarked(content, notes).encode()
    if sum(byte < 9 or 13 < byte < 27 for byte in content[:4096]) > 0.05 * len(content[:4096]) + 2:
        raise TableError(
            "The file is not a table in a known format. Save it as CSV, Excel, Parquet, "
            "JSON Lines or .npy."
        )
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) > 8 and high_bytes.count(0) > 0.7 * len(high_bytes) > start.count(0) / 2:
            return encoding
    return None


def _decode_unmarked(content: bytes, notes: list[str]) -> str:
    """Decode as UTF-8, and each invalid byte as Windows-1252. Numbers are the same in both."""
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    notes.append(
        f"The text is not UTF-8 (first on line {line}), and was read as Windows-1252. "
        "If names look wrong, set --encoding."
    )
    windows = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
    return content.decode(errors="surrogateescape").translate(windows)
