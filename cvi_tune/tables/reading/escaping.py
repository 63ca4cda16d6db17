"""The apostrophe that keeps a spreadsheet from running a CSV's text as a formula."""

import re
from dataclasses import replace
from typing import Any

from .cells import distinct_cells
from .grid import Grid, ReadOptions, column_names
from .numbers import is_number

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# Among cells that NULs part: a formula's start, unless it is that of a plain negative number
_SUSPECT = re.compile(rf"\0(?!-\d{{1,30}}(\.\d{{1,30}})?\0)({_FORMULA.pattern})")


def is_plain_text(cells: list[Any]) -> bool:
    """Whether all cells are text that needs no escape. It is far quicker than asking of each."""
    try:
        return not _SUSPECT.search("\0".join(["", *cells, ""]))
    except TypeError:
        return False


def escaped(cell: Any) -> Any:
    """The cell with an apostrophe before text that would be run as a formula."""
    is_risky = isinstance(cell, str) and _FORMULA.match(cell) and cell.strip() != "-"
    return f"'{cell}" if is_risky and not is_number(cell) else cell


def unescaped(cell: Any) -> Any:
    """The cell without an apostrophe that :func:`escaped` would have put there."""
    is_escaped = isinstance(cell, str) and cell[:1] == "'" and escaped(cell[1:]) == cell
    return cell[1:] if is_escaped else cell


def without_escapes(grid: Grid, options: ReadOptions) -> Grid:
    """The grid with the columns that a model expects spelt as they were before any escape.

    A model that was itself searched on escaped cells knows them so, and those stay.
    """
    if not options.known:
        return grid
    known = {name.casefold() for name in options.known}
    spellings = tuple(text.casefold() for text in (*known, *options.levels) if text[:1] == "'")

    def restored(cell: Any) -> Any:
        is_known = isinstance(cell, str) and cell.casefold().startswith(spellings)
        return cell if is_known else unescaped(cell)

    header, cells = grid.header and list(map(restored, grid.header)), grid.cells.copy(deep=False)
    for position, name in enumerate(column_names(header, cells.shape[1])):
        if name.casefold() in known and cells[position].dtype.kind == "O":
            texts = (cell for cell in distinct_cells(cells[position])[1] if isinstance(cell, str))
            if any(text[:1] == "'" and restored(text) != text for text in texts):
                cells[position] = cells[position].map(restored)
    return replace(
        grid, header=header, cells=cells, verbatim=grid.verbatim or (lambda _: grid.cells)
    )
