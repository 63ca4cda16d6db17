"""What every format's reader returns."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .limits import SizeLimits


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
    """

    cells: pd.DataFrame
    header: list[Any] | None
    notes: list[str] = field(default_factory=list)
    row_word: str = "row"
    delimiter: str | None = None
    verbatim: Callable[[], pd.DataFrame] | None = None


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


def skipped_note(count: int, word: str) -> list[str]:
    plural = f"{count} {word}s" if count > 1 else f"1 {word}"
    return [f"Skipped {plural} of titles, notes or units above the data."] if count else []
