"""The one way in which the tests reach a table's cells and points, with no search."""

import warnings
from types import SimpleNamespace

from cvi_tune.model.rows import read_rows
from cvi_tune.tables.dataset import prepare
from cvi_tune.tables.recipe.account import column_table
from cvi_tune.tables.recipe.options import TableOptions


def prepared(table, **options):
    """A table's `cells`, `points`, `columns` and `warnings`, and `read` for new rows' cells."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dataset = prepare(table, TableOptions(**{"scale": "auto"} | options))
    return SimpleNamespace(
        cells=dataset.cells,
        points=dataset.points.rows,
        columns=column_table(dataset.recipe, dataset.cells),
        warnings=" ".join(str(warning.message) for warning in caught),
        read=lambda rows: read_rows(dataset.recipe, rows)[0],
    )
