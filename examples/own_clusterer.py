"""Let your own clusterers compete with the built-in ones."""

import numpy as np
from optuna.distributions import FloatDistribution
from sklearn.cluster import DBSCAN, BisectingKMeans
from sklearn.datasets import make_moons

from cvi_tune import Clusterer, ClusterSearch

X, _ = make_moons(400, noise=0.06, random_state=0)


def slices(X, k):
    """Any function of the data and k will do."""
    return np.argsort(np.argsort(X[:, 0])) * k // len(X)


dbscan = Clusterer(DBSCAN(), {"eps": FloatDistribution(0.05, 0.5, log=True)})
search = ClusterSearch(["kmeans", BisectingKMeans(), slices, dbscan], k=(2, 8)).fit(X)
print(f"{search.n_clusters_} clusters:", search.best_params_)
