"""Clusters in the user's own terms. Each figure is checked against the table itself."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import blobs, customers

from cvi_tune import ClusterSearch

TABLE = customers()[0]


@pytest.fixture(scope="module")
def search():
    return ClusterSearch(roles={"visits": "describe"}).fit(TABLE)


def test_figures_are_the_tables_own(search):
    profile = search.profile()
    groups = TABLE.groupby(search.labels_)
    assert profile["size"].tolist() == groups.size().tolist()
    assert profile["median spend"].tolist() == pytest.approx(groups["spend"].median().tolist())
    assert set(profile["median spend in the whole table"]) == {TABLE["spend"].median()}
    assert profile["commonest plan"].tolist() == groups["plan"].agg(lambda s: s.mode()[0]).tolist()
    unclustered = profile["median visits (not clustered on)"]
    assert unclustered.tolist() == pytest.approx(groups["visits"].median().tolist())
    for cluster, rows in profile["typical_rows"].items():
        assert search.labels_[rows].tolist() == [cluster] * 3


def test_names_and_drivers_say_what_sets_a_cluster_apart(search):
    profile = search.profile()
    assert "high spend" in profile["name"][profile["median spend"].idxmax()]
    assert "low age" in profile["name"][profile["median age"].idxmin()]
    assert profile["name"].is_unique
    assert profile.attrs["drivers"][-1]["column"] == "newsletter"


@pytest.mark.parametrize("k", [3, 7])
def test_a_rule_has_the_precision_and_recall_that_it_claims(cli, k):
    TABLE.to_csv("t.csv", index=False)
    clusters = json.loads(cli("search", "t.csv", "--k", k, "--labels=l.csv", "--json")[1])[
        "profiles"
    ]
    table = pd.read_csv("l.csv")
    assert sum(bool(cluster["rule"]) for cluster in clusters) >= 3
    for cluster in filter(lambda cluster: cluster["rule"], clusters):
        rule = cluster["rule"]
        picked = table
        for column, test, value in map(dict.values, rule["conditions"]):
            picked = picked.query(f"{column} {'==' if test == '=' else test} {value!r}")
        n_right = (picked["cluster"] == cluster["cluster"]).sum()
        assert len(rule["conditions"]) <= 3
        assert rule["precision"] == pytest.approx(n_right / len(picked))
        assert rule["recall"] == pytest.approx(n_right / cluster["size"])


def test_a_rule_that_fits_badly_is_left_out():
    rng = np.random.default_rng(0)
    group = np.arange(900) % 6
    X = 0.7 * rng.normal(size=(6, 200)).clip(-1, 1)[group] + 2 * rng.normal(size=(900, 200))
    assert ClusterSearch({"given": group}).fit(X).profile()["rule"].isna().all()


def test_stability_tells_a_group_from_half_of_one():
    X, labels = blobs(600, n_columns=6)
    halved = np.where((labels == 0) & (X[:, 5] > 0), 3, labels)
    stability = ClusterSearch({"given": halved}).fit(X).profile()["stability"]
    assert stability[:2].min() > 0.95 > 0.75 > stability[2:].max()


def test_the_terminal_and_the_file_give_the_same_names(cli):
    TABLE.rename(columns={"age": "=age\x1b[2J"}).to_csv("t.csv", index=False)
    out = cli("search", "t.csv", "--profile", "p.parquet")[1]
    names = pd.read_parquet("p.parquet")["name"]
    assert "\x1b" not in out
    assert len(names) == 3
    for cluster, name in enumerate(names):
        assert f"{cluster}. {name}".replace("\x1b", "\\x1b") in out
