"""Silhouette and DBCV on one shared distance matrix, fast enough for hundreds of candidates."""

import numpy as np
from hdbscan.hdbscan_ import mst_linkage_core
from numpy.typing import NDArray
from scipy.special import logsumexp


def _contrast(between: NDArray, within: NDArray) -> NDArray:
    """How far ``between`` exceeds ``within``, as a share of the greater."""
    return (between - within) / np.maximum(np.maximum(between, within), 1e-300)


def _reachability(distances: NDArray, core: NDArray) -> NDArray:
    return np.maximum(distances, np.maximum(core, core[:, None]))


def silhouette(distances: NDArray, labels: NDArray) -> float:
    """The mean silhouette, in which a noise row counts 0."""
    kept = labels >= 0
    present, codes, sizes = np.unique(labels[kept], return_inverse=True, return_counts=True)
    if len(present) < 2:
        return -1.0
    totals = (distances @ (labels[:, None] == present))[kept]
    rows = np.arange(len(totals))
    within = totals[rows, codes] / np.maximum(sizes[codes] - 1, 1)
    totals[rows, codes] = np.inf
    width = _contrast((totals / sizes).min(axis=1), within)
    return float(width[sizes[codes] > 1].sum() / len(labels))


def dbcv(distances: NDArray, labels: NDArray, n_columns: int) -> float:
    """Density-based cluster validity (Moulavi et al., 2014). Clusters under 3 rows count 0."""
    clusters = []
    for label in np.flatnonzero(np.bincount(labels + 1)[1:] >= 3):
        rows = np.flatnonzero(labels == label)
        inner, core, sparseness = _inner_tree(distances[rows][:, rows], n_columns)
        clusters.append((rows[inner], core[inner], sparseness, len(rows)))
    if len(clusters) < 2:
        return -1.0
    inners, cores, sparsenesses, sizes = zip(*clusters, strict=True)
    rows = np.concatenate(inners)
    starts = np.cumsum([0, *map(len, inners[:-1])])
    reach = _reachability(distances[rows][:, rows], np.concatenate(cores))
    between = np.minimum.reduceat(np.minimum.reduceat(reach, starts, axis=1), starts)
    np.fill_diagonal(between, np.inf)
    validity = _contrast(between.min(axis=1), np.array(sparsenesses))
    return float(validity @ sizes / len(labels))


def _inner_tree(distances: NDArray, n_columns: int) -> tuple[NDArray, NDArray, float]:
    """A cluster's inner points, core distances, and longest spanning edge between inner points."""
    logs = -n_columns * np.log(distances, where=distances > 0, out=np.full_like(distances, np.inf))
    core = np.exp(-(logsumexp(logs, axis=1) - np.log(len(distances) - 1)) / n_columns)
    core[~np.isfinite(core)] = 0
    reach = np.ascontiguousarray(_reachability(distances, core))
    # Prim's order gives each edge's new end. Its other end is the nearest earlier point.
    order = np.append(0, mst_linkage_core(reach)[:, 1].astype(int))
    earlier = np.where(np.argsort(order) < np.arange(len(order))[:, None], reach[order], np.inf)
    ends = np.array([order[1:], earlier[1:].argmin(axis=1)])
    inner = np.bincount(ends.ravel()) > 1
    length = reach[tuple(ends)]
    is_inner = inner[ends].all(axis=0)
    return inner, core, float((length[is_inner] if is_inner.any() else length).max())
