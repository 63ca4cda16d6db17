"""What holds in every geometry."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from helpers import blobs

from cvi_tune.objectives import DegeneratePartitionError, PaperGeometry, score

pytestmark = pytest.mark.parametrize(
    "geometry", ["valley", "paper", PaperGeometry(0.02, None)], ids=["valley", "paper", "tables"]
)


def random_partition(seed):
    rng = np.random.default_rng(seed)
    X, labels = blobs(int(rng.integers(30, 200)), 2 + seed % 4, 2 + seed % 5, seed, gap=seed % 7)
    wrong = rng.random(len(X)) < 0.1 * (seed % 3)
    labels[wrong] = rng.integers(-1, labels.max() + 1, wrong.sum())
    return X, labels, rng


def values(X, labels, geometry):
    scores = score(X, labels, geometry=geometry)
    return scores.compactness, scores.separability


@pytest.mark.parametrize("seed", range(15))
def test_bounds(geometry, seed):
    scores = score(*random_partition(seed)[:2], geometry=geometry)
    pairs = scores.pair_separability[~np.isnan(scores.pair_separability)]
    totals = [scores.compactness, scores.separability]
    everything = np.hstack([totals, scores.cluster_compactness, scores.cluster_separability, pairs])
    assert ((everything >= 0) & (everything <= 1)).all()


@pytest.mark.parametrize("seed", range(8))
def test_invariances(geometry, seed):
    X, labels, rng = random_partition(seed)
    expected = pytest.approx(values(X, labels, geometry), abs=1e-5)
    order = rng.permutation(len(X))
    assert values(X[order], labels[order], geometry) == expected
    assert values(X[:, ::-1], labels, geometry) == expected
    assert values(X, np.where(labels < 0, -7, 100 - 3 * labels), geometry) == expected
    assert values(X + rng.normal(size=X.shape[1]) * 1e4, labels, geometry) == expected
    assert values(X * 1e-9, labels, geometry) == expected
    assert values(X * 1e12, labels, geometry) == expected


def test_labels_of_any_kind(geometry):
    X, labels = blobs()
    expected = pytest.approx(values(X, labels, geometry))
    names = np.array(["x", "y", "z"])[labels]
    for kind in (names, list(names), pd.Series(names), pd.Categorical(names), labels + 0.5):
        assert values(X, kind, geometry) == expected
    mixed = score(X, [-1, *names[1:].tolist()], geometry=geometry)
    assert list(mixed.clusters) == ["x", "y", "z"]
    assert list(mixed.sizes) == [49, 50, 50]


def test_the_true_partition_beats_a_split_and_a_merge(geometry):
    X, labels = blobs(600, k=4)
    split = np.where((labels == 0) & (X[:, 0] > X[labels == 0, 0].mean()), 4, labels)
    true, *others = (score(X, y, geometry=geometry).t for y in (labels, split, labels // 2))
    assert true < min(others)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [([3] * 30, "one cluster"), ([-1] * 30, "noise"), (range(30), "singletons")],
)
def test_degenerate_partitions_get_no_score(geometry, labels, cause):
    with pytest.raises(DegeneratePartitionError, match=cause):
        score(blobs(30)[0], list(labels), geometry=geometry)


def test_bad_input(geometry):
    X, labels = blobs(30)
    with pytest.raises(ValueError, match="length 29, but the data have 30 rows"):
        score(X, labels[1:], geometry=geometry)
    for missing in (np.nan, None, pd.NA):
        with pytest.raises(ValueError, match="row 29 is missing"):
            score(X, [*labels[1:], missing], geometry=geometry)
    with pytest.raises(ValueError, match="one distinct row"):
        score(np.ones((30, 2)), labels, geometry=geometry)


def test_no_rows_by_rows_matrix(geometry):
    X, labels = blobs(8000)
    tracemalloc.start()
    score(X, labels, geometry=geometry)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(X) ** 2  # less than one byte for each pair
