"""Data as people have them: rounded, repeated, with outliers, in odd units, small or wide."""

import numpy as np
import pytest
from helpers import ari, blobs
from sklearn.datasets import make_circles, make_moons

from cvi_tune import ClusterSearch
from cvi_tune.objectives import score

pytestmark = pytest.mark.filterwarnings("ignore:Column")
SEEDS = range(6)


def search(X):
    return ClusterSearch(k=(2, min(10, len(X) // 2, len(np.unique(X, axis=0))))).fit(X)


def ratings(rng, n_columns):
    labels = np.arange(450) % 3
    means = np.array([[2, 2], [6, 2], [6, 6]])[:, np.arange(n_columns) % 2]
    return np.clip(np.round(rng.normal(means[labels], 0.7)), 1, 7), labels


def rounded(rng, step, columns=slice(None)):
    X, labels = blobs(450, seed=rng, gap=8)
    X[:, columns] = np.round(X[:, columns] / step) * step
    return X, labels


def counts(rng):
    labels = np.arange(450) % 3
    return rng.poisson(np.array([[2, 20], [20, 2], [25, 25]])[labels]), labels


def one_column(rng, digits):
    labels = np.arange(450) % 3
    return np.round(rng.normal(20 + 25 * labels, 3), digits)[:, None], labels


def with_rows(rng, extra, n_columns=2):
    X, labels = blobs(400, n_columns=n_columns, seed=rng, gap=8)
    return np.vstack([X, extra(X)]), labels


def wide(rng, n_rows, n_columns):
    labels = np.arange(n_rows) % 3
    return rng.normal(size=(n_rows, n_columns)) + rng.normal(size=(3, n_columns))[labels], labels


KINDS = {
    "rounded": lambda rng: rounded(rng, 1),
    "coarsely rounded": lambda rng: rounded(rng, 2),
    "one rounded column": lambda rng: rounded(rng, 1, 0),
    "ratings": lambda rng: ratings(rng, 2),
    "many ratings": lambda rng: ratings(rng, 7),
    "counts": counts,
    "ages": lambda rng: one_column(rng, 0),
    "one column": lambda rng: one_column(rng, 9),
    "one common row": lambda rng: with_rows(rng, lambda X: X[[0] * 200]),
    "an outlier": lambda rng: with_rows(rng, lambda X: [[25, 25]]),
    "a wild row": lambda rng: with_rows(rng, lambda X: np.full((1, 8), 1e12), 8),
    "scattered outliers": lambda rng: with_rows(rng, lambda X: rng.uniform(-30, 30, (20, 2))),
    "20 rows": lambda rng: blobs(20, k=2, seed=rng),
    "40 rows": lambda rng: blobs(40, k=4, seed=rng),
    "wide": lambda rng: wide(rng, 45, 300),
    "three distinct rows": lambda rng: (rng.normal(size=(3, 2))[[0, 1, 2] * 30], [0, 1, 2] * 30),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_groups_are_found(kind):
    for seed in SEEDS:
        X, labels = KINDS[kind](np.random.default_rng(seed))
        found = search(X)
        assert found.n_clusters_ == max(labels) + 1, seed
        assert found.verdict_ in ("separate", "overlapping"), seed
        assert ari(labels, found.labels_[: len(labels)]) > 0.9, seed
        _, first, same = np.unique(X, axis=0, return_index=True, return_inverse=True)
        assert np.array_equal(found.labels_, found.labels_[first][same]), seed


@pytest.mark.parametrize("digits", [0, 9])
@pytest.mark.parametrize("seed", range(3))
def test_repeating_every_row_changes_nothing(seed, digits):
    X = blobs(200, seed=seed, gap=5)[0].round(digits)
    once, tenfold = (ClusterSearch().fit(data).labels_ for data in (X, np.tile(X, (10, 1))))
    assert np.array_equal(np.tile(once, 10), tenfold)


@pytest.mark.parametrize("seed", range(3))
def test_presentation_changes_nothing(seed):
    X = blobs(200, n_columns=3, seed=seed, gap=6)[0]
    expected = search(X).labels_
    forms = [np.column_stack([X, np.full(200, 7.3)]), X[:, [0, 1, 2, 0]], X.astype(np.float32)]
    for form in (*forms, X * 1e-9, X * 1e12, X + 1.7e9):
        assert np.array_equal(search(form).labels_, expected)
    assert ari(search(X[::-1]).labels_[::-1], expected) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda n, seed: make_moons(n, noise=0.06, random_state=seed),
        lambda n, seed: make_circles(n, noise=0.05, factor=0.5, random_state=seed),
    ],
    ids=["moons", "circles"],
)
def test_curved_shapes(make):
    sizes = [200, 200, 300, 500, 700] * 4 + [1000, 2000]
    found = [search(make(n, seed)[0]).n_clusters_ for seed, n in enumerate(sizes)]
    assert np.mean(np.equal(found, 2)) >= 0.95


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_groups_are_not_shattered(seed):
    rng, labels = np.random.default_rng(seed), np.arange(1500) % 2
    X = rng.normal(size=(1500, 3)) + np.outer(labels, [2.5, 0, 0])
    found = ClusterSearch().fit(X @ np.linalg.qr(rng.normal(size=(10, 3)))[0].T)
    assert (found.n_clusters_, found.verdict_) == (2, "overlapping")
    # The groups overlap, so even the cut halfway between the true centres scores only about 0.6.
    assert ari(labels, found.labels_) > ari(labels, X[:, 0] > 1.25) - 0.05


@pytest.mark.parametrize(("seed", "n_columns"), [(0, 2), (1, 5), (2, 12)])
def test_a_rare_group_keeps_its_cluster(seed, n_columns):
    X, labels = blobs(5000, n_columns=n_columns, seed=seed, gap=7)
    X[:50], labels[:50] = np.random.default_rng(seed).normal(size=(50, n_columns)), 3
    X[:50, 0] += 18
    found = search(X)
    assert found.n_clusters_ == 4
    assert (found.labels_[:50] == 3).all()


def test_splitting_off_a_wild_row_gets_no_score():
    X = np.vstack([np.random.default_rng(0).normal(size=(100, 2)), [1e6, 1e6]])
    with pytest.raises(ValueError, match="outliers"):
        score(X, [0] * 100 + [1])
