"""The winning partition as scikit-learn knows one: as a fitted estimator, and by its centres."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from optuna.trial import FixedTrial
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from ..clusterers.base import Algorithm
from ..clusterers.external import EstimatorAlgorithm, GivenPartition
from ..explain.description import Description
from ..objectives import Array, Matrix, cluster_sizes
from ..points.cores import one_blas_thread
from ..points.inputs import Input
from ..points.labeller import Labeller, cluster_means, extended
from ..points.reference import Reference, keys_of
from ..points.rows import renumbered
from ..refine.views import in_view
from ..study.entry import Entry
from ..study.limits import resolve_k
from ..study.options import SearchOptions
from ..study.problem import Problem
from ..tables.dataset import TableDataset
from ..tables.recipe.fitted import FittedRecipe
from ..tables.recipe.variable import Variable


@dataclass(eq=False, repr=False)
class Winner(ClusterMixin, BaseEstimator):
    """A search's ``best_estimator_``: the chosen algorithm at its setting, with its preparation.

    It takes rows as the search took them, and labels them as the search and its saved model do.
    ``fit`` prepares and clusters other rows at the same setting.

    Attributes
    ----------
    labels_ : ndarray of shape (rows,)
        The labels that were scored, under the report's numbers.
    cluster_centers_ : ndarray of shape (k, columns)
        The mean of each cluster's searched rows, in the units of X. Not set for a distance matrix,
        or for categories or places.
    estimator_ : estimator or None
        Your own estimator, fitted on the input that it got in the search, with its own numbers.
        It is None where the winner is a built-in algorithm, a function or finished labels.
    """

    algorithm: Algorithm
    params: dict[str, Any]
    options: dict[str, Any]
    view: str

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        estimator = getattr(self, "estimator_", None)
        settings = [f"{name}={value!r}" for name, value in self.params.items()]
        described = ", ".join([repr(self.algorithm), *settings])
        return f"Winner({described if estimator is None else repr(estimator)})"

    def fit(self, X: Any, y: Any = None) -> Self:
        algorithm = self.algorithm
        dataset = in_view(TableDataset.of(X, None, **self.options), self.view)
        points = dataset.points_for_users({algorithm.input}, not algorithm.takes_k)
        row_map = dataset.row_map
        points.space.check_spread()
        top = max(resolve_k(k, points.space)[1] for k in (None, self.params.get("k")))
        labels, self.estimator_ = algorithm.up_to(top).fit(points, self.params)
        codes = labels.codes if row_map.covers_table(labels) else extended(dataset, labels.codes)
        codes = row_map.numbered(codes)
        searched = row_map.to_searched(codes)
        labeller = Labeller.of(Reference.of(dataset, searched), searched)
        if labels.of_all_rows:
            found = labeller.label(dataset.recipe, dataset.cells)
            labeller = labeller.knowing(keys_of(dataset), codes, found)
        self.labels_ = row_map.to_lines(codes)
        return self._adopt(dataset.recipe, labeller, dataset.searched_cells, None)

    def _adopt(
        self, recipe: FittedRecipe, labeller: Labeller, cells: Matrix, numbers: Array | None
    ) -> Self:
        self._recipe = recipe
        self._labeller = labeller
        self._numbers = numbers
        if recipe.keeps_columns:
            self.cluster_centers_ = _means(cells, labeller)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        cells, row_map, _ = self._recipe.read_rows(X)
        labels = self._labeller.label(self._recipe, cells)
        return renumbered(row_map.to_lines(labels), self._numbers)


def algorithm_behind(entry: Entry, problem: Problem, options: SearchOptions) -> Algorithm | None:
    """The algorithm that gave a trial, or None if it is not at hand."""
    algorithm = None
    if not entry.is_suggested:
        algorithm = problem.pool.get(entry.algorithm)
    elif options.suggest:
        algorithm = options.suggested(FixedTrial(entry.params, entry.number))
    return algorithm and algorithm.taking(Input.NATIVE if entry.is_native else Input.PREPARED)


def winner_of(
    about: Description, problem: Problem, options: SearchOptions, table_options: dict[str, Any]
) -> Winner:
    """The chosen partition as an estimator. Only the user's own is fitted again."""
    result = about.result
    entry = about.choice.entry
    algorithm = algorithm_behind(entry, problem, options)
    if algorithm is None or not algorithm.can_refit:
        algorithm = GivenPartition(entry.algorithm, result.labels.copy())
    params = {} if entry.is_suggested else entry.params
    winner = Winner(algorithm, params, table_options, entry.view)
    winner.labels_ = result.labels_of_lines(entry.number)
    winner.estimator_ = None
    if isinstance(algorithm, EstimatorAlgorithm):
        points = problem.points if entry.sample is None else replace(problem.points, unsampled=None)
        with one_blas_thread():  # as in the search, since the last bits can change a partition
            _, winner.estimator_ = algorithm.fit(points, params)
    return winner._adopt(
        about.recipe, result.labeller, about.prepared.searched_cells, result.numbers
    )


def centres_of(about: Description) -> Array | pd.DataFrame:
    """Each cluster's centre in the table's own units, as ``cluster_centers_`` has it."""
    recipe = about.recipe
    result = about.result
    if recipe.metric == "precomputed":
        raise AttributeError("A matrix of distances has no columns, and so no cluster_centers_.")
    labels = result.searched_labels
    cells = about.prepared.searched_cells
    are_numbers = all(c.is_used and not (c.levels or c.is_centred) for c in recipe.columns or ())
    if recipe.keeps_columns and are_numbers:
        return _means(cells, result.labeller)
    members = [labels[about.excerpt.rows] == cluster for cluster in range(len(result.clusters))]
    centres = {
        variable.name: [_centre(variable, variable.values[rows]) for rows in members]
        for variable in about.excerpt.variables
        if variable.is_clustered and not variable.is_corrected
    }
    return pd.DataFrame(centres, pd.Index(result.clusters, name="cluster"))


def _means(cells: Matrix, labeller: Labeller) -> Array:
    """The mean of each cluster's searched rows, or NaN for one that has none."""
    k = labeller.labels.max() + 1
    labels = labeller.labels[: cells.shape[0]]
    has_rows = cluster_sizes(labels, k=k) > 0
    return np.where(has_rows[:, None], cluster_means(cells, labels, k), np.nan)


def _centre(variable: Variable, values: Array) -> Any:
    """The commonest level, the mean direction on a cycle, or else the mean."""
    values = values[~np.isnan(values)]
    if not len(values):
        return np.nan
    if variable.levels:
        return variable.levels[np.bincount(values.astype(int)).argmax()]
    if not variable.period:
        return values.mean()
    turn = 2 * np.pi / variable.period
    least = np.nanmin(variable.values)
    return (np.angle(np.exp(1j * turn * values).mean()) / turn - least) % variable.period + least
