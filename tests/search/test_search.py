"""ClusterSearch, end to end."""

import logging
import warnings

import matplotlib as mpl
import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import ari, blobs
from optuna.trial import TrialState
from sklearn.datasets import load_wine

import cvi_tune
from cvi_tune import ClusterSearch
from cvi_tune.objectives import Scorer, score


@pytest.mark.parametrize(
    ("name", "k", "answer"),
    [("a1", (17, 23), 20), ("a2", (32, 38), 35), ("a3", (45, 53), 50), ("unbalance", (6, 10), 8)],
)
def test_the_papers_answers(load, name, k, answer):
    search = ClusterSearch("kmeans", k=k, geometry="paper").fit(load(f"sipu/{name}")[0])
    assert search.n_clusters_ == answer


ANSWERS = {"a1": 20, "a2": 35, "a3": 50, "unbalance": 8, "spiral": 3}
ANSWERS |= dict.fromkeys(["s1", "s2", "s3", "s4"], 15)


@pytest.mark.filterwarnings("ignore:Column")
@pytest.mark.parametrize("name", ANSWERS)
def test_defaults_on_known_sets(load, name):
    assert ClusterSearch().fit(load(f"sipu/{name}")[0]).n_clusters_ == ANSWERS[name]


def test_defaults_on_wine():
    X, cultivar = load_wine(return_X_y=True)
    search = ClusterSearch().fit((X - X.mean(axis=0)) / X.std(axis=0))
    assert search.n_clusters_ == 3
    assert ari(cultivar, search.labels_) > 0.8


def test_results_come_from_the_study():
    X = blobs(gap=5)[0]
    search = ClusterSearch().fit(X)
    study = search.study_
    assert set(search.front_["trial"]) == {trial.number for trial in study.best_trials}
    assert cvi_tune.select(study).number == search.best_trial_.number == search.results_.index[0]
    pd.testing.assert_frame_equal(cvi_tune.results(study), search.results_)
    scores = score(X, search.labels_)
    assert search.best_trial_.values == [scores.compactness, scores.separability]
    assert (np.diff(np.bincount(search.labels_[search.labels_ >= 0])) <= 0).all()


def test_each_setting_is_tried_once_and_each_partition_scored_once(monkeypatch):
    scored, original = [], Scorer.__call__
    monkeypatch.setattr(Scorer, "__call__", lambda s, y: scored.append(tuple(y)) or original(s, y))
    search = ClusterSearch(["kmeans", "ward"], k=(2, 6)).fit(blobs()[0])
    tried = sorted((t.params["algorithm"], t.params["k"]) for t in search.study_.trials)
    assert tried == [(name, k) for name in ("kmeans", "ward") for k in range(2, 7)]
    found = {tuple(search.labels_for(row)) for row in search.results_.index}
    assert len(scored) == len(set(scored))
    assert len(found) < len(tried)
    assert found <= set(scored)


def test_best_estimator_is_fitted_and_refits():
    X, labels = blobs()
    search = ClusterSearch("kmeans").fit(X)
    best = search.best_estimator_
    assert np.array_equal(best.predict(X), search.labels_)
    assert best.cluster_centers_[0] == pytest.approx(X[search.labels_ == 0].mean(axis=0))
    assert ari(labels[:90], best.fit_predict(X[:90])) == 1


def with_value(value):
    X = blobs()[0]
    X[7, 1] = value
    return X


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (with_value(np.nan), {}, "NaN.*row 7, column 1"),
        (with_value(np.inf), {}, "infinity.*row 7"),
        (np.empty((0, 2)), {}, "no rows"),
        ([], {}, "no rows"),
        (blobs(2)[0], {}, "too few rows"),
        (blobs(9)[0], {"k": (2, 20)}, "Too few rows for k up to 20"),
        (np.ones((50, 2)), {}, "one distinct row"),
        (pd.DataFrame({"name": list("xyz")}), {}, "No column .* name .names, free text"),
        (blobs()[0], {"algorithms": "kmean"}, "Unknown algorithm 'kmean'.*kmeans"),
        (blobs()[0], {"algorithms": []}, "empty"),
        (blobs()[0], {"k": (5, 3)}, "is empty"),
        (blobs()[0], {"k": (0, 3)}, "start from 1"),
        (blobs()[0], {"k": (2.5, 3)}, "whole number"),
        (blobs()[0], {"geometry": "flat"}, "Unknown geometry"),
        (blobs()[0], {"selector": "best"}, "Unknown selector"),
        (blobs()[0], {"n_trials": 0}, "n_trials"),
        (blobs()[0], {"timeout": -1}, "timeout"),
        (blobs()[0], {"random_state": "x"}, "random_state"),
    ],
)
def test_bad_input_is_refused_before_any_work(X, options, message):
    storage = optuna.storages.InMemoryStorage()
    with pytest.raises(ValueError, match=message):
        ClusterSearch(storage=storage, **options).fit(X)
    assert not storage.get_all_studies()


def misbehaving(X, k):
    if k == 2:
        raise RuntimeError("out of cheese")
    return {3: np.zeros(len(X)), 4: -np.ones(len(X)), 5: np.arange(len(X)), 6: [0, 1]}[k]


def test_unusable_trials_keep_their_reason_and_stay_off_the_front():
    search = ClusterSearch([misbehaving, "kmeans"], k=(2, 6)).fit(blobs()[0])
    spoiled = search.study_.get_trials(states=[TrialState.PRUNED, TrialState.FAIL])
    reasons = {trial.params["k"]: trial.user_attrs["reason"] for trial in spoiled}
    for k, cause in enumerate(["out of cheese", "one cluster", "noise", "singletons", "length"], 2):
        assert cause in reasons[k]
    assert [t.params["k"] for t in spoiled if t.state == TrialState.FAIL] in ([2, 6], [6, 2])
    assert set(search.results_["algorithm"]) == {"kmeans"}
    assert search.n_clusters_ == 3


def test_no_usable_trial_says_why():
    with pytest.raises(ValueError, match=r"No trial is usable.*out of cheese"):
        ClusterSearch(misbehaving, k=2).fit(blobs()[0])


def test_same_seed_same_result():
    X = blobs(gap=3)[0]
    first, second = (ClusterSearch(random_state=5).fit(X) for _ in range(2))
    pd.testing.assert_frame_equal(first.results_, second.results_)
    assert np.array_equal(first.labels_, second.labels_)


def test_nothing_outside_changes(capfd):
    def vandal(X, k):
        X[:] = 0
        return np.arange(len(X)) % k

    def state():
        logger = logging.getLogger("optuna.storages._in_memory")
        random = np.random.get_state()[1].tolist()  # noqa: NPY002
        logs = (optuna.logging.get_verbosity(), logging.root.level, list(logger.filters))
        return logs, list(warnings.filters), dict(mpl.rcParams), random

    X = blobs()[0]
    ClusterSearch().fit(X).plot()  # third-party modules add filters when first imported
    before, original = state(), X.copy()
    ClusterSearch(["kmeans", "hdbscan", vandal]).fit(X).plot()
    assert state() == before
    assert np.array_equal(X, original)
    assert capfd.readouterr() == ("", "")


def test_a_fit_that_fails_leaves_the_last_one_whole():
    X, _ = blobs()
    search = ClusterSearch("kmeans").fit(X)
    labels = search.labels_
    with pytest.raises(ValueError, match="No trial is usable"):
        search.set_params(algorithms={"one": np.zeros(60)}).fit(blobs(60, seed=1)[0])
    assert np.array_equal(search.predict(X), labels)
    assert search.choose(k=4).labels_.shape == labels.shape
