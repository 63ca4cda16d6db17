"""How alike two partitions of the same rows are."""

import numpy as np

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
