"""Which rows of a large table to search: a uniform sample, topped up with its rare groups."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..objectives import (
    FEW_ROWS,
    Array,
    Matrix,
    Metric,
    cluster_rows,
    content_of,
    is_pairwise,
    row_order,
)
from ..output.messages import check_count
from .cores import without_joblib
from .weights import draw, expanded_rows

AUTO = "auto"
DEFAULT_MAX_ROWS = 10_000
MOST_PAIRWISE_ROWS = 3000
# Rare groups are confirmed in, and topped up from, a pool this many times the size of the sample.
POOL_FACTOR = 20
_FEWEST_SAMPLED = 100
_MOST_WEIGHTED_ROWS = 100_000
_FEWEST_FROM_A_CLUSTER = 10
# Making points takes several copies of their rows.
_BLOCK_ROWS = 25_000


def most_rows(max_rows: Any) -> int | None:
    """The number of rows that the user's ``max_rows`` stands for, or None for all."""
    if max_rows == AUTO:
        return DEFAULT_MAX_ROWS
    if max_rows is not None:
        check_count("max_rows", max_rows, _FEWEST_SAMPLED)
    return max_rows


def sample_size(
    cells: Matrix, counts: Array | None, metric: Metric, max_rows: int | str | None
) -> int | None:
    """The number of rows to search, or None if that is all of them."""
    most = most_rows(max_rows)
    if metric == "precomputed" and sparse.issparse(cells):
        if counts is not None:
            raise ValueError("A graph of neighbours takes no weights. Drop sample_weight.")
        return None  # a sample would lose nearly every edge
    if most is None and counts is not None:
        most = max(cells.shape[0], _MOST_WEIGHTED_ROWS)
    if most and is_pairwise(metric):
        most = min(most, MOST_PAIRWISE_ROWS)
    n_rows = cells.shape[0] if counts is None else counts.sum()
    return most if most and most < n_rows else None


def draw_sample(
    cells: Matrix,
    keys: Array,
    counts: Array | None,
    size: int | None,
    metric: Metric,
    points_of: Callable[[Array], Matrix],
) -> Array | None:
    """The ascending numbers of the rows to search, or None if each is searched once.

    ``keys`` tell equal rows, and ``counts`` how often each row stands in the table. The seed is
    fixed, so that a table always gives the same sample.
    """
    if size is None:
        return None if counts is None else expanded_rows(counts, len(keys), int(counts.sum()))
    rows = canonical_order(cells, counts)
    if counts is not None:
        rows = rows[counts[rows] > 0]
    group = pd.factorize(keys[rows])[0]  # numbered in the order of their first rows
    distinct = rows[np.diff(np.maximum.accumulate(group), prepend=-1) > 0]
    repeats = np.bincount(group, None if counts is None else counts[rows]).astype(np.int64)
    repeats //= np.gcd.reduce(repeats)  # a table that is another one repeated gets its sample
    total = int(repeats.sum())
    if total <= size:
        # A handful of distinct rows has nothing to cluster but its repeats.
        factor = 1 if len(distinct) >= FEW_ROWS else size // total
        return np.sort(np.repeat(distinct, factor * repeats))
    drawn = draw(total, min(total, POOL_FACTOR * size))
    pool = distinct[np.searchsorted(np.cumsum(repeats), drawn, "right")]
    chosen = [np.arange(size)]
    if metric != "precomputed" and not is_pairwise(metric):
        from .rare_groups import rare_groups

        with without_joblib():
            parts = list(map(points_of, np.array_split(pool, 1 + len(pool) // _BLOCK_ROWS)))
            points = sparse.vstack(parts, "csr") if sparse.issparse(parts[0]) else np.vstack(parts)
            chosen += rare_groups(points, keys[pool], size)
    return np.sort(pool[np.unique(np.concatenate(chosen))])


def from_each_cluster(labels: Array, most: int) -> Array:
    """A fixed draw of about ``most`` rows, ascending, with ten or more from every cluster."""
    if len(labels) <= most:
        return np.arange(len(labels))
    rng = np.random.default_rng(0)
    share = most / len(labels)
    drawn = []
    for rows in cluster_rows(labels + 1):
        count = max(_FEWEST_FROM_A_CLUSTER, round(share * len(rows)))
        drawn.append(rng.permutation(rows)[:count])
    return np.sort(np.concatenate(drawn))


def canonical_order(X: Matrix, counts: Array | None = None) -> Array:
    """Order rows by their content, whatever their storage and however often a column is copied."""
    return row_order(content_of(X), counts)
