"""Finer and coarser levels, and the user's splits and merges."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs
from sklearn.datasets import load_iris

import cvi_tune
from cvi_tune import ClusterSearch, load_model

IRIS = load_iris(as_frame=True).data


def is_nested(fine, coarse):
    return (pd.crosstab(fine, coarse) > 0).sum(axis=1).eq(1).all()


def best_listed(search, groups):
    return max(ari(groups, search.labels_for(number)) for number in search.shortlist_.index)


@pytest.mark.parametrize("max_rows", [None, 100])
def test_the_finer_level_nests_in_the_choice(tmp_path, max_rows):
    search = ClusterSearch(max_rows=max_rows).fit(IRIS)
    broad, listed = search.labels_, search.shortlist_.index[1]
    search.choose("finer")
    assert search.best_trial_.number == listed
    assert 4 <= search.n_clusters_ <= 8
    assert np.bincount(search.labels_).min() >= 0.03 * len(IRIS)
    assert is_nested(search.labels_, broad)
    assert np.array_equal(load_model(search.save(tmp_path / "m")).predict(IRIS), search.labels_)
    assert np.array_equal(search.choose("coarser").labels_, broad)


def test_tight_lumps_get_no_finer_level():
    assert "finer" not in ClusterSearch().fit(blobs(gap=15)[0]).shortlist_["algorithm"].tolist()


def test_the_coarser_level_holds_the_groups_of_groups():
    rng, small = np.random.default_rng(0), np.arange(600) % 12
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    X = 90 * corners[small // 4] + 12 * corners[small % 4] + rng.normal(size=(600, 2))
    search = ClusterSearch().fit(X)
    assert ari(small, search.labels_) == 1
    assert ari(small // 4, search.choose("coarser").labels_) == 1


def test_near_copies_and_their_groups_are_both_listed():
    (X, groups), rng = blobs(120, k=4, n_columns=5, gap=8), np.random.default_rng(0)
    copies = np.repeat(np.arange(120), 5)
    search = ClusterSearch().fit(X[copies] + rng.normal(0, 0.01, (600, 5)))
    assert best_listed(search, copies) == 1
    assert best_listed(search, groups[copies]) > 0.95


def test_hot_spots_are_found_on_a_background():
    rng, spot = np.random.default_rng(0), np.arange(400) % 4
    centres = np.array([[20, 20], [75, 30], [30, 70], [70, 80]])
    X = np.vstack([centres[spot] + rng.normal(size=(400, 2)), rng.uniform(0, 100, (900, 2))])
    labels = ClusterSearch().fit_predict(X)
    assert ari(spot, labels[:400]) > 0.9
    assert (labels[400:] < 0).mean() > 0.9


def test_a_sparse_curve_between_dense_lumps_is_no_background():
    rng, side = np.random.default_rng(0), np.repeat([-1, 1], 100)
    turn = np.linspace(0, 4 * np.pi, 300)
    curve = np.column_stack([turn, 3 * np.sin(turn)]) + rng.normal(0, 0.15, (300, 2))
    lumps = np.column_stack([6.3 + 1.6 * side, 1.2 * side]) + rng.normal(0, 0.03, (200, 2))
    assert (ClusterSearch().fit_predict(np.vstack([curve, lumps])) < 0).mean() < 0.1


def test_edits_change_only_the_named_clusters_and_are_scored():
    X, _ = blobs(200, k=4)
    search = ClusterSearch().fit(X)
    before = search.labels_
    assert np.array_equal(search.merge([1, 3]).labels_, np.where(before == 3, 1, before))
    assert search.best_trial_.user_attrs["t"] == pytest.approx(
        cvi_tune.objectives.score(X, search.labels_).t
    )
    assert ari(before, search.split(1).labels_) == 1
    assert np.array_equal(search.labels_[before == 2], before[before == 2])


def test_an_edit_is_saved_and_resumed(tmp_path):
    (X, _), where = blobs(200, k=4), tmp_path / "study.log"
    search = ClusterSearch(storage=where).fit(X).merge([0, 1]).split(2)
    assert np.array_equal(load_model(search.save(tmp_path / "m")).predict(X), search.labels_)
    assert cvi_tune.select(cvi_tune.load_study(where)).number == search.best_trial_.number
    for again in (ClusterSearch(storage=where).fit(X), ClusterSearch.from_study(search.study_, X)):
        assert np.array_equal(again.labels_, search.labels_)
    assert "4 clusters after your split" in search.plot().get_title("left")
    assert "after your split" in cvi_tune.plotly_decision_space(search.study_).layout.title.text


@pytest.mark.parametrize(
    ("edit", "clusters", "cause"),
    [
        ("split", 7, "no cluster 7"),
        ("split", "0", "no cluster '0'"),
        ("merge", [1, 1], "two or more"),
        ("merge", [0, 1, 2], "leave at least two"),
    ],
)
def test_a_bad_edit_is_refused_and_changes_nothing(edit, clusters, cause):
    search = ClusterSearch().fit(blobs()[0])
    before = search.labels_
    with pytest.raises(ValueError, match=cause):
        getattr(search, edit)(clusters)
    assert np.array_equal(search.labels_, before)


def test_the_command_line_shows_picks_and_edits_the_segments(cli):
    IRIS.to_csv("iris.csv", index=False)
    segments = json.loads(cli("search", "iris.csv", "--json")[1])["finer"]
    printed = cli("search", "iris.csv", "--report", "iris.html")[1]
    with open("iris.html", encoding="utf-8") as page:
        assert "Finer clusters" in page.read()
    assert "--pick finer" in printed
    picked = json.loads(cli("search", "iris.csv", "--pick", "finer", "--json")[1])
    assert picked["sizes"] == [segment["size"] for segment in segments]
    edits = "--pick", "finer", "--merge", "0,2", "--split", "1"
    search = ClusterSearch(scale="auto").fit(IRIS).choose("finer").merge([0, 2]).split(1)
    edited = json.loads(cli("search", "iris.csv", *edits, "--json")[1])
    assert edited["sizes"] == np.bincount(search.labels_).tolist()


def test_a_least_size_with_a_given_k_moves_rows():
    rng, zone = np.random.default_rng(0), np.repeat(np.arange(3), [200, 70, 30])
    X = 8 * np.eye(3, 2)[zone] + rng.normal(size=(300, 2))
    labels = ClusterSearch(k=3, min_cluster_size=90).fit_predict(X)
    assert labels.min() == 0
    assert np.bincount(labels).min() >= 90
    assert labels.max() == 2
