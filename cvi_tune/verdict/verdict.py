"""The verdict on the data. docs/method.md gives its rules."""

import math

import numpy as np

from ..objectives import (
    Answers,
    Array,
    NullBounds,
    Scores,
    Space,
    ValleyGeometry,
    VerdictConstants,
    has_two_peaks,
    tightness_over_one_cloud,
)
from ..points.agreement import crosstab


def verdict_on(
    space: Space, geometry: ValleyGeometry, scores: list[Scores], labels: list[Array], is_bent: bool
) -> str:
    """The verdict, from the scores and the labels of a survey's partitions."""
    best, answers = min(scores, key=lambda own: own.t), space.answers
    c = VerdictConstants()
    if any(_are_separate(own, space.n_rows, c) for own in scores):
        return "separate"
    valley = max(best.evidence or 0.0, _pooled_dip(best, c) / NullBounds().mean_dip)
    if valley >= c.plain_valley or (answers and any(_gain(answers, y) > 0 for y in labels)):
        return "overlapping"
    if is_bent:  # the other tests compare with a straight cloud
        return "continuum"
    cloud = space.jittered.cloud
    # The minor axes that scaling gives to distances are only bends in the major ones.
    n_axes = None if space.has_own_coordinates else max(1, round(cloud.dimension))
    points = cloud.points[:, :n_axes]
    if has_two_peaks(points, c, space.jitter is not None):
        return "overlapping"
    tightness = tightness_over_one_cloud(points, c.reference_clouds)
    beside_a_valley = next(tightness) >= c.tightness_beside_a_valley and valley >= c.faint_valley
    return "overlapping" if beside_a_valley or next(tightness) >= c.tightness_alone else "continuum"


def _are_separate(scores: Scores, n_rows: int, c: VerdictConstants) -> bool:
    # In a thin cloud one chance valley can look deep, but leaves no dip along a line.
    has_dips = np.fmin.reduce(scores.pair_separability, axis=1).mean() >= c.clear_dip
    clear = c.clear_valley + min(c.most_for_few_rows, c.few_rows / n_rows)
    return (scores.evidence or 0.0) >= (c.clear_valley_with_dips if has_dips else clear)


def _pooled_dip(scores: Scores, c: VerdictConstants) -> float:
    """The clusters' mean dip, times the factor by which it varies less than one pair's."""
    if scores.sizes.min() < c.least_pooled_rows:
        return 0.0
    dips = np.nan_to_num(np.fmin.reduce(scores.pair_separability, axis=1))
    factor = math.sqrt(min(scores.n_clusters, c.most_pooled_dips) / 2)
    return float(factor * np.average(dips, weights=np.sqrt(scores.sizes)))


def _gain(answers: Answers, labels: Array) -> float:
    """The labels' mutual information with the categories less their entropy, in nats a row.

    One column alone cannot exceed the labels' entropy, so a gain shows that several agree.
    """

    def entropy(counts: Array) -> float:
        shares = counts[counts > 0] / counts.sum()
        return float(-shares @ np.log(shares))

    gain, n_rows = -entropy(np.bincount(labels + 1)), len(labels)
    for levels, vote in zip(answers.levels.T, answers.level_votes, strict=True):
        counts = crosstab(labels, levels)[:, 1:]
        information = entropy(counts.sum(axis=0)) + entropy(counts.sum(axis=1)) - entropy(counts)
        penalty = labels.max() * (counts.shape[1] - 1) * math.log(math.log(n_rows)) / n_rows
        gain += vote * (information * counts.sum() / n_rows - penalty)
    return float(gain)
