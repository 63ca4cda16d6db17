"""Use compactness and separability as the objectives of a study of your own."""

import optuna
from sklearn.cluster import Birch
from sklearn.datasets import make_blobs

import cvi_tune

X, _ = make_blobs(600, centers=[[0, 0], [8, 0], [0, 8], [8, 8]], random_state=0)


def suggest(trial):
    threshold = trial.suggest_float("threshold", 0.1, 1.0)
    return Birch(n_clusters=trial.suggest_int("k", 2, 10), threshold=threshold)


objective = cvi_tune.Objective(X, suggest)
sampler = optuna.samplers.TPESampler(seed=0)
study = optuna.create_study(directions=objective.directions, sampler=sampler)
study.optimize(objective, n_trials=30)

search = cvi_tune.ClusterSearch.from_study(study, X, suggest)
print(f"{search.n_clusters_} clusters:", search.best_params_)
search.plot().figure.savefig("decision-space.png")
search.report("report.html")
search.save("clusters.cvi")
