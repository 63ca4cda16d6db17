"""The one way in which the tests reach the numbers that a recipe reads, before it scales them."""

import warnings
from types import SimpleNamespace

from cvi_tune import Recipe
from cvi_tune.tables.dataset import TableDataset


def prepared(table, sample_weight=None, **options):
    """A table's `cells`, `points`, `columns`, `warnings` and `guesses`, and `read` for new rows."""
    recipe = Recipe(**options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        recipe.fit(table, sample_weight=sample_weight)
    with warnings.catch_warnings(action="ignore"):
        options = recipe.get_params() | {"max_rows": None, "random_state": 0}
        dataset = TableDataset.of(table, sample_weight, **options)
    return SimpleNamespace(
        cells=dataset.cells,
        points=dataset.points.space.rows,
        columns=recipe.columns_,
        warnings=" ".join(str(warning.message) for warning in caught),
        guesses=" ".join(dataset.table.guesses if dataset.table else ()),
        read=lambda rows: dataset.recipe.read_rows(rows)[0],
    )
