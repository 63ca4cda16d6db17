"""Tune UMAP and HDBSCAN in one study. Needs umap-learn.

Trials with the same UMAP settings share one embedding, and every partition is scored on X itself.
"""

from hdbscan import HDBSCAN
from optuna.distributions import CategoricalDistribution
from sklearn.datasets import load_digits
from sklearn.pipeline import make_pipeline
from umap import UMAP

from cvi_tune import Clusterer, ClusterSearch

X, _ = load_digits(n_class=3, return_X_y=True)
space = {
    "umap__n_neighbors": CategoricalDistribution([10, 30]),
    "hdbscan__min_cluster_size": CategoricalDistribution([5, 15, 40, 100]),
    "hdbscan__min_samples": CategoricalDistribution([3, 10]),
}
pipeline = make_pipeline(UMAP(n_components=5, min_dist=0.0, n_jobs=1), HDBSCAN())

search = ClusterSearch(Clusterer(pipeline, space, name="UMAP + HDBSCAN")).fit(X)
print(f"{search.n_clusters_} clusters:", search.best_params_)
