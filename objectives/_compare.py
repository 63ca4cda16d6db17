"""The classic indices that the paper compares with."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import pairwise_distances_chunked

from ._arrays import Array, Matrix
from ._checks import check_data
from ._distances import centre_of, centres_of, distances_to
from ._labels import check_partition, cluster_rows, encode_labels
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
    points = points[codes >= 0].astype(np.float64)
    codes = codes[codes >= 0]
    Space(points).check_spread()
    if not sparse.issparse(points):
        points -= centre_of(points)  # BLAS distances lose precision far from the origin
    blocks = pairwise_distances_chunked(points, working_memory=_WORKING_MEMORY_MB)
    return _indices(points, codes, blocks)


def index_comparer(points: Array) -> Callable[[Array], dict[str, float]]:
    """A :func:`compare_indices` for many partitions of a small sample, on one distance matrix."""
    all_distances = cdist(points, points)

    def compare(labels: Array) -> dict[str, float]:
        codes = encode_labels(labels, len(points)).codes
        check_partition(codes)
        kept = codes >= 0
        distances = all_distances if kept.all() else all_distances[kept][:, kept]
        return _indices(points[kept], codes[kept], [distances])

    return compare


def _silhouette_and_dunn(codes: Array, distance_blocks: Iterable[Array]) -> tuple[float, float]:
    """The two indices that need every distance, from one pass over blocks of rows."""
    sizes = np.bincount(codes)
    totals = np.zeros((len(sizes), len(codes)))  # of the distances from each cluster to each row
    gap = np.inf
    diameter = np.float64(0)
    start = 0
    for block in distance_blocks:
        for cluster, rows in enumerate(cluster_rows(codes[start : start + len(block)])):
            if len(rows):
                distances = block[rows]
                is_member = codes == cluster
                totals[cluster] += distances.sum(axis=0)
                gap = min(gap, distances.min(axis=0)[~is_member].min())
                diameter = max(diameter, distances.max(axis=0)[is_member].max())
        start += len(block)
    home = codes, np.arange(len(codes))
    within = totals[home] / (sizes[codes] - 1)
    totals[home] = np.inf
    between = (totals / sizes[:, None]).min(axis=0)
    widths = np.nan_to_num((between - within) / np.maximum(within, between))  # 0 for a lone row
    return widths.mean(), gap / diameter


@np.errstate(divide="ignore", invalid="ignore")  # clusters of equal rows have no spread
def _indices(points: Matrix, codes: Array, distance_blocks: Iterable[Array]) -> dict[str, float]:
    silhouette, dunn = _silhouette_and_dunn(codes, distance_blocks)
    members = cluster_rows(codes)
    k = len(members)
    sizes = np.bincount(codes)
    centres = centres_of(points, members)
    apart = cdist(centres, centres)
    np.fill_diagonal(apart, np.inf)
    from_middle = np.linalg.norm(centres - centre_of(points), axis=1)
    to_centres = distances_to(points, centres)
    radius = to_centres[np.arange(len(codes)), codes]
    mean_radius = np.bincount(codes, radius) / sizes
    variance = np.bincount(codes, (radius - mean_radius[codes]) ** 2) / np.maximum(sizes - 1, 1)

    def calinski_harabasz(power: int) -> float:
        return sizes @ from_middle**power * (len(codes) - k) / ((radius**power).sum() * (k - 1))

    def g_index(reach: Array) -> float:
        return sizes @ (apart - reach - reach[:, None]).min(axis=1) / (sizes @ reach)

    indices = {
        "silhouette": silhouette,
        "dunn": dunn,
        "davies_bouldin": ((mean_radius + mean_radius[:, None]) / apart).max(axis=1).mean(),
        # With fuzzy memberships u ~ 1 / d^2, a row's sum of u^2 d^2 is 1 / sum(1 / d^2).
        "xie_beni": (1 / (1 / to_centres**2).sum(axis=1)).mean() / apart.min() ** 2,
        "calinski_harabasz": calinski_harabasz(2),
        "calinski_harabasz_unsquared": calinski_harabasz(1),
        "g_strict": g_index(mean_radius + 2 * np.sqrt(variance)),
        "g_relaxed": g_index(np.array([np.median(radius[rows]) for rows in members])),
    }
    # Two clusters with one centre are as bad as can be. scikit-learn would skip the pair.
    if apart.min() <= 1e-12 * radius.max():
        indices |= dict.fromkeys(LOWER_IS_BETTER, np.inf)
    return {name: float(value) for name, value in indices.items()}
