"""Studies that each release stored open whole, and resume with their own formulas."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, ari

import cvi_tune
from cvi_tune import ClusterSearch
from cvi_tune.objectives import ValleyGeometry, score


def test_format_1_opens(tmp_path):
    """The fixture was written by the first release. Never regenerate it."""
    journal = shutil.copy(FIXTURES / "format-1.journal", tmp_path)
    data = np.loadtxt(FIXTURES / "format-1.csv", delimiter=",")
    study = cvi_tune.load_study(journal)
    chosen = cvi_tune.select(study)
    assert (chosen.params, len(study.trials)) == ({"algorithm": "kmeans", "k": 3}, 8)
    assert ari(np.arange(60) % 3, cvi_tune.Objective(data).labels(chosen)) == 1
    assert "3 clusters" in cvi_tune.plot_decision_space(study).get_title("left")
    resumed = ClusterSearch(["kmeans", "hdbscan"], k=(2, 6), storage=journal).fit(data)
    assert (resumed.n_clusters_, len(resumed.study_.trials)) == (3, 9)


def test_format_2_opens(tmp_path):
    """A mixed table's study, with its record in parts. Never regenerate it."""
    journal = shutil.copy(FIXTURES / "format-2.journal", tmp_path)
    table = pd.read_csv(FIXTURES / "model-1.csv").iloc[:, :7]
    study = cvi_tune.load_study(journal)
    chosen = cvi_tune.select(study)
    assert (chosen.params, len(study.trials)) == ({"algorithm": "kmeans", "k": 3}, 6)
    assert cvi_tune.Objective(table).labels(chosen).tolist() == [0, 1, 2] * 10
    assert "separate" in cvi_tune.plot_decision_space(study).get_title("left")
    resumed = ClusterSearch(["kmeans", "lca"], k=(2, 5), storage=journal).fit(table)
    assert (resumed.best_trial_.number, len(resumed.study_.trials)) == (chosen.number, 8)
    # Stored scores may stand beside new ones only while the formulas stay as they were.
    fresh = ClusterSearch("kmeans", k=3, geometry=ValleyGeometry(2)).fit(table)
    assert fresh.best_trial_.values == pytest.approx(chosen.values, rel=1e-4)


def test_a_study_of_the_first_formulas_never_mixes_them_with_later_ones(tmp_path):
    journal = shutil.copy(FIXTURES / "format-1.journal", tmp_path)
    data = np.loadtxt(FIXTURES / "format-1.csv", delimiter=",")
    stored = cvi_tune.results(cvi_tune.load_study(journal))
    resumed = ClusterSearch(["kmeans", "hdbscan", "ward"], k=(2, 6), storage=journal).fit(data)
    assert len(resumed.results_) > len(stored)
    for row in resumed.results_.itertuples():
        labels = resumed.labels_for(row)
        assert score(data, labels, geometry=ValleyGeometry(1)).t == pytest.approx(row.t)
        assert score(data, labels).t != pytest.approx(row.t)
    assert resumed.study_.user_attrs["cvi_tune"]["geometry"] == {"name": "valley"}
    fresh = ClusterSearch("kmeans", k=3).fit(data).study_
    assert fresh.user_attrs["cvi_tune"]["geometry"] == {"name": "valley", "version": 4}


def released(version, form):
    """The answers in a fixture were written by that version's release. Never regenerate them."""
    return json.loads((FIXTURES / f"valley-{version}.json").read_text())[form]


def assert_as_released(search, version, form):
    answer = released(version, form)
    assert "".join(map(str, search.labels_ + 1)) == answer["labels"]
    assert (search.verdict_, len(search.results_)) == (answer["verdict"], answer["trials"])
    assert search.confidence_ == pytest.approx(answer["confidence"])
    assert search.shortlist_["t"].tolist() == pytest.approx(answer["shortlist"], rel=1e-4)
    if "scores" in answer:
        scores = search.results_[["compactness", "separability"]].round(7).to_numpy().tolist()
        assert np.array(sorted(scores)) == pytest.approx(np.array(answer["scores"]), abs=1e-5)


