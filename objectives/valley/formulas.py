"""C and s, from what was measured of each cluster. docs/method.md explains the formulas."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..space.space import Space
from .classes import Classes, ClassMeasure
from .constants import NullBounds, Version, Version4

_PLANE = 2


class Clusters(NamedTuple):
    """The measurements of a partition, with one entry for each cluster.

    ``size`` counts the noise that takes the cluster's label, and ``kept`` does not.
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

    def mean(self, values: Array, size_power: float = NullBounds.size_power) -> float:
        weight = self.size**size_power
        return float(weight @ values / weight.sum())

    @property
    def shares(self) -> Array:
        return self.size / self.size.sum()

    @property
    def together(self) -> float:
        """The probability that two points share a cluster."""
        return float(self.size @ self.size / self.size.sum() ** 2)

    @property
    def balance(self) -> float:
        """A factor that is 1, unless the partition only splits a minority off one big cluster."""
        return min(1, 2 * (1 - self.together))

    @property
    def coverage(self) -> float:
        return float(self.kept.sum() / self.size.sum())

    def evidence(self, n_neighbours: int, bounds: NullBounds) -> float:
        """The greatest of three margins over its null bound: second widest, mean, and mean dip."""
        beta = self.margin(bounds.line_weight) * self.purity**2
        full_size = bounds.full_neighbourhoods * n_neighbours
        second = np.sort(beta * np.minimum(1, self.size / full_size))[-2]
        return max(
            float(second) / bounds.second_margin,
            self.mean(beta, bounds.size_power) * self.balance / bounds.mean_margin,
            self.mean(self.dip, bounds.size_power) / bounds.mean_dip,
        )


class Objectives(NamedTuple):
    cluster_compactness: Array
    cluster_separability: Array
    compactness: float
    separability: float


class Formulas(ABC):
    """One version of the geometry: its constants, its kind of points, and its C and s on them."""

    constants: Version
    space_type: type[Space] = Space

    def __init__(self, space: Space) -> None:
        self.dimension = space.cloud.dimension

    @staticmethod
    def as_stored(settings: dict[str, Any]) -> dict[str, Any]:
        """The geometry's settings as a study of this version records them."""
        return settings

    @abstractmethod
    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        """C and s of a partition, where ``members`` holds each cluster's points."""


class Formulas4(Formulas):
    constants: Version4 = Version4()

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self.measure_classes = ClassMeasure(space, self.constants.measuring)

    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        return objectives(clusters, self.measure_classes(members), self.dimension, self.constants)


def objectives(clusters: Clusters, classes: Classes, dimension: float, c: Version4) -> Objectives:
    shares, has_categories = clusters.shares, classes.has_categories
    depth = min(max((dimension - _PLANE) / (c.full_dimension - _PLANE), 0), 1)
    entropy = -shares @ np.log(shares)
    # A few points leave valleys by chance.
    line_split_weight = c.line_split_weight * np.minimum(1, clusters.size / c.small_cluster)
    whole = c.ceiling * clusters.wholeness(line_split_weight)

    if has_categories:
        # A line finds a dip between any two levels, and the agreement rewards detail by itself.
        line_weight, detail_power = c.category_line_weight, 0.0
        agreement = classes.likelihood_gain / (c.entropy_offset + entropy)
        fit = ((c.least_agreement + agreement) / (c.half_agreement + agreement)) ** 2
        left = (classes.dependence + c.least_dependence) / (1 + c.least_dependence)
        whole = 1 - (1 - whole) * left
    else:
        # The graph sees less as dimensions are added, so the line and the Gaussians count more.
        line_weight = c.flat_line_weight + (1 - c.flat_line_weight) * depth
        detail_power = c.detail_power
        # A slice of a lump gains less likelihood than its label's entropy, and a true group more.
        gain = min(max(classes.likelihood_gain - entropy, 0), c.most_fit)
        fit = np.exp(c.fit_weight * depth * (gain - c.most_fit))

    purity = np.maximum(0, clusters.purity - shares) / (1 - shares)
    beta = clusters.margin(line_weight) * purity**2
    earned = clusters.mean(beta * (-np.log2(shares)) ** detail_power, c.size_power)
    # A clean cut needs no margin. The clusters share its worth, so weak evidence gives few.
    by_cut = c.cut_margin * clusters.mean(purity**2, c.size_power) / len(shares)
    most = np.log2(clusters.size.sum()) ** detail_power
    price = min(1, clusters.smallest / c.small_cluster) ** (c.price_power / clusters.n_given)
    separability = max(earned, by_cut) / most * fit * price * clusters.coverage**c.coverage_power
    return Objectives(whole, beta, clusters.mean(whole, c.size_power), float(separability))
