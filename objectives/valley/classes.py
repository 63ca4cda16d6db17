"""Clusters as the classes of a model: what they tell of the rows, and what they leave untold."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..space import Answers, Space, principal_scores
from .constants import Measuring

_MOST_COMPARED = 300


class Classes(NamedTuple):
    """``told`` is what the labels tell of a row, in nats, beyond what chance would.

    ``dependence`` is the share of the dependence between columns that is left within the clusters.
    It is measured only where there are categories.
    """

    told: float
    has_categories: bool = False
    dependence: float = 1.0


class GaussianFit:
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


class Tally:
    """What a class model sums over its rows: level indicators, then each number's 1, x and x^2."""

    def __init__(self, answers: Answers) -> None:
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
        self.floor = answers.grain + 1e-3 * numbers.var(axis=1) + 1e-12
        totals = self.table[: self.n_levels].sum(axis=1)
        self.shares = totals / self.column_totals(totals)
        free_levels = self.level_votes @ (1 - 1 / np.repeat(self._widths, self._widths))
        self.n_parameters = float(free_levels + self.number_votes.sum())

    def column_totals(self, by_level: Array) -> Array:
        """For each level on the last axis, the sum over all levels of its column."""
        return np.repeat(np.add.reduceat(by_level, self._starts, -1), self._widths, -1)

    def split(self, sums: Array) -> list[Array]:
        """For each class: its levels' counts, and its numbers' counts, sums and sums of squares."""
        return [sums[:, : self.n_levels], *np.hsplit(sums[:, self.n_levels :], 3)]

    def gain(self, sums: Array, size: Array) -> float:
        """What these classes gain over one, in log likelihood for each row."""
        counts, mass, total, squares = self.split(sums)
        shares = np.maximum(counts, 1e-9) / np.maximum(self.column_totals(counts), 1e-9)
        by_level = (counts * np.log(shares / self.shares)).sum(axis=0) @ self.level_votes
        n_present = np.maximum(mass.sum(axis=0), 1)
        before = squares.sum(axis=0) / n_present + self.floor
        after = before - (total**2 / (mass + 1e-9)).sum(axis=0) / n_present
        by_number = (n_present * np.log(before / after)) @ self.number_votes / 2
        return float(by_level + by_number) / size.sum()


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
