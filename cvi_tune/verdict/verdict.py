"""The verdict on the data. docs/method.md gives its rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..objectives import (
    Answers,
    Array,
    NullBounds,
    Scores,
    Space,
    VerdictConstants,
    has_two_peaks,
    tightness_over_one_cloud,
)
from ..points.agreement import crosstab

BOUNDS = VerdictConstants()


@dataclass(frozen=True)
class Verdict:
    """The verdict on the data, and the constraints that it puts on the choice.

    In a continuum no cluster may be under ``least_segment`` rows. Weak evidence asks for
    ``few_clusters``. Spots on a background ask for a share of at least ``least_noise`` as noise.
    """

    name: str | None = None
    provisional: bool = False
    least_segment: float | None = None
    few_clusters: bool = False
    least_noise: float | None = None

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Verdict":
        others = {key: value for key, value in stored.items() if key in cls.__dataclass_fields__}
        return cls(stored.get("verdict"), **others)

    def as_stored(self) -> dict[str, Any]:
        others = {key: value for key, value in vars(self).items() if value and key != "name"}
        return {"verdict": self.name} | others

    @property
    def is_final(self) -> bool:
        return self.name is not None and not self.provisional


def verdict_on(space: Space, scores: list[Scores], partitions: list[Array], is_bent: bool) -> str:
    """The verdict's name, from the scores and the labels of a survey's partitions."""
    if any(_are_separate(each, space.n_rows) for each in scores):
        return "separate"
    best = min(scores, key=lambda each: each.t)
    valley = max(best.evidence or 0.0, _pooled_dip(best) / NullBounds().mean_dip)
    if valley >= BOUNDS.plain_valley:
        return "overlapping"
    if space.answers and any(_gain(space.answers, labels) > 0 for labels in partitions):
        return "overlapping"
    if is_bent:  # the other tests compare with a straight cloud
        return "continuum"
    cloud = space.jittered.cloud
    # The minor axes that scaling gives to distances are only bends in the major ones.
    n_axes = None if space.has_own_coordinates else max(1, round(cloud.dimension))
    points = cloud.points[:, :n_axes]
    if has_two_peaks(points, BOUNDS, space.jitter is not None):
        return "overlapping"
    tightness = tightness_over_one_cloud(points, BOUNDS.reference_clouds)
    if next(tightness) >= BOUNDS.tightness_beside_a_valley and valley >= BOUNDS.faint_valley:
        return "overlapping"
    return "overlapping" if next(tightness) >= BOUNDS.tightness_alone else "continuum"


def _are_separate(scores: Scores, n_rows: int) -> bool:
    # In a thin cloud one chance valley can look deep, but leaves no dip along a line.
    has_dips = np.fmin.reduce(scores.pair_separability, axis=1).mean() >= BOUNDS.clear_dip
    clear = BOUNDS.clear_valley + min(BOUNDS.most_for_few_rows, BOUNDS.few_rows / n_rows)
    return (scores.evidence or 0.0) >= (BOUNDS.clear_valley_with_dips if has_dips else clear)


def _pooled_dip(scores: Scores) -> float:
    """The clusters' mean dip, times the factor by which it varies less than one pair's."""
    if scores.sizes.min() < BOUNDS.least_pooled_rows:
        return 0.0
    dips = np.nan_to_num(np.fmin.reduce(scores.pair_separability, axis=1))
    factor = math.sqrt(min(scores.n_clusters, BOUNDS.most_pooled_dips) / 2)
    return float(factor * np.average(dips, weights=np.sqrt(scores.sizes)))


def _gain(answers: Answers, labels: Array) -> float:
    """The labels' mutual information with the categories less their entropy, in nats a row.

    One column alone cannot exceed the labels' entropy, so a gain shows that several agree.
    """

    def entropy(counts: Array) -> float:
        shares = counts[counts > 0] / counts.sum()
        return float(-shares @ np.log(shares))

    gain = -entropy(np.bincount(labels + 1))
    n_rows = len(labels)
    for levels, vote in zip(answers.levels.T, answers.level_votes, strict=True):
        counts = crosstab(labels, levels)[:, 1:]
        information = entropy(counts.sum(axis=0)) + entropy(counts.sum(axis=1)) - entropy(counts)
        penalty = labels.max() * (counts.shape[1] - 1) * math.log(math.log(n_rows)) / n_rows
        gain += vote * (information * counts.sum() / n_rows - penalty)
    return float(gain)
