"""How alike two partitions of the same rows are."""

import numpy as np
from scipy import sparse

from ..objectives import Array


def crosstab(first: Array, second: Array) -> Array:
    """The rows that each pair of clusters shares. The first row and column are those of noise."""
    height, width = int(first.max()) + 2, int(second.max()) + 2
    cells = (first + 1) * width + second + 1
    return np.bincount(cells, minlength=height * width).reshape(height, width)


def agreement(first: Array, second: Array) -> float:
    """The adjusted Rand index, on the rows that neither calls noise."""
    counts = crosstab(first, second)[1:, 1:].astype(float)
    both, one, other, every = (
        np.vdot(part, part - 1) for part in (counts, counts.sum(1), counts.sum(0), counts.sum())
    )
    chance = one * other / max(every, 1)
    room = (one + other) / 2 - chance
    return float((both - chance) / room) if room > 0 else 1.0


def agreements(partitions: list[Array]) -> Array:
    """The adjusted Rand index of each two partitions. Here the noise counts as one cluster."""
    labels = np.array(partitions) + 1
    (count, n_rows), widths = labels.shape, labels.max(axis=1) + 1
    clusters = (labels + (np.cumsum(widths) - widths)[:, None]).T.ravel().astype(np.int32)
    starts = np.arange(0, labels.size + 1, count, dtype=np.int32)
    members = sparse.csr_array((np.ones(labels.size), clusters, starts), (n_rows, widths.sum()))
    shared, owner = (members.T @ members).tocoo(), np.repeat(np.arange(count), widths)
    cells, pairs = owner[shared.row] * count + owner[shared.col], shared.data * (shared.data - 1)
    both = np.bincount(cells, pairs, count * count).reshape(count, count)
    own = both.diagonal()
    chance = np.outer(own, own) / max(1, n_rows * (n_rows - 1))
    room = (own[:, None] + own) / 2 - chance
    return np.divide(both - chance, room, out=np.ones_like(both), where=room > 0)
