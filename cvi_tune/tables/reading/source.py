"""From a path or a stream to bytes, and from bytes to UTF-8 text."""

import codecs
import contextlib
import gzip
import io
import os
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from ...output.files import naming_failures
from .frames import TableError
from .options import ReadOptions

Source = str | os.PathLike[str] | IO[bytes]
START_BYTES = 4096  # which tell a file's format
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le"]
_AS_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CONTROLS = [*range(9), *range(14, 27)]
_MOST_CONTROL_SHARE = 0.05
_CHUNK_BYTES = 2**20
_CACHED_BYTES = 2**18


@contextlib.contextmanager
def opened(source: Source, options: ReadOptions) -> Iterator[IO[bytes]]:
    """Open a path, a stream or "-" as bytes that can be read again, with gzip undone."""
    with contextlib.ExitStack() as closing:
        stream: Any = sys.stdin.buffer if source == "-" else source
        is_path = isinstance(stream, str | os.PathLike)
        if is_path:
            stream = closing.enter_context(open(stream, "rb"))
        if not (is_path and stream.seekable()):
            scratch: Any = tempfile.TemporaryFile if options.block_bytes else io.BytesIO
            copy = closing.enter_context(scratch())
            with naming_failures(tempfile.gettempdir()):
                copy.writelines(chunks_of(stream, options))
            stream = copy
        if start_of(stream).startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=stream, mode="rb")
        try:
            yield stream
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise TableError(f"The gzip file is damaged ({error}). Export it again.") from None


def start_of(stream: IO[bytes]) -> bytes:
    """Return a file's first bytes, and leave it at its start."""
    stream.seek(0)
    start = stream.read(START_BYTES)
    stream.seek(0)
    return start


def chunks_of(stream: IO[bytes], options: ReadOptions) -> Iterator[bytes]:
    """Yield the rest of a stream in chunks, within the limit on its size."""
    n_bytes = 0
    for chunk in iter(lambda: stream.read(options.block_bytes or _CHUNK_BYTES), b""):
        n_bytes += len(chunk)
        options.check_size(n_bytes)
        yield chunk


def joined(chunks: Iterable[bytes]) -> bytes:
    """Join chunks without holding them all beside the result, as bytes.join would."""
    content = io.BytesIO()
    content.writelines(chunks)
    return content.getvalue()


def text_chunks(stream: IO[bytes], options: ReadOptions) -> Iterator[bytes]:
    """Yield a file's text with no byte-order mark, no NUL and one kind of line end.

    It is UTF-8, but for any invalid bytes in a file whose encoding is not given.
    """
    encoding = _encoding(start_of(stream), options.encoding)
    chunks = chunks_of(stream, options)
    follows_return = False
    for position, chunk in enumerate(_recoded(chunks, encoding) if encoding else chunks):
        if position == 0:
            _check_is_text(chunk[:START_BYTES])
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        if follows_return:
            chunk = chunk.removeprefix(b"\n")
        follows_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield chunk.replace(b"\0", b"")


def _recoded(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    line = 1
    try:
        "".encode(encoding)  # refuses a codec that is not for text
        for text in codecs.iterdecode(chunks, encoding):
            line += text.count("\n")
            yield text.encode()
    except (LookupError, UnicodeError) as error:
        cause = str(error)
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
            cause = f"{error.reason} on line {line}"
        raise TableError(f"The file is not in {encoding} ({cause}). Set --encoding.") from None


def _encoding(start: bytes, given: str | None) -> str | None:
    """Return the given encoding, or tell UTF-16 and UTF-32, in which every delimiter has a NUL.

    Code pages are not told apart. A guess among them takes the £ of a price for a letter.
    """
    if b"\0" not in start or given not in (None, "utf-16", "utf-32"):
        return given
    from charset_normalizer import from_bytes

    best = from_bytes(start, cp_isolation=["utf_8", *_WIDE_ENCODINGS], threshold=1).best()
    return best.encoding if best and best.encoding in _WIDE_ENCODINGS else given


def _check_is_text(start: bytes) -> None:
    n_controls = sum(map(start.count, _CONTROLS))
    if n_controls > _MOST_CONTROL_SHARE * len(start) + 2:
        raise TableError(
            "The file is not a table in a known format. Save it as CSV, Excel, Parquet, "
            "JSON Lines or .npy."
        )


def as_utf8(text: bytes, first_line: int, notes: list[str]) -> bytes:
    """Return some lines with each byte that is no UTF-8 read as Windows-1252. Note that once."""
    try:
        if not text.isascii():
            text.decode()
        return text
    except UnicodeDecodeError as error:
        line = first_line + count_lines(text[: error.start])
    if not notes:
        notes.append(
            f"The text is not UTF-8 (first on line {line}), and was read as Windows-1252. "
            "If names look wrong, set --encoding."
        )
    return text.decode(errors="surrogateescape").translate(_AS_WINDOWS).encode()


def count_lines(text: bytes, ending: str = "\n") -> int:
    """Count the line ends, or another ending, several times faster than bytes.count does."""
    pieces = np.array_split(np.frombuffer(text, np.uint8), 1 + len(text) // _CACHED_BYTES)
    return int(sum(np.count_nonzero(piece == ord(ending)) for piece in pieces))
