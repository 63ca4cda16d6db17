"""Tune preprocessing together with the clusterer.

Every partition is scored on X itself, so a projection cannot flatter its own score.
"""

from optuna.distributions import CategoricalDistribution, IntDistribution
from sklearn.cluster import KMeans
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline

from cvi_tune import Clusterer, ClusterSearch

space = {
    "pca__n_components": IntDistribution(2, 6),
    "pca__whiten": CategoricalDistribution([False, True]),
}
pipeline = Clusterer(make_pipeline(PCA(), KMeans(n_init=3)), space, name="PCA + k-means")

search = ClusterSearch(pipeline, k=(2, 6), scale="standard").fit(load_wine().data)
print(f"{search.n_clusters_} clusters:", search.best_params_)
print(search.best_estimator_)
