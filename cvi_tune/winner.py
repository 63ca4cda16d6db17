"""The winning partition as a fitted estimator."""

from collections.abc import Mapping
from typing import Any, Self

from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from .clusterers.base import Algorithm
from .objectives import Array
from .points.assign import Assigner, cluster_means
from .points.dataset import Dataset, numbered_by_size
from .study.choice import Choice
from .study.limits import resolve_k
from .study.problem import Problem


class FixedClusterer(ClusterMixin, BaseEstimator):
    """One algorithm at one setting: ``best_estimator_`` where the winner is not an estimator.

    Attributes
    ----------
    labels_ : ndarray of shape (rows,)
    cluster_centers_ : ndarray of shape (k, columns)
        The mean of each cluster, in the units of X. Not set for a distance matrix, or for
        categories or places.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        params: dict[str, Any],
        *,
        metric: str = "euclidean",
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
        assigner = Assigner(dataset, work.searched_part(labels))
        return self._adopt(
            labels if len(labels) == dataset.n_rows else assigner(dataset.cells), assigner
        )

    def _adopt(self, labels: Array, assigner: Assigner) -> Self:
        self.labels_, self._assigner = labels, assigner
        if assigner.dataset.recipe.keeps_columns:
            self.cluster_centers_ = cluster_means(assigner.dataset.cells, labels)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        return self._assigner(self._assigner.dataset.recipe.read(X))


def winning_estimator(
    problem: Problem, choice: Choice, labels: Array, assigner: Assigner, roles: Any
) -> Any:
    algorithm, params = problem.pool[choice.row["algorithm"]], choice.row["params"]
    own = algorithm.estimator(problem.evaluator.work, params)
    if own is not None:
        return own
    dataset = problem.dataset
    options: dict[str, Any] = {"metric": dataset.metric, "scale": dataset.scale, "roles": roles}
    fixed = FixedClusterer(
        algorithm, params, max_rows=dataset.max_rows, random_state=problem.seed, **options
    )
    return fixed._adopt(labels, assigner)
