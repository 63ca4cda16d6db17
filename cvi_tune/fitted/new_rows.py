"""What a fitted search gives for new rows, as a step of a scikit-learn pipeline."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from ..model.lazy import is_lazy, sample_of
from ..model.model import distances_of, memberships_of
from ..model.reasons import by_neighbours
from ..objectives import Array, row_keys
from ..points.dataset import Dataset
from ..points.rows import renumbered
from ..scoring import sampling_for, score_of
from ..tables.recipe.checks import new_cells
from ..tables.recipe.fitted import NewCells
from .state import Fitted

_MOST_LAZY_ROWS = 50_000


class NewRows(TransformerMixin, Fitted):
    """The methods of :class:`ClusterSearch` that take new rows."""

    def predict(self, X: Any) -> Array:
        """The cluster of each new row. On the searched rows it equals ``labels_``.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows with the searched columns. Those of a table or a dict are matched by name. With
            ``metric="precomputed"`` it holds each row's distances to the searched rows, and in a
            graph of neighbours a row takes the label of its nearest one. A Dask DataFrame gives a
            lazy result with the same partitions.

        Returns
        -------
        ndarray of shape (rows,)
            -1 is noise.
        """
        if is_lazy(X):
            return self._chosen.model().predict(X)
        result = self._chosen.result
        cells, row_map, _ = self._read(X)
        labels = result.labeller.label(self._about.recipe, cells)
        return renumbered(row_map.to_lines(labels), result.numbers)

    def _read(self, X: Any) -> NewCells:
        return new_cells(self, self._chosen.recipe, X)

    def explain(self, X: Any) -> pd.DataFrame:
        """Each row's cluster, the runner-up, and in words what decides between them.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.

        Returns
        -------
        DataFrame
            ``cluster``; the ``runner_up``, which is the nearest cluster for noise, and -1 if there
            is no other; and ``why``, which cites up to three columns in the table's own units.
        """
        about = self._chosen
        if is_lazy(X):
            return about.model().explain(X)
        cells, row_map, _ = self._read(X)
        if about.space.is_graph:
            reasons = by_neighbours(about.result.labeller.label(about.recipe, cells))
        else:
            reasons = about.explainer.reasons(cells)
        found = reasons.frame(about.result.clusters, row_map)
        return found.set_axis(X.index) if isinstance(X, pd.DataFrame) else found

    def predict_proba(self, X: Any) -> Array:
        """How far each new row belongs to each cluster, whichever algorithm won.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`. A sparse matrix takes a saved model.

        Returns
        -------
        ndarray of shape (rows, k)
            In the order of the clusters' numbers. A row sums to 1, and its largest entry is at the
            cluster that :meth:`predict` gives. A row of noise has equal entries, and so has one
            that is unlike all the searched ones.
        """
        if is_lazy(X):
            return self._chosen.model().predict_proba(X)
        if sparse.issparse(X):
            # scikit-learn's checks take whatever gives probabilities for these to be a classifier.
            raise ValueError(
                "A search's predict_proba takes no sparse matrix. Pass X.toarray(), or use that of "
                "a saved model, which does."
            )
        return memberships_of(self._chosen.recipe, self._chosen.rule, self._read(X))

    def transform(self, X: Any) -> Array:
        """The distance from each new row to each cluster, as features for the next step.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.

        Returns
        -------
        ndarray of shape (rows, k)
            In the order of the clusters' numbers. It is measured to the rows of a cluster's nearest
            mean, which is one of many, so it follows any shape.
        """
        if is_lazy(X):
            return self._chosen.model().transform(X)
        return distances_of(self._chosen.recipe, self._chosen.rule, self._read(X))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The names of the columns that :meth:`transform` gives.

        Parameters
        ----------
        input_features : list of str, optional
            Only checked against the columns that were searched.

        Returns
        -------
        ndarray of shape (k,)
            "cluster_0", "cluster_1" and so on, by the clusters' numbers.
        """
        numbers = self._chosen.result.clusters
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)  # for its checks
        return np.array([f"cluster_{number}" for number in numbers], object)

    def score(self, X: Any, y: Any = None) -> float:
        """:func:`cvi_score` of the labels that :meth:`predict` gives, on the search's own points.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.
        y : None
            It is ignored.

        Returns
        -------
        float
            From 0 to 1. Greater is better, and rows that all get one cluster get 0.
        """
        about = self._chosen
        recipe = about.recipe
        if recipe.metric == "precomputed":
            raise ValueError(
                "score needs the distances among the new rows, and predict those to the searched "
                "rows. Use cvi_score(distances, search.predict(X), metric='precomputed')."
            )
        rows = self._read(sample_of(X, _MOST_LAZY_ROWS)[0] if is_lazy(X) else X)
        cells = recipe.without_gaps(rows.cells)
        geometry = self._options.geometry
        options = sampling_for(geometry) | {"metric": recipe.metric, "scale": None}
        dataset = Dataset.sampled(recipe, cells, None, row_keys(cells), options, given=X)
        return score_of(dataset, geometry, about.result.labeller.label(recipe, cells))
