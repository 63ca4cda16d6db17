"""Hints, questions, the grain and a largest size."""

import io
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import ari, blobs
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.neighbors import kneighbors_graph

import cvi_tune
from cvi_tune import ClusterSearch, FrontSampler

IRIS, SPECIES = load_iris(return_X_y=True)
NAMES = np.array(["setosa", "versicolor", "virginica"], object)


def few(kinds, rows, unknown=None):
    known = np.full(len(kinds), unknown, object)
    known[rows] = np.asarray(kinds, object)[rows]
    return known


KNOWN = few(NAMES[SPECIES], np.arange(0, 150, 8))


@pytest.fixture(scope="module")
def steered():
    return ClusterSearch().fit(IRIS, known=KNOWN)


def test_known_rows_set_the_grain_and_name_the_clusters(steered, tmp_path):
    assert (steered.hints_["unaided"]["k"], steered.n_clusters_) == (2, 3)
    assert ari(SPECIES, steered.labels_) > 0.75
    names = steered.profile()["name"].to_numpy()
    assert (names[steered.labels_] == NAMES[SPECIES]).mean() > 0.9
    model = cvi_tune.load_model(steered.save(tmp_path / "m.cvi"))
    assert model.names == names.tolist()
    for rule in (model, steered, steered.best_estimator_):
        assert np.array_equal(rule.predict(IRIS), steered.labels_)
    assert "Without them the choice is 2 clusters" in steered.notes_[0]
    assert ClusterSearch().fit(IRIS, SPECIES).n_clusters_ == 2


def test_hints_are_constraints_and_the_study_alone_gives_the_choice(steered):
    study = steered.study_
    assert all("hints" in trial.constraints for trial in study.trials if trial.values)
    assert cvi_tune.select(study).number == steered.best_trial_.number
    assert steered.best_trial_.user_attrs["t"] == steered.results_["t"].min()
    for ax in (steered.plot(), cvi_tune.plot_decision_space(study)):
        assert "ruled out by hints" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert "ruled out by hints" in [
        trace.name for trace in cvi_tune.plotly_decision_space(study).data
    ]
    assert steered.stability(2).same_k == 1


def test_steering_later_gives_the_same_and_needs_no_search(steered):
    search = pickle.loads(pickle.dumps(ClusterSearch().fit(IRIS)))
    n_trials = len(search.study_.trials)
    search.steer(known=few(KNOWN, np.arange(75))).steer(known=KNOWN)
    assert np.array_equal(search.labels_, steered.labels_)
    added = [trial.user_attrs["algorithm"] for trial in search.study_.trials[n_trials:]]
    assert [name for name in added if name != "finer"] == ["steered"] * 2
    assert clone(search).fit(IRIS).hints_ is None


@pytest.mark.parametrize("unknown", [None, np.nan, -1])
def test_an_unnamed_kind_keeps_its_own_cluster(unknown):
    X, groups = blobs(200, k=4)
    known = few(groups + 10, [0, 1, 4, 5], unknown)
    search = ClusterSearch().fit(X, known=pd.Series(known.tolist()))
    assert ari(groups, search.labels_) == 1
    assert {"10", "11"} < set(search.profile()["name"])


def test_hints_join_groups_that_no_algorithm_joins():
    X, groups = blobs(200, k=4)
    search = ClusterSearch().fit(X, together=[(0, 2), (1, 3)], apart=[(0, 1)])
    assert (ari(groups % 2, search.labels_), search.best_params_["algorithm"]) == (1, "steered")


