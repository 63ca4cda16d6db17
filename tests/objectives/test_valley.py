"""The shortcuts of the valley geometry, against slow and literal versions."""

import numpy as np
import pytest
from cvi_tune.objectives.valley import line
from cvi_tune.objectives.valley.terrain import Terrain
from helpers import blobs

from cvi_tune.objectives import Cloud, ValleyGeometry, score


@pytest.mark.parametrize("seed", range(5))
def test_second_hill_by_joining_one_edge_at_a_time(seed):
    X, labels = blobs(120, k=4, seed=seed, gap=4)
    labels = np.where(np.arange(120) % 7 == 0, 2, labels // 2)
    terrain = Terrain(Cloud(X))
    hill, expected = np.arange(120), np.zeros(3)
    for (a, b), level in zip(terrain.ends.T, terrain.level, strict=True):
        mass = 1 - terrain.sparsity / level
        sides = [np.bincount(labels, mass * (hill == hill[end]), 3) for end in (a, b)]
        expected = np.maximum(expected, np.minimum(*sides))
        hill[hill == hill[a]] = hill[b]
    assert len(set(hill)) == 1
    assert terrain.hills.second_mass(labels) == pytest.approx(expected)


def test_discriminant_leaves_each_point_out(monkeypatch):
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=(12, 5)), rng.normal(1, 2, size=(9, 5))
    monkeypatch.setattr(line, "dips", lambda position, *_: position)
    found = line.discriminant_dips([[line.Group(p, np.ones(len(p))) for p in (first, second)]])

    def scatter(points):
        return np.cov(points.T, ddof=0) * len(points)

    sphere = 0.3 * np.trace(scatter(first) + scatter(second)) / 5 * np.eye(5)
    for row, point in enumerate(first):
        rest = np.delete(first, row, axis=0)
        a, b = rest.mean(axis=0), second.mean(axis=0)
        direction = np.linalg.solve(0.7 * (scatter(rest) + scatter(second)) + sphere, a - b)
        assert found[row] == pytest.approx((point - (first.mean(axis=0) + b) / 2) @ direction)


def test_a_score_does_not_depend_on_what_was_scored_before():
    X, labels = blobs(300, k=6, gap=5)
    scorer = ValleyGeometry().prepare(X)
    for y in (labels, np.minimum(labels, 4), np.minimum(labels, 3), 5 - labels):
        assert scorer(y).t == score(X, y).t


def test_calling_the_border_noise_buys_nothing():
    X, labels = blobs(600, k=2, gap=4)
    along = X @ (X[labels == 0].mean(axis=0) - X[labels == 1].mean(axis=0))
    halves = (along > 0).astype(int)
    trimmed = np.where(np.abs(along) < 4, -1, halves)
    assert score(X, trimmed).separability < score(X, halves).separability


def test_inner_gaps_are_the_same_alone_and_in_a_batch():
    clouds = [blobs(n, k=2, n_columns=4, seed=n, gap=gap)[0] for n in (9, 60, 90) for gap in (0, 9)]
    groups = [line.Group(points, np.full(len(points), 2.0)) for points in clouds]
    together = line.split_shares(groups)
    assert together == pytest.approx([line.split_shares([group])[0] for group in groups], abs=1e-5)
    assert (together > 0.3).tolist() == [False, False, False, True, False, True]
