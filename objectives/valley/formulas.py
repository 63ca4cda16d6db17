"""C and s of version 3, from what was measured of each cluster. docs/method.md explains them."""

import numpy as np

from .._types import Array
from ..space import Space
from .classes import Classes, ClassMeasure
from .clusters import Clusters, Formulas, Objectives
from .constants import Version3

_PLANE = 2


class Formulas3(Formulas):
    def __init__(self, space: Space, constants: Version3) -> None:
        self.constants, self.dimension = constants, space.cloud.dimension
        self.measure_classes = ClassMeasure(space, constants.measuring)

    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        return objectives(clusters, self.measure_classes(members), self.dimension, self.constants)


def objectives(clusters: Clusters, classes: Classes, dimension: float, c: Version3) -> Objectives:
    shares, has_categories = clusters.shares, classes.has_categories
    depth = min(max((dimension - _PLANE) / (c.full_dimension - _PLANE), 0), 1)
    entropy = -shares @ np.log(shares)
    # A few points leave valleys by chance.
    line_split_weight = c.line_split_weight * np.minimum(1, clusters.size / c.small_cluster)
    whole = c.ceiling * clusters.wholeness(line_split_weight)

    if has_categories:
        # A line finds a dip between any two levels, and the agreement rewards detail by itself.
        line_weight, detail_power = c.category_line_weight, 0.0
        agreement = classes.told / (c.naming_offset + entropy)
        fit = ((c.least_agreement + agreement) / (c.half_agreement + agreement)) ** 2
        left = (classes.dependence + c.least_dependence) / (1 + c.least_dependence)
        whole = 1 - (1 - whole) * left
    else:
        # The graph sees less as dimensions are added, so the line and the Gaussians count more.
        line_weight = c.flat_line_weight + (1 - c.flat_line_weight) * depth
        detail_power = c.detail_power
        # A slice of a lump tells less than its label costs, and a true group more.
        gain = min(max(classes.told - entropy, 0), c.most_fit)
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
