"""Clusters as the classes of a model: their likelihood gain, and the dependence they leave."""

import math
from abc import ABC, abstractmethod

import numpy as np

from .._arrays import Array, one_hot
from ..space.coordinates import principal_scores, whitening
from ..space.space import Answers

_GAUSSIAN_AXES = 20
_SHRINKAGE = 0.02
_VARIANCE_FLOOR = 1e-3
_MOST_COMPARED_LEVELS = 300
# Without these, a level of a few rows, or a column that a cluster holds fixed, counts too much.
_RARE_SHARE = 0.01
_FIXED_VARIANCE = 0.1


class ClassModel(ABC):
    """A model whose classes are fitted from sums over ``terms``, of shape (terms, points)."""

    terms: Array
    n_parameters: float  # of one class

    def measure(self, labels: Array) -> tuple[float, float | None]:
        """The clusters' likelihood gain less a penalty, and the dependence that they leave."""
        is_member = one_hot(labels)
        sizes = np.bincount(labels)
        # Hannan and Quinn's penalty. With many levels, BIC's would hide the groups.
        n_parameters = (len(sizes) - 1) * (self.n_parameters + 1)
        penalty = n_parameters * math.log(math.log(len(labels))) / len(labels)
        gain = self.gain(is_member @ self.terms.T, sizes)
        return max(0.0, gain - penalty), self.dependence_left(is_member, sizes)

    @abstractmethod
    def gain(self, sums: Array, sizes: Array) -> float:
        """The log likelihood for each point of classes with these sums, over that of one class."""

    def dependence_left(self, is_member: Array, sizes: Array) -> float | None:
        """The share of the dependence between columns that is left within the clusters."""
        return None


def _between_covariance(sums: Array, sizes: Array) -> Array:
    """The covariance between classes, from their sums of centred columns."""
    return (sums.T / sizes) @ sums / sizes.sum()


class GaussianModel(ClassModel):
    """Gaussian classes of one covariance, on the main principal axes."""

    def __init__(self, points: Array) -> None:
        scores = principal_scores(points, _GAUSSIAN_AXES)
        variance = scores.var(axis=0)
        self.terms = scores[:, variance > 1e-9 * variance[0]].T
        self.n_parameters = len(self.terms)
        self._covariance = self.terms @ self.terms.T / len(points)
        self._one_class = self._log_likelihood(self._covariance)

    def _log_likelihood(self, within: Array) -> float:
        sphere = _SHRINKAGE * within.trace() / len(within) + 1e-12 * self._covariance[0, 0]
        to_sphere = whitening((1 - _SHRINKAGE) * within + sphere * np.eye(len(within)))
        return np.log(to_sphere.diagonal()).sum() - np.vdot(within @ to_sphere, to_sphere) / 2

    def gain(self, sums: Array, sizes: Array) -> float:
        within = self._covariance - _between_covariance(sums, sizes)
        return self._log_likelihood(within) - self._one_class


class IndependenceModel(ClassModel):
    """Classes within which the columns are independent.

    The terms are the indicators of all levels, and then the numbers' 1, x and x^2, with 0 in a gap.
    """

    def __init__(self, answers: Answers) -> None:
        indicators = [np.unique(codes[codes >= 0])[:, None] == codes for codes in answers.levels.T]
        self.column_of_level = np.arange(len(indicators)).repeat(list(map(len, indicators)))
        _, self._first_level, self._n_levels = np.unique(
            self.column_of_level, return_index=True, return_counts=True
        )
        self.level_votes = answers.level_votes[self.column_of_level]
        self.number_votes = answers.number_votes

        numbers = answers.numbers.T
        is_present = ~np.isnan(numbers)
        means = np.nansum(numbers, axis=1) / np.maximum(is_present.sum(axis=1), 1)
        numbers = np.nan_to_num(numbers - means[:, None])
        self.terms = np.vstack([*indicators, is_present, numbers, numbers**2])
        self.variance_floor = answers.grain + _VARIANCE_FLOOR * numbers.var(axis=1) + 1e-12

        counts = self.terms[: len(self.level_votes)].sum(axis=1)
        self.shares = counts / self.column_totals(counts)
        free_levels = self.level_votes @ (1 - 1 / self._n_levels.repeat(self._n_levels))
        self.n_parameters = free_levels + self.number_votes.sum()

    def column_totals(self, by_level: Array) -> Array:
        """Replace each level's value, on the last axis, by the sum over its column's levels."""
        return np.add.reduceat(by_level, self._first_level, axis=-1).repeat(self._n_levels, axis=-1)

    def split(self, sums: Array) -> list[Array]:
        """Split the classes' sums into level counts, and the numbers' counts, sums and squares."""
        n_levels = len(self.level_votes)
        return [sums[:, :n_levels], *np.hsplit(sums[:, n_levels:], 3)]

    def gain(self, sums: Array, sizes: Array) -> float:
        counts, present, totals, squares = self.split(sums)
        shares = np.maximum(counts, 1e-9) / np.maximum(self.column_totals(counts), 1e-9)
        of_levels = (counts * np.log(shares / self.shares)).sum(axis=0) @ self.level_votes
        n_present = np.maximum(present.sum(axis=0), 1)
        variance = squares.sum(axis=0) / n_present + self.variance_floor
        within = variance - (totals**2 / (present + 1e-9)).sum(axis=0) / n_present
        of_numbers = (n_present * np.log(variance / within)) @ self.number_votes / 2
        return (of_levels + of_numbers) / sizes.sum()


class CategoryModel(IndependenceModel):
    """Independent classes that also measure how much the columns still depend on each other.

    For that, the columns are taken as standardised numbers and indicators of levels.
    """

    def __init__(self, answers: Answers) -> None:
        super().__init__(answers)
        indicators, is_present, numbers, squares = self.split(self.terms.T)
        centred = np.hstack([indicators - self.shares * self.column_totals(indicators), numbers])
        spread = np.sqrt(squares.sum(axis=0) / np.maximum(is_present.sum(axis=0), 1))
        deviation = np.append(np.sqrt(self.shares + _RARE_SHARE), spread + 1e-9)
        factor = np.sqrt(np.append(self.level_votes, self.number_votes)) / deviation

        # The work grows with the square of the levels, so the rarest are left out.
        shares = np.append(self.shares, np.ones_like(spread))
        kept = np.argsort(-shares, kind="stable")[:_MOST_COMPARED_LEVELS]
        column = np.append(self.column_of_level, -1 - np.arange(len(spread)))[kept]
        self._of_other_columns = (column[:, None] != column).astype(float)
        self._standard = np.ascontiguousarray((centred * factor)[:, kept])
        self._covariance = self._standard.T @ self._standard / len(centred)
        self._whole_dependence = self._dependence(self._covariance)

    def dependence_left(self, is_member: Array, sizes: Array) -> float:
        if not self._whole_dependence:
            return 1.0
        within = self._covariance - _between_covariance(is_member @ self._standard, sizes)
        variance_left = within.diagonal() / (self._covariance.diagonal() + 1e-9)
        rescale = np.sqrt((1 + _FIXED_VARIANCE) / (variance_left + _FIXED_VARIANCE))
        dependence = self._dependence(within * np.outer(rescale, rescale))
        return min(1.0, dependence / self._whole_dependence)

    def _dependence(self, covariance: Array) -> float:
        """The sum of the squared covariances between columns, less its value under independence."""
        variance = covariance.diagonal()
        expected = variance @ self._of_other_columns @ variance / len(self._standard)
        return max(0.0, np.vdot(covariance**2, self._of_other_columns) - expected)
