"""ClusterSearch.from_study: the whole answer of a study that the user ran."""

import pickle

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import ari, blobs, curves, customers
from scipy import sparse
from scipy.spatial.distance import cdist, cityblock
from sklearn.cluster import KMeans

import cvi_tune
from cvi_tune import ClusterSearch, Objective
from cvi_tune.objectives import PaperGeometry

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
X, LABELS = blobs(160, k=4)
TABLE, GROUP = customers()
KNOWN = np.where(np.arange(160) < 12, LABELS % 2, -1)


def suggest(trial):
    return KMeans(trial.suggest_int("groups", 2, 6), n_init=3)


def run(objective, **options):
    study = cvi_tune.create_study(sampler=optuna.samplers.BruteForceSampler(seed=0), **options)
    study.optimize(objective)
    return study


def assert_chooses_as_select(search, study):
    chosen = cvi_tune.select(study)
    assert (search.best_trial_.number, search.best_trial_.values) == (chosen.number, chosen.values)


@pytest.mark.parametrize("name", [None, "s.log", "s.db"])
def test_everything_works_and_nothing_is_written(tmp_path, name):
    file = tmp_path / (name or "none")
    study = run(Objective(TABLE, suggest), storage=name and file)
    study.ask()  # a trial that still runs
    study.enqueue_trial({"groups": 2})
    study = cvi_tune.load_study(file) if name else study
    before = study.trials, study.user_attrs, name and file.read_bytes()

    search = ClusterSearch.from_study(study, TABLE)
    assert_chooses_as_select(search, study)
    assert (search.best_params_, search.verdict_) == ({"groups": 3}, "separate")
    assert ari(GROUP, search.labels_) > 0.95
    pd.testing.assert_frame_equal(search.results_, cvi_tune.results(study))
    assert search.profile()["size"].sum() == len(TABLE)
    assert search.shortlist_.index[0] == search.best_trial_.number
    for kind in ("decision_space", "t", "levels", "clusters", "heatmap"):
        assert search.plot(kind=kind).has_data()
    page = search.report(tmp_path / "r.html").read_text("utf-8")
    assert ">groups=3<" in page
    assert "ClusterSearch.from_study(study, X)" in page
    model = cvi_tune.load_model(search.save(tmp_path / "m.cvi"))
    for rule in (search, model, search.best_estimator_, pickle.loads(pickle.dumps(search))):
        assert np.array_equal(rule.predict(TABLE), search.labels_)
    assert search.choose(k=5).best_params_ == {"groups": 5}
    assert len(search.questions(2)) == 2
    search.steer(together=[(0, 2), (3, 5)], apart=[(0, 1)])
    assert ari(GROUP % 2, search.labels_) > 0.95
    assert (study.trials, study.user_attrs, name and file.read_bytes()) == before


def test_with_the_function_at_hand():
    study = run(Objective(X, suggest))
    search = ClusterSearch.from_study(study, X, suggest)
    estimator = search.best_estimator_.estimator_
    assert (type(estimator), estimator.n_clusters) == (KMeans, 4)
    assert ari(search.labels_, estimator.labels_) == 1
    assert search.set_params(n_trials=12).fit(X).n_clusters_ == 4
    with pytest.raises(ValueError, match=r"from_study\(study, X, suggest\)"):
        ClusterSearch.from_study(study, X).stability()


OPTIONS = {
    "scaled sample": (X, {"scale": "robust", "max_rows": 100, "random_state": 3}),
    "paper": (X, {"geometry": PaperGeometry(epsilon=np.float32(0.01), eta=None)}),
    "sampled table": (TABLE, {"max_rows": 200}),
    "cosine": (sparse.csr_array(X), {"metric": "cosine"}),
    "roles": (
        TABLE,
        {"roles": {"plan": "describe", "age": "ignore"}, "missing_values": {"visits": [9]}},
    ),
    "roles by number": (
        pd.DataFrame(X).assign(z=LABELS).set_axis([7, 8, 9], axis=1),
        {"roles": {9: "ignore"}},
    ),
    "centred": (curves(), {"scale": "auto", "centre_rows": True}),
    "outliers": (np.vstack([X, 90 + X[:9:4]]), {"min_cluster_size": 10, "max_noise": 0.5}),
    "largest size": (X, {"max_cluster_size": 39, "max_rows": 100, "k": (2, 8)}),
    "hints": (X, {"known": KNOWN, "max_rows": 100}),
}


@pytest.mark.parametrize("name", OPTIONS)
def test_the_options_come_from_the_study(name):
    data, options = OPTIONS[name]
    objective = Objective(data, None if name == "largest size" else suggest, **options)
    study = cvi_tune.create_study()
    study.optimize(objective, 14)
    search = ClusterSearch.from_study(study, data)
    assert_chooses_as_select(search, study)
    assert np.array_equal(search.labels_, objective.labels(cvi_tune.select(study)))


