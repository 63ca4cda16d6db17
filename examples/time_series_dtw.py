"""Cluster time series by dynamic time warping. Needs dtaidistance."""

import numpy as np
from dtaidistance import dtw

from cvi_tune import ClusterSearch

# A peak, a dip and a double peak, each at any time. Straight distances would group them by time.
rng, time = np.random.default_rng(0), np.linspace(0, 1, 80)
SHAPES = [[1], [-1], [1, 1]]


def series(heights):
    start = rng.uniform(0.1, 0.7)
    bumps = (h * np.exp(-(((time - start - 0.2 * i) / 0.04) ** 2)) for i, h in enumerate(heights))
    return sum(bumps) + rng.normal(0, 0.05, len(time))


X = np.array([series(SHAPES[row % 3]) for row in range(150)])
search = ClusterSearch(metric=dtw.distance_fast).fit(X)

print(f"{search.n_clusters_} clusters of", np.bincount(search.labels_[search.labels_ >= 0]))
print("A new dip joins cluster", search.predict([series([-1])])[0], "like", search.labels_[1])
