"""A break or a failure never looks like success, and never leaves a study waiting."""

import json
import time
from pathlib import Path

import numpy as np
import optuna
import pytest
from helpers import blobs

import cvi_tune
from cvi_tune import ClusterSearch, FrontSampler
from cvi_tune.clusterers.base import Builtin
from cvi_tune.study import claims

X, GROUP = blobs(gap=20)


def raising_from(monkeypatch, error, n_calls=0):
    """Makes the built-in algorithms raise after some calls, and returns the list of calls."""
    calls, original = [], Builtin.codes

    def labels(*arguments):
        calls.append(arguments)
        if error and len(calls) > n_calls:
            raise error
        return original(*arguments)

    monkeypatch.setattr(Builtin, "codes", labels)
    return calls


def mine(data, k):
    return GROUP % k


def test_a_broken_survey_gives_no_verdict(monkeypatch, tmp_path):
    search = ClusterSearch(mine, k=(2, 3), storage=tmp_path / "s.log")
    with monkeypatch.context() as patch:
        raising_from(patch, MemoryError)
        with pytest.warns(UserWarning, match="verdict is incomplete.*MemoryError"):
            search.fit(X)
    assert (search.verdict_, search.complete_, search.n_clusters_) == (None, False, 3)
    assert "no verdict" in repr(search)
    assert "no verdict" in search.report(tmp_path / "r.html").read_text("utf-8")
    assert (search.fit(X).verdict_, search.complete_) == ("separate", True)


def test_breakages_in_a_users_own_study_are_told(monkeypatch):
    study = cvi_tune.create_study()
    raising_from(monkeypatch, MemoryError)
    with pytest.warns(UserWarning, match="verdict is incomplete"), pytest.raises(MemoryError):
        study.optimize(cvi_tune.Objective(X, "ward", k=2), 1)
    assert study.user_attrs["cvi_tune_verdict"] == {"verdict": None, "provisional": True}


@pytest.mark.parametrize(("data", "verdict"), [(X, "separate"), (blobs(gap=0)[0], None)])
def test_with_no_time_left_the_verdict_does_no_more_work(monkeypatch, data, verdict):
    calls = raising_from(monkeypatch, None)
    monkeypatch.setattr(time, "monotonic", lambda: 60.0 * len(calls))
    search = ClusterSearch(timeout=200).fit(data)
    assert len({(call[0].name, str(call[2])) for call in calls}) == len(search.study_.trials) == 4
    assert (search.verdict_, search.complete_) == (verdict, False)
    assert ("provisional" if verdict else "no verdict") in repr(search)


def test_a_timeout_keeps_the_verdict_that_the_study_has(tmp_path):
    data, options = blobs(gap=0)[0], {"storage": tmp_path / "s.log"}
    assert ClusterSearch(**options).fit(data).verdict_ == "continuum"
    assert ClusterSearch(timeout=1e-9, **options).fit(data).verdict_ == "continuum"


def test_ctrl_c_during_stability(cli, monkeypatch):
    np.save("x.npy", X)
    calls = raising_from(monkeypatch, None)
    search = ClusterSearch().fit(X)
    raising_from(monkeypatch, KeyboardInterrupt, len(calls) + 5)
    status, out, err = cli("search", "x.npy", "--stability", "--json")
    assert (status, json.loads(out)["complete"], "stability" in json.loads(out)) == (
        130,
        True,
        False,
    )
    assert "--stability was cut short" in err
    with pytest.raises(KeyboardInterrupt):
        search.stability()


def test_ctrl_c_replaces_no_file_and_marks_a_new_model(cli, monkeypatch):
    np.save("x.npy", X)
    for name in ("old.cvi", "old.csv"):
        Path(name).write_text("good")
    calls = raising_from(monkeypatch, KeyboardInterrupt, 3)
    status, _, err = cli("search", "x.npy", "--save", "old.cvi", "--labels", "old.csv")
    assert (status, Path("old.cvi").read_text(), Path("old.csv").read_text()) == (
        130,
        "good",
        "good",
    )
    assert "Kept old.cvi" in err
    calls.clear()
    assert cli("search", "x.npy", "--save", "new.cvi")[0] == 130
    assert not cvi_tune.load_model("new.cvi").complete
    assert "cut short" in cli("assign", "new.cvi", "x.npy")[2]


def ask_and_tell(study, objective):
    while True:
        trial = study.ask()
        try:
            study.tell(trial, objective(trial))
        except optuna.TrialPruned as pruned:
            study.tell(trial, state=optuna.trial.TrialState.PRUNED)
            if "Every setting" in str(pruned):
                return cvi_tune.select(study).user_attrs["k"]


@pytest.mark.timeout(60)
@pytest.mark.parametrize("storage", [None, "s.log"])
@pytest.mark.parametrize("is_interrupted", [True, False])
def test_a_trial_that_is_left_running_holds_up_no_other(
    monkeypatch, tmp_path, storage, is_interrupted
):
    monkeypatch.setattr(claims, "_SECONDS_TO_CLAIM", 0.2)
    study = cvi_tune.create_study(sampler=FrontSampler(), storage=storage and tmp_path / storage)
    objective = cvi_tune.Objective(X)
    objective(study.ask())
    if is_interrupted:
        with monkeypatch.context() as patch:
            raising_from(patch, KeyboardInterrupt)
            with pytest.raises(KeyboardInterrupt):
                objective(study.ask())
    assert ask_and_tell(study, objective if is_interrupted else cvi_tune.Objective(X)) == 3


@pytest.mark.parametrize(("k", "least"), [(3, 12), (5, 8), (14, 17)])
def test_the_front_sampler_follows_constraints(k, least):
    objective, best = cvi_tune.Objective(blobs(600, k, gap=7)[0]), []

    def constrained(trial):
        values = objective(trial)
        trial.set_constraint("k", least - trial.user_attrs["k"])
        return values

    for sampler in (None, FrontSampler()):
        study = cvi_tune.create_study(sampler=sampler)
        study.optimize(constrained, 500)
        best.append(cvi_tune.select(study).user_attrs)
    assert best[1]["k"] >= least
    assert best[1]["t"] == best[0]["t"]
    assert len(study.trials) < 70


@pytest.mark.parametrize(
    "narrower", [{"k": (2, 4)}, {"min_cluster_size": 45}, {"algorithms": "ward"}]
)
def test_a_stored_study_gives_the_choice_of_its_last_search(tmp_path, narrower):
    data, storage = blobs(240, k=6)[0], tmp_path / "s.log"
    wide = ClusterSearch(storage=storage).fit(data)
    search = ClusterSearch(storage=storage, **narrower).fit(data)
    study = cvi_tune.load_study(storage)
    assert cvi_tune.select(study).number == search.best_trial_.number != wide.best_trial_.number
    assert wide.best_trial_.number in cvi_tune.results(study).index
    study.optimize(cvi_tune.Objective(data), 1)
    assert cvi_tune.select(study).user_attrs["k"] == 6