def test_a_matrix_of_distances():
    distances, study = cdist(X, X), cvi_tune.create_study()
    study.optimize(Objective(distances, "average", k=(2, 5), metric="precomputed"))
    assert ari(LABELS, ClusterSearch.from_study(study, distances).predict(distances)) == 1


@pytest.mark.parametrize("given", [{"metric": cityblock}, {"sample_weight": 1 + LABELS}])
def test_what_cannot_be_stored_is_asked_for(given):
    study = run(Objective(X, suggest, **given))
    with pytest.raises(ValueError, match=rf"from_study\(study, X, {next(iter(given))}="):
        ClusterSearch.from_study(study, X)
    assert ari(LABELS, ClusterSearch.from_study(study, X, **given).labels_) == 1


@pytest.mark.parametrize("algorithms", [suggest, ["kmeans", "ward"]])
def test_further_objectives_and_constraints(algorithms):
    objective = Objective(X, algorithms, k=(2, 6))

    def with_cost(trial):
        values = objective(trial)
        trial.set_constraint("k", 5 - trial.user_attrs["k"])
        return *values, trial.number

    study = run(with_cost, extra_objectives={"cost": "maximize"})
    search = ClusterSearch.from_study(study, X)
    assert_chooses_as_select(search, study)
    assert (search.n_clusters_, search.results_["k"].min()) == (5, 5)
    assert search.choose(k=6).n_clusters_ == 6
    assert search.steer(known=KNOWN).n_clusters_ >= 5
    with pytest.warns(UserWarning, match="not checked against your own constraints"):
        search.merge([0, 1])


def test_built_in_algorithms_can_try_another_k_on_the_copy():
    study = run(Objective(X, "kmeans", k=(2, 5)))
    search = ClusterSearch.from_study(study, X).choose(k=9)
    assert (search.best_params_, len(study.trials)) == ({"algorithm": "kmeans", "k": 9}, 4)


def test_a_continuum_keeps_the_choice_of_select():
    cloud = np.random.default_rng(0).uniform(size=(300, 2))
    study = run(Objective(cloud, lambda t: KMeans(t.suggest_int("k", 9, 12))))
    search = ClusterSearch.from_study(study, cloud)
    assert_chooses_as_select(search, study)
    assert (search.verdict_, search.results_["ruled_out_by"].any()) == ("continuum", False)


def test_the_study_of_a_search_gives_that_search():
    first = ClusterSearch(max_rows=100).fit(X, known=KNOWN).steer(together=[(20, 22)])
    again = ClusterSearch.from_study(first.study_, X)
    assert np.array_equal(again.labels_, first.labels_)
    assert (again.hints_, again.confidence_) == (first.hints_, first.confidence_)
    pd.testing.assert_frame_equal(again.shortlist_, first.shortlist_)


def test_the_study_of_the_command_line(cli):
    TABLE.assign(visits=TABLE["visits"].round(3)).to_csv("t.csv", index=False)
    words = ["--columns", "age,spend,visits", "--missing", "drop", "--algorithms", "kmeans"]
    assert cli("search", "t.csv", *words, "--storage", "s.log", "--labels", "o.csv")[0] == 0
    search = ClusterSearch.from_study(cvi_tune.load_study("s.log"), cvi_tune.read_table("t.csv"))
    assert search.labels_.tolist() == pd.read_csv("o.csv")["cluster"].fillna(-1).tolist()


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (TABLE[:-1], "rows: 300 stored, 299 now"),
        (TABLE.drop(columns="age"), "columns: 5 stored, 4 now; no longer used: age"),
        (TABLE.assign(height=np.sqrt(TABLE["spend"])), "new: height"),
        (TABLE.iloc[:, ::-1], "columns are in another order"),
        (TABLE[::-1], "the same rows in another order"),
        (TABLE.assign(age=TABLE["age"] + 1), "other values"),
    ],
)
def test_other_rows_are_refused(other, difference):
    study = run(Objective(TABLE, suggest, max_rows=299))
    with pytest.raises(ValueError, match=f"{difference}.*Pass the table that it was run on"):
        ClusterSearch.from_study(study, other)


def test_what_is_no_scored_study_is_refused():
    with pytest.raises(TypeError, match="load_study"):
        ClusterSearch.from_study("study.db", X)
    with pytest.raises(ValueError, match=r"No cvi_tune.Objective has scored"):
        ClusterSearch.from_study(cvi_tune.create_study(), X)
    study = run(Objective(X, suggest))
    study.add_trial(optuna.trial.create_trial(values=[0.1, 0.1]))
    assert len(ClusterSearch.from_study(study, X).results_) == 5
    study.add_trial(optuna.trial.create_trial(values=[1, 1]))
    with pytest.raises(ValueError, match="best trial, 6, was not scored"):
        ClusterSearch.from_study(study, X)
