"""One number for other tuners: 1 / (1 + T_k), which ranks as T_k does, with greater better."""

from typing import Any

from ..clusterers.fitting import configured_copy, fit_labels
from ..objectives import DegeneratePartitionError, Geometry, Metric, resolve_geometry


def cvi_score(
    X: Any, labels: Any, *, geometry: str | Geometry = "valley", metric: Metric = "euclidean"
) -> float:
    """1 / (1 + T_k), in [0, 1]. A degenerate partition gets 0, the worst score.

    >>> cvi_score([[0], [1], [10], [11]], [0, 0, 0, 0])
    0.0
    """
    scorer = resolve_geometry(geometry).prepare(X, metric=metric)
    try:
        return 1 / (1 + scorer(labels).t)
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

    An estimator with no ``predict`` is fitted on X again, since its labels may be for other rows.
    """
    if hasattr(estimator, "predict"):
        labels = estimator.predict(X)
    else:
        labels = fit_labels(configured_copy(estimator, {}, seed=0), X)
    return cvi_score(X, labels, geometry=geometry, metric=metric)
