"""Reading new rows as a search read its own."""

from typing import Any

from ..objectives import Matrix
from ..points.rows import RowMap
from ..tables.reading.records import is_records
from ..tables.recipe.recipe import Recipe


def read_rows(recipe: Recipe, X: Any) -> tuple[Matrix, RowMap]:
    """The cells of new rows, and how the lines of X map to them. A dict is one line."""
    table, of_line = recipe.summed_up(recipe.tabulated(X) if is_records(X) else X)
    cells = recipe.read(table)
    return cells, RowMap(cells.shape[0], of_line=of_line)
