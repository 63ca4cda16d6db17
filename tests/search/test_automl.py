"""ClusterSearch as a scikit-learn estimator, and the scores for other tuners."""

import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import optuna
import pytest
from helpers import ari, blobs, curves, customers, texts
from optuna_integration import OptunaSearchCV
from sklearn.base import clone
from sklearn.cluster import DBSCAN, KMeans
from sklearn.datasets import make_circles
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from cvi_tune import ClusterSearch, cvi_score, cvi_scorer
from cvi_tune.objectives import ValleyGeometry, score

X, LABELS = blobs()
ROWS = np.arange(len(X))


@pytest.mark.filterwarnings("ignore:The choice")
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


def test_the_score_prepares_a_table_unless_that_is_declined():
    table, group = customers()
    assert cvi_score(table, group) > 2 * cvi_score(table, np.arange(300) // 100)
    raw = np.column_stack([X, np.random.default_rng(0).normal(0, 1e4, len(X))])
    by_unit = raw[:, 2] > 0
    assert cvi_score(raw, LABELS) > cvi_score(raw, by_unit)
    assert cvi_score(raw, by_unit, scale="none") == 1 / (1 + score(raw, by_unit).t)


def test_scores_of_one_table_share_their_work_until_it_changes():
    bound = []

    class Counting(ValleyGeometry):
        def bind(self, space):
            bound.append(weakref.ref(space))
            return super().bind(space)

    data = X + 0.5
    with ThreadPoolExecutor(4) as pool:
        scores = pool.map(lambda _: cvi_score(data.copy(), LABELS, geometry=Counting()), range(8))
    assert (len(set(scores)), len(bound)) == (1, 1)
    before = cvi_score(data, LABELS, geometry=Counting())
    data[:] = np.random.default_rng(0).permutation(data)
    assert cvi_score(data, LABELS, geometry=Counting()) < before / 2
    assert cvi_score(X + 0.5, LABELS, geometry=Counting()) == before
    for shift in range(20):
        cvi_score(X[:30] + shift, LABELS[:30])
    gc.collect()
    assert [space() for space in bound] == [None, None]


def test_a_sample_hides_no_small_cluster():
    data, labels = blobs(60_000)
    whole = cvi_score(data, labels)
    for row in range(3):
        assert cvi_score(data, np.where(np.arange(60_000) == row, 3, labels)) < 0.9 * whole


def test_the_scorer_takes_the_estimators_distance():
    fitted = DBSCAN(0.02, metric="cosine").fit(X)
    assert cvi_scorer(fitted, X) == cvi_score(X, fitted.labels_, metric="cosine")
    assert cvi_scorer(fitted, X, metric="euclidean") == cvi_score(X, fitted.labels_)
    assert cvi_scorer(fitted, X) != cvi_score(X, fitted.labels_)


def test_the_score_takes_texts_and_series():
    rows = np.arange(240)
    notes = texts("latin")["note"].tolist()
    assert cvi_score(notes, rows % 3) > 2 * cvi_score(notes, rows // 80)
    series = curves().to_numpy()
    assert cvi_score(series.reshape(240, 12, 2), rows % 3) == cvi_score(series, rows % 3)


def test_grid_search_with_no_predict():
    grid = GridSearchCV(DBSCAN(), {"eps": [0.01, 2, 50]}, scoring=cvi_scorer, cv=[(ROWS, ROWS)])
    assert grid.fit(X).best_params_ == {"eps": 2}


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_optuna_search_cv():
    space = {"n_clusters": optuna.distributions.IntDistribution(1, 5)}
    options = {"scoring": cvi_scorer, "cv": [(ROWS, ROWS)], "n_trials": 15, "random_state": 0}
    assert OptunaSearchCV(KMeans(), space, **options).fit(X).best_params_ == {"n_clusters": 3}
