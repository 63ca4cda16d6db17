"""How alike two partitions of the same rows are."""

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
    by_chance = in_first * in_second / max(_pairs(counts.sum()), 1)
    room = (in_first + in_second) / 2 - by_chance
    return float((_pairs(counts) - by_chance) / room) if room > 0 else 1.0


def _pairs(sizes: Array) -> float:
    """The number of ordered pairs within groups of these sizes."""
    return float(np.vdot(sizes, sizes - 1))


def agreements(partitions: list[Array]) -> Array:
    """The adjusted Rand index of each two partitions. Here the noise counts as one cluster."""
    labels = np.array(partitions) + 1
    count, n_rows = labels.shape
    widths = labels.max(axis=1) + 1
    # One matrix marks each row's cluster in every partition.
    clusters = labels + (np.cumsum(widths) - widths)[:, None]
    starts = np.arange(0, labels.size + 1, count)
    members = sparse.csr_array((np.ones(labels.size), clusters.T.ravel(), starts))
    shared = (members.T @ members).tocoo()
    partition_of = np.repeat(np.arange(count), widths)
    in_both = np.zeros((count, count))
    cells = partition_of[shared.row], partition_of[shared.col]
    np.add.at(in_both, cells, shared.data * (shared.data - 1))
    in_one = in_both.diagonal()
    by_chance = np.outer(in_one, in_one) / max(1, n_rows * (n_rows - 1))
    room = (in_one[:, None] + in_one) / 2 - by_chance
    return np.divide(in_both - by_chance, room, out=np.ones_like(room), where=room > 0)
