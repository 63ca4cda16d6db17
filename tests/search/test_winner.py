"""labels_, best_params_, best_estimator_ and the saved model give one answer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs, customers
from optuna.distributions import CategoricalDistribution
from sklearn.base import BaseEstimator, clone
from sklearn.cluster import DBSCAN, KMeans
from sklearn.datasets import load_wine
from sklearn.metrics import pairwise_distances

import cvi_tune
from cvi_tune import Clusterer, ClusterSearch, Objective

LARGE, LARGE_LABELS = blobs(12_000, gap=7)
RADII = {"eps": CategoricalDistribution([0.25, 0.5])}


def assert_one_answer(search, X, tmp_path):
    winner = search.best_estimator_
    model = cvi_tune.load_model(search.save(tmp_path / "m.cvi"))
    assert np.array_equal(winner.labels_, search.labels_)
    for rule in (search, winner, pickle.loads(pickle.dumps(winner)), model):
        assert np.array_equal(rule.predict(X), search.labels_)


@pytest.mark.parametrize("X", [load_wine().data, customers()[0]], ids=["scaled", "mixed"])
def test_the_winner_holds_the_preparation(X, tmp_path):
    search = ClusterSearch(KMeans(n_init=3), k=(2, 4), scale="standard").fit(X)
    assert_one_answer(search, X, tmp_path)
    winner = search.best_estimator_
    assert repr(winner).startswith("Winner(KMeans(n_clusters=3")
    assert ari(winner.estimator_.labels_, search.labels_) == 1
    again = clone(winner).fit(X)
    assert np.array_equal(again.labels_, search.labels_)
    assert isinstance(again.estimator_, KMeans)


def test_a_built_in_winner_has_no_estimator_of_the_users():
    winner = ClusterSearch("kmeans").fit(blobs()[0]).best_estimator_
    assert (repr(winner), winner.estimator_) == ("Winner('kmeans', k=3)", None)


class Unseeded(BaseEstimator):
    def fit_predict(self, X):
        return np.random.default_rng().integers(0, 2, len(X))


def test_the_winner_keeps_the_scored_labels_of_a_clusterer_that_never_repeats(tmp_path):
    X, _ = blobs()
    assert_one_answer(ClusterSearch(Unseeded()).fit(X), X, tmp_path)


def by_radius(X, eps):
    return DBSCAN(eps, min_samples=20).fit_predict(X)


def suggest_radius(trial):
    return DBSCAN(trial.suggest_categorical("eps", [0.25, 0.5]), min_samples=20)


@pytest.mark.parametrize("algorithms", [Clusterer(by_radius, RADII), suggest_radius])
def test_parameters_with_no_k_hold_on_all_rows(algorithms, tmp_path):
    search = ClusterSearch(algorithms, exhaustive=True).fit(LARGE)
    assert len(search.sample_indices_) < len(LARGE)
    assert ari(search.labels_, by_radius(LARGE, search.best_params_["eps"])) == 1
    assert not any("fitted on" in note for note in search.notes_)
    assert_one_answer(search, LARGE, tmp_path)
    if algorithms is suggest_radius:
        assert ari(search.best_estimator_.estimator_.labels_, search.labels_) == 1


def test_an_objective_fits_all_rows_only_where_there_is_no_k():
    class Counting(KMeans):
        def fit_predict(self, X):
            sizes.append(len(X))
            return super().fit_predict(X)

    sizes = []
    objective = Objective(LARGE, lambda t: Counting(3) if t.number else suggest_radius(t))
    study = cvi_tune.create_study()
    study.optimize(objective, 2)
    first = study.trials[0]
    assert ari(objective.labels(first), by_radius(LARGE, first.params["eps"])) == 1
    assert sizes[0] < len(LARGE)


def test_a_sample_that_was_asked_for_is_said_to_be_what_the_parameters_are_for():
    search = ClusterSearch(DBSCAN(0.8), max_rows=500).fit(LARGE)
    n_fitted = len(search.best_estimator_.estimator_.labels_)
    assert n_fitted == search.best_trial_.user_attrs["fitted_rows"] == len(search.sample_indices_)
    assert any(f"fitted on a sample of {n_fitted} rows" in note for note in search.notes_)


@pytest.mark.parametrize("kind", ["rows", "frame", "distances"])
def test_labels_of_rows_outside_the_sample_are_predicted_as_they_were_given(kind, tmp_path):
    X, labels = blobs(600)
    labels[::7] = -1
    X = {"rows": X, "frame": pd.DataFrame(X, columns=["a", "b"])}.get(kind, pairwise_distances(X))
    metric = "precomputed" if kind == "distances" else None
    search = ClusterSearch({"mine": labels}, metric=metric, max_rows=100).fit(X)
    assert ari(search.labels_, labels) == 1
    assert_one_answer(search, X, tmp_path)
    assert np.array_equal(search.split(0).predict(X), search.labels_)


def test_a_cluster_with_no_row_in_the_sample_is_predicted_and_has_no_centre(tmp_path):
    X, labels = blobs(600)
    sample = ClusterSearch({"mine": labels}, max_rows=100).fit(X).sample_indices_
    labels[np.setdiff1d(np.arange(600), sample)[:2]] = 3
    search = ClusterSearch({"mine": labels}, max_rows=100).fit(X)
    assert_one_answer(search, X, tmp_path)
    for centres in (search.cluster_centers_, search.best_estimator_.cluster_centers_):
        assert np.isnan(centres).any(axis=1).tolist() == [False, False, False, True]
