"""One cloud that stays whole, and clusters that have no row in the searched sample."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs, customers
from pages import data_of, opened, readers_part, switch
from sklearn.cluster import KMeans

import cvi_tune
from cvi_tune import ClusterSearch, load_model

CLOUD = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=["a", "b", "c"])


def from_one(X=CLOUD, **options):
    return ClusterSearch(k=(1, 6), **options).fit(X)


def kmeans(trial):
    return KMeans(trial.suggest_int("k", 2, 5), n_init=1, random_state=0)


@pytest.fixture(scope="module")
def whole():
    return from_one()


@pytest.fixture(scope="module")
def cut():
    return ClusterSearch(k=(2, 6)).fit(CLOUD)


def test_a_continuum_stays_whole_and_has_no_scores(whole):
    assert (whole.n_clusters_, whole.verdict_, set(whole.labels_)) == (1, "continuum", {0})
    assert 0.4 <= whole.confidence_ < 0.7
    assert whole.results_.iloc[0][["compactness", "separability", "t"]].isna().all()
    facts = json.loads(json.dumps(whole.summary(), allow_nan=False))
    assert [facts["compactness"], facts["t"], facts["shortlist"][0]["t"]] == [None] * 3
    assert facts["summary"].startswith("1 cluster of")
    (profile,) = whole.profile().to_dict("records")
    assert (profile["standing"], profile["rule"]) == ("whole", None)
    assert profile["median a"] == pytest.approx(CLOUD["a"].median())


def test_the_cuts_are_still_offered(whole, cut):
    assert whole.front_["t"].tolist() == cut.front_["t"].tolist()
    assert any(ari(whole.labels_for(row), cut.labels_) == 1 for row in whole.shortlist_.index)
    assert set(whole.results_["ruled_out_by"][1:]) == {"the verdict"}


def test_groups_are_found_as_with_a_range_from_two():
    table = customers(150)[0]
    assert from_one(table).summary() | {"k_range": [2, 6]} == (
        ClusterSearch(k=(2, 6)).fit(table).summary()
    )


@pytest.mark.parametrize(
    "options",
    [{"geometry": "paper"}, {"max_rows": 100}, {"min_cluster_size": 20}, {"view": "local"}],
    ids=str,
)
def test_other_searches_leave_it_whole(options):
    assert from_one(**options).summary()["sizes"] == [200]


def test_outliers_that_are_set_aside_leave_the_rest_whole():
    X = np.vstack([np.random.default_rng(0).normal(size=(300, 2)), [[7, 7]], [[-8, 7]]])
    facts = from_one(X, min_cluster_size=10).summary()
    assert (facts["sizes"], facts["noise_rows"]) == ([301], 1)


def test_a_mixture_that_collapses_is_not_the_winner():
    X = np.exp(np.random.default_rng(0).normal(size=(350, 4))[150:] / 4)
    assert ClusterSearch(k=(1, 8), view="shape").fit(X).best_params_ == {"algorithm": "whole"}


def test_edits_lead_away_from_one_cluster_and_back():
    search = from_one()
    with pytest.raises(ValueError, match="nothing to merge"):
        search.merge([0])
    assert search.choose(k=3).n_clusters_ == 3
    assert search.merge([0, 1, 2]).n_clusters_ == 1
    assert search.choose("finer").n_clusters_ >= 4
    assert search.choose("coarser").n_clusters_ == 1
    assert search.split(0).n_clusters_ == 2
    assert search.choose(k=1).n_clusters_ == 1
    assert search.steer(together=[(0, 1)]).n_clusters_ == 1
    first, second = search.questions(1)[0]
    labels = search.steer(apart=[(first, second)]).labels_
    assert labels[first] != labels[second]


def test_one_cluster_needs_a_range_from_one_and_room(cut):
    with pytest.raises(ValueError, match="starts from 1"):
        cut.choose(k=1)
    with pytest.raises(ValueError, match="starts from 1"):
        cut.merge(range(cut.n_clusters_))
    with pytest.raises(ValueError, match="limits on size"):
        from_one(max_cluster_size=0.6).choose(k=1)


def test_one_cluster_against_the_verdict_is_not_trusted(whole):
    search = from_one(blobs()[0]).choose(k=1)
    assert "though there are separate groups" in search.summary()["summary"]
    assert (search.confidence_, search.stability(2).ks.tolist()) == (0, [3, 3])
    assert whole.stability(2).same_k == 1


def test_a_model_of_one_cluster(whole, tmp_path):
    model = load_model(whole.save(tmp_path / "whole.cvi"))
    rows = pd.DataFrame([[0, 0, 0], [0, 0, 6]], columns=CLOUD.columns)
    assert model.assign(rows).values.tolist() == [[0, 1, False], [0, 1, True]]
    assert model.drift(CLOUD + np.array([1, 0, 0]))["drifted"].tolist() == [True] + 3 * [False]
    assert (whole.predict_proba(rows).tolist(), whole.score(CLOUD)) == ([[1], [1]], 0)
    near, far = whole.transform(rows).ravel()
    assert near < far


def test_like_goes_from_one_cluster_to_several_and_back(whole, cut, tmp_path):
    merged = from_one(like=cut.save(tmp_path / "cut.cvi"))
    assert [(change["change"], change["now"]) for change in merged.changes_] == [("merged", [0])]
    groups = pd.DataFrame(blobs(n_columns=3)[0] / 4, columns=CLOUD.columns)
    assert from_one(groups, like=whole.save(tmp_path / "whole.cvi")).n_clusters_ == 3


@pytest.mark.filterwarnings("ignore:Column")
def test_like_takes_a_table_in_which_every_row_is_new(cut, tmp_path):
    groups = pd.DataFrame(blobs(n_columns=3)[0] + 50, columns=CLOUD.columns)
    assert from_one(groups, like=cut.save(tmp_path / "cut.cvi")).n_clusters_ == 3


def test_a_study_follows_the_range_that_it_is_resumed_with(tmp_path):
    stored = {"storage": str(tmp_path / "study.journal"), "study_name": "cloud"}
    for low in (1, 2, 1):
        search = ClusterSearch("kmeans", k=(low, 4), **stored).fit(CLOUD)
        reopened = ClusterSearch.from_study(cvi_tune.load_study(**stored), CLOUD)
        assert (search.n_clusters_ == 1, reopened.n_clusters_ == 1) == (low == 1, low == 1)


def test_an_objective_leaves_it_whole_only_with_a_range_from_one():
    study = cvi_tune.create_study()
    study.optimize(cvi_tune.Objective(CLOUD, kmeans, k=(1, 6)), n_trials=4)
    assert cvi_tune.select(study).user_attrs["k"] == 1
    assert ClusterSearch.from_study(study, CLOUD, kmeans).n_clusters_ == 1
    assert "choice" not in [trace.name for trace in cvi_tune.plotly_decision_space(study).data]
    study.optimize(cvi_tune.Objective(CLOUD, kmeans, k=(2, 6)), n_trials=1)
    assert cvi_tune.select(study).user_attrs["k"] > 1


def test_a_k_that_suggest_never_gave_asks_for_more_trials():
    with pytest.raises(ValueError, match=r"No trial of the study has 7 clusters.*more trials"):
        ClusterSearch(kmeans, n_trials=2).fit(blobs()[0]).choose(k=7)


def test_the_plots_show_the_cuts(whole, cut):
    for kind in ("decision_space", "t"):
        ax = whole.plot(kind=kind)
        assert "stays whole" in ax.get_title("left")
        assert ax.get_ylim() == pytest.approx(cut.plot(kind=kind).get_ylim())
    assert whole.plot(kind="levels").get_yticklabels()[0].get_text() == "k=1 (choice)"
    assert len(whole.plot(kind="clusters").collections[0].get_offsets()) == 200
    assert whole.plot(kind="heatmap").get_yticklabels()[0].get_text() == "a"
    assert "1 cluster in the table" in whole._repr_html_()


def test_the_report_of_one_cluster(whole, browser, tmp_path):
    path = whole.report(tmp_path / "report.html")
    text = path.read_text()
    assert "The 200 rows make one cluster." in readers_part(text)
    assert min(trial["k"] for trial in data_of(text)["space"]["trials"]) == 2
    with opened(browser, path) as page:
        page.locator("#analyst > summary").click()
        page.locator("#space .drawing svg").wait_for()
        switch(page, page.locator(".offer a").nth(1))
        switch(page, page.get_by_text("Back to the whole table"))
        assert page.title() == "1 cluster in the table"


def test_the_command(cli):
    CLOUD.to_csv("cloud.csv", index=False)
    files = ["--labels", "labels.csv", "--profile", "profile.xlsx", "--save", "model.cvi"]
    status, out, _ = cli("search", "cloud.csv", "--k", "1:6", "--verbose", *files)
    assert (status, set(pd.read_csv("labels.csv")["cluster"])) == (0, {0})
    assert "One cluster has no scores" in out
    assert "the whole table" in cli("assign", "model.cvi", "cloud.csv")[1]


@pytest.fixture
def unsampled():
    """A search of finished labels, whose noise and clusters 3 and 4 lie outside its sample."""
    table, labels = customers(600)
    sample = ClusterSearch({"mine": labels}, max_rows=100).fit(table).sample_indices_
    labels[np.setdiff1d(np.arange(600), sample)[:5]] = [3, 3, 4, -1, -1]
    return ClusterSearch({"mine": labels}, max_rows=100).fit(table), table


def test_clusters_outside_the_sample_are_described_and_modelled(unsampled, tmp_path):
    search, table = unsampled
    facts = json.loads(json.dumps(search.summary(), allow_nan=False))
    assert (facts["sizes"][3:], facts["noise_rows"]) == ([2, 1], 2)
    assert search.profile()["standing"].tolist() == 3 * ["apart"] + 2 * ["unsampled"]
    assert "no row in the searched sample" in search.report(tmp_path / "report.html").read_text()
    for model in (search, load_model(search.save(tmp_path / "model.cvi"))):
        labels = model.predict(table)
        is_member = labels >= 0
        assert (model.predict_proba(table).argmax(axis=1) == labels)[is_member].all()
        distances = model.transform(table)
        assert distances.shape == (600, 5)
        assert np.isfinite(distances).all()


def test_edits_keep_the_clusters_outside_the_sample(unsampled):
    search, _ = unsampled
    before = search.labels_
    assert search.split(0).n_clusters_ == 6
    assert (search.labels_ == before)[before != 0].all()
    assert search.merge([3, 4]).summary()["sizes"][3] == 3