@pytest.mark.parametrize("seed", range(6))
def test_a_wrong_hint_is_listed_and_wrecks_nothing(seed):
    X, groups = blobs(240, 3 + seed % 2, 2 + 3 * seed, seed)
    known = few(groups, np.arange(14))
    known[5] = (groups[5] + 1) % 3
    search = ClusterSearch().fit(X, known=known)
    assert ari(groups, search.labels_) == 1
    assert search.hints_["broken"] == [{"hint": "known", "rows": [5], "kind": str(known[5])}]
    pairs = np.random.default_rng(seed).permutation(len(X))[:40].reshape(-1, 2)
    is_same = (groups[pairs[:, 0]] == groups[pairs[:, 1]]) ^ (np.arange(20) == 0)
    search.fit(X, together=pairs[is_same], apart=pairs[~is_same])
    # A wrong pair that costs T_k little may be kept, by a small cluster more.
    broken = [hint["rows"] for hint in search.hints_["broken"]]
    assert broken in ([sorted(pairs[0])], [])
    assert ari(groups, search.labels_) >= (1 if broken else 0.85)


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"together": [(1, 2), (2, 3)], "apart": [(3, 1)]}, "contradict.*rows 1 and 3"),
        ({"known": KNOWN, "apart": [(0, 8)]}, "contradict.*rows 0 and 8"),
        ({"known": KNOWN, "together": [(0, 144)]}, "contradict"),
        ({"apart": [(3, 150)]}, "names no row.*0 to 149"),
        ({"together": [(-1, 2)]}, "names no row"),
        ({"together": (3, 9)}, "must list pairs"),
        ({"apart": [(3, 3)]}, "must list pairs"),
        ({"known": KNOWN[:9]}, "150 rows"),
    ],
)
def test_bad_hints_are_refused_and_change_nothing(steered, hints, message):
    before = steered.hints_
    for call in (ClusterSearch().fit, cvi_tune.Objective, lambda X, **h: steered.steer(**h)):
        with pytest.raises(ValueError, match=message):
            call(IRIS, **hints)
    assert steered.hints_ == before


def test_hinted_rows_of_a_large_table():
    X, groups = blobs(6000, k=4)
    search = ClusterSearch(max_rows=300).fit(X, known=few(groups % 2, np.arange(12)))
    assert set(range(12)) <= set(search.sample_indices_)
    assert ari(groups % 2, search.labels_) > 0.999
    outside = np.setdiff1d(np.arange(6000), search.sample_indices_)
    a, b = (outside[groups[outside] == g][0] for g in (0, 1))
    assert search.steer(apart=[(a, b)]).hints_["broken"] == []
    assert all(0 <= row < 6000 for pair in search.questions(3) for row in pair)


def answer(search, pairs, kinds):
    return search.steer(
        together=[p for p in pairs if kinds[p[0]] == kinds[p[1]]],
        apart=[p for p in pairs if kinds[p[0]] != kinds[p[1]]],
    )


def test_questions_lead_to_the_users_grain_and_a_study_keeps_the_answers(tmp_path):
    search, seen = ClusterSearch(storage=tmp_path / "s.log").fit(IRIS), []
    for _ in range(3):
        pairs = search.questions(4)
        assert pairs == search.questions(4)
        answer(search, pairs, SPECIES)
        seen += pairs
    assert len(set(seen)) == 12
    assert ari(SPECIES, search.labels_) > 0.8
    again = ClusterSearch(storage=tmp_path / "s.log").fit(IRIS)
    assert np.array_equal(again.labels_, search.labels_)
    assert len(again.study_.trials) == len(search.study_.trials)
    assert ClusterSearch({"only": SPECIES}).fit(IRIS).questions(3) == []


class Keyboard(io.StringIO):
    def isatty(self):
        return True


def test_the_command_asks_and_its_json_repeats_the_run(cli, monkeypatch):
    pd.DataFrame(IRIS, columns=[f"{n}_cm" for n in "abcd"]).to_csv("t.csv", index=False)
    status, _, err = cli("search", "t.csv", "--ask", "3")
    assert (status, "needs a terminal" in err) == (1, True)
    monkeypatch.setattr(sys, "stdin", Keyboard("what\nd\nskip\nd\nsame\n"))
    status, out, err = cli("search", "t.csv", "--ask", "9", "--json", "--report=r.html")
    first = json.loads(out)
    assert (status, len(first["hints"]["apart"]), len(first["hints"]["together"])) == (0, 2, 1)
    assert "line {}  line {}".format(*first["hints"]["together"][0]) in err
    assert "Question 5 of 9" in err
    pairs = [f"--{n}={a},{b}" for n in ("together", "apart") for a, b in first["hints"][n]]
    assert f"{' '.join(pairs)} --labels" in Path("r.html").read_text("utf-8")
    again = json.loads(cli("search", "t.csv", *pairs, "--json")[1])
    assert (again["sizes"], again["t"]) == (first["sizes"], first["t"])


