"""optuclust, another clustering tuner on Optuna. It needs a GPL library, so install it yourself."""

import time

import numpy as np
from numpy.typing import NDArray

from cvi_tune import ClusterSearch

from .suites import LabelledSet

_MOST_CLUSTERS = 50  # it asks k-means for this many, and fails where there are no more rows


def optuclust_choice(case: LabelledSet) -> dict[str, NDArray]:
    """Its search of k-means and HDBSCAN by the silhouette, given at least the time of ours."""
    from optuclust import ClustGridSearch

    if len(case.X) <= _MOST_CLUSTERS:
        return {}
    X = np.array(case.points)  # a worker's array is read-only, on which its HDBSCAN would fail
    start = time.perf_counter()
    ClusterSearch(**case.options).fit(case.X)
    ours, n_trials = time.perf_counter() - start, 20  # its default
    while True:
        start = time.perf_counter()
        search = ClustGridSearch("fast", n_trials, show_progress_bar=False).fit(X)
        if time.perf_counter() - start >= ours:
            return {"optuclust": np.asarray(search.labels_)}
        n_trials *= 2
