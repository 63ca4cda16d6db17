"""Views, batches and column weights: other points for the same rows."""

import json
import pickle
import re
from unittest.mock import Mock

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import ari, blobs, bodies, customers
from scipy import sparse
from sklearn.datasets import load_iris

import cvi_tune
from cvi_tune import ClusterSearch, load_model


def leaky(n_rows=400):
    """A flag, two scores that restate it, and six columns that hardly go with it."""
    rng, left = np.random.default_rng(1), np.arange(n_rows) % 4 == 0
    table = pd.DataFrame(rng.normal(size=(n_rows, 6)) + 0.4 * left[:, None], columns=list("abcdef"))
    scores = {name: left + rng.normal(0, 0.02, n_rows) for name in ("score_a", "score_b")}
    return table.assign(flag=np.where(left, "left", "stayed"), **scores), left


def test_the_shortlist_offers_the_shapes_and_the_choice_stays_in_the_own_view():
    table, build = bodies()
    search = ClusterSearch(scale="auto").fit(table)
    shortlist = search.shortlist_
    assert len(shortlist) <= 5
    assert shortlist["view"].iloc[0] == "own"
    by_shape = shortlist.index[shortlist["view"] == "shape"][0]
    assert ari(build, search.labels_for(by_shape)) == 1
    assert by_shape not in search.results_.index
    assert search.study_.trials[by_shape].params["view"] == "shape"
    assert by_shape not in [trial.number for trial in search.study_.best_trials]


def spy_on_trials(monkeypatch):
    """Note every trial that any study finishes."""
    told = []
    tell = optuna.Study.tell
    monkeypatch.setattr(optuna.Study, "tell", lambda *a, **k: told.append(a) or tell(*a, **k))
    return told


def test_a_fit_leaves_the_views_until_the_shortlist_needs_them(monkeypatch):
    table, _ = bodies()
    told = spy_on_trials(monkeypatch)
    search = ClusterSearch(scale="auto").fit(table)
    n_in_the_fit = len(told)
    search.predict(table)
    search.transform(table)
    repr(search)
    assert len(told) == n_in_the_fit
    assert "shape" in set(search.shortlist_["view"])
    assert len(told) > n_in_the_fit


@pytest.mark.parametrize("kind", ["frame", "array", "blocks"])
@pytest.mark.parametrize("first", ["shortlist", "study", "pickle", "finer"])
def test_a_late_shortlist_is_that_of_a_stored_search_whatever_the_table_became(kind, first):
    table, _ = bodies()
    if kind == "array":
        table = table.to_numpy(copy=True)
    if kind == "blocks":
        rng = np.random.default_rng(0)
        groups = rng.integers([3, 2], size=(400, 2)).repeat([5, 2], axis=1)
        table = pd.DataFrame(8 * groups + rng.normal(size=groups.shape)).add_prefix("x")
    stored = ClusterSearch(storage=optuna.storages.InMemoryStorage()).fit(table.copy())
    late = ClusterSearch().fit(table)
    table *= 0
    if first == "study":
        assert len(late.study_.trials) == len(stored.study_.trials)
    if first == "pickle":
        late = pickle.loads(pickle.dumps(late))
    if first == "finer":
        assert np.array_equal(late.choose("finer").labels_, stored.choose("finer").labels_)
    pd.testing.assert_frame_equal(late.shortlist_, stored.shortlist_)
    assert set(late.shortlist_["view"]) != {"own"}
    assert late.summary()["shortlist"] == stored.summary()["shortlist"]
    for trial in late.shortlist_.index:
        assert np.array_equal(late.labels_for(trial), stored.labels_for(trial))


def test_a_shortlist_that_was_interrupted_goes_on(monkeypatch):
    table, _ = bodies()
    expected = ClusterSearch().fit(table).shortlist_
    search = ClusterSearch().fit(table)
    with monkeypatch.context() as patch:
        patch.setattr(optuna.Trial, "suggest_int", Mock(side_effect=KeyboardInterrupt))
        with pytest.raises(KeyboardInterrupt):
            _ = search.shortlist_
    assert search.complete_
    assert search.shortlist_["t"].tolist() == expected["t"].tolist()


