"""What the classic indices would have picked from the same candidates."""

import math

import numpy as np

from ...objectives import LOWER_IS_BETTER, DegeneratePartitionError, index_comparer
from ..description import Description

MOST_ROWS, _MOST_COMPARED = 1000, 500
# Each index's name, and what it likes
INDICES = {
    "silhouette": ("Silhouette", "Rows are nearer their own cluster than the next"),
    "calinski_harabasz": ("Calinski-Harabasz", "Much spread between clusters, little within"),
    "davies_bouldin": ("Davies-Bouldin", "Each cluster is small beside the way to its neighbour"),
    "dunn": ("Dunn", "The narrowest margin is wide beside the widest cluster"),
    "xie_beni": ("Xie-Beni", "Rows are near their centres, and no two centres are close"),
    "g_strict": ("G, strict", "Balls around nearly all of each cluster do not touch"),
    "g_relaxed": ("G, relaxed", "Balls around half of each cluster do not touch"),
}


def picks_among(about: Description) -> dict[str, int]:
    """For each index, the trial of the choice's view that it scores best."""
    result, space = about.result, about.space
    search = result.unaided if result.unaided.view == about.choice.view else about.choice
    trials = search.distinct.index[:_MOST_COMPARED].tolist()
    partitions = {trial: result.partitions.as_scored(trial) for trial in trials}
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
