"""The verdict on the data. docs/method.md gives its rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import entr

from ..objectives import Answers, Array, NullBounds, Scores, Space
from .overlap import has_two_peaks, tightness_over_one_cloud

# Where the words of the confidence change
LOW_CONFIDENCE = 0.4
HIGH_CONFIDENCE = 0.7
# What a weak verdict asks of the choice
MOST_SEGMENTS = 8
LEAST_SEGMENT_SHARE = 0.05
MOST_SEGMENT_NOISE = 0.05

# Thresholds of the evidence. Few rows leave deeper valleys by chance, so they need more.
_CLEAR_VALLEY = 2.0
_FEW_ROWS = 100
_MOST_FOR_FEW_ROWS = 1.5
_CLEAR_VALLEY_WITH_DIPS = 1.7
_CLEAR_DIP = 0.5
_PLAIN_VALLEY = 1.2
_FAINT_VALLEY = 0.33
# The mean of many dips varies less by chance, so it counts more, up to this many clusters.
_MOST_POOLED_DIPS = 10
_LEAST_POOLED_ROWS = 10
# Of the tightness over reference clouds, in standard deviations
_TIGHTNESS_BESIDE_A_VALLEY = 1.5
_TIGHTNESS_ALONE = 3.0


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
    if space.jittered.islands.max() >= 0:
        return "separate"
    if not scores:
        return "continuum"
    if any(_are_separate(each, space.n_rows) for each in scores):
        return "separate"
    best = min(scores, key=lambda each: each.t)
    valley = max(best.evidence or 0.0, _pooled_dip(best) / NullBounds.mean_dip)
    if valley >= _PLAIN_VALLEY:
        return "overlapping"
    if space.answers and any(_gain(space.answers, labels) > 0 for labels in partitions):
        return "overlapping"
    if is_bent:  # the other tests compare with a straight cloud
        return "continuum"
    cloud = space.jittered.cloud
    # The minor axes that scaling gives to distances are only bends in the major ones.
    n_axes = None if space.has_own_coordinates else max(1, round(cloud.dimension))
    points = cloud.points[:, :n_axes]
    if has_two_peaks(points, is_jittered=space.jitter is not None):
        return "overlapping"
    tightness = tightness_over_one_cloud(points)
    if next(tightness) >= _TIGHTNESS_BESIDE_A_VALLEY and valley >= _FAINT_VALLEY:
        return "overlapping"
    return "overlapping" if next(tightness) >= _TIGHTNESS_ALONE else "continuum"


def _are_separate(scores: Scores, n_rows: int) -> bool:
    # In a thin cloud one chance valley can look deep, but leaves no dip along a line.
    has_dips = np.fmin.reduce(scores.pair_separability, axis=1).mean() >= _CLEAR_DIP
    clear = _CLEAR_VALLEY + min(_MOST_FOR_FEW_ROWS, _FEW_ROWS / n_rows)
    return (scores.evidence or 0.0) >= (_CLEAR_VALLEY_WITH_DIPS if has_dips else clear)


def _pooled_dip(scores: Scores) -> float:
    """The clusters' mean dip, times the factor by which it varies less than one pair's."""
    if scores.sizes.min() < _LEAST_POOLED_ROWS:
        return 0.0
    dips = np.nan_to_num(np.fmin.reduce(scores.pair_separability, axis=1))
    factor = math.sqrt(min(scores.n_clusters, _MOST_POOLED_DIPS) / 2)
    return factor * np.average(dips, weights=np.sqrt(scores.sizes))


def _gain(answers: Answers, labels: Array) -> float:
    """The labels' mutual information with the categories less their entropy, in nats.

    One column alone cannot exceed the labels' entropy, so a gain shows that several agree.
    """
    n_rows = len(labels)
    n_labels = labels.max() + 2
    # The levels of all columns stand in one row, each column's after a place for its gaps.
    widths = answers.levels.max(axis=0) + 2
    starts = np.cumsum(widths) - widths
    cells = (answers.levels + (starts + 1)) * n_labels + labels[:, None] + 1
    counts = np.bincount(cells.ravel(), minlength=widths.sum() * n_labels).reshape(-1, n_labels)
    counts[starts] = 0
    by_label = np.add.reduceat(counts, starts)

    within_levels = _total_entropy(counts)
    information = _total_entropy(by_label) - np.add.reduceat(within_levels, starts)
    # Hannan and Quinn's penalty, for each further level of a column
    penalty = labels.max() * math.log(math.log(n_rows)) * (widths - 2)
    of_labels = _total_entropy(np.bincount(labels + 1))
    return answers.level_votes @ (information - penalty) - of_labels


def _total_entropy(counts: Array) -> Array:
    """The entropy of the counts along the last axis, times their sum."""
    return entr(counts).sum(axis=-1) - entr(counts.sum(axis=-1))