def test_two_rows_of_a_frame_are_compared_by_position():
    frame = load_iris(as_frame=True).data.set_axis(np.arange(150)[::-1])
    rows = ClusterSearch("kmeans").fit(frame).compare(frame, (0, 100))
    assert rows.loc["petal length (cm)"].tolist() == [1.4, 6.0]


def test_known_rows_and_pairs_on_the_command_line(cli):
    pd.DataFrame(IRIS, columns=[f"{n}_cm" for n in "abcd"]).assign(kind=KNOWN).to_csv(
        "t.csv", index=False
    )
    facts = json.loads(cli("search", "t.csv", "--known", "kind", "--json", "--report=r.html")[1])
    assert sorted(cluster["name"] for cluster in facts["profiles"]) == NAMES.tolist()
    assert facts["hints"]["known"][0] == {"row": 2, "kind": "setosa"}
    assert "kind" not in facts["columns"]
    assert (
        "names no row with 1. Those that are clustered run from 2"
        in cli("search", "t.csv", "--apart", "1,5")[2]
    )
    assert "rows 2 and 10" in cli("search", "t.csv", "--known=kind", "--apart=2,10")[2]


@pytest.mark.parametrize("k", [4, 7, 11, 15])
def test_choosing_a_k_gives_the_best_of_that_size(k):
    search = ClusterSearch().fit(IRIS)
    shortlist = search.shortlist_.index.tolist()
    expected = ClusterSearch(k=k, exhaustive=True).fit(IRIS)
    assert ari(search.choose(k=k).labels_, expected.labels_) == 1
    assert (search.n_clusters_, search.complete_) == (k, True)
    assert search.shortlist_.index.tolist() == shortlist
    assert np.array_equal(search.predict(IRIS), search.labels_)
    assert f"k={k} (choice)" in [t.get_text() for t in search.plot(kind="levels").get_yticklabels()]


def test_a_k_that_the_hints_rule_out_can_still_be_chosen(cli):
    search = ClusterSearch().fit(IRIS, known=KNOWN).choose(k=2)
    assert (search.n_clusters_, len(search.hints_["broken"])) == (2, 6)
    assert "breaks 6 of them" in search.report("r.html").read_text("utf-8")
    assert search.plot().collections
    with pytest.raises(ValueError, match="either a row"):
        search.choose()
    np.save("x.npy", IRIS)
    assert json.loads(cli("search", "x.npy", "--pick", "k=7", "--json")[1])["n_clusters"] == 7
    assert "Too few rows" in cli("search", "x.npy", "--pick", "k=700")[2]


def dominant(n_rows):
    X, groups = blobs(n_rows, k=10)
    return blobs(n_rows, k=2, seed=1)[0][np.where(groups < 8, 0, 1)] + X - X[groups]


@pytest.mark.parametrize(
    "options",
    [
        {"max_cluster_size": "30%"},
        {"max_cluster_size": 0.25, "k": 4},
        {"max_cluster_size": 0.25, "k": 4, "algorithms": "ward", "max_rows": None},
        {"max_cluster_size": "21%", "k": (2, 5), "max_rows": 300},
        {"max_cluster_size": 30, "max_rows": 600, "n_trials": 30},
    ],
)
def test_the_largest_size_holds_on_every_row(options):
    X = dominant(1200)
    search, most = ClusterSearch(**options).fit(X), options["max_cluster_size"]
    most = {"30%": 360, 0.25: 300, "21%": 252}.get(most, most)
    for number in search.results_.index:
        assert np.bincount(search.labels_for(number) + 1).max() <= most
    assert np.array_equal(search.predict(X), search.labels_)
    assert cvi_tune.select(search.study_).number == search.best_trial_.number


