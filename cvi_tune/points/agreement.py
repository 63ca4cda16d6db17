"""How alike two partitions of the same rows are."""

from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array


def crosstab(first: Array, second: Array) -> Array:
    """The rows that each pair of clusters shares. The first row and column are those of noise."""
    height = int(first.max()) + 2
    width = int(second.max()) + 2
    cells = (first + 1) * width + second + 1
    return np.bincount(cells, minlength=height * width).reshape(height, width)


def agreement(first: Array, second: Array) -> float:
    """The adjusted Rand index, on the rows that neither calls noise."""
    counts = crosstab(first, second)[1:, 1:].astype(float)
    in_first = _pairs(counts.sum(axis=1))
    in_second = _pairs(counts.sum(axis=0))
    return float(_adjusted(_pairs(counts), in_first, in_second, _pairs(counts.sum())))


def agreements(partitions: list[Array]) -> Array:
    """The adjusted Rand index of each two partitions. Here the noise counts as one cluster."""
    labels = np.array(partitions) + 1
    count, n_rows = labels.shape
    width = labels.max() + 1
    # One matrix marks each row's cluster in every partition, so one product gives all crosstabs.
    clusters = labels.T + width * np.arange(count)
    starts = np.arange(0, labels.size + 1, count)
    members = sparse.csr_array((np.ones(labels.size), clusters.ravel(), starts))
    shared = (members.T @ members).tocoo()
    in_both = np.zeros((count, count))
    np.add.at(in_both, (shared.row // width, shared.col // width), shared.data * (shared.data - 1))
    in_one = in_both.diagonal()
    return _adjusted(in_both, in_one[:, None], in_one, _pairs(n_rows))


def _pairs(sizes: Any) -> float:
    """The number of ordered pairs within groups of these sizes."""
    return np.vdot(sizes, sizes - 1)


def _adjusted(in_both: Any, in_first: Any, in_second: Any, in_all: float) -> Array:
    """The adjusted Rand index, from the numbers of pairs that partitions put together."""
    by_chance = in_first * in_second / max(in_all, 1)
    room = (in_first + in_second) / 2 - by_chance
    return np.divide(in_both - by_chance, room, out=np.ones_like(room), where=room > 0)
