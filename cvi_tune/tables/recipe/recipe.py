"""Recipe: the preparation of a table, as a scikit-learn transformer."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ...objectives import Matrix, placed
from ..reading.frames import is_frame
from ..reading.records import is_records
from ..table import Table
from .account import column_table
from .checks import check_columns, new_cells
from .distances import squared
from .layouts import layout_of
from .learning import learn_recipe
from .options import TableOptions


@dataclass(eq=False, repr=False, kw_only=True)
class Recipe(TableOptions, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Turn a table into points for any clusterer, as a search does.

    It guesses each column's role, leaves out IDs, codes categories, fills gaps, and scales and
    weighs the columns.

    Parameters
    ----------
    scale : "auto", "standard", "robust" or "none", optional
        As in :class:`ClusterSearch`. By default a frame gets the whole recipe, unless its numbers
        are ready as they are, and an array is standardised if its units are plainly unlike.
    metric : str or function, optional
        The distance that the points are for. With "cosine" they have unit length. By default it is
        "euclidean", and a matrix of distances stays as it is.
    roles, columns, column_weights, by, missing, missing_values, text_model, centre_rows : optional
        As in :class:`ClusterSearch`. In a log, each line gets the point of its customer, and
        one with no customer gets NaN.

    Attributes
    ----------
    columns_ : DataFrame
        For each column: its role, what was done, why, its influence and its gaps.

    Examples
    --------
    >>> from cvi_tune import Recipe
    >>> from sklearn.cluster import KMeans
    >>> from sklearn.datasets import load_wine
    >>> from sklearn.pipeline import make_pipeline
    >>> wine = load_wine(as_frame=True).data
    >>> make_pipeline(Recipe(), KMeans(3)).fit_predict(wine).shape
    (178,)
    """

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn each column's role and its transform.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix or Table of shape (rows, columns)
            The table.
        y : None
            It is ignored.
        sample_weight : array of shape (rows,), optional
            A row with a whole weight counts as that many equal rows.

        Returns
        -------
        Recipe
            The recipe itself.
        """
        X = self._checked(X, reset=True)
        given = TableOptions(
            **{field.name: getattr(self, field.name) for field in fields(TableOptions)}
        )
        layout = layout_of(X, given, sample_weight is not None)
        rows, options = squared(X, layout.options)
        learnt = learn_recipe(layout.table or rows, options, sample_weight, layout.at_hand)
        learnt = learnt.settled(layout.said)
        check_columns(self, X, reset=True)
        self._fitted = learnt.recipe.by_rows()
        self._n_features_out = self._fitted.points(learnt.cells[:2]).shape[1]
        self.columns_: pd.DataFrame = column_table(learnt.recipe, learnt.cells)
        return self

    def transform(self, X: Any) -> Matrix:
        """The point of each row.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, Table, dict or list of dicts
            Rows with the fitted columns. Those of a table or a dict are matched by name.

        Returns
        -------
        ndarray or sparse matrix of shape (rows, coordinates)
            The points.
        """
        check_is_fitted(self)
        cells, row_map, _ = new_cells(self, self._fitted, self._checked(X, reset=False))
        cells = self._fitted.without_gaps(cells)
        points = placed(self._fitted.points(cells), self._fitted.metric)
        return row_map.to_lines(points, np.nan)

    def _checked(self, X: Any, reset: bool) -> Any:
        """Check an array as scikit-learn does. A table's columns go by name, and need no check."""
        if isinstance(X, Table):
            return X.afresh()
        if is_frame(X) or is_records(X):
            return X
        allowed = {"accept_sparse": "csr", "dtype": None, "ensure_all_finite": False}
        return validate_data(self, X, reset=reset, ensure_min_samples=2 if reset else 1, **allowed)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = tags.input_tags.string = self.scale == "auto"
        return tags
