"""One number for other tuners: 1 / (1 + T_k), which ranks as T_k does, with greater better."""

from typing import Any

from .clusterers.fitting import configured_copy, fit_labels
from .objectives import (
    Array,
    DegeneratePartitionError,
    Geometry,
    Matrix,
    Metric,
    Space,
    is_pairwise,
    resolve_geometry,
)
from .points.dataset import Preparation
from .points.sampling import MOST_PAIRWISE_ROWS
from .points.weights import expanded_rows

# The search for neighbours grows faster than the rows.
MOST_SCORED_ROWS = 50_000


def cvi_score(
    X: Any, labels: Any, *, geometry: str | Geometry = "valley", metric: Metric = "euclidean"
) -> float:
    """One number for a partition, for tuners that take only one.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own, and "paper" that of Bagirov et al.
    metric : str or function
        The distance between rows, as in :class:`~cvi_tune.ClusterSearch`.

    Returns
    -------
    float
        1 / (1 + T_k), from 0 to 1. Greater is better, and a degenerate partition gets 0.

    Examples
    --------
    >>> from cvi_tune import cvi_score
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> cvi_score(X, labels) > cvi_score(X, labels % 2) > cvi_score(X, 0 * labels) == 0
    True
    """
    scorer = resolve_geometry(geometry).prepare(X, metric=metric)
    try:
        return 1 / (1 + scorer(labels).t)
    except DegeneratePartitionError:
        return 0.0


def score_of_cells(geometry: Geometry, recipe: Preparation, cells: Matrix, labels: Array) -> float:
    """:func:`cvi_score` of new rows, as the search would have seen them. Very many are sampled."""
    if recipe.metric == "precomputed":
        raise ValueError(
            "score needs the distances among the new rows, and predict those to the searched rows. "
            "Use cvi_score(distances, search.predict(X), metric='precomputed')."
        )
    most = MOST_PAIRWISE_ROWS if is_pairwise(recipe.metric) else MOST_SCORED_ROWS
    some = expanded_rows(None, len(labels), most)
    rows, jitter, answers = recipe.searched_points(cells[some])
    space = Space(rows, recipe.metric, jitter, answers)
    try:
        return 1 / (1 + geometry.bind(space)(labels[some]).t)
    except DegeneratePartitionError:
        return 0.0


def cvi_scorer(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    geometry: str | Geometry = "valley",
    metric: Metric = "euclidean",
) -> float:
    """:func:`cvi_score` as the ``scoring`` of GridSearchCV or OptunaSearchCV.

    Parameters
    ----------
    estimator : fitted estimator
        One with no ``predict`` is fitted on X again, since its labels may be for other rows.
    X : array, DataFrame or sparse matrix of shape (rows, columns)
        The data.
    y : None
        It is ignored.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own, and "paper" that of Bagirov et al.
    metric : str or function
        The distance between rows, as in :class:`~cvi_tune.ClusterSearch`.

    Returns
    -------
    float
        From 0 to 1. Greater is better.

    Examples
    --------
    >>> from cvi_tune import cvi_scorer
    >>> from sklearn.cluster import KMeans
    >>> from sklearn.model_selection import GridSearchCV
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> grid = GridSearchCV(KMeans(n_init=3), {"n_clusters": [2, 3, 4]}, scoring=cvi_scorer, cv=2)
    >>> grid.fit(X).best_params_
    {'n_clusters': 3}
    """
    if hasattr(estimator, "predict"):
        labels = estimator.predict(X)
    else:
        labels = fit_labels(configured_copy(estimator, {}, seed=0), X)
    return cvi_score(X, labels, geometry=geometry, metric=metric)