def test_a_largest_size_counts_weights_and_leaves_a_fitting_choice_alone(tmp_path):
    X, groups = blobs(150)
    weights, options = 1 + 3 * (groups == 0), {"storage": tmp_path / "s.log"}
    labels = ClusterSearch(max_cluster_size="40%").fit(X, sample_weight=weights).labels_
    assert np.bincount(labels, weights).max() <= 120
    assert ari(groups, ClusterSearch(**options).fit_predict(X)) == 1
    assert np.bincount(ClusterSearch(max_cluster_size=40, **options).fit_predict(X)).max() <= 40
    assert ari(groups, ClusterSearch(max_cluster_size=50, **options).fit_predict(X)) == 1


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (IRIS, {"max_cluster_size": 20, "k": (2, 5)}, "at least 30, as 5 clusters"),
        (IRIS, {"max_cluster_size": 20, "min_cluster_size": 30}, "at least the least size"),
        (IRIS, {"max_cluster_size": "big"}, "whole number"),
        (IRIS[[0] * 90 + [*range(60)]], {"max_cluster_size": 50}, "91.*cannot be told apart"),
    ],
)
def test_bounds_that_nothing_can_meet(X, options, message):
    with pytest.raises(ValueError, match=message):
        ClusterSearch(**options).fit(X)


@pytest.mark.parametrize("given", [{"known": KNOWN}, {"max_cluster_size": 70}])
def test_in_a_study_of_ones_own(given):
    objective = cvi_tune.Objective(IRIS, **given)
    study = optuna.create_study(directions=objective.directions, sampler=FrontSampler())
    study.optimize(objective, 200)
    chosen = cvi_tune.select(study)
    assert ari(SPECIES, objective.labels(chosen)) > 0.7
    assert set(chosen.constraints) == {"hints" if "known" in given else "max_cluster_size"}
    assert 2 not in set(cvi_tune.results(study)["k"])


FOUR, QUARTERS = blobs(160, k=4)
KINDS = {
    "sparse": (sparse.csr_array(FOUR), {}),
    "distances": (cdist(FOUR, FOUR), {"metric": "precomputed"}),
    "sampled distances": (cdist(FOUR, FOUR), {"metric": "precomputed", "max_rows": 100}),
    "graph": (kneighbors_graph(FOUR, 15, mode="distance"), {"metric": "precomputed"}),
    "another distance": (FOUR, {"metric": "chebyshev"}),
    "categories": (pd.DataFrame(FOUR).assign(kind=np.array(list("abcd"))[QUARTERS]), {}),
    "outliers": (np.vstack([FOUR, 90 + FOUR[:9:4]]), {"min_cluster_size": 10}),
    "finished labels": (FOUR, {"algorithms": {"a": QUARTERS, "b": QUARTERS // 2}, "max_rows": 100}),
    "a sampler": (FOUR, {"sampler": optuna.samplers.RandomSampler(0), "n_trials": 30}),
    "a database": (FOUR, {"storage": "s.db", "algorithms": "kmeans", "k": (2, 5)}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_any_search_can_be_steered(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, options = KINDS[kind]
    known = few(np.arange(X.shape[0]) % 2, np.arange(8))
    search = ClusterSearch(**options).fit(X, known=known)
    assert ari(QUARTERS % 2, search.labels_[:160]) == 1
    assert cvi_tune.select(search.study_).number == search.best_trial_.number
    assert search.steer(together=[(20, 22)]).hints_["broken"] == []
    assert len(search.questions(2)) <= 2
    assert search.choose(k=4).n_clusters_ == 4
    assert search.report("r.html").exists()
    bounded = ClusterSearch(**options | {"storage": None}, max_cluster_size=38).fit(X)
    assert np.bincount(bounded.labels_ + 1).max() <= 38


@pytest.mark.parametrize("rows", [[3], [3, 7], range(160)])
def test_one_known_row_or_all(rows):
    weights = np.arange(160) % 7 != 3
    search = ClusterSearch().fit(FOUR, sample_weight=weights, known=few(QUARTERS, list(rows)))
    assert (ari(QUARTERS, search.labels_), search.hints_["broken"]) == (1, [])
    assert search.profile()["name"][search.labels_[3]] == "3"


def test_known_rows_teach_which_columns_matter():
    X = np.random.default_rng(0).normal(size=(500, 8))
    kind = (X[:, 0] > X[:, 1]).astype(int)
    known = np.where(np.arange(500) < 40, kind, -1)
    assert ari(kind, ClusterSearch().fit(X, known=known).labels_) > 0.6


def test_a_column_of_ids_is_refused_as_known():
    with pytest.raises(ValueError, match="as IDs or names"):
        ClusterSearch().fit(np.random.default_rng(0).normal(size=(90, 2)), known=np.arange(90))
