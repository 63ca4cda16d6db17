"""The partitions of a search as hypotheses, weighed by the hints. docs/method.md explains them."""

from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...study.hints import Hints

# In nats, for each broken hint: softly where partitions pool their views, and firmly for a bet.
SOFT_PENALTY, FIRM_PENALTY = 0.5, 1.5


class Candidates(NamedTuple):
    """Partitions with their T_k, view and broken hints. ``labels`` is (partitions, rows)."""

    labels: Array
    t: Array
    views: list[str]
    n_broken: Array

    @classmethod
    def of(cls, labels: list[Array], t: Array, views: list[str], hints: Hints) -> "Candidates":
        n_broken = [hints.broken(each[hints.places]).sum() for each in labels]
        return cls(np.array(labels, np.int32), t, views, np.array(n_broken))

    @property
    def best(self) -> Array:
        return self.labels[np.lexsort((self.t, self.n_broken))[0]]

    @property
    def best_view(self) -> str:
        """The first view, unless a partition of another breaks under half as many hints."""
        first = self.n_broken[np.array(self.views) == self.views[0]].min()
        return self.views[self.n_broken.argmin() if 2 * self.n_broken.min() < first else 0]

    def weights(self, penalty: float, t_power: float = 0) -> Array:
        weights = np.exp(-penalty * (self.n_broken - self.n_broken.min())) / self.t**t_power
        return weights / weights.sum()

    def together(self, weights: Array, some: Array, others: Array) -> Array:
        """The weight of the partitions that put each of some rows with each of the others."""
        total = np.zeros((len(others), len(some)), np.float32)
        for labels, weight in zip(self.labels, weights.astype(np.float32), strict=True):
            own = labels[others, None]
            np.add(total, weight, out=total, where=np.where(own < 0, -2, own) == labels[some])
        return total.T
