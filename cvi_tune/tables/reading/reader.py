"""Reading a file of any supported format, whole or in blocks."""

import contextlib
import gzip
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

from ..table import Table
from .delimited import read_delimited
from .escaping import without_escapes
from .frames import TableError
from .options import ReadOptions
from .source import Source, opened, start_of
from .spreadsheet import read_workbook
from .structured import read_json, read_npy, read_parquet
from .survey import settled
from .totals import Blocks
from .transposing import has_steps_in_rows, transposed

_PREAMBLE = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*+((//|#|```)[^\r\n]*+\s++)*+"
# Formats are told by their content, since names lie and standard input has none.
_BINARY_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": read_workbook,
    rb"PAR1[\x00-\x1f]": read_parquet,
    rb"\x93NUMPY": read_npy,
}
_JSON = re.compile(_PREAMBLE + rb'(\{\s*["}]|\[\s*[\[{\d-])')
_IS_READ_WHOLE = "Only CSV, other delimited text and plain Parquet are read in blocks, at any size."


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    transpose: bool = False,
    max_rows: int | None = None,
    max_columns: int | None = None,
    max_megabytes: int | None = None,
) -> Table:
    """Read a file as the command line does.

    It may be CSV, TSV, whitespace-separated text, JSON Lines, Excel, Parquet or .npy, gzipped or
    not. Each option is worked out from the file unless it is given. Distances, as a matrix, a
    triangle or a list of pairs, need no option here.

    Parameters
    ----------
    source : path or binary stream
        "-" is standard input.
    sheet : str, optional
        A sheet's name, or its number from 1.
    encoding : str, optional
        Such as "cp1251".
    delimiter : str, optional
        One character, "tab" or "space".
    decimal : "." or ",", optional
        The decimal mark.
    header : bool, optional
        Whether a row names the columns.
    transpose : bool
        Whether each column is a series, which then becomes a row.
    max_rows, max_columns, max_megabytes : int, optional
        A larger file is refused. The defaults are 10 million rows, 100,000 columns and 2,000 MB.

    Returns
    -------
    Table
        :meth:`ClusterSearch.fit` takes it, and its ``data`` is a DataFrame.

    Raises
    ------
    ValueError
        Where the file leaves an option open. The message names it.

    Examples
    --------
    >>> from cvi_tune import read_table
    >>> import io
    >>> file = io.BytesIO(b"name;age;spend\\nAda;31;12,5\\nBo;45;80,0\\nCy;52;7,25\\n")
    >>> read_table(file).data["spend"].tolist()
    [12.5, 80.0, 7.25]
    """
    options = ReadOptions(
        sheet, encoding, delimiter, decimal, header, transpose, max_rows, max_columns, max_megabytes
    )
    with open_blocks(source, options) as (blocks, _):
        [table] = blocks()
    return table


@contextlib.contextmanager
def open_blocks(source: Source, options: ReadOptions) -> Iterator[tuple[Blocks, int]]:
    """Open a file as its blocks and its number of rows. One that is read whole is one block."""
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    with opened(source, options) as stream:
        read = _reader_of(start_of(stream))
        is_plain_parquet = read is read_parquet and not isinstance(stream, gzip.GzipFile)
        if options.block_bytes and not (read is read_delimited or is_plain_parquet):
            options = replace(options, block_bytes=None, why_whole=_IS_READ_WHOLE)
        stamp = _stamp(path)
        if stamp and read is not read_parquet:  # which measures what it stores
            options.check_size(n_bytes=stamp[0])

        def untyped(how: ReadOptions) -> Iterator[Table]:
            stream.seek(0)
            yield from read(stream, how)
            if options.block_bytes and _stamp(path) != stamp:
                raise TableError("The file changed while it was read. Wait until it is complete.")

        if not options.transpose and has_steps_in_rows(untyped, options):
            options = replace(options, transpose=True, block_bytes=None)

        def blocks() -> Iterator[Table]:
            for table in [transposed(untyped, options)] if options.transpose else untyped(options):
                table = replace(table, source=path.name if path else None, decimal=options.decimal)
                if not table.cells.empty:
                    yield without_escapes(table, options) if options.known else table

        yield settled(blocks, options)


def _reader_of(start: bytes) -> Callable[[IO[bytes], ReadOptions], Iterator[Table]]:
    for mark, read in _BINARY_FORMATS.items():
        if re.match(mark, start):
            return read
    return read_json if _JSON.match(start.replace(b"\0", b"")) else read_delimited


def _stamp(path: Path | None) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path and path.is_file() else None
