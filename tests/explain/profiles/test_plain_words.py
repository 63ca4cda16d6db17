"""The top of the answer is true, and can be sent on."""

import numpy as np
import pandas as pd
from helpers import blobs
from pages import readers_part

from cvi_tune import ClusterSearch

RNG = np.random.default_rng(0)


def page_of(search, tmp_path):
    return readers_part(search.report(tmp_path / "r.html").read_text("utf-8"))


def test_a_small_cluster_is_set_apart_by_its_column_and_the_rest_is_not_called_low(tmp_path):
    table = pd.DataFrame(RNG.normal(2.2, 0.1, (2000, 2)), columns=["calcium", "iron"])
    is_few = np.arange(2000) < 12
    table["calcium"] += is_few
    search = ClusterSearch({"mine": is_few}, scale="none").fit(table)
    assert "differ most in calcium." in page_of(search, tmp_path)
    rest, few = search.profile()["name"]
    assert (few, "low" in rest) == ("high calcium", False)


def test_a_low_confidence_is_told_and_nothing_is_called_real_or_stable(tmp_path):
    X, labels = blobs(300, gap=4.5)
    search = ClusterSearch({"mine": np.where(labels == 0, 0, 1 + np.arange(300) % 2)}).fit(X)
    assert (search.verdict_ != "continuum", search.confidence_ < 0.4) == (True, True)
    page = page_of(search, tmp_path)
    assert "confidence in this grouping is low" in page
    assert not any(claim in page for claim in ("real group", "· stable", "· fairly stable"))


def test_clusters_of_which_none_comes_back_are_not_called_groups():
    X, _ = blobs(400, k=4, n_columns=6, gap=12)
    by_noise = X[:, -1] > 0  # which cuts across all the groups
    facts = ClusterSearch({"mine": by_noise}).fit(X).summary()
    assert max(cluster["stability"] for cluster in facts["profiles"]) < 0.5
    assert facts["verdict_text"].startswith(
        "There are signs of groups, but none of these clusters comes back on a resample"
    )


def test_clusters_are_ranked_on_an_outcome_that_differs_and_others_are_left_out(tmp_path):
    X, labels = blobs(600)
    table = pd.DataFrame(X, columns=["spend", "visits"]).assign(
        churn=np.where(RNG.random(600) < np.array([0.3, 0.05, 0.7])[labels], "yes", "no"),
        height=RNG.normal(170, 9, 600),
    )
    roles = {"churn": "describe", "height": "describe"}
    page = page_of(ClusterSearch("kmeans", k=3, roles=roles).fit(table), tmp_path)
    ranking = page.partition("By the rate of yes in churn, from the highest, the clusters are ")[2]
    assert [part.strip()[0] for part in ranking.split(",")[:3]] == ["2", "0", "1"]
    assert (page.count("churn: yes in"), page.count("height: median")) == (3, 0)


def test_the_columns_of_an_embedding_leave_the_naming_to_its_text():
    labels = np.arange(120) % 2
    topics = ["goal match team coach win", "bank stock price trade rate"]
    vectors = RNG.normal(size=(2, 40))[labels] + RNG.normal(0, 0.5, (120, 40))
    table = pd.DataFrame(vectors).add_prefix("dim_")
    table["note"] = [" ".join(RNG.choice(topics[topic].split(), 6)) for topic in labels]
    search = ClusterSearch("kmeans", k=2, roles={"note": "describe"}).fit(table)
    for name, topic in zip(search.profile()["name"], topics, strict=True):
        assert set(name.split(", ")) <= set(topic.split())


def test_no_finer_segment_is_padded_to_the_least_size():
    X = np.vstack([RNG.normal(size=(990, 2)), RNG.normal(25, 1, (10, 2))])
    search = ClusterSearch({"halves": X[:, 0] > 0}, scale="none").fit(X).choose("finer")
    assert np.bincount(search.labels_).min() > 100


def test_no_two_entries_of_the_shortlist_read_alike():
    for seed in range(3):
        X = np.random.default_rng(seed).normal(size=(200, 2))
        relations = ClusterSearch().fit(X).shortlist_["relation"]
        assert relations.map(lambda words: frozenset(words.split())).is_unique
