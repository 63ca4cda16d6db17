"""Objective, create_study and select in a study of the user's own."""

import numpy as np
import optuna
import pytest
from helpers import ari, blobs
from sklearn.cluster import Birch

import cvi_tune

X, LABELS = blobs()


@pytest.mark.parametrize("gives_labels", [False, True])
def test_suggest_returns_an_estimator_or_labels(gives_labels):
    def suggest(trial):
        model = Birch(n_clusters=trial.suggest_int("k", 2, 6))
        return model.fit_predict(X) if gives_labels else model

    objective = cvi_tune.Objective(X, suggest)
    sampler = optuna.samplers.BruteForceSampler(seed=0)
    study = optuna.create_study(directions=objective.directions, sampler=sampler)
    study.optimize(objective)
    trial = cvi_tune.select(study)
    assert trial in study.best_trials
    assert trial.params == {"k": 3}
    assert ari(LABELS, objective.labels(trial)) == 1
    assert objective(trial) == tuple(trial.values)


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_the_default_study_enumerates_and_stops(n_jobs):
    study = cvi_tune.create_study()
    objective = cvi_tune.Objective(X, ["kmeans", "gmm"], k=(2, 8))
    study.optimize(objective, n_trials=100, n_jobs=n_jobs)
    settings = [tuple(trial.params.values()) for trial in study.trials if trial.params]
    assert len(settings) == len(set(settings)) == 14
    assert len(study.trials) < 14 + n_jobs


def test_a_suggest_that_raises_fails_its_trial():
    def suggest(trial):
        return LABELS // trial.suggest_int("divisor", 0, 1) if trial.number else 1 / 0

    study = cvi_tune.create_study()
    study.enqueue_trial({"divisor": 1})
    study.enqueue_trial({"divisor": 1})
    objective = cvi_tune.Objective(X, suggest)
    study.optimize(objective, n_trials=2, catch=ZeroDivisionError)
    assert (study.trials[0].state.name, cvi_tune.select(study).number) == ("FAIL", 1)
    with pytest.raises(ValueError, match="no partition"):
        objective.labels(study.trials[0])


def test_selectors_pick_from_the_front():
    study = cvi_tune.create_study()
    for values in ([0.9, 0.3], [0.2, 0.8], [0.1, 0.1], [np.inf, 1]):
        study.add_trial(optuna.trial.create_trial(values=values))
    assert cvi_tune.select(study).number == 0
    assert cvi_tune.select(study, "separability").number == 1


def test_wrong_directions_and_empty_studies():
    study = optuna.create_study(directions=["minimize", "maximize"])
    with pytest.raises(ValueError, match="must maximise"):
        study.optimize(cvi_tune.Objective(X), n_trials=1)
    with pytest.raises(ValueError, match="no trials"):
        cvi_tune.select(cvi_tune.create_study())


def test_a_users_own_attributes_stay_and_mislead_nothing():
    mine = {"noise": "gaussian", "view": "side", "claim": 1, "partition": "a", "k": "many"}

    def suggest(trial):
        for name, value in mine.items():
            trial.set_user_attr(name, value)
        return Birch(n_clusters=trial.suggest_int("n", 2, 5))

    study = cvi_tune.create_study(sampler=optuna.samplers.BruteForceSampler(seed=0))
    study.optimize(cvi_tune.Objective(X, suggest))
    assert all(mine.items() <= trial.user_attrs.items() for trial in study.trials)
    assert cvi_tune.ClusterSearch.from_study(study, X).n_clusters_ == 3


def test_our_own_bookkeeping_has_a_prefix():
    trials = cvi_tune.ClusterSearch().fit(blobs(gap=1)[0]).study_.trials
    names = {name for trial in trials for name in trial.user_attrs}
    plain = {name for name in names if not name.startswith("cvi_tune_")}
    assert plain - {"reason"} == {"algorithm", "k", "t", "noise", "smallest_cluster"}
