"""Versions 1 and 2 of the valley geometry. They never change, as stored studies use them."""

import math
from dataclasses import dataclass

import numpy as np

from .._types import Array, Matrix
from ..space import Space, coordinates, distinct_rows
from ..valley.classes import Tally, class_model, penalty
from ..valley.constants import Verdict, Version
from ..valley.formulas import Clusters, Formulas, Objectives

_VERDICT = Verdict(
    faint_peaks=math.inf,
    clear_peaks=math.inf,
    confidence_bounds=(math.inf, math.inf),
    confidence_for_many=0,
    shortlist_powers=(2, 1),
)


class UnsortedSpace(Space):
    """A space that takes rows and columns as they come, so its points depend on their order."""

    def _own_coordinates(self, rows: Matrix) -> Array:
        return coordinates(rows)

    def _distinct_rows(self) -> tuple[Array, Array]:
        return distinct_rows(self.rows, self.precomputed)


@dataclass(frozen=True)
class Version1(Version):
    verdict: Verdict = _VERDICT
    ceiling: float = 0.6
    line_weight: float = 0.5
    detail_power: float = 0.25
    detail_power_by_depth: float = 0.6
    most_detail: float = 4
    cut_margin: float = 0.1


@dataclass(frozen=True)
class Fit:
    weight: float
    enough: float
    margin_weight: float


@dataclass(frozen=True)
class Version2(Version):
    verdict: Verdict = _VERDICT
    ceiling: float = 0.7
    ceiling_by_depth: float = 0.25
    line_weight: float = 0.45
    line_split_weight: float = 0.75
    small_cluster: int = 50
    detail_power: float = 0.3
    detail_power_by_depth: float = 0.55
    cut_margin: float = 1 / 8
    price_power: float = 0.5
    gaussian_fit: Fit = Fit(0.5, 0.3, 0.0)
    class_fit: Fit = Fit(1.5, 3.0, 1.0)


def _depth(space: Space) -> float:
    """From 0 in up to 2 dimensions, to 1 in 8 or more."""
    return math.log2(min(max(space.cloud.dimension / 2, 1), 4)) / 2


class Formulas1(Formulas):
    def __init__(self, space: Space, constants: Version1) -> None:
        self.constants, self.depth = constants, _depth(space)

    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        c, squared = self.constants, clusters.purity**2
        beta = clusters.margin(c.line_weight) * squared
        power = c.detail_power + c.detail_power_by_depth * self.depth
        detail = min(1, -math.log(clusters.together) / c.most_detail)
        by_margin = clusters.mean(beta) * detail**power
        by_cut = c.cut_margin * clusters.mean(squared) * (math.log(2) / c.most_detail) ** power
        scale = clusters.balance * clusters.coverage**2
        whole, size = c.ceiling * clusters.wholeness(1), clusters.size
        return Objectives(whole, beta, size @ whole / size.sum(), scale * max(by_margin, by_cut))


class Formulas2(Formulas):
    def __init__(self, space: Space, constants: Version2) -> None:
        self.constants, self.depth = constants, _depth(space)
        self.model = class_model(space, constants.measuring)
        self.fit = constants.class_fit if isinstance(self.model, Tally) else constants.gaussian_fit

    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        c, size, squared = self.constants, clusters.size, clusters.purity**2
        beta = clusters.margin(c.line_weight) * squared
        power, most = c.detail_power + c.detail_power_by_depth * self.depth, math.log(size.sum())
        by_margin = clusters.mean(beta) * (-math.log(clusters.together) / most) ** power
        by_cut = clusters.mean(squared) ** 2 * c.cut_margin * (math.log(2) / most) ** power
        price = min(1, size.min() / c.small_cluster) ** (c.price_power / len(size))
        fit = self._fit_factor(members, size, clusters.mean(beta))
        scale = clusters.balance * clusters.coverage * price * fit
        ceiling = c.ceiling - c.ceiling_by_depth * self.depth
        whole = ceiling * clusters.wholeness(
            c.line_split_weight * np.minimum(1, size / c.small_cluster)
        )
        return Objectives(whole, beta, clusters.mean(whole), scale * max(by_margin, by_cut))

    def _fit_factor(self, members: list[Array], size: Array, margin: float) -> float:
        """In (0, 1], from the model's gain less the cost of naming each class, and a penalty."""
        model, fit, n_points = self.model, self.fit, size.sum()
        sums = np.array([model.table[:, rows].sum(axis=1) for rows in members])
        naming = -size @ np.log(size / n_points) / n_points
        gain = min(max(model.gain(sums, size) - naming - penalty(model, size), 0), fit.enough)
        return math.exp(fit.weight * (gain - fit.enough) + fit.margin_weight * (margin - 1))
