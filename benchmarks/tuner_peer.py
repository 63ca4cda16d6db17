"""optuclust, another clustering tuner on Optuna. It needs a GPL library, so install it yourself."""

import time

import numpy as np
from numpy.typing import NDArray

from cvi_tune import ClusterSearch

from .suites import LabelledSet


def optuclust_choice(case: LabelledSet) -> dict[str, NDArray]:
    """Its search of k-means and HDBSCAN by the silhouette, given at least the time of ours."""
    from optuclust import ClustGridSearch

    start = time.perf_counter()
    ClusterSearch(**case.options).fit(case.X)
    ours, n_trials = time.perf_counter() - start, 20  # its default
    while True:
        start = time.perf_counter()
        search = ClustGridSearch("fast", n_trials, show_progress_bar=False).fit(case.points)
        if time.perf_counter() - start >= ours:
            return {"optuclust": np.asarray(search.labels_)}
        n_trials *= 2
