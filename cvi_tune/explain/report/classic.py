"""What the classic indices would have picked from the same candidates."""

import contextlib

import numpy as np
import pandas as pd

from ...objectives import LOWER_IS_BETTER, DegeneratePartitionError, index_comparer
from ..description import Description

MOST_ROWS = 1000
_MOST_COMPARED = 500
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


def classic_picks(about: Description) -> dict[str, int]:
    """Find, for each index, the trial of the choice's view that it scores best."""
    result = about.result
    search = result.unaided if result.unaided.view == about.choice.view else about.choice
    trials = [entry.number for entry in search.cuts.distinct[:_MOST_COMPARED]]
    partitions = {trial: result.partitions.as_scored(trial) for trial in trials}
    rows = np.sort(np.random.default_rng(0).permutation(about.space.n_rows)[:MOST_ROWS])
    compare = index_comparer(about.space.coordinates_of(rows))
    # These indices leave noise out, which would flatter a partition that has more.
    least_noise = min(np.sum(labels < 0) for labels in partitions.values())
    scores = {}
    for trial, labels in partitions.items():
        if np.sum(labels < 0) == least_noise:
            with contextlib.suppress(DegeneratePartitionError):
                scores[trial] = compare(labels[rows])
    picks = {}
    for index, values in pd.DataFrame(scores, list(INDICES)).iterrows():
        costs = values if index in LOWER_IS_BETTER else -values
        if costs.min() < np.inf:
            picks[index] = int(costs.idxmin())
    return picks
