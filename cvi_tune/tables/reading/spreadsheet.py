"""Excel and OpenDocument workbooks."""

import inspect
import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import pandas as pd

from ..table import Table
from .dialect import HEAD_LINES
from .frames import TableError
from .layout import find_layout, without_blank_rows
from .numbers import is_number
from .options import ReadOptions
from .source import chunks_of, joined

_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"')
_LEAST_ROWS_WITH_NUMBERS = 5  # in a sheet that holds a table


def read_workbook(stream: IO[bytes], options: ReadOptions) -> Iterator[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    content = joined(chunks_of(stream, options))
    try:
        if content.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(content)), options)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _choose_sheet(book, options.sheet)
        rows = _sheet(book, name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise TableError(f"The file is not a readable workbook ({error}). Save it again.") from None
    at_header, start, notes = find_layout(rows[:HEAD_LINES], options, "row")
    options.check_size(n_rows=len(rows) - start, n_columns=len(rows[0]))
    if len(book.sheet_names) > 1:
        notes.insert(0, f"Read the sheet {name!r}.")
    cells = pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object).iloc[start:]
    header = None if at_header is None else rows[at_header]
    yield without_blank_rows(Table.of_cells(cells, header, notes))


def _sheet(book: Any, name: str) -> Any:
    # Newer versions of calamine warn unless they are told, and older ones cannot be.
    if "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters:
        return book.get_sheet_by_name(name, load_merged_cells=False)
    return book.get_sheet_by_name(name)


def _check_size(archive: zipfile.ZipFile, options: ReadOptions) -> None:
    """Refuse a workbook that is too large. A sheet is loaded in full, out to its farthest cell."""
    options.check_size(sum(entry.file_size for entry in archive.infolist()))
    for entry in archive.namelist():
        if "worksheets/" in entry and entry.endswith(".xml"):
            columns = set()
            last_row = 0
            for address in _CELL_ADDRESS.finditer(archive.read(entry)):
                columns.add(address[1])
                last_row = max(last_row, int(address[2]))
            options.check_size(8 * last_row * max(map(_column_number, columns), default=0))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose_sheet(book: Any, wanted: str | None) -> str:
    names = book.sheet_names
    if wanted is not None:
        if str(wanted) in names:
            return str(wanted)
        if str(wanted).isdecimal() and 0 < int(wanted) <= len(names):
            return names[int(wanted) - 1]
        raise TableError(f"There is no sheet {wanted!r}. Give --sheet one of {names}.")

    def holds_a_table(name: str) -> bool:
        rows = _sheet(book, name).to_python(nrows=HEAD_LINES)
        return sum(any(map(is_number, row)) for row in rows) >= _LEAST_ROWS_WITH_NUMBERS

    tables = list(filter(holds_a_table, names)) if len(names) > 1 else names
    if len(tables) > 1:
        raise TableError(f"Several sheets hold tables: {tables}. Choose one with --sheet.")
    return (tables or names)[0]
