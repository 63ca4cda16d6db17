"""ClusterSearch with the user's own function of a trial."""

import contextlib
import html
import pickle

import numpy as np
import optuna
import pytest
from helpers import ari, blobs
from optuna import samplers
from optuna.trial import TrialState
from sklearn.base import clone
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.decomposition import PCA
from sklearn.pipeline import Pipeline, make_pipeline

import cvi_tune
from cvi_tune import ClusterSearch

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
X, LABELS = blobs(n_columns=4)
GRID = {"axes": [2, 3], "groups": [2, 3, 4, 5]}


def suggest(trial):
    reducer = PCA(trial.suggest_int("axes", 2, 3))
    return make_pipeline(reducer, KMeans(trial.suggest_int("groups", 2, 5), n_init=2))


def params(study):
    return [trial.params for trial in study.trials]


def test_the_whole_answer(tmp_path):
    search = ClusterSearch(suggest, n_trials=16).fit(X)
    assert (ari(LABELS, search.labels_), search.verdict_, search.complete_) == (1, "separate", True)
    assert search.best_params_ == cvi_tune.select(search.study_).params
    assert (set(search.best_params_), len(search.study_.trials)) == ({"axes", "groups"}, 16)
    assert search.k_range_ == (2, 5)
    winner = search.best_estimator_.estimator_
    assert isinstance(winner, Pipeline)
    assert (winner[0].n_components, winner[-1].n_clusters) == (search.best_params_["axes"], 3)
    assert ari(LABELS, winner.predict(X)) == 1
    model = cvi_tune.load_model(search.save(tmp_path / "m.cvi"))
    assert np.array_equal(model.predict(X), search.labels_)
    assert search.stability(2).same_k == 1
    assert search.choose(k=4).best_params_["groups"] == 4
    assert np.array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.labels_)


def test_the_pictures_show_the_users_parameters_as_text(tmp_path):
    def marked(trial):
        trial.suggest_categorical("<b>note", ["$1 & $2"])
        return KMeans(
            trial.suggest_int("k", 3, 3), tol=trial.suggest_float("tol", 0.12345678, 0.12345678)
        )

    search = ClusterSearch(marked, n_trials=2).fit(X)
    shown = "<b>note=$1 & $2, k=3, tol=0.1235"
    assert shown in search.plot().get_title("left").replace("\\$", "$")
    page = search.report(tmp_path / "r.html").read_text("utf-8")
    assert f">{html.escape(shown)}<" in page
    assert "<b>note" not in page
    assert "ClusterSearch(algorithms=marked," in page


@pytest.mark.parametrize("name", ["TPE", "NSGAII", "QMC", "Random", "BruteForce", "Grid"])
def test_any_sampler(name):
    sampler = getattr(samplers, f"{name}Sampler")(*[GRID] * (name == "Grid"), seed=0)
    stops_itself = name in ("BruteForce", "Grid")
    search = ClusterSearch(suggest, sampler=sampler, n_trials=None if stops_itself else 14).fit(X)
    assert (search.n_clusters_, search.complete_) == (3, True)
    assert len(search.study_.trials) == (8 if stops_itself else 14)


def test_it_runs_the_trials_that_optimize_would():
    study = cvi_tune.create_study(sampler=samplers.TPESampler(seed=1))
    study.optimize(cvi_tune.Objective(X, suggest), 14)
    search = ClusterSearch(suggest, sampler=samplers.TPESampler(seed=1), n_trials=14).fit(X)
    assert params(search.study_) == params(study)


def test_exhaustive_tries_each_setting_once():
    study = ClusterSearch(suggest, exhaustive=True).fit(X).study_
    assert len({tuple(each.values()) for each in params(study)}) == len(study.trials) == 8


def test_workers():
    search = ClusterSearch(suggest, n_trials=12, n_jobs=2).fit(X)
    assert (search.n_clusters_, len(search.results_)) == (3, 12)


@pytest.mark.parametrize("name", ["s.db", "s.log"])
def test_it_resumes_a_study_that_an_objective_began(tmp_path, name):
    where = {"storage": tmp_path / name, "study_name": "mine"}
    study = cvi_tune.create_study(**where, sampler=cvi_tune.FrontSampler(0))
    study.optimize(cvi_tune.Objective(X, suggest), 5)
    search = ClusterSearch(suggest, n_trials=12, **where).fit(X)
    assert [trial.state for trial in study.trials] == [TrialState.COMPLETE] * 12
    assert params(study) == params(ClusterSearch(suggest, n_trials=12).fit(X).study_)
    assert len(search.fit(X).study_.trials) == 12
    assert cvi_tune.select(study).number == search.best_trial_.number


