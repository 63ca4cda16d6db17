"""How much better a partition explains the points than one cloud does, in nats for each point."""

import math

import numpy as np

from .._types import Array
from ..space import Space, Tally, principal_scores

_MOST_AXES = 20
_SHRINKAGE = 0.02


class GaussianFit:
    """Classes that share one covariance.

    Real groups are never Gaussian, so cutting them up always gains more. Only so much counts.
    """

    weight, enough, margin_weight = 0.5, 0.3, 0.0

    def __init__(self, points: Array) -> None:
        scores = principal_scores(points, _MOST_AXES)
        variance = scores.var(axis=0)
        self.table = scores[:, variance > 1e-9 * variance[0]].T
        self.n_parameters = float(len(self.table))
        self._total = self.table @ self.table.T / len(points)
        self._identity = np.eye(len(self._total))
        self._as_one = self._likelihood(self._total)

    def _likelihood(self, covariance: Array) -> float:
        sphere = _SHRINKAGE * covariance.trace() / len(covariance) + 1e-12 * self._total[0, 0]
        shrunk = (1 - _SHRINKAGE) * covariance + sphere * self._identity
        return -(np.linalg.slogdet(shrunk)[1] + np.linalg.solve(shrunk, covariance).trace()) / 2

    def gain(self, sums: Array, size: Array) -> float:
        return self._likelihood(self._total - (sums.T / size) @ sums / size.sum()) - self._as_one


class ClassFit:
    """Classes in which the columns are independent. Only what several columns agree on gains.

    A trait such as sex gains too, within every group. So a wide valley gets more weight against it.
    """

    weight, enough, margin_weight = 1.5, 3.0, 1.0

    def __init__(self, tally: Tally) -> None:
        self.tally, self.table = tally, tally.table
        free_levels = tally.level_votes @ (1 - 1 / tally.same_column.sum(axis=0))
        self.n_parameters = float(free_levels + tally.number_votes.sum())

    def gain(self, sums: Array, size: Array) -> float:
        tally = self.tally
        counts, mass, total, squares = tally.split(sums)
        shares = np.maximum(counts, 1e-9) / np.maximum(counts @ tally.same_column, 1e-9)
        by_level = (counts * np.log(shares / tally.shares)).sum(axis=0) @ tally.level_votes
        n_present = np.maximum(mass.sum(axis=0), 1)
        before = squares.sum(axis=0) / n_present + tally.floor
        after = before - (total**2 / (mass + 1e-9)).sum(axis=0) / n_present
        by_number = (n_present * np.log(before / after)) @ tally.number_votes / 2
        return float(by_level + by_number) / size.sum()


def fit_for(space: Space) -> GaussianFit | ClassFit:
    if space.answers is not None and space.answers.levels.size:
        return ClassFit(Tally(space.answers.of_rows(space.point_rows)))
    return GaussianFit(space.cloud.points)


def fit_factor(fit: GaussianFit | ClassFit, sums: Array, size: Array, margin: float) -> float:
    """In (0, 1], from the gain less the cost of naming each point's class, and a penalty.

    The penalty is Hannan and Quinn's. BIC's would outweigh the groups in columns of many levels.
    """
    n_points = size.sum()
    naming = -size @ np.log(size / n_points) / n_points
    penalty = (len(size) - 1) * (fit.n_parameters + 1) * math.log(math.log(n_points)) / n_points
    gain = min(max(fit.gain(sums, size) - naming - penalty, 0), fit.enough)
    return math.exp(fit.weight * (gain - fit.enough) + fit.margin_weight * (margin - 1))
