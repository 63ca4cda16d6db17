"""Wide tables of counts, and their near misses."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, ari
from preparing import prepared
from scipy import sparse
from sklearn.datasets import load_digits

from cvi_tune import ClusterSearch, load_model


def roles_of(X, **options):
    return set(prepared(X, **options).columns["role"]) - {"ignore", "describe"}


def counts(seed=0, width=800):
    rng = np.random.default_rng(seed)
    lift = np.exp(1.6 * rng.normal(size=(3, width)) * (rng.random((3, width)) < 0.08))
    return rng.poisson(
        (rng.lognormal(-1.5, 1.5, width) * lift)[GROUP] * rng.lognormal(0, 0.8, (240, 1))
    )


def test_counts_in_any_container_give_one_answer(cli, monkeypatch):
    X = counts()
    frame = pd.DataFrame(X).add_prefix("gene")
    search = ClusterSearch(scale="auto").fit(frame)
    assert ari(GROUP, search.labels_) > 0.95
    assert search.profile()["name"].str.contains("gene").all()
    assert np.array_equal(
        load_model(search.save("m.cvi")).predict(sparse.csr_array(X)), search.labels_
    )
    for same in (X, sparse.csc_matrix(X), frame.astype(pd.SparseDtype(int, 0))):
        other = ClusterSearch(scale="auto").fit(same)
        assert np.array_equal(other.labels_, search.labels_)
        assert np.array_equal(load_model(other.save("m.cvi")).predict(same), search.labels_)
        assert ari(other.predict(3 * X[:30]), GROUP[:30]) == 1
    assert set(ClusterSearch("kmeans", k=3).fit(sparse.csr_array(X)).columns_["role"]) == {
        "measurement"
    }

    def at_most_a_part(self, *args, **options):
        assert self.shape[1] < X.shape[1] / 2 or self.shape[0] <= 3
        return as_dense(self, *args, **options)

    as_dense = sparse.csr_array.toarray
    monkeypatch.setattr(sparse.csr_array, "toarray", at_most_a_part)
    ClusterSearch(scale="auto").fit(sparse.csr_array(X)).report("r.html")


def test_twenty_thousand_columns_in_a_file(cli):
    pd.DataFrame(counts(width=20_000)[:45]).add_prefix("g").to_csv("t.csv", index_label="cell_id")
    facts = json.loads(cli("search", "t.csv", "--json")[1])
    assert (facts["n_clusters"], len(facts["columns"])) == (3, 20_000)
    assert any(line.endswith("vary more: 18,000 columns.") for line in facts["table"])


def test_other_whole_numbers_are_no_counts():
    rng = np.random.default_rng(0)
    for X in (
        load_digits().data[:200],
        rng.integers(0, 3, (99, 600)),
        rng.integers(0, 101, (99, 80)),
    ):
        assert "count" not in roles_of(X)
    assert roles_of(pd.DataFrame(counts()).replace(0, np.nan)) == {"count"}
    few = pd.DataFrame(counts()[:, :20]).add_prefix("g")
    assert "count" not in roles_of(few) | roles_of(counts(width=100), roles={"*": "measurement"})
    assert roles_of(few, roles={"g*": "count"}) == {"count"}
    with pytest.raises(ValueError, match=r"'g0'.*negative"):
        roles_of(few.assign(g0=-1), roles={"g*": "count"})


def test_a_study_of_learnt_components_resumes(tmp_path):
    def search(X):
        where = {"storage": tmp_path / "log", "study_name": "counts"}
        return ClusterSearch("kmeans", k=(2, 4), scale="auto", **where).fit(X)

    assert (
        len(search(counts()).study_.trials)
        == len(search(sparse.csr_array(counts())).study_.trials)
        == 3
    )
    with pytest.raises(ValueError, match="differs from this search in the data"):
        search(counts(1))


def test_real_groups_of_counts_are_still_seen():
    assert ClusterSearch(scale="auto").fit(counts()[:30]).verdict_ != "continuum"
