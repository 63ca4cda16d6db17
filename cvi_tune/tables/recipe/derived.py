"""Tables that the recipe works out from the user's, and the words for some of a table's lines."""

from typing import Any

import pandas as pd

from ...output.text import listed
from ..reading.cells import Cells
from ..reading.grid import Grid
from ..table import Table


def derived_table(
    source: Table, cells: pd.DataFrame, names: list[Any], marks: dict[Any, Any], row_word: str
) -> Table:
    """Tabulate cells, whose columns go by position, with the notes of the table they come from."""
    grid = Grid(cells, names, source.notes, row_word, source=source.grid.source)
    surveyed = {at: Cells(name, cells[at]) for at, name in enumerate(names)}
    return Table.of_grid(grid, cells.index, surveyed, lambda column: marks.get(column.name) or ".")


def lines_in_words(row_word: str, lines: Any, most: int = 10) -> str:
    return f"{row_word}{'s' if len(lines) > 1 else ''} {listed(lines, most)}"
