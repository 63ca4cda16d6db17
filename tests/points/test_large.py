"""Tables that are searched on a sample."""

import tracemalloc

import numpy as np
import optuna
import pytest
from helpers import ari, blobs
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_circles

import cvi_tune
from cvi_tune import ClusterSearch
from cvi_tune.objectives import score

X, LABELS = blobs(4000)


def test_the_winner_labels_every_row_and_says_that_it_sampled():
    search = ClusterSearch(max_rows=500).fit(X)
    assert len(search.sample_indices_) == 500
    assert "sample of 500 of 4,000 rows" in repr(search)
    assert ari(LABELS, search.labels_) == 1
    assert np.array_equal(search.predict(X), search.labels_)
    assert len(search.labels_for(search.results_.index[-1])) == 4000
    assert ClusterSearch("kmeans", k=3, max_rows=None).fit(X).sample_indices_ is None


def test_shapes_survive_sampling():
    data, ring = make_circles(5000, noise=0.04, factor=0.5, random_state=0)
    assert ari(ring, ClusterSearch(max_rows=600).fit_predict(data)) > 0.99


@pytest.mark.parametrize(
    ("data", "metric"),
    [
        (sparse.csr_array(blobs(4000, n_columns=5, gap=14)[0]), "cosine"),
        (cdist(X[:900], X[:900]), "precomputed"),
        (X.round(), "euclidean"),
    ],
)
def test_other_kinds_of_data(data, metric):
    labels = ClusterSearch(metric=metric, max_rows=300).fit_predict(data)
    assert ari(LABELS[: len(labels)], labels) > 0.98


def test_given_labels_are_kept_for_all_rows():
    given = np.where(np.arange(4000) % 97 == 0, 0, LABELS)
    assert ari(given, ClusterSearch({"given": given}, max_rows=300).fit_predict(X)) == 1


def test_a_repeated_table_gets_the_same_partition():
    once, tenfold = (ClusterSearch("gmm", max_rows=300).fit(d) for d in (X, np.tile(X, (10, 1))))
    assert np.array_equal(np.tile(once.labels_, 10), tenfold.labels_)


def sample_of(data):
    return ClusterSearch("kmeans", k=2, timeout=1e-9).fit(data).sample_indices_


def with_a_rare_group(n_rows, n_columns, seed):
    data = blobs(n_rows, k=6, n_columns=n_columns, seed=seed, gap=6)[0]
    rare = np.random.default_rng(seed).choice(n_rows, n_rows // 1000, replace=False)
    data[rare] = np.random.default_rng(seed).normal(size=(len(rare), n_columns))
    data[rare, 0] += 18
    return data, rare


@pytest.mark.parametrize(("seed", "n_columns"), list(enumerate([2, 2, 5, 16, 16])))
def test_the_sample_tops_up_rare_groups_and_nothing_else(seed, n_columns):
    data, rare = with_a_rare_group(200_000, n_columns, seed)
    sample = sample_of(data)
    assert np.isin(sample, rare).sum() >= 50
    assert (~np.isin(sample, rare)).sum() <= 10_000


@pytest.mark.parametrize("n_columns", [2, 3, 5])
def test_the_cells_of_rounded_data_are_not_rare_groups(n_columns):
    data = (2 * blobs(200_000, n_columns=n_columns, gap=5)[0]).round()
    assert len(sample_of(data)) == 10_000


def test_the_score_command_samples_a_large_table(cli):
    np.save("big.npy", np.column_stack(blobs(60_000)))
    out = cli("score", "big.npy", "--label-column", "column_3")[1]
    assert out.startswith("3 clusters")
    assert "Scored a sample of about 10,000 rows" in out


def test_one_row_in_a_thousand_of_a_million_keeps_its_cluster():
    data, rare = with_a_rare_group(1_000_000, 16, seed=0)
    tracemalloc.start()
    search = ClusterSearch("kmeans", k=(2, 10)).fit(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert search.n_clusters_ == 7
    assert set(np.flatnonzero(search.labels_ == 6)) == set(rare)
    assert peak < 2 * data.nbytes
    assert score(data, search.labels_, geometry="paper").sizes.sum() == 1_000_000


@pytest.mark.parametrize("name", ["birch1", "birch2"])
def test_a_hundred_clusters(load, name):
    assert (
        abs(
            ClusterSearch(["kmeans", "ward"], k=(2, 120)).fit(load(f"sipu/{name}")[0]).n_clusters_
            - 100
        )
        <= 2
    )


def test_a_study_keeps_its_own_sample(monkeypatch):
    options = {
        "algorithms": "kmeans",
        "max_rows": 300,
        "storage": optuna.storages.InMemoryStorage(),
    }
    first = ClusterSearch(k=(2, 4), **options).fit(X)
    # Another machine might draw another sample.
    usual = np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed=None: usual(1))
    resumed = ClusterSearch(k=(2, 6), **options).fit(X)
    assert np.array_equal(resumed.sample_indices_, first.sample_indices_)
    objective = cvi_tune.Objective(X, max_rows=300)
    with pytest.raises(ValueError, match="another sample"):
        objective.labels(first.best_trial_)
    assert np.array_equal(objective.labels(first.best_trial_, first.study_), first.labels_)
