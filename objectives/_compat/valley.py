"""Versions 1 and 2 of the valley geometry. They never change, as stored studies use them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array, Matrix
from ..space import Space, coordinates, distinct_rows
from ..valley.classes import IndependenceModel, class_model, penalty
from ..valley.constants import Verdict, Version
from ..valley.formulas import Clusters, Formulas, Objectives

_SIZE_POWER = 0.5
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
        by_margin = clusters.mean(beta, _SIZE_POWER) * detail**power
        by_cut = c.cut_margin * clusters.mean(squared, _SIZE_POWER) * (math.log(2) / c.most_detail) ** power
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
        power, most = c.detail_power + c.detail_power_by_depth * _depth(self.dimension), math.log(size.sum())
        by_margin = clusters.mean(beta, _SIZE_POWER) * (-math.log(clusters.together) / most) ** power
        by_cut = clusters.mean(squared, _SIZE_POWER) ** 2 * c.cut_margin * (math.log(2) / most) ** power
        price = min(1, size.min() / c.small_cluster) ** (c.price_power / len(size))
        fit = self._fit_factor(members, size, clusters.mean(beta, _SIZE_POWER))
        scale = clusters.balance * clusters.coverage * price * fit
        ceiling = c.ceiling - c.ceiling_by_depth * _depth(self.dimension)
        whole = ceiling * clusters.wholeness(
            c.line_split_weight * np.minimum(1, size / c.small_cluster)
        )
        return Objectives(whole, beta, clusters.mean(whole, _SIZE_POWER), scale * max(by_margin, by_cut))

    def _fit_factor(self, members: list[Array], size: Array, margin: float) -> float:
        """A factor on s in (0, 1], from the likelihood gain less the entropy and a penalty."""
        model, fit, n_points = self.model, self.fit, size.sum()
        sums = np.array([model.table[:, rows].sum(axis=1) for rows in members])
        entropy = -size @ np.log(size / n_points) / n_points
        gain = min(max(model.gain(sums, size) - entropy - penalty(model, size), 0), fit.enough)
        return math.exp(fit.weight * (gain - fit.enough) + fit.margin_weight * (margin - 1))


EARLIER_VERSIONS: dict[int, type[Formulas]] = {1: Formulas1, 2: Formulas2}
