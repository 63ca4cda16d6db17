"""Clusters as the classes of a model: what they tell of the rows, and what they leave untold."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..space import Space, Tally
from .constants import Measuring
from .gaussians import GaussianFit

_MOST_COMPARED = 300


class Classes(NamedTuple):
    """``told`` is what the labels tell of a row, in nats, beyond what chance would.

    ``dependence`` is the share of the dependence between columns that is left within the clusters.
    It is measured only where there are categories.
    """

    told: float
    has_categories: bool = False
    dependence: float = 1.0


def class_model(space: Space, constants: Measuring) -> Tally | GaussianFit:
    """Independent columns in each class if there are telling categories, and else Gaussians."""
    if space.answers is not None and space.answers.levels.size:
        return Tally(space.answers.of_rows(space.point_rows))
    return GaussianFit(space.cloud.points, constants)


def penalty(model: Tally | GaussianFit, size: Array) -> float:
    """Hannan and Quinn's. BIC's would outweigh the groups in columns of many levels."""
    n_points = size.sum()
    return float(
        (len(size) - 1) * (model.n_parameters + 1) * math.log(math.log(n_points)) / n_points
    )


class ClassMeasure:
    def __init__(self, space: Space, constants: Measuring) -> None:
        self.model = model = class_model(space, constants)
        self.dependence = _Dependence(model, constants) if isinstance(model, Tally) else None

    def __call__(self, members: list[Array]) -> Classes:
        size = np.array(list(map(len, members)))
        is_member = np.zeros((len(members), size.sum()))
        is_member[np.repeat(np.arange(len(size)), size), np.concatenate(members)] = 1
        gain = self.model.gain(is_member @ self.model.table.T, size)
        told = max(0.0, gain - penalty(self.model, size))
        if self.dependence is None:
            return Classes(told)
        return Classes(told, True, self.dependence.left_within(is_member, size))


class _Dependence:
    """Between the standardised numbers and the indicators of the levels."""

    def __init__(self, tally: Tally, constants: Measuring) -> None:
        indicators, is_present, numbers, squares = (part.T for part in tally.split(tally.table.T))
        levels = indicators - tally.shares[:, None] * tally.column_totals(indicators.T).T
        spread = np.sqrt(squares.sum(axis=1) / np.maximum(is_present.sum(axis=1), 1))
        deviation = np.append(np.sqrt(tally.shares + constants.rare_share), spread + 1e-9)
        factor = np.sqrt(np.append(tally.level_votes, tally.number_votes)) / deviation
        # The work grows with the square of the levels, so the rarest are left out.
        kept = np.argsort(-np.append(tally.shares, np.ones(len(numbers))), kind="stable")
        kept = kept[:_MOST_COMPARED]
        column = np.append(tally.column, -1 - np.arange(len(numbers)))[kept]
        self._is_other = (column[:, None] != column).astype(float)
        self._standard = (np.vstack([levels, numbers]) * factor[:, None])[kept].T.copy()
        self._covariance = self._standard.T @ self._standard / len(self._standard)
        self._whole, self._floor = self._dependence(self._covariance), constants.fixed_variance

    def left_within(self, is_member: Array, size: Array) -> float:
        if not self._whole:
            return 1.0
        sums = is_member @ self._standard
        within = self._covariance - (sums.T / size) @ sums / size.sum()
        share = within.diagonal() / (self._covariance.diagonal() + 1e-9)
        rescale = np.sqrt((1 + self._floor) / (share + self._floor))
        return min(1.0, self._dependence(within * np.outer(rescale, rescale)) / self._whole)

    def _dependence(self, covariance: Array) -> float:
        """The sum of the squared covariances between columns, less what chance gives."""
        variance = covariance.diagonal()
        by_chance = variance @ self._is_other @ variance / len(self._standard)
        return max(0.0, float(np.vdot(covariance**2, self._is_other) - by_chance))
