"""Studies as Optuna's users have them: with one objective, other scores, errors, or one storage."""

import numpy as np
import optuna
import pytest
from helpers import ari, blobs
from optuna.samplers import BruteForceSampler, RandomSampler
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
from sklearn.model_selection import cross_val_score

import cvi_tune
from cvi_tune import ClusterSearch, Objective

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
X, LABELS = blobs()
# Two near groups and a far one, of which the silhouette makes two
NESTED = X + np.array([[0, 0], [0, 0], [60, 60]])[LABELS]


def suggest(trial):
    return KMeans(trial.suggest_int("k", 2, 6), n_init=3, random_state=0)


def test_a_study_with_one_objective_has_the_whole_answer(tmp_path):
    where = {"storage": f"sqlite:///{tmp_path}/s.db", "study_name": "one"}
    study = optuna.create_study(direction="maximize", sampler=BruteForceSampler(0), **where)
    objective = Objective(X, suggest)
    study.optimize(objective.scalar)
    pair = optuna.create_study(directions=objective.directions, sampler=BruteForceSampler(0))
    pair.optimize(objective)
    study = cvi_tune.load_study(**where)
    assert cvi_tune.results(study).equals(cvi_tune.results(pair))
    assert cvi_tune.select(study).number == study.best_trial.number
    assert study.best_value == pytest.approx(cvi_tune.cvi_score(X, LABELS))
    assert cvi_tune.plot_decision_space(study).collections

    search = ClusterSearch.from_study(study, X, suggest)
    assert (search.best_params_, search.verdict_) == ({"k": 3}, "separate")
    assert search.report(tmp_path / "r.html").exists()
    assert search.split(0).n_clusters_ == 4
    with pytest.raises(ValueError, match=r"one objective.*from_study"):
        ClusterSearch(suggest, **where).fit(X)


def test_the_front_sampler_takes_one_objective():
    study = optuna.create_study(direction="maximize", sampler=cvi_tune.FrontSampler())
    study.optimize(Objective(X, ["kmeans", "ward"]).scalar, 100)
    assert (study.best_params["k"], len(study.trials) < 100) == (3, True)


@pytest.mark.parametrize(
    ("directions", "is_scalar", "cure"),
    [
        (["minimize"], True, "direction='maximize'"),
        (["maximize"] * 2, True, "direction='maximize'"),
        (["maximize"], False, "objective.scalar"),
    ],
)
def test_other_directions_are_refused(directions, is_scalar, cure):
    objective = Objective(X, suggest)
    with pytest.raises(ValueError, match=cure):
        optuna.create_study(directions=directions).optimize(
            objective.scalar if is_scalar else objective, 1
        )


def of_silhouettes(direction="maximize"):
    def silhouette(trial):
        score = silhouette_score(NESTED, suggest(trial).fit_predict(NESTED))
        trial.set_constraint("not six", float(trial.params["k"] == 6))
        return score if direction == "maximize" else -score

    study = optuna.create_study(direction=direction, sampler=RandomSampler(0))
    study.optimize(silhouette, 25)
    return study


@pytest.mark.parametrize("direction", ["maximize", "minimize"])
def test_a_study_of_other_scores_is_run_again_from_its_best(direction, capsys, tmp_path):
    study = of_silhouettes(direction)
    before = study.trials, study.user_attrs
    search = ClusterSearch.from_study(study, NESTED, suggest)
    assert [trial.params["k"] for trial in search.study_.trials] == [2, 3, 4, 5]
    assert "4/4" in capsys.readouterr().err
    assert (study.trials, study.user_attrs) == before
    assert (ari(LABELS, search.labels_), search.best_params_) == (1, {"k": 3})
    (note,) = [note for note in search.notes_ if "own best" in note]
    assert f"trial {study.best_trial.number} (k=2), has 2 clusters" in note
    assert "own best" in search.report(tmp_path / "r.html").read_text()


def test_a_study_of_other_scores_keeps_to_n_trials():
    search = ClusterSearch.from_study(of_silhouettes(), NESTED, suggest, n_trials=1)
    assert (len(search.study_.trials), search.best_params_) == (1, {"k": 2})
    assert any("also the study's own best" in note for note in search.notes_)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (None, r"from_study\(study, X, suggest\)"),
        (KMeans(), "needs a function"),
        (lambda trial: KMeans(trial.suggest_int("groups", 2, 6)), "'groups'.*lacks"),
    ],
)
def test_a_study_of_other_scores_needs_its_own_suggest(function, message):
    with pytest.raises(ValueError, match=message):
        ClusterSearch.from_study(of_silhouettes(), NESTED, function)


def with_a_slip(rows, k):
    return np.zeros(3) + np.zeros(k + 2)


def refusing(rows, k):
    raise ValueError("not that k")


def out_of_memory(rows, k):
    raise MemoryError


@pytest.mark.parametrize(
    ("algorithms", "error"),
    [
        (lambda trial: with_a_slip(X, 3), ValueError),
        (lambda trial: refusing(X, 3), ValueError),
        (lambda trial: None, TypeError),
        (with_a_slip, ValueError),
        (out_of_memory, MemoryError),
        (lambda rows, k: LABELS[1:], TypeError),
    ],
)
def test_a_mistake_or_a_crash_is_raised_and_can_be_caught(algorithms, error):
    study = optuna.create_study(directions=["maximize"] * 2)
    objective = Objective(X, algorithms, k=2)
    with pytest.raises(error):
        study.optimize(objective, 7)
    study.optimize(objective, 7, catch=error)
    assert [trial.state.name for trial in study.trials] == ["FAIL"] * 8


@pytest.mark.parametrize(
    "algorithms", [refusing, lambda trial: KMeans(1000), lambda trial: 0 * LABELS]
)
def test_settings_that_give_no_partition_are_pruned(algorithms):
    study = cvi_tune.create_study()
    study.optimize(Objective(X, algorithms), 1)
    assert study.trials[0].state.name == "PRUNED"


def test_a_search_raises_a_mistake_in_suggest():
    with pytest.raises(ValueError, match="broadcast"):
        ClusterSearch(lambda t: with_a_slip(X, 3) if t.number else suggest(t)).fit(X)


def test_an_estimators_own_algorithm_does_not_name_it():
    def with_algorithm(names, estimator):
        def named(trial):
            return estimator(trial.suggest_categorical("algorithm", names))

        return ClusterSearch(named, n_trials=1).fit(X).results_["algorithm"].item()

    assert with_algorithm(["elkan"], lambda name: KMeans(3, algorithm=name)) == "KMeans"
    assert with_algorithm(["centres"], lambda name: KMeans(3)) == "centres"


@pytest.mark.parametrize(("file", "n_jobs"), [("folds.db", None), ("folds.log", 2)])
def test_folds_share_a_storage_and_each_resumes_its_own_study(file, n_jobs, tmp_path):
    search = ClusterSearch("kmeans", k=(2, 4), storage=tmp_path / file)
    for _ in range(2):
        assert (cross_val_score(search, X, cv=3, n_jobs=n_jobs, error_score="raise") > 0.5).all()
    studies = [
        search.fit(np.delete(X, fold, axis=0)).study_ for fold in np.split(np.arange(150), 3)
    ]
    assert len({study.study_name for study in studies} - {"cvi-tune"}) == 2
    assert [len(study.trials) for study in studies] == [3, 3, 3]
