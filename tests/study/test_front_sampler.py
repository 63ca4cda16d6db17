"""The adaptive search, and its sampler in users' own studies."""

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import blobs
from sklearn.cluster import DBSCAN
from sklearn.datasets import make_moons

import cvi_tune
from cvi_tune import ClusterSearch, FrontSampler
from cvi_tune.study import workers

X = blobs(900, k=13, gap=6)[0]


def settings(study):
    return [trial.params for trial in study.trials if trial.state.name != "FAIL"]


@pytest.fixture(scope="module")
def unbroken():
    return ClusterSearch().fit(X)


def test_few_trials_give_the_exhaustive_choice_and_span_the_range(unbroken):
    full = ClusterSearch(exhaustive=True).fit(X)
    assert unbroken.n_clusters_ == 13
    assert np.array_equal(unbroken.labels_, full.labels_)
    assert 2 * len(unbroken.study_.trials) < len(full.study_.trials)
    assert set(unbroken.results_["algorithm"]) == set(full.results_["algorithm"])
    ks = np.unique(unbroken.results_["k"])
    assert (ks[0], ks[-1]) == full.k_range_
    assert (ks[1:] / ks[:-1]).max() <= 1.5


@pytest.mark.parametrize(
    ("options", "swept"),
    [({}, "kmeans"), ({"algorithms": ["ward", "gmm"]}, "gmm"), ({"geometry": "paper"}, "spectral")],
)
def test_rows_that_programs_look_up_are_there(options, swept):
    table = ClusterSearch(k=(2, 15), **options).fit(blobs()[0]).results_
    assert {params["k"] for params in table["params"][table["algorithm"] == swept]} == set(
        range(2, 16)
    )


@pytest.mark.parametrize("break_at", [3, 30])
def test_a_resumed_search_is_the_unbroken_one(unbroken, break_at):
    def interrupt(study, trial):
        if trial.number == break_at:
            raise KeyboardInterrupt

    storage = optuna.storages.InMemoryStorage()
    assert not ClusterSearch(storage=storage, callbacks=[interrupt]).fit(X).complete_
    resumed = ClusterSearch(storage=storage).fit(X)
    assert settings(resumed.study_) == settings(unbroken.study_)
    pd.testing.assert_frame_equal(resumed.results_, unbroken.results_)


def test_threads_give_what_one_does(unbroken, monkeypatch):
    monkeypatch.setattr(workers, "_POINTS_FOR_THREADS", 0)
    pd.testing.assert_frame_equal(ClusterSearch(n_jobs=3).fit(X).results_, unbroken.results_)


def test_an_outclassed_algorithm_is_spared():
    search = ClusterSearch().fit(make_moons(400, noise=0.05, random_state=0)[0])
    tried = {
        trial.params["k"] for trial in search.study_.trials if trial.params["algorithm"] == "kmeans"
    }
    assert search.n_clusters_ == 2
    assert tried == {2, 3, 5}  # those of the survey


def test_the_first_few_trials_find_a_usual_answer():
    assert ClusterSearch(n_trials=8).fit(blobs(900)[0]).n_clusters_ == 3


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_in_a_study_of_ones_own(unbroken, n_jobs):
    objective = cvi_tune.Objective(X)
    study = optuna.create_study(directions=objective.directions, sampler=FrontSampler(seed=0))
    study.optimize(objective, n_trials=500, n_jobs=n_jobs)
    tried = {str(params) for params in settings(study) if params}
    assert tried == {str(params) for params in settings(unbroken.study_) if "view" not in params}
    assert np.array_equal(objective.labels(cvi_tune.select(study)), unbroken.labels_)


def own_study(*lengths, seed=0):
    def suggest(trial):
        eps = trial.suggest_float("eps", 0.05, 20, log=True)
        return DBSCAN(eps, min_samples=trial.suggest_int("min_samples", 2, 20))

    storage = optuna.storages.InMemoryStorage()
    for n_trials in lengths:
        study = cvi_tune.create_study(storage=storage, sampler=FrontSampler(seed))
        study.optimize(cvi_tune.Objective(blobs(gap=7)[0], suggest), n_trials)
    return study


def test_parameters_of_ones_own():
    study = own_study(30)
    assert cvi_tune.select(study).user_attrs["k"] == 3
    usable = [trial.values is not None for trial in study.trials]
    assert np.mean(usable[16:]) > np.mean(usable[:8])
    assert settings(own_study(11, 19)) == settings(study)
    assert settings(own_study(30, seed=1)) != settings(study)
