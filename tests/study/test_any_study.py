"""Optuna's samplers, budgets, callbacks, constraints and viewers."""

import json
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import numpy as np
import optuna
import pytest
from helpers import blobs
from optuna import samplers

import cvi_tune
from cvi_tune import ClusterSearch
from cvi_tune.study import runner

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
X, LABELS = blobs()
POOL = {"algorithms": ["kmeans", "ward"], "k": (2, 5)}
SAMPLERS = ["TPE", "NSGAII", "GP", "QMC", "Random", "BruteForce"]


def make_sampler(name):
    if name == "GP":
        pytest.importorskip("torch", reason="Optuna's GP sampler needs PyTorch")
    return getattr(samplers, f"{name}Sampler")(seed=0)


@pytest.mark.parametrize("name", SAMPLERS)
def test_samplers_in_a_search(name):
    search = ClusterSearch(**POOL, sampler=make_sampler(name), n_trials=18).fit(X)
    assert (search.n_clusters_, search.complete_) == (3, True)
    assert len(search.study_.trials) == (8 if name == "BruteForce" else 18)
    assert type(search.study_.sampler).__name__ == f"{name}Sampler"


@pytest.mark.parametrize("name", SAMPLERS)
def test_samplers_in_optimize(name):
    study = cvi_tune.create_study(sampler=make_sampler(name))
    study.optimize(cvi_tune.Objective(X, **POOL), n_trials=13)
    assert cvi_tune.select(study).params["k"] == 3


def test_ask_and_tell_in_any_order():
    study, objective = cvi_tune.create_study(), cvi_tune.Objective(X, **POOL)
    for trial in [study.ask() for _ in range(8)][::-1]:
        study.tell(trial, objective(trial))
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 8
    assert cvi_tune.select(study).params == {"algorithm": "kmeans", "k": 3}


def test_a_short_budget_covers_every_algorithm_and_the_range():
    trials = ClusterSearch(k=(2, 41), n_trials=18, exhaustive=True).fit(X).study_.trials_dataframe()
    assert trials["params_algorithm"].value_counts().tolist() == [3] * 6
    assert set((trials["params_k"].dropna() - 2) // 8) == set(range(5))


def test_a_callback_can_stop_the_search():
    def stop_at_three(study, trial):
        assert trial.state.is_finished()
        if trial.number == 2:
            study.stop()

    search = ClusterSearch(callbacks=[stop_at_three]).fit(X)
    assert (len(search.study_.trials), search.complete_) == (3, False)


def test_no_trial_starts_after_the_timeout(monkeypatch):
    now = [0.0]

    def a_minute_each(X, k):
        now[0] += 60
        return np.arange(len(X)) % k

    monkeypatch.setattr(runner.time, "monotonic", lambda: now[0])
    search = ClusterSearch(a_minute_each, timeout=150).fit(X)
    assert (len(search.study_.trials), search.complete_) == (3, False)


def test_a_third_objective_and_a_constraint():
    objective = cvi_tune.Objective(X, "kmeans")

    def with_cost(trial):
        values = objective(trial)
        trial.set_constraint("small", trial.user_attrs["smallest_cluster"] - 30)
        return *values, trial.user_attrs["k"]

    study = cvi_tune.create_study(extra_objectives={"k": "minimize"})
    study.optimize(with_cost)
    chosen = cvi_tune.select(study)
    assert chosen in study.best_trials
    assert np.bincount(objective.labels(chosen)).min() <= 30
    assert study.metric_names == ["compactness", "separability", "k"]
    assert cvi_tune.plot_decision_space(study).collections


def test_limits_on_size_and_noise():
    assert ClusterSearch(min_cluster_size=51).fit(blobs(200, k=4)[0]).n_clusters_ == 2
    noisy = np.where(np.arange(150) < 3, -1, LABELS)
    search = ClusterSearch({"noisy": noisy, "halves": LABELS % 2}, max_noise=0.01).fit(X)
    assert search.best_params_ == {"algorithm": "halves"}


def test_optunas_own_views():
    search = ClusterSearch().fit(blobs(gap=5)[0])
    assert {"values_compactness", "values_separability"} <= set(search.study_.trials_dataframe())
    figure = optuna.visualization.plot_pareto_front(search.study_)
    assert figure.layout.xaxis.title.text == "compactness"
    assert sorted(figure.data[-1].x) == sorted(search.front_["compactness"])


def test_the_real_dashboard_shows_the_same_front(tmp_path):
    url = f"sqlite:///{tmp_path}/study.db"
    search = ClusterSearch(**POOL, storage=url, min_cluster_size=20).fit(blobs(gap=4)[0])
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [Path(sys.executable).with_name("optuna-dashboard"), url, "--host=127.0.0.1"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([*command, f"--port={port}"], stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(600):
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            shown = json.load(opener.open(f"http://127.0.0.1:{port}/api/studies/1"))
        finally:
            server.kill()
    assert shown["objective_names"] == ["compactness", "separability"]
    assert {trial["number"] for trial in shown["best_trials"]} == set(search.front_["trial"])