@pytest.mark.parametrize("max_rows", [None, 100])
def test_a_model_keeps_the_view_of_its_clusters(tmp_path, max_rows):
    (table, _), (new, build) = bodies(), bodies(seed=1)
    asked = ClusterSearch(scale="auto", view="shape", max_rows=max_rows).fit(table)
    picked = ClusterSearch(scale="auto", max_rows=max_rows).fit(table)
    picked.choose(picked.shortlist_.index[picked.shortlist_["view"] == "shape"][0])
    for search in (asked, picked, pickle.loads(pickle.dumps(picked))):
        model = load_model(search.save(tmp_path / "m.cvi"))
        assert np.array_equal(model.predict(table), search.labels_)
        assert ari(build, model.predict(new * 3)) == 1


@pytest.mark.parametrize("view", ["local", "shape"])
def test_the_searched_rows_of_a_sparse_matrix_keep_their_labels_in_a_view(view):
    X = sparse.csr_array(load_iris().data)
    search = ClusterSearch("gmm", k=6, view=view).fit(X).choose("finer")
    assert np.array_equal(search.predict(X), search.labels_)


def test_a_stored_study_gives_the_choice_of_its_view(tmp_path):
    (table, build), where = bodies(), tmp_path / "study.log"
    search = ClusterSearch(scale="auto", view="shape", storage=where).fit(table)
    assert cvi_tune.select(cvi_tune.load_study(where)).number == search.best_trial_.number
    again = ClusterSearch(scale="auto", view="shape", storage=where).fit(table)
    assert len(again.study_.trials) == len(search.study_.trials)
    assert ari(build, ClusterSearch.from_study(again.study_, table).labels_) == 1


def test_curves_of_unequal_size_are_grouped_by_shape():
    rng, kind, hours = np.random.default_rng(0), np.arange(150) % 3, np.arange(24)
    shapes = 1 + 3 * np.exp(-((hours - np.array([[6], [12], [19]])) ** 2) / 8)
    curves = (shapes[kind] + rng.normal(0, 0.1, (150, 24))) * rng.lognormal(0, 1, (150, 1))
    table = pd.DataFrame(curves, columns=[f"h{hour}" for hour in hours])
    assert ari(kind, ClusterSearch(scale="auto", view="shape").fit_predict(table)) == 1


def test_the_local_view_parts_thin_groups_that_lie_side_by_side():
    rng, side = np.random.default_rng(0), np.arange(400) % 2
    X = np.column_stack([rng.normal(0, 4, (400, 2)), side + rng.normal(0, 0.08, 400)])
    assert ari(side, ClusterSearch(view="local").fit_predict(X)) > 0.95


@pytest.mark.parametrize("gap", [10, 1])
def test_the_local_view_gets_trials_only_where_the_choice_is_in_doubt(gap):
    search = ClusterSearch().fit(blobs(300, n_columns=4, gap=gap)[0])
    views = {trial.params.get("view") for trial in search.study_.trials}
    assert ("local" in views) == (search.confidence_ < 0.7) == (gap == 1)


def two_blocks(seed, n_rows=600):
    """Three rocks that overlap a little, beside three widths of hole that do not."""
    rng = np.random.default_rng(seed)
    rock, run = rng.integers(0, 3, (2, n_rows))
    logs = 3.5 * np.array([[0, 0, 0], [1, 1, 0], [0, 1, 1]])[rock] + rng.normal(size=(n_rows, 3))
    hole = np.array([[1, 9], [5, 1], [9, 5]])[run] + rng.normal(0, 0.2, (n_rows, 2))
    names = ["gamma", "density, wet", "density", "width", "mud"]
    return pd.DataFrame(np.hstack([logs, hole]), columns=names), rock


@pytest.mark.parametrize("seed", range(3))
def test_each_independent_block_of_columns_has_its_grouping_listed(seed, tmp_path):
    table, rock = two_blocks(seed)
    search = ClusterSearch(storage=tmp_path / "s.log").fit(table)
    assert ari(rock, search.labels_) < 0.5
    view = "by gamma, density, wet, density"
    search.choose(search.shortlist_.index[search.shortlist_["view"] == view][0])
    assert ari(rock, search.labels_) > 0.85
    assert "These clusters go only by gamma, density, wet, density." in search.notes_
    assert np.array_equal(search.predict(table.iloc[:, :3]), search.labels_)
    assert view in search.fit(table).shortlist_["view"].tolist()
    assert ari(rock, ClusterSearch("kmeans", k=3, view=view).fit(table).labels_) > 0.85


