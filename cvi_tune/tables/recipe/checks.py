"""Reading the rows that a scikit-learn estimator of ours is given, with its usual checks."""

from collections import Counter
from typing import Any

import pandas as pd
from sklearn.utils.validation import validate_data

from ...objectives import check_numbers
from ...points.inputs import as_rows
from ..reading.frames import column_names, is_frame
from ..reading.records import is_records
from ..table import Table
from .fitted import FittedRecipe, NewCells


def check_columns(estimator: Any, X: Any, reset: bool) -> None:
    """Have scikit-learn note or check the columns. It refuses repeated or mixed names."""
    if isinstance(X, Table):
        X = X.data
    if isinstance(X, pd.DataFrame):
        are_plain = X.columns.is_unique and X.columns.inferred_type == "string"
        X = X if are_plain else X.set_axis(range(X.shape[1]), axis=1)
    validate_data(estimator, X, skip_check_array=True, reset=reset)


def new_cells(estimator: Any, recipe: FittedRecipe, X: Any) -> NewCells:
    """Read new rows. Plain numbers are checked as scikit-learn checks them."""
    if recipe.columns is not None or is_records(X):
        return recipe.read_rows(X)
    X = as_rows(X)
    cells = check_numbers(X, are_distances=recipe.metric == "precomputed")
    check_columns(estimator, X, reset=False)
    # scikit-learn has checked the order of names that are text. Any others are matched here.
    names = recipe.names
    given = list(X.columns) if is_frame(X) else []
    if names and given != names and Counter(given) == Counter(names):
        cells = cells[:, pd.Index(column_names(given)).get_indexer(column_names(names))]
    return recipe.checked(recipe.read_numbers(cells))
