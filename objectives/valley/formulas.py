"""C and s from what was measured of each cluster. docs/method.md gives them in words."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array

# What the winning partition of structureless data rarely exceeds.
_CHANCE_MARGIN = 0.2
_CHANCE_MEAN_MARGIN = 0.33
_CHANCE_DIP = 0.43
_SMALL_CLUSTER = 50


class Clusters(NamedTuple):
    """One entry for each cluster. ``size`` counts the noise that it was lent, and ``kept`` not.

    The margins, the purity and the shares that lie across an inner gap are all in [0, 1].
    """

    size: Array
    kept: Array
    graph_margin: Array
    dip: Array
    purity: Array
    graph_gap: Array
    line_gap: Array

    def beta(self, line_weight: float) -> Array:
        line_margin = line_weight * self.dip * self.kept / self.size
        return np.maximum(self.graph_margin, line_margin) * self.purity**2

    def wholeness(self, line_weight: float | Array) -> Array:
        return 1 - np.minimum(1, 2 * np.maximum(self.graph_gap, line_weight * self.line_gap))

    def mean(self, values: Array) -> float:
        weight = np.sqrt(self.size)
        return float(weight @ values / weight.sum())

    @property
    def together(self) -> float:
        """The chance that two points share a cluster."""
        return float(self.size @ self.size / self.size.sum() ** 2)

    @property
    def balance(self) -> float:
        """1, unless the partition only splits a minority off one big cluster."""
        return min(1, 2 * (1 - self.together))

    @property
    def coverage(self) -> float:
        return float(self.kept.sum() / self.size.sum())


class Objectives(NamedTuple):
    cluster_compactness: Array
    cluster_separability: Array
    compactness: float
    separability: float


def _depth(dimension: float) -> float:
    """From 0 in up to 2 dimensions, to 1 in 8 or more."""
    return math.log2(min(max(dimension / 2, 1), 4)) / 2


def objectives(clusters: Clusters, dimension: float, fit: Callable[[float], float]) -> Objectives:
    """``fit`` gives the likelihood's factor, from the mean margin."""
    depth, beta, size = _depth(dimension), clusters.beta(0.45), clusters.size
    # In many dimensions the margins of sound fine partitions shrink faster than coarse ones'.
    exponent, most = 0.3 + 0.55 * depth, math.log(size.sum())
    by_margin = clusters.mean(beta) * (-math.log(clusters.together) / most) ** exponent
    # A clean cut is worth a margin of 1/8 between two halves, so that chance margins cannot win.
    by_cut = clusters.mean(clusters.purity**2) ** 2 / 8 * (math.log(2) / most) ** exponent
    price = min(1, size.min() / _SMALL_CLUSTER) ** (0.5 / len(size))
    scale = clusters.balance * clusters.coverage * price * fit(clusters.mean(beta))
    # The ceiling keeps T_k above 0. It falls in many dimensions, where sound groups hold clumps.
    ceiling = 0.7 - 0.25 * depth
    # A few points along a line leave gaps by chance.
    whole = ceiling * clusters.wholeness(0.75 * np.minimum(1, size / _SMALL_CLUSTER))
    return Objectives(whole, beta, clusters.mean(whole), scale * max(by_margin, by_cut))


def first_objectives(clusters: Clusters, dimension: float) -> Objectives:
    """Version 1. Stored studies resume with it, so it must never change."""
    beta, exponent = clusters.beta(0.5), 0.25 + 0.6 * _depth(dimension)
    by_margin = clusters.mean(beta) * min(1, -math.log(clusters.together) / 4) ** exponent
    by_cut = 0.1 * clusters.mean(clusters.purity**2) * (math.log(2) / 4) ** exponent
    scale = clusters.balance * clusters.coverage**2
    whole, size = 0.6 * clusters.wholeness(1), clusters.size
    return Objectives(whole, beta, size @ whole / size.sum(), scale * max(by_margin, by_cut))


def evidence(clusters: Clusters, n_neighbours: int) -> float:
    """Two clusters that stand out, or wide margins or dips on the whole, over those of chance."""
    beta = clusters.beta(0.5)
    second = np.sort(beta * np.minimum(1, clusters.size / (2 * n_neighbours)))[-2]
    return max(
        float(second) / _CHANCE_MARGIN,
        clusters.mean(beta) * clusters.balance / _CHANCE_MEAN_MARGIN,
        clusters.mean(clusters.dip) / _CHANCE_DIP,
    )
