"""Which rows of a large table to search: a uniform sample, topped up with its rare groups."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import euclidean_distances

from ..objectives import (
    FEW_ROWS,
    Array,
    Cloud,
    Matrix,
    cluster_rows,
    coordinates,
    distinct_columns,
    in_usual_storage,
    row_order,
)
from .weights import draw

# Rare groups are confirmed in, and topped up from, a pool this many times the size of the sample.
POOL_FACTOR = 20
_RARE_ROWS = 60
_SUSPECTS = 24
_NEIGHBOURS = 30
_MIN_ISOLATION = 1.4
_MIN_CONFIRMED = 40
_MARGIN_RATIO = 1.4


def choose_sample(
    keys: Array, size: int, fetch: Callable[[Array], Matrix] | None, counts: Array | None = None
) -> Array:
    """Ascending row numbers. ``keys`` tell equal rows, ``fetch`` gives rows' coordinates, and
    ``counts`` how often each row stands in the table.

    The seed is fixed, so that a table always gives the same sample.
    """
    present = np.arange(len(keys)) if counts is None else np.flatnonzero(counts)
    group = pd.factorize(keys[present])[0]  # numbered in the order of their first rows
    first = present[np.diff(np.maximum.accumulate(group), prepend=-1) > 0]
    repeats = np.bincount(group, None if counts is None else counts[present]).astype(np.int64)
    repeats //= np.gcd.reduce(repeats)  # a table that is another one repeated gets its sample
    total = int(repeats.sum())
    if total <= size:
        # A handful of distinct rows has nothing to cluster but its repeats.
        return np.repeat(first, repeats * (1 if len(first) >= FEW_ROWS else size // total))
    drawn = draw(total, min(total, POOL_FACTOR * size))
    pool = first[np.searchsorted(np.cumsum(repeats), drawn, "right")]
    chosen = [np.arange(size)]
    if fetch is not None:
        chosen += _rare_groups(fetch(pool), keys[pool], size)
    return np.sort(pool[np.unique(np.concatenate(chosen))])


def from_each_cluster(labels: Array, most: int) -> Array:
    """A fixed draw of about ``most`` rows, ascending, with ten or more from every cluster."""
    if len(labels) <= most:
        return np.arange(len(labels))
    rng, share = np.random.default_rng(0), most / len(labels)
    groups = cluster_rows(labels + 1)
    drawn = [rng.permutation(rows)[: max(10, round(share * len(rows)))] for rows in groups]
    return np.sort(np.concatenate(drawn))


def _rare_groups(pool: Matrix, keys: Array, size: int) -> list[Array]:
    """Positions in the pool of extra rows for each well-separated group that the sample slights."""
    distinct = np.unique(keys[:size], return_index=True)[1]
    if len(distinct) < 2 * _RARE_ROWS:
        return []
    if not sparse.issparse(pool):
        pool = pool - np.median(pool[:size], axis=0)  # BLAS distances need a near origin
    trios = _suspects(pool[distinct])
    if not trios:
        return []
    centres = np.array([np.ravel(pool[distinct[trio]].mean(axis=0)) for trio in trios])
    most = _RARE_ROWS * pool.shape[0] // size
    reach, groups = int(1.1 * most), []
    for distance in euclidean_distances(centres, pool):
        nearest = np.argpartition(distance, reach)[:reach]
        nearest = nearest[np.argsort(distance[nearest])]
        # A margin: the few rows around some rank span a wide band of distances.
        rank = np.arange(_MIN_CONFIRMED, most)
        outer, inner = (distance[nearest[(f * rank).astype(int)]] for f in (1.05, 0.9))
        width = np.divide(outer, inner, out=np.zeros(len(rank)), where=inner > 0)
        group = np.sort(nearest[: int(0.95 * rank[width.argmax()])])
        # The few cells nearest to any point of a lattice have a margin too.
        if width.max() > _MARGIN_RATIO and len(np.unique(keys[group])) >= FEW_ROWS:
            groups.append(group[:_RARE_ROWS])
    return groups


def _suspects(sample: Matrix) -> list[Array]:
    """Trios of close rows whose wider neighbourhood lies far off, in a denser place."""
    cloud = Cloud(coordinates(sample))
    everyone = np.arange(len(cloud))
    # Only rows in the thinner places can be isolated, and a few landmarks show which those are.
    landmarks = everyone[:: min(_NEIGHBOURS // 2, len(cloud) // 10)]
    thin = np.argsort(-cloud.nearest(everyone, landmarks, 4).distance[:, -1])[: len(cloud) // 4]
    distance, near = cloud.nearest(thin, everyone, 1 + _NEIGHBOURS)
    is_tight = distance[:, -1] > _MIN_ISOLATION * distance[:, 2]
    if not is_tight.any():
        return []
    distance, near = distance[is_tight], near[is_tight]
    outer, place = np.unique(near[:, -10:], return_inverse=True)
    spacing = cloud.nearest(outer, everyone, 1 + _NEIGHBOURS).distance[:, -1]
    elsewhere = np.median(spacing[place].reshape(-1, 10), axis=1)
    isolation = distance[:, -1] / np.maximum(distance[:, 2], elsewhere + 1e-300)
    trios: list[Array] = []
    seen: set[int] = set()
    for row in np.argsort(-isolation).tolist():
        if near[row, 0] not in seen and isolation[row] > _MIN_ISOLATION:
            trios.append(near[row, :3])
            seen.update(near[row].tolist())
            if len(trios) == _SUSPECTS:
                break
    return trios


DEFAULT_MAX_ROWS = 10_000


def canonical_order(X: Matrix, counts: Array | None = None) -> Array:
    """Order rows by their content, whatever their storage and however often a column is copied."""
    X = in_usual_storage(X)
    distinct = distinct_columns(X)
    if len(distinct) < X.shape[1]:
        X = X[:, distinct]
    return row_order(X, counts)
