"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from .grid import Grid, ReadOptions, SizeLimits, TableError
from .layout import find_layout, layout_notes
from .numbers import is_number

_HEAD_ROWS = 200
_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"')


def read_workbook(content: bytes, options: ReadOptions) -> Grid:
    try:
        _check_size(content, options.limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _choose_sheet(book, options.sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise TableError(f"The file is not a readable workbook ({error}). Save it again.") from None
    layout = find_layout(rows[:_HEAD_ROWS], options.header, options.known, options.finds_series)
    options.limits.check_shape(len(rows) - layout.start, len(rows[0]))
    header = None if layout.header is None else rows[layout.header]
    notes = layout_notes(rows, layout, "row")
    if len(book.sheet_names) > 1:
        notes.insert(0, f"Read the sheet {name!r}.")
    index = range(layout.start + 1, len(rows) + 1)
    return Grid(pd.DataFrame(rows[layout.start :], index, dtype=object), header, notes)


def _check_size(content: bytes, limits: SizeLimits) -> None:
    """Refuse a workbook that is too large. A sheet is loaded in full, out to its farthest cell."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(sum(entry.file_size for entry in archive.infolist()))
        for entry in archive.namelist():
            if "worksheets/" in entry and entry.endswith(".xml"):
                letters, last_row = set(), 0
                for address in _CELL_ADDRESS.finditer(archive.read(entry)):
                    letters.add(address[1])
                    last_row = max(last_row, int(address[2]))
                width = max(map(_column_number, letters), default=0)
                limits.check_bytes(8 * last_row * width)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose_sheet(book: CalamineWorkbook, wanted: str | None) -> str:
    names = book.sheet_names
    if wanted is not None:
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        if name := (by_number | {name: name for name in names}).get(str(wanted)):
            return name
        raise TableError(f"There is no sheet {wanted!r}. Give --sheet one of {names}.")

    def holds_a_table(name: str) -> bool:
        rows = book.get_sheet_by_name(name).to_python(nrows=_HEAD_ROWS)
        return sum(any(map(is_number, row)) for row in rows) >= 5

    tables = list(filter(holds_a_table, names)) if len(names) > 1 else names
    if len(tables) > 1:
        raise TableError(f"Several sheets hold tables: {tables}. Choose one with --sheet.")
    return (tables or names)[0]
