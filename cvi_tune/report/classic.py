"""What the classic indices would have picked from the same candidates."""

import math

import numpy as np

from ..objectives import LOWER_IS_BETTER, Array, DegeneratePartitionError, Space, index_comparer
from .glossary import INDICES

MOST_ROWS = 1000


def classic_picks(space: Space, partitions: dict[int, Array]) -> dict[str, int]:
    """For each index, the key of the partition that it scores best."""
    rows = np.sort(np.random.default_rng(0).permutation(space.n_rows)[:MOST_ROWS])
    compare = index_comparer(space.coordinates_of(rows))
    best: dict[str, tuple[float, int]] = {}
    least_noise = min(np.sum(labels < 0) for labels in partitions.values())
    for key, labels in partitions.items():
        # These indices leave noise out, which would flatter a partition that has more.
        if np.sum(labels < 0) > least_noise:
            continue
        try:
            values = compare(labels[rows])
        except DegeneratePartitionError:
            continue
        for index in INDICES:
            cost = values[index] if index in LOWER_IS_BETTER else -values[index]
            if cost < best.get(index, (math.inf,))[0]:
                best[index] = cost, key
    return {index: key for index, (_, key) in best.items()}