@pytest.mark.parametrize("form", ["table", "numbers"])
def test_version_2_answers_as_it_did(form):
    table = pd.read_csv(FIXTURES / "valley-2.csv")
    data = table if form == "table" else table.select_dtypes("number").to_numpy()
    assert_as_released(ClusterSearch(geometry=ValleyGeometry(2), max_rows=100).fit(data), 2, form)


def test_an_unfinished_study_of_version_2_ends_as_it_would_have(tmp_path):
    journal = shutil.copy(FIXTURES / "valley-2.journal", tmp_path)
    table = pd.read_csv(FIXTURES / "valley-2.csv")
    resumed = ClusterSearch(max_rows=100, storage=journal).fit(table)
    assert_as_released(resumed, 2, "table")
    labels = cvi_tune.Objective(table, max_rows=100).labels(resumed.best_trial_)
    assert ari(labels, resumed.labels_) == 1


def test_a_study_of_version_3_keeps_its_formulas_and_its_points(tmp_path):
    table = pd.read_csv(FIXTURES / "valley-2.csv")
    ClusterSearch(n_trials=5, storage=tmp_path / "s.log").fit(table)
    resumed = ClusterSearch(geometry=ValleyGeometry(2), storage=tmp_path / "s.log").fit(table)
    fresh = ClusterSearch().fit(table)
    assert resumed.results_["t"].tolist() == pytest.approx(fresh.results_["t"].tolist())


TABLE = pd.read_csv(FIXTURES / "valley-3.csv")
NUMBERS = TABLE[["age", "spend", "hour"]].to_numpy()


@pytest.mark.parametrize("form", ["table", "numbers"])
def test_version_3_answers_as_it_did(form):
    data, scale = (TABLE, None) if form == "table" else (NUMBERS, "standard")
    search = ClusterSearch(geometry=ValleyGeometry(3), max_rows=120, scale=scale).fit(data)
    assert_as_released(search, 3, form)


def test_an_unfinished_study_of_version_3_ends_as_it_would_have(tmp_path):
    journal = shutil.copy(FIXTURES / "valley-3.journal", tmp_path)
    assert_as_released(ClusterSearch(max_rows=120, storage=journal).fit(TABLE), 3, "table")


def test_a_weighted_study_of_version_3_keeps_its_doubled_sample(tmp_path):
    where = {"storage": shutil.copy(FIXTURES / "valley-3.journal", tmp_path)}
    search = ClusterSearch("kmeans", k=(2, 4), scale="standard", study_name="weighted", **where)
    search.fit(NUMBERS, sample_weight=np.tile([0, 1, 2, 2, 0, 1], 30))
    assert_as_released(search, 3, "weighted")
    assert len(search.study_.trials) == 3


def test_a_users_study_of_version_3_gives_its_labels():
    study = cvi_tune.load_study(FIXTURES / "valley-3.journal", "own")
    chosen, answer = cvi_tune.select(study), released(3, "own")
    labels = cvi_tune.Objective(TABLE, roles={"hour": "ignore"}, max_rows=120).labels(chosen, study)
    assert ("".join(map(str, labels + 1)), chosen.params) == (answer["labels"], answer["params"])


def test_a_study_of_version_4_keeps_its_view_and_its_edit(tmp_path):
    """The fixtures were written when views were new. Never regenerate them."""
    journal = shutil.copy(FIXTURES / "valley-4.journal", tmp_path)
    table = pd.read_csv(FIXTURES / "valley-4.csv")
    labels, options = table.pop("cluster"), {"roles": {"site": "batch"}, "view": "shape"}
    assert cvi_tune.select(cvi_tune.load_study(journal)).user_attrs["algorithm"] == "merged"
    resumed = ClusterSearch(k=(2, 4), scale="auto", storage=journal, **options).fit(table)
    assert np.array_equal(resumed.labels_, labels)
    assert np.array_equal(cvi_tune.load_model(FIXTURES / "model-3-view.cvi").predict(table), labels)
