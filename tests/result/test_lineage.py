"""Clusters that follow an earlier model's."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import ari

from cvi_tune import ClusterSearch, load_model


def quarter(centres, sizes, seed):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    noise = np.random.default_rng(seed).normal(size=(len(groups), 2))
    return pd.DataFrame(np.array(centres)[groups] + noise, columns=["x", "y"]), groups


MAY = [(0, 0), (20, 0), (0, 20), (20, 20)]


@pytest.fixture
def may(tmp_path):
    return ClusterSearch().fit(quarter(MAY, [160, 120, 90, 60], 0)[0]).save(tmp_path / "may.cvi")


def test_clusters_keep_their_numbers_whatever_their_sizes(may):
    june, groups = quarter(MAY, [50, 80, 200, 110], 1)
    for like in (may, load_model(may)):
        search = ClusterSearch(like=like).fit(june[["y", "x"]])
        assert np.array_equal(search.labels_, groups)
        assert {change["change"] for change in search.changes_} == {"stayed"}


def test_a_vanished_clusters_number_is_not_used_again(cli, may):
    june, groups = quarter([*MAY[::2], MAY[3], (-30, -30)], [50, 80, 200, 110], 1)
    expected = np.array([0, 2, 3, 4])[groups]
    search = ClusterSearch(like=may).fit(june)
    model = load_model(search.save("june.cvi"))
    for rule in (search, model, search.best_estimator_):
        assert np.array_equal(rule.predict(june), expected)
    assert np.array_equal(search.labels_for(search.best_trial_), expected)
    assert search.profile()["size"].to_dict() == {0: 50, 2: 80, 3: 200, 4: 110}
    assert [c["change"] for c in search.changes_] == [
        "stayed",
        "vanished",
        "stayed",
        "stayed",
        "new",
    ]
    assert sorted(t.get_text() for t in search.plot(kind="clusters").texts) == list("0234")
    assert np.array_equal(ClusterSearch(like=model).fit_predict(june), expected)

    june.to_csv("june.csv", index=False)
    out = cli("search", "june.csv", "--like", may, "--labels", "l.csv", "--report", "r.html")[1]
    assert "1 vanished" in out
    assert pd.read_csv("l.csv")["cluster"].tolist() == expected.tolist()
    moved = json.loads(cli("assign", "june.cvi", "june.csv", "--json")[1])
    assert {c["cluster"]: c["rows"] for c in moved["clusters"]} == {0: 50, 2: 80, 3: 200, 4: 110}


def test_clusters_that_split_and_merge(may):
    june, groups = quarter(MAY, [160, 120, 90, 60], 2)
    other = np.where(groups == 0, np.where(june["x"] > 0.5, 9, 0), np.minimum(groups, 2))
    search = ClusterSearch({"other": other}, like=may).fit(june)
    assert ari(other, search.labels_) == 1
    assert search.changes_ == [
        {"change": "split", "before": [0], "now": [0, 4]},
        {"change": "stayed", "before": [1], "now": [1]},
        {"change": "merged", "before": [2, 3], "now": [2]},
    ]
    with pytest.raises(ValueError, match=r"lacks 1 column.*'y'"):
        ClusterSearch(like=may).fit(june[["x"]])
