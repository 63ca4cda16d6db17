"""The apostrophe that keeps a spreadsheet from running a CSV's text as a formula."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from ..table import Table
from .cells import distinct_cells
from .frames import column_names, named
from .numbers import is_number
from .options import ReadOptions

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# Among cells that NULs part: a formula's start, unless it is that of a plain negative number
_SUSPECT = re.compile(rf"\0(?!-\d{{1,30}}(\.\d{{1,30}})?\0)({_FORMULA.pattern})")


def is_plain_text(cells: list[Any]) -> bool:
    """Tell whether all cells are text that needs no escape, far quicker than asking of each."""
    try:
        return not _SUSPECT.search("\0".join(["", *cells, ""]))
    except TypeError:
        return False


def escaped(cell: Any) -> Any:
    """Return the cell with an apostrophe before text that would be run as a formula."""
    is_risky = isinstance(cell, str) and _FORMULA.match(cell) and cell.strip() != "-"
    return f"'{cell}" if is_risky and not is_number(cell) else cell


def unescaped(cell: Any) -> Any:
    """Return the cell without an apostrophe that :func:`escaped` would have put there."""
    is_escaped = isinstance(cell, str) and cell[:1] == "'" and escaped(cell[1:]) == cell
    return cell[1:] if is_escaped else cell


def without_escapes(table: Table, options: ReadOptions) -> Table:
    """Return an untyped table with the columns that a model expects as they were before any escape.

    A model that was itself searched on escaped cells knows them so, and those stay.
    """
    known = {name.casefold() for name in options.known}
    spellings = tuple(text.casefold() for text in (*known, *options.levels) if text[:1] == "'")

    def restored(cell: Any) -> Any:
        return cell if str(cell).casefold().startswith(spellings) else unescaped(cell)

    header = table.header and list(map(restored, table.header))
    cells = named(table.cells, column_names(header, table.cells.shape[1]))
    reread = table.reread
    for name in cells:
        is_text = name.casefold() in known and cells[name].dtype.kind == "O"
        if is_text and any(str(cell)[:1] == "'" for cell in distinct_cells(cells[name])[1]):
            cells[name] = cells[name].map(restored)
            reread = reread or partial(table.cells.take, axis=1)
    return replace(table, data=cells, cells=cells, header=header, reread=reread)
