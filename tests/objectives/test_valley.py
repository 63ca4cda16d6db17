"""The valley geometry, and its shortcuts against slow and literal versions."""

import numpy as np
import pytest
from helpers import blobs
from scipy.spatial.distance import cdist

from cvi_tune.objectives import ValleyGeometry, score

CEILING = 0.6


def test_the_settings_name_the_version_of_the_formulas():
    assert ValleyGeometry().settings() == {"name": "valley", "version": 5}


def literal_second_hills(X, labels, n_neighbours):
    """Each cluster's most mass on the lighter side of a merge, joining one edge at a time."""
    squared = cdist(X, X, "sqeuclidean")
    near = squared.argsort(axis=1)[:, : n_neighbours + 1]  # with the point itself
    rough = np.take_along_axis(squared, near[:, 1:], axis=1).mean(axis=1)
    sparsity = np.exp(np.log(rough)[near].mean(axis=1))
    level = np.maximum(np.maximum.outer(sparsity, sparsity), squared) + 1e-9 * squared
    edges = [(point, other) for point in range(len(X)) for other in near[point, 1:]]
    hill = np.arange(len(X))
    second = np.zeros(labels.max() + 1)
    for first, other in sorted(edges, key=level.__getitem__):
        if hill[first] != hill[other]:
            mass = 1 - sparsity / level[first, other]
            sides = [np.bincount(labels, mass * (hill == hill[end])) for end in (first, other)]
            second = np.maximum(second, np.minimum(*sides))
            hill[hill == hill[first]] = hill[other]
    assert len(set(hill)) == 1
    return second


@pytest.mark.parametrize("seed", range(5))
def test_second_hill_by_joining_one_edge_at_a_time(seed):
    X, blob = blobs(180, k=4, seed=seed, gap=4)
    # Clusters of nine are too small for a line test. Some lie in one blob, and some in two.
    labels = np.argsort(np.argsort(blob // 2 + (blob == 0) / 2, kind="stable")) // 9
    split = 2 * literal_second_hills(X, labels, n_neighbours=10) / np.bincount(labels)
    assert split.all()
    assert score(X, labels).cluster_compactness == pytest.approx(CEILING * (1 - split))


def literal_positions(group, other, middle):
    """Each point's place along Fisher's direction, fitted without that point."""

    def scatter(points):
        return np.cov(points.T, ddof=0) * len(points)

    width = group.shape[1]
    sphere = 0.3 * np.trace(scatter(group) + scatter(other)) / width * np.eye(width)
    positions = []
    for row, point in enumerate(group):
        rest = np.delete(group, row, axis=0)
        shrunk = 0.7 * (scatter(rest) + scatter(other)) + sphere
        direction = np.linalg.solve(shrunk, rest.mean(axis=0) - other.mean(axis=0))
        positions.append((point - middle) @ direction)
    return np.array(positions)


def literal_dip(upper, lower):
    spread = np.append(upper - upper.mean(), lower - lower.mean()).std()
    bandwidth = spread * min(len(upper), len(lower)) ** -0.2
    grid = np.linspace(lower.mean(), upper.mean(), 17)[:, None]
    density = np.exp(-(((grid - np.append(upper, lower)) / bandwidth) ** 2) / 2).sum(axis=1)
    peak = np.array([min(density[: at + 1].max(), density[at:].max()) for at in range(17)])
    deepest = (density / peak).argmin()
    return 1 - density[deepest] / peak[deepest] - 0.5 / np.sqrt(peak[deepest] + 1)


@pytest.mark.parametrize("seed", range(3))
def test_the_line_margin_leaves_each_point_out(seed):
    rng = np.random.default_rng(seed)
    first = rng.normal(size=(24, 5))
    second = rng.normal(3, 1.5, size=(18, 5))
    middle = (first.mean(axis=0) + second.mean(axis=0)) / 2
    upper = literal_positions(first, second, middle)
    lower = -literal_positions(second, first, middle)
    scores = score(np.vstack([first, second]), [0] * 24 + [1] * 18)
    assert scores.pair_separability[0, 1] == pytest.approx(literal_dip(upper, lower), abs=1e-4)


def test_a_score_does_not_depend_on_what_was_scored_before():
    X, labels = blobs(300, k=6, gap=5)
    scorer = ValleyGeometry().prepare(X)
    for partition in (labels, np.minimum(labels, 4), np.minimum(labels, 3), 5 - labels):
        assert scorer(partition).t == score(X, partition).t


def test_calling_the_border_noise_buys_nothing():
    X, labels = blobs(600, k=2, gap=4)
    along = X @ (X[labels == 0].mean(axis=0) - X[labels == 1].mean(axis=0))
    halves = (along > 0).astype(int)
    trimmed = np.where(np.abs(along) < 4, -1, halves)
    assert score(X, trimmed).separability < score(X, halves).separability


def test_inner_gaps_are_the_same_alone_and_in_a_batch():
    # On one line there is no terrain, so only the line test finds the gaps.
    rng = np.random.default_rng(0)
    sizes = [9, 9, 60, 60, 90, 90]
    labels = np.repeat(np.arange(6), sizes)
    is_past_a_gap = (labels % 2) * (np.arange(len(labels)) % 2)
    X = (rng.normal(size=len(labels)) + 9 * is_past_a_gap + 30 * labels)[:, None]
    together = score(X, labels).cluster_compactness
    alone = [score(X, labels == cluster).cluster_compactness[1] for cluster in range(6)]
    assert together == pytest.approx(alone, abs=1e-5)
    assert (together < CEILING / 2).tolist() == [False, False, False, True, False, True]
