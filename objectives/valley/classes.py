"""Clusters as the classes of a model: their likelihood gain, and the dependence they leave."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..space.coordinates import principal_scores
from ..space.space import Answers, Space
from .constants import MEASURING, Measuring


class Classes(NamedTuple):
    """How well a partition's clusters serve as the classes of a model.

    ``likelihood_gain`` is over one class, in nats for each point, less the penalty.
    ``dependence`` is the share of the dependence between columns that is left within the clusters.
    It is measured only where there are categories.
    """

    likelihood_gain: float
    has_categories: bool = False
    dependence: float = 1.0


class GaussianModel:
    """Gaussian classes of one covariance, on the principal axes that ``table`` holds."""

    def __init__(self, points: Array, constants: Measuring) -> None:
        self._shrinkage = constants.gaussian_shrinkage
        scores = principal_scores(points, constants.gaussian_axes)
        variance = scores.var(axis=0)
        self.table = scores[:, variance > 1e-9 * variance[0]].T
        self.n_parameters = float(len(self.table))
        self._total = self.table @ self.table.T / len(points)
        self._identity = np.eye(len(self._total))
        self._as_one = self._likelihood(self._total)

    def _likelihood(self, covariance: Array) -> float:
        sphere = self._shrinkage * covariance.trace() / len(covariance) + 1e-12 * self._total[0, 0]
        shrunk = (1 - self._shrinkage) * covariance + sphere * self._identity
        return -(np.linalg.slogdet(shrunk)[1] + np.linalg.solve(shrunk, covariance).trace()) / 2

    def gain(self, sums: Array, size: Array) -> float:
        return self._likelihood(self._total - (sums.T / size) @ sums / size.sum()) - self._as_one


class IndependenceModel:
    """Classes within which the columns are independent.

    ``table`` holds what a class sums over its rows: level indicators, then each number's 1, x, x^2.
    """

    def __init__(self, answers: Answers, constants: Measuring = MEASURING) -> None:
        indicators = [np.unique(codes[codes >= 0])[:, None] == codes for codes in answers.levels.T]
        column = np.repeat(np.arange(len(indicators)), list(map(len, indicators)))
        self.column, self.n_levels = column, len(column)
        self._starts = np.flatnonzero(np.diff(column, prepend=-1))
        self._widths = np.diff(self._starts, append=len(column))
        self.level_votes, self.number_votes = answers.level_votes[column], answers.number_votes
        is_present = ~np.isnan(answers.numbers.T)
        n_present = np.maximum(is_present.sum(axis=1, keepdims=True), 1)
        numbers = answers.numbers.T - np.nansum(answers.numbers.T, 1, keepdims=True) / n_present
        numbers = np.nan_to_num(numbers)
        self.table = np.vstack([*indicators, is_present, numbers, numbers**2])
        self.floor = answers.grain + constants.variance_floor * numbers.var(axis=1) + 1e-12
        totals = self.table[: self.n_levels].sum(axis=1)
        self.shares = totals / self.column_totals(totals)
        free_levels = self.level_votes @ (1 - 1 / np.repeat(self._widths, self._widths))
        self.n_parameters = float(free_levels + self.number_votes.sum())

    def column_totals(self, by_level: Array) -> Array:
        """Replace each level's value, on the last axis, by the sum over its column's levels."""
        return np.repeat(np.add.reduceat(by_level, self._starts, -1), self._widths, -1)

    def split(self, sums: Array) -> list[Array]:
        """Split the classes' sums into level counts, and the numbers' counts, sums and squares."""
        return [sums[:, : self.n_levels], *np.hsplit(sums[:, self.n_levels :], 3)]

    def gain(self, sums: Array, size: Array) -> float:
        """The gain in log likelihood for each row, of classes with these sums over one class."""
        counts, mass, total, squares = self.split(sums)
        shares = np.maximum(counts, 1e-9) / np.maximum(self.column_totals(counts), 1e-9)
        by_level = (counts * np.log(shares / self.shares)).sum(axis=0) @ self.level_votes
        n_present = np.maximum(mass.sum(axis=0), 1)
        before = squares.sum(axis=0) / n_present + self.floor
        after = before - (total**2 / (mass + 1e-9)).sum(axis=0) / n_present
        by_number = (n_present * np.log(before / after)) @ self.number_votes / 2
        return float(by_level + by_number) / size.sum()


def class_model(space: Space, constants: Measuring) -> IndependenceModel | GaussianModel:
    """The model for a space: independent columns if it has telling categories, or Gaussians."""
    if space.answers is not None and space.answers.levels.size:
        return IndependenceModel(space.answers.of_rows(space.point_rows), constants)
    return GaussianModel(space.cloud.points, constants)


def penalty(model: IndependenceModel | GaussianModel, size: Array) -> float:
    """Hannan and Quinn's penalty for each point. With many levels, BIC's would hide the groups."""
    n_points = size.sum()
    return float(
        (len(size) - 1) * (model.n_parameters + 1) * math.log(math.log(n_points)) / n_points
    )


class ClassMeasure:
    def __init__(self, space: Space, constants: Measuring) -> None:
        self.model = model = class_model(space, constants)
        self.dependence = (
            _Dependence(model, constants) if isinstance(model, IndependenceModel) else None
        )

    def __call__(self, members: list[Array]) -> Classes:
        size = np.array(list(map(len, members)))
        is_member = np.zeros((len(members), size.sum()))
        is_member[np.repeat(np.arange(len(size)), size), np.concatenate(members)] = 1
        gain = self.model.gain(is_member @ self.model.table.T, size)
        gain = max(0.0, gain - penalty(self.model, size))
        if self.dependence is None:
            return Classes(gain)
        return Classes(gain, True, self.dependence.left_within(is_member, size))


class _Dependence:
    """The dependence between columns, taken as standardised numbers and indicators of levels."""

    def __init__(self, model: IndependenceModel, constants: Measuring) -> None:
        indicators, is_present, numbers, squares = (part.T for part in model.split(model.table.T))
        levels = indicators - model.shares[:, None] * model.column_totals(indicators.T).T
        spread = np.sqrt(squares.sum(axis=1) / np.maximum(is_present.sum(axis=1), 1))
        deviation = np.append(np.sqrt(model.shares + constants.rare_share), spread + 1e-9)
        factor = np.sqrt(np.append(model.level_votes, model.number_votes)) / deviation
        # The work grows with the square of the levels, so the rarest are left out.
        kept = np.argsort(-np.append(model.shares, np.ones(len(numbers))), kind="stable")
        kept = kept[: constants.most_compared_levels]
        column = np.append(model.column, -1 - np.arange(len(numbers)))[kept]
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
        """The sum of the squared covariances between columns, less its value under independence."""
        variance = covariance.diagonal()
        expected = variance @ self._is_other @ variance / len(self._standard)
        return max(0.0, float(np.vdot(covariance**2, self._is_other) - expected))
