"""The metrics, and the distances between rows and to cluster centres, dense or sparse."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics import euclidean_distances
from sklearn.preprocessing import normalize

from ._arrays import Array, Matrix, Metric, squared_norms

METRICS = ("euclidean", "cosine", "manhattan", "haversine", "precomputed")
ROUNDING_SLACK = 1e-5  # of the greatest distance
_RADIAN_SLACK = 1 + 1e-6


def is_pairwise(metric: Metric) -> bool:
    """Whether a metric has no shortcut of its own, so that SciPy measures it pair by pair."""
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
    """A metric's parameters, fitted to all the rows. SciPy would fit them anew to each block."""
    name = metric.lower() if isinstance(metric, str) else ""
    if name in ("seuclidean", "se", "s"):
        return {"V": np.where(np.ptp(rows, axis=0) > 0, rows.var(axis=0, ddof=1, dtype=float), 1)}
    if name in ("mahalanobis", "mahal", "mah"):
        return {"VI": np.linalg.pinv(np.atleast_2d(np.cov(rows.T)), hermitian=True)}
    return {}


def distance_matrix(rows: Matrix, metric: Metric) -> Array:
    """The checked square matrix of the distances between dense rows."""
    if sparse.issparse(rows):
        raise ValueError(
            f"The metric {metric_name(metric)} needs dense rows. Pass X.toarray(), or use "
            "euclidean, cosine or manhattan."
        )
    distances = pdist(np.array(rows, float), metric, **_fitted_options(metric, rows))
    is_finite = np.isfinite(distances)
    greatest = distances.max(initial=0, where=is_finite)
    is_valid = is_finite & (distances >= -ROUNDING_SLACK * greatest)
    if not is_valid.all():
        pair = is_valid.argmin()
        first, second = np.triu_indices(len(rows), 1)
        raise ValueError(
            f"The metric {metric_name(metric)} gives {distances[pair]:g} between the searched rows "
            f"{first[pair]} and {second[pair]}, but a distance is finite and not negative. Drop "
            "such rows, or use another metric."
        )
    if greatest == 0:
        raise ValueError(
            f"The metric {metric_name(metric)} gives 0 between all rows. Use one that suits them."
        )
    return squareform(np.maximum(distances, 0))


def distances_to_rows(some: Array, rows: Array, among: Array, metric: Metric) -> Array:
    """The distances from new rows to ``rows[among]``. What cannot be measured is very far."""
    found = cdist(np.array(some, float), rows[among], metric, **_fitted_options(metric, rows))
    return np.nan_to_num(found, nan=1e100, posinf=1e100)


def unit_rows(X: Matrix) -> Matrix:
    """Scale rows to length 1, where Euclidean distance ranks as cosine distance does."""
    if sparse.issparse(X):
        return sparse.csr_array(normalize(X))
    length = np.sqrt(squared_norms(X))
    return X / np.where(length > 0, length, 1)[:, None]


def placed(X: Matrix, metric: Metric) -> Matrix:
    """Put rows on a sphere if the metric is angular, so that straight lines rank as it does."""
    if metric == "haversine":
        return on_globe(radians_per_unit(X) * X)
    return unit_rows(X) if metric == "cosine" else X


def radians_per_unit(places: Matrix) -> float:
    """The factor that turns places into radians: 1 if all could be radians, else that of degrees.

    Read as degrees, places with such small numbers lie in the open sea.
    """
    if sparse.issparse(places) or places.shape[1] != 2:
        raise ValueError(
            "metric='haversine' needs two dense columns, latitude and then longitude; "
            f"got shape {places.shape}."
        )
    latitude, longitude = np.nanmax(np.abs(places), axis=0)
    if latitude > 90 or longitude > 360:
        raise ValueError(
            f"A latitude of {latitude:g} with a longitude of {longitude:g} is not on the globe. "
            "Put the latitude first, in degrees or radians."
        )
    are_radians = latitude <= _RADIAN_SLACK * np.pi / 2 and longitude <= _RADIAN_SLACK * 2 * np.pi
    return 1.0 if are_radians else np.pi / 180


def on_globe(radians: Array) -> Array:
    """Latitudes and longitudes as points of a sphere, where chords rank as great circles do."""
    latitude, longitude = radians.astype(np.float64).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def off_globe(points: Array) -> Array:
    """The latitudes and longitudes, in radians, of points on a sphere of any radius."""
    forward, east, north = points.T
    return np.column_stack([np.arctan2(north, np.hypot(forward, east)), np.arctan2(east, forward)])


def centre_of(points: Matrix) -> Array:
    """The mean of dense or sparse points, in double precision."""
    if sparse.issparse(points):
        return np.ravel(points.astype(np.float64).mean(axis=0))
    # Averaging offsets from one point keeps the centre of equal points exact.
    first = points[0].astype(np.float64)
    return first + np.ones(len(points)) @ (points - first) / len(points)


def centres_of(X: Matrix, members: list[Array]) -> Array:
    return np.array([centre_of(X[rows]) for rows in members])


def distances_to(points: Matrix, centres: Array) -> Array:
    """The Euclidean distances from points to centres, of shape (points, centres)."""
    if sparse.issparse(points):
        return euclidean_distances(points.astype(np.float64), centres)
    return cdist(points, centres)
