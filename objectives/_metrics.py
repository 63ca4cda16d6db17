"""The metrics. Those with no shortcut of their own are measured pair by pair, through SciPy."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

from ._types import Array, Matrix, Metric

METRICS = ("euclidean", "cosine", "manhattan", "haversine", "precomputed")


def is_pairwise(metric: Metric) -> bool:
    return metric not in METRICS


def metric_name(metric: Metric) -> str:
    if isinstance(metric, str):
        return metric
    return f"function {getattr(metric, '__name__', type(metric).__name__)}"


def check_metric(metric: Metric) -> None:
    if callable(metric) or (isinstance(metric, str) and metric in METRICS):
        return
    try:
        pdist(np.eye(4, 2), metric)
    except (ValueError, TypeError):
        raise ValueError(
            f"Unknown metric {metric!r}. Use one of {', '.join(METRICS)}, a name that SciPy's "
            "pdist knows, or a function of two rows."
        ) from None


def _fitted_options(metric: Metric, rows: Array) -> dict[str, Any]:
    """SciPy would fit these anew to every block that it is given."""
    name = metric.lower() if isinstance(metric, str) else ""
    if name in ("seuclidean", "se", "s"):
        return {"V": np.where(np.ptp(rows, axis=0) > 0, rows.var(axis=0, ddof=1, dtype=float), 1)}
    if name in ("mahalanobis", "mahal", "mah"):
        return {"VI": np.linalg.pinv(np.atleast_2d(np.cov(rows.T)), hermitian=True)}
    return {}


def distance_matrix(rows: Matrix, metric: Metric) -> Array:
    if sparse.issparse(rows):
        raise ValueError(
            f"The metric {metric_name(metric)} needs dense rows. Pass X.toarray(), or use "
            "euclidean, cosine or manhattan."
        )
    found = pdist(np.array(rows, float), metric, **_fitted_options(metric, rows))
    top = found.max(initial=0, where=np.isfinite(found))
    if len(bad := np.flatnonzero(~(np.isfinite(found) & (found >= -1e-5 * top)))):
        first, second = (side[bad[0]] for side in np.triu_indices(len(rows), 1))
        raise ValueError(
            f"The metric {metric_name(metric)} gives {found[bad[0]]:g} between the searched rows "
            f"{first} and {second}, but a distance is finite and not negative. Drop such rows, or "
            "use another metric."
        )
    if top == 0:
        raise ValueError(
            f"The metric {metric_name(metric)} gives 0 between all rows. Use one that suits them."
        )
    return squareform(np.maximum(found, 0))


def distances_to_rows(some: Array, rows: Array, among: Array, metric: Metric) -> Array:
    """From new rows to ``rows[among]``. What cannot be measured is very far."""
    found = cdist(np.array(some, float), rows[among], metric, **_fitted_options(metric, rows))
    return np.nan_to_num(found, nan=1e100, posinf=1e100)
