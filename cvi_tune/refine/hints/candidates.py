"""The partitions of a search as hypotheses, weighed by the hints. docs/method.md explains them."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...objectives import Array
from ...study.hints import Hints

# In nats, for each broken hint: softly where partitions pool their views, and firmly for a bet.
SOFT_PENALTY = 0.5
FIRM_PENALTY = 1.5


class Candidates(NamedTuple):
    """Partitions with their T_k, view and broken hints. ``labels`` is (partitions, rows)."""

    labels: Array
    t: Array
    views: list[str]
    n_broken: Array

    @classmethod
    def of(cls, labels: list[Array], t: Array, views: list[str], hints: Hints) -> "Candidates":
        n_broken = [hints.broken(partition[hints.places]).sum() for partition in labels]
        return cls(np.array(labels, np.int32), t, views, np.array(n_broken))

    @property
    def best(self) -> Array:
        """The labels that break the fewest hints, and of those the ones with the least T_k."""
        return self.labels[np.lexsort((self.t, self.n_broken))[0]]

    @property
    def best_view(self) -> str:
        """The first view, unless a partition of another breaks under half as many hints."""
        in_first = self.n_broken[np.array(self.views) == self.views[0]].min()
        return self.views[self.n_broken.argmin() if 2 * self.n_broken.min() < in_first else 0]

    @property
    def soft_weights(self) -> Array:
        """The partitions' weights by the hints alone, which sum to 1."""
        return softmax(-SOFT_PENALTY * self.n_broken)

    @property
    def firm_weights(self) -> Array:
        """The partitions' weights by the hints and by T_k, which sum to 1."""
        weights = np.exp(-FIRM_PENALTY * (self.n_broken - self.n_broken.min())) / self.t
        return weights / weights.sum()

    def together(self, weights: Array, some: Array, others: Array) -> Array:
        """The weight of the partitions that put each of some rows with each of the others."""
        total = np.zeros((len(others), len(some)), np.float32)
        for labels, weight in zip(self.labels, weights.astype(np.float32), strict=True):
            of_others = labels[others, None]
            of_others[of_others < 0] = -2  # so that noise is not with noise
            np.add(total, weight, out=total, where=of_others == labels[some])
        return total.T