def test_a_study_with_further_objectives_is_left_alone(tmp_path):
    objective, journal = cvi_tune.Objective(X, suggest), tmp_path / "s.log"
    study = cvi_tune.create_study(storage=journal, extra_objectives={"cost": "minimize"})
    study.optimize(lambda trial: (*objective(trial), 1.0), 3)
    before = study.trials, study.user_attrs
    with pytest.raises(ValueError, match=r"further objectives.*from_study"):
        ClusterSearch(suggest, storage=journal).fit(X)
    assert (study.trials, study.user_attrs) == before


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_trial_that_was_lost_is_run_again(tmp_path, error):
    def fragile(trial):
        estimator = KMeans(trial.suggest_int("k", 2, 6), tol=trial.suggest_float("tol", 0, 1e-3))
        if trial.number == 2:
            raise error
        return estimator

    search = ClusterSearch(fragile, n_trials=5, storage=tmp_path / "s.log")
    with pytest.raises(error) if error is MemoryError else contextlib.nullcontext():
        assert not search.fit(X).complete_
    assert (search.fit(X).complete_, len(search.results_)) == (True, 5)
    tried = params(search.study_)
    assert (len(tried), tried.count(tried[2])) == (6, 2)


def test_pruning_limits_and_constraints_inside_the_function():
    def picky(trial):
        k = trial.suggest_int("k", 2, 7)
        trial.set_constraint("not three", float(k == 3))
        if k == 2:
            raise optuna.TrialPruned
        return KMeans(k)

    search = ClusterSearch(picky, k=(2, 6), exhaustive=True).fit(X)
    assert (sorted(search.results_["k"]), search.complete_) == ([4, 5, 6], True)
    search.steer(known=np.where(np.arange(150) < 30, LABELS, -1))
    assert search.best_trial_.constraints == {"not three": 0}


@pytest.mark.parametrize("max_rows", [None, 100])
def test_it_may_return_labels(max_rows):
    search = ClusterSearch(
        lambda t: LABELS % t.suggest_int("m", 2, 3), exhaustive=True, max_rows=max_rows
    ).fit(X)
    assert (search.best_params_, ari(LABELS, search.best_estimator_.predict(X))) == ({"m": 3}, 1)
    with pytest.raises(ValueError, match="cannot be resampled"):
        search.stability()


def test_a_function_of_rows_with_a_default_k_is_no_suggestion():
    def rounds(rows, k=2):
        return np.arange(len(rows)) % k

    assert ClusterSearch(rounds, k=(2, 4)).fit(X).best_params_ == {"algorithm": "rounds", "k": 3}
    own = ClusterSearch(lambda trial, low=3: KMeans(trial.suggest_int("k", low, low)), n_trials=1)
    assert own.fit(X).best_params_ == {"k": 3}


def misspelt(linkages):
    def suggest(trial):
        linkage = trial.suggest_categorical("linkage", linkages)
        return AgglomerativeClustering(trial.suggest_int("k", 2, 4), linkage=linkage)

    return suggest


def test_an_invalid_setting_has_broken():
    with pytest.warns(UserWarning, match="3 trials of Agglomerative.*'wrad'"):
        search = ClusterSearch(misspelt(["ward", "wrad"]), exhaustive=True).fit(X)
    assert (search.n_clusters_, search.complete_) == (3, False)


@pytest.mark.parametrize(
    "algorithms", [misspelt(["wrad", "avrage"]), AgglomerativeClustering(linkage="wrad")]
)
def test_a_search_whose_first_trials_all_break_stops(algorithms):
    message = "first 5 trials all broke.*InvalidParameterError.*'linkage'"
    storage = optuna.storages.InMemoryStorage()
    with pytest.raises(ValueError, match=message):
        ClusterSearch(algorithms, n_trials=40, storage=storage).fit(X)
    assert [trial.state for trial in cvi_tune.load_study(storage).trials] == [TrialState.FAIL] * 5


def test_a_study_goes_on_once_its_mistake_is_mended():
    def with_linkage(name):
        return lambda trial: AgglomerativeClustering(trial.suggest_int("k", 2, 4), linkage=name)

    storage = optuna.storages.InMemoryStorage()
    with pytest.raises(ValueError, match="all broke"):
        ClusterSearch(with_linkage("wrad"), n_trials=9, storage=storage).fit(X)
    search = ClusterSearch(with_linkage("ward"), n_trials=9, storage=storage).fit(X)
    assert (search.n_clusters_, search.complete_, len(search.results_)) == (3, True, 9)


def test_unlike_breakages_do_not_stop_a_search():
    def troubled(rows, k):
        if k > 3:
            raise [KeyError, OSError][k % 2]
        return LABELS % k

    with pytest.warns(UserWarning, match="9 trials of troubled broke"):
        assert ClusterSearch(troubled, k=(2, 12)).fit(X).n_clusters_ == 3


@pytest.mark.parametrize("wrap", [lambda s: s, lambda s: samplers.PartialFixedSampler({}, s)])
@pytest.mark.parametrize("name", ["NSGAII", "NSGAIII"])
def test_a_genetic_sampler_clones_pickles_and_repeats(name, wrap):
    sampler = wrap(getattr(samplers, f"{name}Sampler")(seed=0, population_size=4))
    search = ClusterSearch(suggest, n_trials=10, sampler=sampler)
    first = params(search.fit(X).study_)
    for same in (search, clone(search), pickle.loads(pickle.dumps(search))):
        assert params(same.fit(X).study_) == first
    assert search.sampler is sampler
