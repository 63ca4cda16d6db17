"""What every format's reader returns."""

import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..output.text import counted
from .layout import Layout, Row, filled
from .size_limits import SizeLimits


@dataclass
class ReadOptions:
    """``known`` holds the columns that a model expects, each with its decimal mark or None.

    ``finds_series`` is whether evenly spaced numbers, such as hours, may be a header.
    """

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    limits: SizeLimits = field(default_factory=SizeLimits)
    known: dict[str, str | None] = field(default_factory=dict)
    finds_series: bool = True

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {self.decimal!r}.")
        named = {"\\t": "\t", "tab": "\t", "space": " "}
        self.delimiter = given = named.get(self.delimiter or "", self.delimiter)
        if given is not None and (len(given.encode()) != 1 or given in '"\r\n'):
            raise ValueError(
                f"The delimiter must be one character, 'tab' or 'space'; got {given!r}."
            )


@dataclass
class Grid:
    """Cells under their header, before any is interpreted.

    Columns are numbered from 0, and the index is each row's line in the file. ``cells`` may hold
    the ``plain`` columns as numbers, of which some may have decimal points.
    ``verbatim`` then reads some or all again, as written.
    ``arrow`` is a Parquet file's own table, and ``index_columns`` those that only name its rows.
    ``decimal`` is the mark that the user gave, and ``has_ranks`` whether an order of levels counts.
    ``source`` is the name of the file, with no folder.
    """

    cells: pd.DataFrame
    header: list[Any] | None
    notes: list[str] = field(default_factory=list)
    row_word: str = "row"
    delimiter: str | None = None
    verbatim: Callable[[list[int] | None], pd.DataFrame] | None = None
    plain: Collection[int] = ()
    has_points: bool = False
    arrow: Any = None
    index_columns: tuple[int, ...] = ()
    decimal: str | None = None
    has_ranks: bool = True
    source: str | None = None
    _written: dict[int, pd.Series] = field(default_factory=dict)

    def written(self, position: int) -> pd.Series:
        if self.verbatim is None or position not in self.plain:
            return self.cells[position]
        if position not in self._written:
            self._written[position] = self.verbatim([position])[position]
        return self._written[position]


def column_names(header: list[Any] | None, n_columns: int | None = None) -> list[str]:
    """Tidy and distinct names, with "column_3" for a third column that has none."""
    names: dict[str, None] = {}
    for position in range(len(header or ()) if n_columns is None else n_columns):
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
