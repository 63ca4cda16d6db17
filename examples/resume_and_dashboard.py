"""Keep a study in a file, resume it with a wider range, and read it without the data."""

from sklearn.datasets import make_blobs

import cvi_tune

X, _ = make_blobs(500, centers=[[0, 0], [9, 0], [0, 9], [9, 9], [18, 4]], random_state=0)
where = {"storage": "sqlite:///study.db", "study_name": "blobs"}

cvi_tune.ClusterSearch("kmeans", k=(2, 4), **where).fit(X)
search = cvi_tune.ClusterSearch("kmeans", k=(2, 8), **where).fit(X)  # runs only k = 5..8
print(f"{search.n_clusters_} clusters after {len(search.study_.trials)} trials")

study = cvi_tune.load_study(**where)
print(cvi_tune.results(study)[["algorithm", "k", "t"]].head(3))
print("To explore it, install the 'dashboard' extra and run: optuna-dashboard sqlite:///study.db")
