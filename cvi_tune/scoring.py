"""One number for other tuners: 1 / (1 + T_k), which ranks as T_k does, with greater better."""

from dataclasses import replace
from typing import Any, NamedTuple

import joblib
import numpy as np

from .clusterers.fitting import configured_copy, fit_labels
from .clusterers.metrics import DEFAULT_METRIC, stated_metric
from .objectives import (
    Array,
    DegeneratePartitionError,
    Geometry,
    Metric,
    Scorer,
    Scores,
    cluster_sizes,
    encode_labels,
    is_pairwise,
    resolve_geometry,
)
from .points.dataset import Dataset
from .points.recent import Recent
from .points.rows import RowMap
from .points.sampling import DEFAULT_MAX_ROWS, from_each_cluster
from .preparation import dataset_of

_NO_TABLE_OPTIONS: dict[str, Any] = {
    "roles": None,
    "missing_values": None,
    "text_model": None,
    "centre_rows": False,
    "by": False,  # as the labels are of the rows that are given
}
_MOST_TABLES = 10  # as the folds of a cross-validation take turns
_MOST_CELLS = 2**24
_FEWEST_SAMPLED = 5  # of a cluster


class _Prepared(NamedTuple):
    """The work that all scores of one table share. It holds none of the caller's arrays."""

    row_map: RowMap
    scorer: Scorer

    def n_cells(self) -> int:
        space = self.scorer.space
        return space.rows.size + is_pairwise(space.metric) * space.n_rows**2


_RECENT = Recent(_MOST_TABLES, _MOST_CELLS, _Prepared.n_cells)


def cvi_score(
    X: Any,
    labels: Any,
    *,
    geometry: str | Geometry = "valley",
    metric: Metric | None = None,
    scale: str | None = None,
) -> float:
    """One number for a partition, for tuners that take only one.

    In the valley geometry a long table is scored on a search's sample, with some rows of every
    cluster. The work on the last few tables is kept, so further scores of one cost little.

    Parameters
    ----------
    X : array, DataFrame, sparse matrix, list of texts or 3-D array of series
        The data. A log is scored by its lines. For its customers, or to answer a question about a
        column, pass what a :class:`Recipe` makes of it.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own, and "paper" that of Bagirov et al.
    metric : str or function, optional
        The distance between rows, as in :class:`~cvi_tune.ClusterSearch`.
    scale : "auto", "standard", "robust" or "none", optional
        By default X is prepared as a search prepares it. "none" scores numbers as they are.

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
    geometry = resolve_geometry(geometry)
    geometry.check_metric(metric or DEFAULT_METRIC)
    options = _NO_TABLE_OPTIONS | sampling_for(geometry)
    options |= {"metric": metric, "scale": scale}

    def prepare() -> _Prepared:
        dataset = dataset_of(X, None, **options)
        return _Prepared(dataset.row_map, geometry.bind(dataset.points.space))

    if callable(metric):  # which may answer otherwise by the next call
        return score_of(dataset_of(X, None, **options), geometry, labels)
    key = joblib.hash(X, coerce_mmap=True), repr(geometry), metric, repr(scale)
    row_map, scorer = _RECENT.get(key, prepare)
    codes = encode_labels(labels, row_map.n_rows).codes
    if len(_rows_to_add(codes, row_map)):
        return score_of(dataset_of(X, None, **options), geometry, codes)
    try:
        return 1 / (1 + scorer(row_map.to_searched(codes)).t)
    except DegeneratePartitionError:
        return 0.0


def sampling_for(geometry: Geometry) -> dict[str, Any]:
    """The options of a dataset that is only scored. The paper's indices are cheap, and exact."""
    return {"max_rows": DEFAULT_MAX_ROWS if geometry.name == "valley" else None, "random_state": 0}


def scores_of(dataset: Dataset, geometry: Geometry, labels: Any) -> Scores:
    """Score a partition of all rows on a dataset's sample, in which each cluster then has rows."""
    codes, names = encode_labels(labels, dataset.row_map.n_rows)
    dataset = dataset.including(_rows_to_add(codes, dataset.row_map))
    scores = geometry.bind(dataset.points.space)(dataset.row_map.to_searched(codes))
    sizes = cluster_sizes(codes, dataset.row_map.counts).astype(int)
    return replace(scores, clusters=names[scores.clusters], sizes=sizes[scores.clusters])


def score_of(dataset: Dataset, geometry: Geometry, labels: Any) -> float:
    """:func:`scores_of` as one number, which is 0 for a degenerate partition."""
    try:
        return 1 / (1 + scores_of(dataset, geometry, labels).t)
    except DegeneratePartitionError:
        return 0.0


def _rows_to_add(codes: Array, row_map: RowMap) -> Array:
    """A few rows of each cluster that the sample has next to none of."""
    sizes = cluster_sizes(codes, row_map.counts)
    sampled = cluster_sizes(row_map.to_searched(codes), k=len(sizes))
    is_thin = np.append(sampled < np.minimum(sizes, _FEWEST_SAMPLED), False)
    rows = np.flatnonzero(is_thin[codes])
    return rows[from_each_cluster(codes[rows], 0)]


def cvi_scorer(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    geometry: str | Geometry = "valley",
    metric: Metric | None = None,
    scale: str | None = None,
) -> float:
    """:func:`cvi_score` as the ``scoring`` of GridSearchCV or OptunaSearchCV.

    Parameters
    ----------
    estimator : fitted estimator
        One with no ``predict`` is fitted on X again, since its labels may be for other rows.
    X : array, DataFrame, sparse matrix, list of texts or 3-D array of series
        The data.
    y : None
        It is ignored.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own, and "paper" that of Bagirov et al.
    metric : str or function, optional
        The distance between rows. By default it is the estimator's own, or else "euclidean".
    scale : "auto", "standard", "robust" or "none", optional
        By default X is prepared as a search prepares it. "none" scores numbers as they are.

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
    metric = metric or stated_metric(estimator)
    if hasattr(estimator, "predict"):
        labels = estimator.predict(X)
    else:
        labels = fit_labels(configured_copy(estimator, {}, seed=0), X)
    return cvi_score(X, labels, geometry=geometry, metric=metric, scale=scale)
