"""Versions 1 to 3 of the valley geometry. They never change, as stored studies use them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._types import Array, Matrix
from ..space.coordinates import coordinates
from ..space.repeats import distinct_rows
from ..space.space import Space
from ..valley.classes import IndependenceModel, class_model, penalty
from ..valley.constants import VerdictConstants, Version, Version4
from ..valley.formulas import Clusters, Formulas, Formulas4, Objectives

_VERDICT_3 = VerdictConstants(takes_best_evidence=False, most_pooled_dips=0, tightness_alone=4.0)
_VERDICT = replace(
    _VERDICT_3,
    faint_peaks=math.inf,
    clear_peaks=math.inf,
    confidence_bounds=(math.inf, math.inf),
    confidence_for_many=0,
)


class AsStoredSpace(Space):
    """A space whose points depend on whether the rows are sparse, and on copies of a column."""

    @property
    def _content(self) -> Matrix:
        return self.rows


class UnsortedSpace(AsStoredSpace):
    """A space that takes rows and columns as they come, so its points depend on their order."""

    def _own_coordinates(self, rows: Matrix) -> Array:
        return coordinates(rows)

    def _distinct_rows(self) -> tuple[Array, Array]:
        return distinct_rows(self.rows, self.precomputed)


@dataclass(frozen=True)
class Version1(Version):
    verdict: VerdictConstants = _VERDICT
    most_outlying: float = 0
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
    verdict: VerdictConstants = _VERDICT
    most_outlying: float = 0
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


def _depth(dimension: float) -> float:
    """The intrinsic dimension on a scale from 0, at 2 or fewer, to 1, at 8 or more."""
    return math.log2(min(max(dimension / 2, 1), 4)) / 2


class Formulas1(Formulas):
    constants: Version1 = Version1()
    space_type = UnsortedSpace

    @staticmethod
    def as_stored(settings: dict[str, Any]) -> dict[str, Any]:
        return {"name": settings["name"]}

    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        c, squared = self.constants, clusters.purity**2
        beta = clusters.margin(c.line_weight) * squared
        power = c.detail_power + c.detail_power_by_depth * _depth(self.dimension)
        detail = min(1, -math.log(clusters.together) / c.most_detail)
        by_margin = clusters.mean(beta) * detail**power
        by_cut = c.cut_margin * clusters.mean(squared) * (math.log(2) / c.most_detail) ** power
        scale = clusters.balance * clusters.coverage**2
        whole, size = c.ceiling * clusters.wholeness(1), clusters.size
        return Objectives(whole, beta, size @ whole / size.sum(), scale * max(by_margin, by_cut))


class Formulas2(Formulas):
    constants: Version2 = Version2()
    space_type = UnsortedSpace

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        c = self.constants
        self.model = class_model(space, c.measuring)
        self.fit = c.class_fit if isinstance(self.model, IndependenceModel) else c.gaussian_fit

    def __call__(self, clusters: Clusters, members: list[Array]) -> Objectives:
        c, size, squared = self.constants, clusters.size, clusters.purity**2
        beta = clusters.margin(c.line_weight) * squared
        depth, most = _depth(self.dimension), math.log(size.sum())
        power = c.detail_power + c.detail_power_by_depth * depth
        by_margin = clusters.mean(beta) * (-math.log(clusters.together) / most) ** power
        by_cut = clusters.mean(squared) ** 2 * c.cut_margin * (math.log(2) / most) ** power
        price = min(1, size.min() / c.small_cluster) ** (c.price_power / len(size))
        fit = self._fit_factor(members, size, clusters.mean(beta))
        scale = clusters.balance * clusters.coverage * price * fit
        ceiling = c.ceiling - c.ceiling_by_depth * depth
        line_split_weight = c.line_split_weight * np.minimum(1, size / c.small_cluster)
        whole = ceiling * clusters.wholeness(line_split_weight)
        return Objectives(whole, beta, clusters.mean(whole), scale * max(by_margin, by_cut))

    def _fit_factor(self, members: list[Array], size: Array, margin: float) -> float:
        """A factor on s in (0, 1], from the likelihood gain less the entropy and a penalty."""
        model, fit, n_points = self.model, self.fit, size.sum()
        sums = np.array([model.table[:, rows].sum(axis=1) for rows in members])
        entropy = -size @ np.log(size / n_points) / n_points
        gain = min(max(model.gain(sums, size) - entropy - penalty(model, size), 0), fit.enough)
        return math.exp(fit.weight * (gain - fit.enough) + fit.margin_weight * (margin - 1))


class Formulas3(Formulas4):
    constants = Version4(verdict=_VERDICT_3)
    space_type = AsStoredSpace


EARLIER_VERSIONS: dict[int, type[Formulas]] = {1: Formulas1, 2: Formulas2, 3: Formulas3}
