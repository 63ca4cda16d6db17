"""The classic indices that the paper compares with."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.metrics import pairwise_distances_chunked, silhouette_score

from ._checks import check_data
from ._distances import centre_of, centres_of, distances_to
from ._labels import check_partition, cluster_rows, encode_labels
from ._types import Array, Matrix
from .space.space import Space

LOWER_IS_BETTER = frozenset({"davies_bouldin", "xie_beni"})
_WORKING_MEMORY_MB = 32


def compare_indices(X: Any, labels: Any) -> dict[str, float]:
    """The classic cluster validity indices of a partition, with noise left out.

    Silhouette and Dunn take time quadratic in the rows.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.

    Returns
    -------
    dict of str to float
        Less is better for "davies_bouldin" and "xie_beni". More is better for "silhouette",
        "dunn", "calinski_harabasz", "calinski_harabasz_unsquared" (the paper's form), "g_strict"
        and "g_relaxed".

    Examples
    --------
    >>> from cvi_tune.objectives import compare_indices
    >>> X, labels = [[0], [1], [10], [11]], [0, 0, 1, 1]
    >>> round(compare_indices(X, labels)["dunn"], 6)
    9.0
    """
    points = check_data(X)
    codes = encode_labels(labels, points.shape[0]).codes
    check_partition(codes)
    points, codes = points[codes >= 0].astype(np.float64), codes[codes >= 0]
    Space(points).check_spread()
    if not sparse.issparse(points):
        points -= centre_of(points)  # BLAS distances lose precision far from the origin
    with config_context(working_memory=_WORKING_MEMORY_MB):
        pairwise = {
            "silhouette": float(silhouette_score(points, codes)),
            "dunn": _dunn(points, codes),
        }
    return pairwise | _centre_indices(points, codes)


def index_comparer(points: Array) -> Callable[[Array], dict[str, float]]:
    """A :func:`compare_indices` for many partitions of a small sample, on one distance matrix."""
    distances = cdist(points, points)

    def compare(labels: Array) -> dict[str, float]:
        codes = encode_labels(labels, len(points)).codes
        check_partition(codes)
        kept = codes >= 0
        block, codes = distances if kept.all() else distances[kept][:, kept], codes[kept]
        apart, span = _extremes(block, codes, codes)
        with config_context(assume_finite=True):
            silhouette = float(silhouette_score(block, codes, metric="precomputed"))
        pairwise = {"silhouette": silhouette, "dunn": _ratio(apart.min(), span.max())}
        return pairwise | _centre_indices(points[kept], codes)

    return compare


def _ratio(top: Any, bottom: Any) -> float:
    if bottom == 0:
        return math.copysign(math.inf, top) if top else math.nan
    return float(top / bottom)


def _extremes(distance: Array, row_codes: Array, codes: Array) -> tuple[Array, Array]:
    """Each row's least distance to another cluster, and its greatest within its own."""
    same = row_codes[:, None] == codes
    return np.where(same, np.inf, distance).min(axis=1), (distance * same).max(axis=1)


def _dunn(points: Matrix, codes: Array) -> float:
    def extremes(distance: Array, start: int) -> tuple[Array, Array]:
        return _extremes(distance, codes[start : start + len(distance)], codes)

    chunks = list(pairwise_distances_chunked(points, reduce_func=extremes))
    return _ratio(min(apart.min() for apart, _ in chunks), max(span.max() for _, span in chunks))


def _centre_indices(points: Matrix, codes: Array) -> dict[str, float]:
    members = cluster_rows(codes)
    m, k = len(codes), len(members)
    sizes, centres = np.bincount(codes), centres_of(points, members)
    distance = distances_to(points, centres)
    own = distance[np.arange(m), codes]
    apart = cdist(centres, centres) + np.diag(np.full(k, np.inf))
    from_middle = np.linalg.norm(centres - centre_of(points), axis=1)
    mean = np.bincount(codes, own) / sizes
    deviation = np.sqrt(np.bincount(codes, (own - mean[codes]) ** 2) / np.maximum(sizes - 1, 1))

    def calinski_harabasz(power: int) -> float:
        return _ratio(sizes @ from_middle**power * (m - k), (own**power).sum() * (k - 1))

    def g_index(radius: Array) -> float:
        return _ratio(sizes @ (apart - radius - radius[:, None]).min(axis=1), sizes @ radius)

    # Two clusters with one centre are as bad as can be. scikit-learn would skip the pair.
    davies_bouldin = xie_beni = math.inf
    if apart.min() > 1e-12 * own.max():
        davies_bouldin = float(((mean + mean[:, None]) / apart).max(axis=1).mean())
        # With fuzzy memberships u ~ 1 / d^2, a row's sum of u^2 d^2 is 1 / sum(1 / d^2).
        with np.errstate(divide="ignore"):
            xie_beni = float((1 / (1 / distance**2).sum(axis=1)).mean() / apart.min() ** 2)
    return {
        "davies_bouldin": davies_bouldin,
        "xie_beni": xie_beni,
        "calinski_harabasz": calinski_harabasz(2),
        "calinski_harabasz_unsquared": calinski_harabasz(1),
        "g_strict": g_index(mean + 2 * deviation),
        "g_relaxed": g_index(np.array([np.median(own[rows]) for rows in members])),
    }
