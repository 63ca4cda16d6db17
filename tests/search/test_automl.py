"""ClusterSearch as a scikit-learn estimator, and the scores for other tuners."""

import pickle

import numpy as np
import optuna
import pytest
from helpers import ari, blobs
from optuna_integration import OptunaSearchCV
from sklearn.base import clone
from sklearn.cluster import DBSCAN, KMeans
from sklearn.datasets import make_circles
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from cvi_tune import ClusterSearch, cvi_score, cvi_scorer
from cvi_tune.objectives import score

X, LABELS = blobs()
ROWS = np.arange(len(X))


@pytest.mark.filterwarnings("ignore:Column|The choice")
@parametrize_with_checks([ClusterSearch()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("storage", [None, "sqlite:///s.db", "s.log"])
def test_clones_and_pickles_as_the_last_step(storage, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    search = ClusterSearch(["ward", KMeans()], k=(2, 4), storage=storage)
    pipeline = clone(make_pipeline(StandardScaler(), search))
    labels = pipeline.fit_predict(X)
    restored = pickle.loads(pickle.dumps(pipeline))
    assert ari(LABELS, labels) == 1
    assert np.array_equal(restored.predict(X), labels)
    assert len(restored[-1].study_.trials) == 6


def test_predict_follows_rings():
    data, ring = make_circles(900, noise=0.04, factor=0.5, random_state=0)
    search = ClusterSearch(k=(2, 6)).fit(data[:500])
    assert ari(ring, np.append(search.labels_, search.predict(data[500:]))) == 1


def test_predict_agrees_on_noise_and_near_twins():
    data = np.vstack([X, X[:20] + 1e-13, [[1e9, 1e9]]]) + 100
    labels = [*LABELS, *[-1] * 21]
    assert ClusterSearch({"mine": labels}).fit(data).predict(data)[150:].tolist() == [-1] * 21


def test_the_plain_score():
    assert cvi_score(X, LABELS) == 1 / (1 + score(X, LABELS).t)
    assert cvi_score(X, LABELS) > cvi_score(X, LABELS % 2) > cvi_score(X, ROWS // 75) > 0
    assert [cvi_score(X, labels) for labels in (ROWS, 0 * ROWS, -1 - ROWS)] == [0, 0, 0]


def test_grid_search_with_no_predict():
    grid = GridSearchCV(DBSCAN(), {"eps": [0.01, 2, 50]}, scoring=cvi_scorer, cv=[(ROWS, ROWS)])
    assert grid.fit(X).best_params_ == {"eps": 2}


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_optuna_search_cv():
    space = {"n_clusters": optuna.distributions.IntDistribution(1, 5)}
    options = {"scoring": cvi_scorer, "cv": [(ROWS, ROWS)], "n_trials": 15, "random_state": 0}
    assert OptunaSearchCV(KMeans(), space, **options).fit(X).best_params_ == {"n_clusters": 3}
