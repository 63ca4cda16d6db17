"""The winning partition as a fitted estimator."""

from collections.abc import Mapping
from typing import Any, Self

from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from ..clusterers.base import Algorithm
from ..model.labeller import Labeller, cluster_means, extended_labels
from ..model.reference import Reference
from ..objectives import Array, Matrix, Metric
from ..points.dataset import Dataset, numbered_by_size
from ..recipe.recipe import Recipe
from ..result.result import Result
from ..study.planning.limits import resolve_k
from ..study.running.problem import Problem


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
    ) -> None:
        self.algorithm = algorithm
        self.params = params
        self.metric = metric
        self.scale = scale
        self.max_rows = max_rows
        self.random_state = random_state
        self.roles = roles

    def fit(self, X: Any, y: Any = None) -> Self:
        dataset = Dataset(X, self.metric, self.scale, self.max_rows, self.roles)
        top = max(resolve_k(k, dataset.points)[1] for k in (None, self.params.get("k")))
        work = dataset.points.for_sweep((2, top), self.random_state)
        labels = numbered_by_size(work.encode(self.algorithm.labels(work, self.params)))
        labels = extended_labels(dataset, labels)
        searched = work.searched_part(labels)
        labeller = Labeller.of(Reference.of(dataset, searched), searched)
        return self._adopt(labels, dataset.recipe, labeller, dataset.searched_cells)

    def _adopt(self, labels: Array, recipe: Recipe, labeller: Labeller, cells: Matrix) -> Self:
        self.labels_, self._recipe, self._labeller = labels, recipe, labeller
        if recipe.keeps_columns:
            self.cluster_centers_ = cluster_means(cells, labeller.labels)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        return self._labeller.predict(self._recipe, X)


def winning_estimator(problem: Problem, result: Result, **options: Any) -> Any:
    algorithm, params = problem.pool[result.choice.row["algorithm"]], result.choice.row["params"]
    own = algorithm.estimator(problem.evaluator.work, params)
    if own is not None:
        return own
    fixed = FixedClusterer(algorithm, params, random_state=problem.seed, **options)
    return fixed._adopt(result.labels.copy(), result.recipe, result.labeller, result.searched_cells)