def test_a_block_of_an_array_goes_by_the_columns_positions(tmp_path):
    table, rock = two_blocks(0)
    X = table.to_numpy()
    search = ClusterSearch().fit(X)
    views = search.shortlist_["view"]
    search.choose(views.index[views == "by column 0, column 1, column 2"][0])
    assert ari(rock, search.labels_) > 0.85
    assert np.array_equal(load_model(search.save(tmp_path / "m.cvi")).predict(X), search.labels_)


def test_no_block_is_tried_where_the_choice_goes_by_it_alone():
    search = ClusterSearch().fit(blobs(300, n_columns=6)[0])
    assert "by" not in {trial.params.get("view") for trial in search.study_.trials}


@pytest.mark.parametrize("roles", [None, {"flag": "describe"}])
def test_a_view_leaves_out_a_column_that_restates_the_clusters_and_its_stand_ins(roles):
    table, left = leaky()
    search = ClusterSearch(roles=roles).fit(table)
    assert ari(left, search.labels_) == 1
    assert any("alone" in note for note in search.notes_)
    search = ClusterSearch(roles=roles, view="without score_a").fit(table)
    assert ari(left, search.labels_) < 0.3
    assert np.array_equal(search.predict(table[list("abcdef")]), search.labels_)


@pytest.mark.parametrize(
    ("view", "cause"),
    [
        ("size", "Unknown view"),
        ("by height", "clustered on: height"),
        ("without height", "names no column"),
        ("shape", "three columns"),
    ],
)
def test_a_view_that_does_not_apply_is_refused(view, cause):
    with pytest.raises(ValueError, match=cause):
        ClusterSearch(view=view).fit(pd.DataFrame(blobs()[0], columns=["a", "b"]))


def test_a_batch_is_taken_out_also_of_new_rows(tmp_path):
    (X, groups), batch = blobs(360, n_columns=4), np.arange(360) // 120
    table = pd.DataFrame(X + 30 * np.eye(3, 4, 1)[batch], columns=list("abcd"))
    table["site"] = np.array(["north", "south", "west"])[batch]
    assert ari(groups, ClusterSearch().fit_predict(table)) < 0.5
    search = ClusterSearch(roles={"site": "batch"}).fit(table)
    assert ari(groups, search.labels_) == 1
    model = load_model(search.save(tmp_path / "m.cvi"))
    assert np.array_equal(model.predict(table[batch == 2]), search.labels_[batch == 2])


def test_column_weights_say_what_matters():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    for name in table:
        search = ClusterSearch(k=2, scale="auto", column_weights={name: 4}).fit(table)
        apart = table.groupby(search.labels_).mean().diff().abs().iloc[-1]
        assert apart[name] > 4 * apart.drop(name).item()


@pytest.mark.parametrize("weights", [{"height": 2}, {"age": -1}, {"age": float("nan")}])
def test_bad_column_weights_are_refused(weights):
    with pytest.raises(ValueError, match=next(iter(weights))):
        ClusterSearch(column_weights=weights).fit(customers()[0])


def test_the_command_line_says_what_each_entry_is_about(cli):
    bodies()[0].to_csv("bodies.csv", index=False)
    entries = json.loads(cli("search", "bodies.csv", "--json")[1])["shortlist"]
    assert any(entry["nesting"].startswith("by shape") for entry in entries)
    (line, *_) = [
        line for line in cli("search", "bodies.csv")[1].splitlines() if "by shape" in line
    ]
    assert not re.search(r"\d\.\d", line)  # its T_k is of another view
    facts = json.loads(cli("search", "bodies.csv", "--view", "shape", "--json")[1])
    assert (facts["view"], facts["sizes"]) == ("shape", [80, 80, 80])


def test_hints_reach_another_view():
    table, build = bodies()
    known = np.where(np.arange(240) < 12, build, -1)
    assert ari(build, ClusterSearch(scale="auto").fit(table, known=known).labels_) > 0.95


def test_a_block_that_is_one_cloud_is_tried_and_not_listed():
    table, _ = two_blocks(0)
    cloud = np.random.default_rng(1).normal(size=(len(table), 4))
    table.iloc[:, :3] = cloud[:, 1:] + cloud[:, :1]
    search = ClusterSearch().fit(table)
    assert "by" in {trial.params.get("view") for trial in search.study_.trials}
    assert not search.shortlist_["view"].str.startswith("by gamma").any()
