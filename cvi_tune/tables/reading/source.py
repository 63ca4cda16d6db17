"""From a path to bytes, and from bytes to UTF-8 text, whole or in chunks."""

import codecs
import contextlib
import gzip
import io
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...output.files import naming_failures
from .grid import SizeLimits, TableError, block_bytes

EMPTY = "The file is empty. Export it again."
_GZIP = b"\x1f\x8b"
_START = 4096  # the bytes that tell a file's format
_AS_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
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
    if content.startswith(_GZIP):
        content = _bounded(gzip.GzipFile(fileobj=io.BytesIO(content)), limits)
    if not content or content.isspace():
        raise TableError(EMPTY)
    return content


def _bounded(stream: Any, limits: SizeLimits) -> bytes:
    content = io.BytesIO()
    content.writelines(_chunks(stream, limits))
    return content.getvalue()


def _chunks(stream: Any, limits: SizeLimits) -> Iterator[bytes]:
    n_bytes = 0
    try:
        while chunk := stream.read(block_bytes() if n_bytes else 4 * _START):  # as UTF-32
            limits.check_bytes(n_bytes := n_bytes + len(chunk))
            yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise TableError(f"The gzip file is damaged ({error}). Export it again.") from None


@contextlib.contextmanager
def on_disk(source: str, limits: SizeLimits) -> Iterator[Path]:
    """A path that can be read again: the file's own, or a scratch copy of a pipe or of "-"."""
    if source != "-" and Path(source).is_file():
        yield Path(source)
        return
    with tempfile.TemporaryDirectory(prefix="cvi-tune-") as folder:
        pipe = contextlib.nullcontext(sys.stdin.buffer) if source == "-" else open(source, "rb")  # noqa: SIM115
        path = Path(folder, "input")
        with pipe as stream, naming_failures(path), open(path, "wb") as copy:
            copy.writelines(_chunks(stream, limits))
        yield path


def is_gzipped(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(len(_GZIP)) == _GZIP


def read_chunks(path: Path, limits: SizeLimits) -> Iterator[bytes]:
    """The content of a file in chunks, with gzip undone. The first tells its format."""
    with gzip.open(path) if is_gzipped(path) else open(path, "rb") as file:
        yield from _chunks(file, limits)


def start_of(path: Path) -> bytes:
    return next(read_chunks(path, SizeLimits()), b"")


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text in UTF-8, with no byte-order mark, no NUL and one kind of line end."""
    return b"".join(utf8_chunks([content], encoding, notes))


def utf8_chunks(chunks: Iterable[bytes], encoding: str | None, notes: list[str]) -> Iterator[bytes]:
    """:func:`as_utf8` of a file's chunks, which may end within a character or a line end."""
    first = next(chunks := iter(chunks), b"")
    chunks = chain([first], chunks)
    encoding = encoding or _marked_encoding(first)
    texts = _decoded(chunks, encoding, first) if encoding else _decoded_unmarked(chunks, notes)
    follows_return = False
    for position, text in enumerate(filter(None, texts)):
        if position == 0:
            _check_is_text(text[:_START])
            text = text.removeprefix(codecs.BOM_UTF8)
        text, follows_return = text.removeprefix(b"\n" * follows_return), text.endswith(b"\r")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield text.replace(b"\0", b"")


def _check_is_text(start: bytes) -> None:
    if sum(byte < 9 or 13 < byte < 27 for byte in start) > 0.05 * len(start) + 2:
        raise TableError(
            "The file is not a table in a known format. Save it as CSV, Excel, Parquet, "
            "JSON Lines or .npy."
        )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) > 8 and high_bytes.count(0) > 0.7 * len(high_bytes) > start.count(0) / 2:
            return encoding
    return None


def _decoded(chunks: Iterable[bytes], encoding: str, start: bytes) -> Iterator[bytes]:
    n_lines = 0
    try:
        "".encode(encoding)  # refuses a codec that is not for text
        name = codecs.lookup(encoding).name
        is_unmarked = name in _MARKS.values() and not start.startswith(tuple(_MARKS))
        decoder = codecs.getincrementaldecoder(f"{name}-le" if is_unmarked else name)()
        for chunk in chain(chunks, [b""]):
            yield (text := decoder.decode(chunk, final=not chunk).encode())
            n_lines += text.count(b"\n")
    except (LookupError, UnicodeError) as error:
        cause = str(error)
        if isinstance(error, UnicodeDecodeError):
            n_lines += error.object[: error.start].decode(encoding, "replace").count("\n")
            cause = f"{error.reason} on line {n_lines + 1}"
        raise TableError(f"The file is not in {encoding} ({cause}). Set --encoding.") from None


def _decoded_unmarked(chunks: Iterable[bytes], notes: list[str]) -> Iterator[bytes]:
    """Decode as UTF-8, and each invalid byte as Windows-1252. Numbers are the same in both."""
    n_lines, rest, is_noted = 0, b"", False
    for chunk in chain(chunks, [b""]):
        text, rest = rest + chunk, b""
        if not text.isascii():
            try:
                end = codecs.utf_8_decode(text, "strict", not chunk)[1]
                text, rest = text[:end], text[end:]
            except UnicodeDecodeError as error:
                line = n_lines + text.count(b"\n", 0, error.start) + 1
                notes += [
                    f"The text is not UTF-8 (first on line {line}), and was read as Windows-1252. "
                    "If names look wrong, set --encoding."
                ] * (not is_noted)
                decoded, end = codecs.utf_8_decode(text, "surrogateescape", not chunk)
                text, rest, is_noted = decoded.translate(_AS_WINDOWS).encode(), text[end:], True
        n_lines += count_line_ends(text)
        yield text


def count_line_ends(text: bytes, start: int = 0) -> int:
    """Count the line ends from ``start`` on, several times faster than bytes.count does."""
    data = np.frombuffer(text, np.uint8)[start:]
    blocks = (data[first : first + 2**18] for first in range(0, len(data), 2**18))
    return int(sum(np.count_nonzero(block == ord("\n")) for block in blocks))
