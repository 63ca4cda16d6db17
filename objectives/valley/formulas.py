"""C, s and the evidence, from what was measured of a partition. docs/method.md explains them."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .constants import CONSTANTS, Constants, NullBounds

_PLANE = 2


class Measurements(NamedTuple):
    """What the valley geometry measures of a partition. The arrays have an entry for each cluster.

    The margins, the purity and the splits are all in [0, 1].
    """

    clusters: Array  # the codes of those that were not taken as noise
    size: Array  # with the noise that borrows the cluster's label
    kept: Array  # without it
    weight: Array  # the size, with each island's points counted as often as it needs
    graph_margin: Array
    line_margin: Array
    dips: Array  # for each pair, and NaN for clusters that are not neighbours
    purity: Array
    graph_split: Array
    line_split: Array
    # These two also count the tiny clusters that were taken as noise.
    n_given: int
    smallest: float  # but for islands
    dimension: float
    likelihood_gain: float
    dependence: float | None  # None without categories

    def margin(self, line_weight: float) -> Array:
        """Each cluster's margin, by the graph or along the lines, whichever is wider."""
        return np.maximum(self.graph_margin, line_weight * self.line_margin * self.kept / self.size)

    def mean(self, values: Array, size_power: float) -> float:
        """The mean over the clusters, by a power of their weights."""
        weight = self.weight**size_power
        return float(weight @ values / weight.sum())


def compactness(measured: Measurements, constants: Constants = CONSTANTS) -> tuple[float, Array]:
    """C of a partition, and of each of its clusters."""
    # A few points leave valleys by chance.
    trust = np.minimum(1, measured.size / constants.small_cluster)
    line_split = constants.line_split_weight * trust * measured.line_split
    split = np.minimum(1, 2 * np.maximum(measured.graph_split, line_split))
    whole = constants.ceiling * (1 - split)
    if measured.dependence is not None:
        left = (measured.dependence + constants.least_dependence) / (1 + constants.least_dependence)
        whole = 1 - (1 - whole) * left
    return measured.mean(whole, constants.size_power), whole


def separability(measured: Measurements, constants: Constants = CONSTANTS) -> tuple[float, Array]:
    """s of a partition, and the beta of each of its clusters."""
    n_points = measured.size.sum()
    entropy = -measured.size @ np.log(measured.size / n_points) / n_points
    shares = measured.weight / measured.weight.sum()
    if measured.dependence is None:
        # The graph sees less as dimensions are added, so the line and the Gaussians count more.
        depth = (measured.dimension - _PLANE) / (constants.full_dimension - _PLANE)
        depth = min(max(depth, 0), 1)
        line_weight = constants.flat_line_weight + (1 - constants.flat_line_weight) * depth
        detail_power = constants.detail_power
        # A slice of a lump gains less likelihood than its label's entropy, and a true group more.
        gain = min(max(measured.likelihood_gain - entropy, 0), constants.most_fit)
        fit = np.exp(constants.fit_weight * depth * (gain - constants.most_fit))
    else:
        # A line finds a dip between any two levels, and the agreement rewards detail by itself.
        line_weight = constants.category_line_weight
        detail_power = 0
        agreement = measured.likelihood_gain / (constants.entropy_offset + entropy)
        fit = (constants.least_agreement + agreement) / (constants.half_agreement + agreement)
        fit **= 2

    squared_purity = (np.maximum(0, measured.purity - shares) / (1 - shares)) ** 2
    beta = measured.margin(line_weight) * squared_purity
    earned = measured.mean(beta * (-np.log2(shares)) ** detail_power, constants.size_power)
    # A clean cut needs no margin. The clusters share its worth, so weak evidence gives few.
    clean_cut = constants.cut_margin * measured.mean(squared_purity, constants.size_power)
    margin = max(earned, clean_cut / len(shares)) / np.log2(n_points) ** detail_power
    smallness = min(1, measured.smallest / constants.small_cluster)
    price = smallness ** (constants.price_power / measured.n_given)
    coverage = measured.kept.sum() / n_points
    return float(margin * fit * price * coverage**constants.coverage_power), beta


def evidence(measured: Measurements, n_neighbours: int) -> float:
    """The greatest of three margins over its null bound: second widest, mean, and mean dip."""
    size = measured.size
    beta = measured.margin(NullBounds.line_weight) * measured.purity**2
    trust = np.minimum(1, size / (NullBounds.full_neighbourhoods * n_neighbours))
    # The balance is 1, unless the partition only splits a minority off one big cluster.
    together = size @ size / size.sum() ** 2
    balance = min(1, 2 * (1 - together))
    ratios = (
        np.sort(beta * trust)[-2] / NullBounds.second_margin,
        measured.mean(beta, NullBounds.size_power) * balance / NullBounds.mean_margin,
        measured.mean(measured.line_margin, NullBounds.size_power) / NullBounds.mean_dip,
    )
    return float(max(ratios))
