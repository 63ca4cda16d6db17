"""X-means (Pelleg and Moore, 2000), which splits k-means clusters while the BIC gains."""

import math

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import kmeans_plusplus

from .suites import LabelledSet


def xmeans_choice(case: LabelledSet) -> dict[str, NDArray]:
    """pyclustering's X-means, from two centres up to the k that the other peers may reach."""
    from pyclustering.cluster.xmeans import xmeans

    X = np.array(case.points)
    most_k = min(60, max(10, math.isqrt(len(X))))
    # Its own start fails on NumPy 2.
    start, _ = kmeans_plusplus(X, 2, random_state=0)
    clusters = xmeans(X, start, kmax=most_k, random_state=0).process().get_clusters()
    labels = np.empty(len(X), int)
    for label, rows in enumerate(clusters):
        labels[rows] = label
    return {"X-means": labels}
