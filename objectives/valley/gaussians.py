"""What Gaussian classes of one covariance gain over one class, in nats for each point."""

import numpy as np

from .._types import Array
from ..space import principal_scores
from .constants import Measuring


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
