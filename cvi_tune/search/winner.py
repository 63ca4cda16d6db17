"""The winning partition as scikit-learn knows one: as a fitted estimator, and by its centres."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from optuna.trial import FixedTrial
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from ..clusterers.base import Algorithm
from ..clusterers.external import GivenPartition, Suggested
from ..explain.description import Description
from ..model.rows import read_rows
from ..objectives import Array, Matrix, Metric
from ..points.cache import Cache
from ..points.labeller import Labeller, cluster_means, extended_labels
from ..points.reference import Reference
from ..points.rows import renumbered
from ..points.views import OWN
from ..refine.views import in_view
from ..study.choice import Choice
from ..study.limits import resolve_k
from ..tables.dataset import prepare
from ..tables.recipe.options import TableOptions
from ..tables.recipe.recipe import Recipe
from ..tables.recipe.variable import Variable
from .run import SearchRun


class FixedClusterer(ClusterMixin, BaseEstimator):
    """One algorithm at one setting: ``best_estimator_`` where the winner is not an estimator.

    Attributes
    ----------
    labels_ : ndarray of shape (rows,)
    cluster_centers_ : ndarray of shape (k, columns)
        The mean of each cluster's searched rows, in the units of X. Not set for a distance matrix,
        or for categories or places.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        params: dict[str, Any],
        *,
        metric: Metric = "euclidean",
        scale: str | None = None,
        max_rows: int | None = None,
        random_state: int = 0,
        roles: Mapping[Any, str] | None = None,
        by: Any = None,
        missing_values: Any = None,
        text_model: str | None = None,
        centre_rows: bool = False,
        column_weights: Mapping[Any, float] | None = None,
        view: str = OWN,
    ) -> None:
        self.algorithm = algorithm
        self.params = params
        self.metric = metric
        self.scale = scale
        self.max_rows = max_rows
        self.random_state = random_state
        self.roles = roles
        self.by = by
        self.missing_values = missing_values
        self.text_model = text_model
        self.centre_rows = centre_rows
        self.column_weights = column_weights
        self.view = view

    def fit(self, X: Any, y: Any = None) -> Self:
        dataset = in_view(prepare(X, TableOptions.of(self)), self.view, X)
        points = dataset.points_with_raw(X) if self.algorithm.is_raw else dataset.points
        cache = Cache(points.new_space(), self.random_state)
        cache.space.check_spread()
        top = max(resolve_k(k, cache.space)[1] for k in (None, self.params.get("k")))
        labels = self.algorithm.up_to(top).labels(points, cache, self.params)
        searched = dataset.row_map.to_searched(every := extended_labels(dataset, labels))
        labeller = Labeller.of(Reference.of(dataset, searched), searched)
        return self._adopt(
            dataset.row_map.to_lines(every), dataset.recipe, labeller, dataset.searched_cells
        )

    def _adopt(
        self,
        labels: Array,
        recipe: Recipe,
        labeller: Labeller,
        cells: Matrix,
        numbers: Array | None = None,
    ) -> Self:
        self.labels_, self._numbers = renumbered(labels, numbers), numbers
        self._recipe, self._labeller = recipe, labeller
        if recipe.keeps_columns:
            self.cluster_centers_ = cluster_means(cells, labeller.labels)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        cells, row_map = read_rows(self._recipe, X)
        labels = self._labeller.label(self._recipe, cells)
        return renumbered(row_map.to_lines(labels), self._numbers)


def algorithm_behind(run: SearchRun, choice: Choice, number: int) -> Algorithm | None:
    """The algorithm that gave a trial, or None if it is not at hand."""
    row = choice.of_all_views.loc[number]
    if number not in choice.suggested:
        return run.problem.pool.get(row["algorithm"])
    suggest = run.options.suggest
    return suggest and Suggested(suggest, FixedTrial(row["params"], number))


def winning_estimator(run: SearchRun, about: Description, **table_options: Any) -> Any:
    result, row, view = about.result, about.choice.row, about.choice.view
    problem = run.in_view(view).problem
    algorithm = algorithm_behind(run, about.choice, about.choice.number)
    params, labels = row["params"], result.labels.copy()
    if (
        algorithm
        and (own := algorithm.estimator(problem.points, problem.cache, params)) is not None
    ):
        return own
    algorithm = algorithm or GivenPartition(row["algorithm"], labels, len(labels))
    fixed = FixedClusterer(
        algorithm, params, random_state=problem.cache.seed, view=view, **table_options
    )
    labels = result.partitions.row_map.to_lines(labels)
    return fixed._adopt(
        labels, about.recipe, result.labeller, about.prepared.searched_cells, result.numbers
    )


def centres_of(about: Description) -> Array | pd.DataFrame:
    """Each cluster's centre in the table's own units, as ``cluster_centers_`` has it."""
    recipe, result = about.recipe, about.result
    if recipe.metric == "precomputed":
        raise AttributeError("A matrix of distances has no columns, and so no cluster_centers_.")
    labels, columns = result.partitions.row_map.to_searched(result.labels), recipe.columns or ()
    are_own = all(c.is_used and not (c.levels or c.is_centred) for c in columns)
    if (cells := about.prepared.searched_cells) is not None and are_own:
        return cluster_means(cells, labels)
    members = [labels[about.excerpt.rows] == cluster for cluster in range(len(result.clusters))]
    centres = {
        variable.name: [_centre(variable, variable.values[rows]) for rows in members]
        for variable in about.excerpt.variables
        if variable.is_clustered and not variable.is_corrected
    }
    return pd.DataFrame(centres, pd.Index(result.clusters, name="cluster"))


def _centre(variable: Variable, values: Array) -> Any:
    """The commonest level, the mean direction on a cycle, or else the mean."""
    if not len(values := values[values == values]):
        return np.nan
    if variable.levels:
        return variable.levels[np.bincount(values.astype(int)).argmax()]
    if not variable.period:
        return values.mean()
    turn, least = 2 * np.pi / variable.period, np.nanmin(variable.values)
    return (np.angle(np.exp(1j * turn * values).mean()) / turn - least) % variable.period + least
