"""Breakages, passwords, and what a fitted search holds on to."""

import copy
import gc
import json
import pickle
import socket
import traceback
import weakref

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import ari, blobs
from optuna.distributions import CategoricalDistribution
from sklearn.base import clone
from sklearn.cluster import DBSCAN, KMeans
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_html_repr

import cvi_tune
from cvi_tune import Clusterer, ClusterSearch

X, LABELS = blobs()


def out_of_memory(monkeypatch, estimator, **at):
    """Make one of scikit-learn's estimators fail at some settings."""
    original = estimator.fit

    def fit(self, *arguments, **options):
        if at.items() <= self.get_params().items():
            raise MemoryError
        return original(self, *arguments, **options)

    monkeypatch.setattr(estimator, "fit", fit)


@pytest.mark.parametrize("sampler", [None, optuna.samplers.RandomSampler(1)])
def test_a_breakage_is_reported_and_redone(tmp_path, monkeypatch, sampler):
    search = ClusterSearch(
        KMeans(), k=(2, 4), storage=tmp_path / "s.log", sampler=sampler, n_trials=8
    )
    with monkeypatch.context() as patch:
        out_of_memory(patch, KMeans, n_clusters=3)
        with pytest.warns(UserWarning, match="1 trial of KMeans broke.*MemoryError"):
            search.fit(X)
    assert (search.n_clusters_ != 3, search.complete_) == (True, False)
    assert (search.fit(X).n_clusters_, search.complete_) == (3, True)
    assert len(search.results_) == (8 if sampler else 3)


def test_a_users_own_study_redoes_a_breakage(monkeypatch):
    study, objective = cvi_tune.create_study(), cvi_tune.Objective(X, KMeans(), k=(2, 4))
    with monkeypatch.context() as patch:
        out_of_memory(patch, KMeans, n_clusters=3)
        study.optimize(objective, n_trials=20, catch=MemoryError)
    study.optimize(objective, n_trials=20)
    assert (len(study.trials), cvi_tune.select(study).params["k"]) == (4, 3)


def test_the_command_reports_a_breakage(cli, monkeypatch):
    out_of_memory(monkeypatch, DBSCAN)
    np.save("x.npy", X)
    status, out, err = cli("search", "x.npy", "--algorithms", "ward,dbscan", "--json")
    assert (status, json.loads(out)["complete"]) == (0, False)
    assert "MemoryError" in err


def test_refused_settings_are_no_breakage(tmp_path):
    def picky(data, k):
        if k != 3:
            raise ValueError("only three")
        return LABELS

    search = ClusterSearch(picky, k=(2, 4), storage=tmp_path / "s.log")
    assert search.fit(X).complete_
    assert len(search.fit(X).study_.trials) == 3


@pytest.fixture
def closed_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://ann:hunter2@127.0.0.1:{}/db",
        "postgresql://ann:hunter2%40x@127.0.0.1:{}/db",
        "postgresql://ann@127.0.0.1:{}/db?password=hunter2",
    ],
)
def test_the_password_never_shows(form, closed_port):
    url = form.format(closed_port)
    fitted = ClusterSearch("kmeans", k=3).fit(X).set_params(storage=url)
    search = ClusterSearch(storage=url)
    with pytest.raises(ValueError, match="Cannot open the storage") as caught:
        search.fit(X)
    shown = ["".join(traceback.format_exception(caught.value)), repr(search.get_params())]
    for thing in (search, fitted, make_pipeline(search)):
        shown += [repr(thing), thing._repr_html_(), estimator_html_repr(thing)]
        shown.append(str(pickle.dumps(thing)))
    assert not any("hunter2" in text for text in shown)
    assert clone(search).storage == copy.deepcopy(search).storage == url


def test_an_unpickled_search_asks_for_its_password(closed_port, monkeypatch):
    search = ClusterSearch(storage=f"postgresql://ann:hunter2@127.0.0.1:{closed_port}/db")
    restored = pickle.loads(pickle.dumps(search))
    with pytest.raises(ValueError, match="CVI_TUNE_STORAGE_PASSWORD"):
        restored.fit(X)
    monkeypatch.setenv("CVI_TUNE_STORAGE_PASSWORD", "hunter2")
    with pytest.raises(ValueError, match="Cannot open"):
        restored.fit(X)


@pytest.mark.parametrize("name", ["s.db", "s.log"])
def test_a_pickle_needs_no_storage_and_holds_only_the_sample(tmp_path, name):
    data = blobs(60_000, n_columns=10)[0]
    search = ClusterSearch("kmeans", k=(2, 4), max_rows=500, storage=tmp_path / name).fit(data)
    pickled = pickle.dumps(search)
    (tmp_path / name).unlink()
    restored = pickle.loads(pickled)
    assert len(pickled) < data.nbytes / 4
    assert not (tmp_path / name).exists()
    assert cvi_tune.select(restored.study_).number == search.best_trial_.number
    for number in search.results_.index:
        assert np.array_equal(restored.labels_for(number), search.labels_for(number))
    assert restored.stability(1).same_k == 1


@pytest.mark.parametrize("options", [{}, {"max_rows": 100}, {"scale": "auto"}])
@pytest.mark.parametrize("form", [np.asarray, lambda a: pd.DataFrame(a, copy=False)])
def test_the_callers_table_is_let_go(options, form):
    mine = X.copy()
    search = ClusterSearch("kmeans", **options).fit(form(mine))
    np.random.default_rng(0).shuffle(mine)
    alive = weakref.ref(mine)
    del mine
    gc.collect()
    assert alive() is None
    assert ari(LABELS, search.predict(form(X + 0.01))) == 1
    for number in search.results_.index:
        assert np.array_equal(search.choose(number).predict(form(X)), search.labels_)


def test_a_callback_can_pickle_the_study():
    copies = []
    ClusterSearch("kmeans", k=(2, 3), callbacks=[lambda s, _: copies.append(pickle.dumps(s))]).fit(
        X
    )
    study = pickle.loads(copies[-1])
    study.optimize(cvi_tune.Objective(X, "kmeans", k=(2, 4)), n_trials=9)
    assert len(study.trials) == 3


@pytest.mark.parametrize("storage", [None, "s.db"])
def test_numpy_choices_come_back_as_values(storage, tmp_path):
    space = {
        "n_init": CategoricalDistribution(np.arange(2, 4)),
        "tol": CategoricalDistribution(np.float32([0.5])),
        "copy_x": CategoricalDistribution(np.array([True])),
    }
    search = ClusterSearch(Clusterer(KMeans(), space), k=3, storage=storage and tmp_path / storage)
    expected = {"algorithm": "KMeans", "k": 3, "n_init": 2, "tol": 0.5, "copy_x": True}
    assert search.fit(X).best_params_ == expected
    assert search.best_estimator_.estimator_.n_init == 2


@pytest.mark.filterwarnings("ignore:Choices")
@pytest.mark.parametrize("choice", [(1, 2), np.median])
def test_objects_among_choices_come_back(choice):
    mine = Clusterer(lambda X, k, how: LABELS, {"how": CategoricalDistribution([choice])})
    assert ClusterSearch(mine, k=3).fit(X).best_params_["how"] == choice
