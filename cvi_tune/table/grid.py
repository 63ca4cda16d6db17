"""What every format's reader returns."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..output.text import counted
from .layout import Layout, Row, filled
from .size_limits import SizeLimits


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    limits: SizeLimits = field(default_factory=SizeLimits)


@dataclass
class Grid:
    """Cells under their header, before any is interpreted.

    Columns are numbered from 0, and the index is each row's line in the file. ``cells`` may hold
    columns of plain numbers as floats. ``verbatim`` then reads them again, exactly as written.
    ``arrow`` is a Parquet file's own table, and ``index_columns`` those that only name its rows.
    """

    cells: pd.DataFrame
    header: list[Any] | None
    notes: list[str] = field(default_factory=list)
    row_word: str = "row"
    delimiter: str | None = None
    verbatim: Callable[[], pd.DataFrame] | None = None
    arrow: Any = None
    index_columns: tuple[int, ...] = ()


def column_names(header: list[Any] | None, n_columns: int) -> list[str]:
    """Tidy and distinct names, with "column_3" for a third column that has none."""
    names: dict[str, None] = {}
    for position in range(n_columns):
        cell = header[position] if header and position < len(header) else None
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        name = " ".join(unicodedata.normalize("NFC", "" if cell is None else str(cell)).split())
        name = wanted = name or f"column_{position + 1}"
        copy = 1
        while name in names:
            name = f"{wanted}_{(copy := copy + 1)}"
        names[name] = None
    return list(names)


def layout_notes(rows: list[Row], layout: Layout, word: str) -> list[str]:
    notes = []
    above = sum(bool(filled(row)) for row in rows[: layout.start])
    if skipped := above - (layout.header is not None):
        notes.append(f"Skipped {counted(skipped, word)} of titles, notes or units above the data.")
    if layout.header is None:
        notes.append(f"Took the first {word} as data. If it names the columns, pass --header.")
    return notes
