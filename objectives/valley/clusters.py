"""What is measured of each cluster of a partition, and what a version's formulas make of it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._types import Array
from .constants import Chance


class Clusters(NamedTuple):
    """One entry for each cluster. ``size`` counts the noise that takes its label, and ``kept`` not.

    The margins, the purity and the shares that lie across an inner valley are all in [0, 1].
    ``n_given`` and ``smallest`` also count the tiny clusters that were taken as noise.
    """

    size: Array
    kept: Array
    graph_margin: Array
    dip: Array
    purity: Array
    graph_split: Array
    line_split: Array
    n_given: int
    smallest: int

    def margin(self, line_weight: float) -> Array:
        return np.maximum(self.graph_margin, line_weight * self.dip * self.kept / self.size)

    def wholeness(self, line_weight: float | Array) -> Array:
        return 1 - np.minimum(1, 2 * np.maximum(self.graph_split, line_weight * self.line_split))

    def mean(self, values: Array, size_power: float = 0.5) -> float:
        weight = self.size**size_power
        return float(weight @ values / weight.sum())

    @property
    def shares(self) -> Array:
        return self.size / self.size.sum()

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

    def evidence(self, n_neighbours: int, chance: Chance) -> float:
        """Two clusters that stand out, or wide margins or dips on the whole, over chance's."""
        beta = self.margin(chance.line_weight) * self.purity**2
        second = np.sort(beta * np.minimum(1, self.size / (2 * n_neighbours)))[-2]
        return max(
            float(second) / chance.second_margin,
            self.mean(beta) * self.balance / chance.mean_margin,
            self.mean(self.dip) / chance.mean_dip,
        )


class Objectives(NamedTuple):
    cluster_compactness: Array
    cluster_separability: Array
    compactness: float
    separability: float


class Formulas(ABC):
    """One version's formulas, bound to one data set."""

    @abstractmethod
    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        """``members`` holds each cluster's points."""
