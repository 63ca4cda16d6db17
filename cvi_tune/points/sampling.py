"""Which rows of a large table to search: a uniform sample, topped up with its rare groups."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from sklearn.metrics import euclidean_distances

from ..objectives import FEW_ROWS, Array, Cloud, Matrix, cluster_rows, coordinates
from ..recipe.weights import draw

# Rare groups are confirmed in, and topped up from, a pool this many times the size of the sample.
_POOL_FACTOR = 20
_RARE_ROWS = 60
_SUSPECTS = 24
_MIN_ISOLATION = 1.4
_MIN_CONFIRMED = 40
_MOAT_RATIO = 1.4


def choose_sample(
    keys: Array, size: int, fetch: Callable[[Array], Matrix] | None, counts: Array | None = None
) -> Array:
    """Ascending row numbers. ``keys`` tell equal rows, ``fetch`` gives rows' coordinates, and
    ``counts`` how often each row stands in the table.

    The seed is fixed, so that a table always gives the same sample.
    """
    present = np.arange(len(keys)) if counts is None else np.flatnonzero(counts)
    _, first, group = np.unique(keys[present], return_index=True, return_inverse=True)
    repeats = np.bincount(group, None if counts is None else counts[present]).astype(np.int64)
    order = np.argsort(first)
    # A table that is another one repeated gets that one's sample.
    first, repeats = present[first[order]], repeats[order] // np.gcd.reduce(repeats)
    total = int(repeats.sum())
    if total <= size:
        # A handful of distinct rows has nothing to cluster but its repeats.
        return np.repeat(first, repeats * (1 if len(first) >= FEW_ROWS else size // total))
    drawn = draw(total, min(total, _POOL_FACTOR * size))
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
        # A moat: the few rows around some rank span a wide band of distances.
        rank = np.arange(_MIN_CONFIRMED, most)
        outer, inner = (distance[nearest[(f * rank).astype(int)]] for f in (1.05, 0.9))
        width = np.divide(outer, inner, out=np.zeros(len(rank)), where=inner > 0)
        group = np.sort(nearest[: int(0.95 * rank[width.argmax()])])
        # The few cells nearest to any point of a lattice have a moat too.
        if width.max() > _MOAT_RATIO and len(np.unique(keys[group])) >= FEW_ROWS:
            groups.append(group[:_RARE_ROWS])
    return groups


def _suspects(sample: Matrix) -> list[Array]:
    """Trios of close rows whose wider neighbourhood lies far off, in a denser place."""
    distance, near = Cloud(coordinates(sample)).neighbours
    elsewhere = np.median(distance[near[:, -10:], -1], axis=1)
    isolation = distance[:, -1] / np.maximum(distance[:, 1], elsewhere)
    trios: list[Array] = []
    seen: set[int] = set()
    for row in np.argsort(-isolation).tolist():
        if row not in seen and isolation[row] > _MIN_ISOLATION:
            trios.append(np.append(near[row, :2], row))
            seen.update(near[row].tolist())
            if len(trios) == _SUSPECTS:
                break
    return trios
