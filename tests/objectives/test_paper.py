"""The paper's geometry against its authors' figures, and against its definitions read literally."""

import numpy as np
import pandas as pd
import pytest
from helpers import blobs
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.datasets import make_circles

from cvi_tune.objectives import (
    PaperGeometry,
    adjacent_sets,
    combined_index,
    compactness_function,
    compactness_index,
    compare_indices,
    score,
    separability_index,
    separability_matrix,
)

FOUR_DIGITS = {"abs": 5.1e-5}


def converged(X, reference):
    start = np.array([X[reference == c].mean(axis=0) for c in np.unique(reference)])
    return KMeans(len(start), init=start, n_init=1, tol=0).fit(X)


@pytest.mark.parametrize(
    ("name", "sse", "s", "plain", "directed"),
    [
        ("a1", 12146257522.26, 0.3995, (0.0149, 2.4658), (0.0148, 2.4660)),
        ("a2", 20286736641.65, 0.4041, (0.0149, 2.4377), (0.0147, 2.4380)),
        ("a3", 28937415099.69, 0.4074, (0.0148, 2.4179), (0.0147, 2.4182)),
        ("unbalance", 214492062847.68, 0.7014, (0.1558, 1.2037), (0.1404, 1.2257)),
    ],
)
def test_published_values(load, name, sse, s, plain, directed):
    X, reference = load(f"sipu/{name}")
    model = converged(X, reference)
    assert model.inertia_ == pytest.approx(sse, rel=1e-10)
    for eta, expected in ((None, plain), (0.7071, directed)):
        scores = score(X, model.labels_, geometry=PaperGeometry(1e-4, eta))
        found = (scores.separability, scores.compactness, scores.t)
        assert found == pytest.approx((s, *expected), **FOUR_DIGITS)


def test_whole_sets_as_one_cluster(load, data_folder):
    a1, d15112 = load("sipu/a1")[0], np.loadtxt(data_folder / "published/d15112.data.gz")
    assert round(compactness_index(a1, epsilon=1e-4, eta=None), 5) == 0.24775
    assert round(compactness_index(a1, epsilon=1e-4), 4) == 0.2187
    assert round(compactness_index(d15112, epsilon=1e-3, eta=None), 3) == 0.973
    assert round(compactness_index(d15112, epsilon=1e-3), 3) == 0.950


def test_every_published_column_of_a1(load, data_folder):
    X, reference = load("sipu/a1")
    model = converged(X, reference)
    found = compare_indices(X, model.labels_) | {
        "sse": model.inertia_,
        "compactness": compactness_index(X, model.labels_, eta=None),
        "separability": separability_index(X, model.labels_),
        "t": combined_index(X, model.labels_, eta=None),
    }
    published = pd.read_csv(data_folder / "published/a1.csv", index_col="k").loc[20]
    for column, value in published.items():
        assert found[column] == pytest.approx(value, rel=1e-10, **FOUR_DIGITS), column


def literal_compactness(points, epsilon, eta):
    offsets = points - points.mean(axis=0)
    distance = np.linalg.norm(offsets, axis=1)
    scaled = np.round(distance / distance.max(), 11)
    steps = np.unique(np.append(scaled, 0))
    shells, loss = [], 0.0
    for inner, outer in zip(steps[:-1], steps[1:], strict=True):  # noqa: RUF007
        if outer - inner > epsilon:
            loss += outer - inner - epsilon
        elif shells and shells[-1][1] == inner:
            shells[-1][1] = outer
        else:
            shells.append([inner, outer])
    directions = np.vstack([np.eye(points.shape[1]), -np.eye(points.shape[1])])
    for inner, outer in shells:
        member = (inner < scaled) & (scaled <= outer)
        cosines = offsets[member] @ directions.T / distance[member, None]
        loss += (1 - (cosines.max(axis=0) >= eta).mean()) * (outer - inner)
    return 1 - loss


@pytest.mark.parametrize("seed", range(12))
def test_compactness_follows_the_definition(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(80, 1 + seed % 4))
    if seed % 2:
        points = np.round(2 * points)  # tied distances
    for epsilon in (0.0, 0.004, 0.03, 1.0):
        expected = literal_compactness(points, epsilon, 0.7071)
        assert compactness_index(points, epsilon=epsilon) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_separability_follows_the_definition(seed):
    X = np.random.default_rng(seed).normal(size=(120, 3))
    model = KMeans(4, tol=0, random_state=seed).fit(X)
    matrix, centres = separability_matrix(X, model.labels_), model.cluster_centers_
    assert np.array_equal(matrix, matrix.T)
    assert not matrix.diagonal().any()
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        apart, reaches = np.linalg.norm(centres[i] - centres[j]), []
        sets = adjacent_sets(X, model.labels_, i, j)
        for found, own, other in zip(sets, (i, j), (j, i), strict=True):
            near = (model.labels_ == own) & (np.linalg.norm(X - centres[other], axis=1) <= apart)
            assert np.array_equal(found, np.flatnonzero(near))
            reaches.append(np.linalg.norm(X[near] - centres[own], axis=1).max(initial=0))
        assert matrix[i, j] == pytest.approx(((apart - sum(reaches)) / apart + 1) / 2)


def test_compactness_function_never_falls():
    X = np.random.default_rng(0).normal(size=(200, 3))
    steps, values = compactness_function(X)
    assert (np.diff(steps) > 0).all()
    assert (np.diff(values) > 0).all()
    assert values[-1] == pytest.approx(np.linalg.norm(X - X.mean(axis=0), axis=1).mean())


def test_equal_points_are_fully_compact_and_apart():
    scores = score([[0.1, 0.7]] * 3 + [[0.3, 0.2]] * 7, [0] * 3 + [1] * 7, geometry="paper")
    assert (scores.compactness, scores.separability, scores.t) == (1, 1, 0)


def test_concentric_rings_are_not_separable():
    scores = score(*make_circles(300, noise=0.02, factor=0.4, random_state=0), geometry="paper")
    assert (scores.separability, scores.t) == (0, np.inf)


def test_noise_counts_only_in_the_row_total():
    X, labels = blobs(90)
    geometry = PaperGeometry(epsilon=0.01)
    plain = score(X, labels, geometry=geometry)
    noisy = score(np.vstack([X, X[:10] + 50]), [*labels, *[-1] * 10], geometry=geometry)
    assert noisy.compactness == pytest.approx(0.9 * plain.compactness)
    assert noisy.separability == pytest.approx(0.9 * plain.separability)


def test_sparse_rows_give_the_same_values():
    X, labels = blobs(90, n_columns=5)
    X[np.abs(X) < 1] = 0
    geometry = PaperGeometry(epsilon=0.05)
    dense, thin = (score(data, labels, geometry=geometry) for data in (X, sparse.csr_array(X)))
    assert thin.cluster_compactness == pytest.approx(dense.cluster_compactness)
    assert thin.pair_separability == pytest.approx(dense.pair_separability)


@pytest.mark.parametrize("settings", [{"epsilon": -1}, {"epsilon": "x"}, {"eta": 0}, {"eta": 2}])
def test_bad_settings(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        PaperGeometry(**settings)
