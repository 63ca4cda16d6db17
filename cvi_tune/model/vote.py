"""How firmly a row belongs to its cluster, and whether it is like any row that was searched."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..objectives import Array, Matrix, Space
from ..points.sampling import from_each_cluster
from .labeller import Labeller
from .reference import blocks

_VOTERS = 600
_CALIBRATION_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Vote:
    """Some reference points, which vote for their clusters with a weight of distance ** -``power``.

    A row is unusual beyond its cluster's ``reach`` from the nearest of them. The last is for noise.
    """

    labeller: Labeller
    power: float
    reach: Array

    @classmethod
    def of(cls, labeller: Labeller, searched: Space) -> "Vote":
        reference, k = labeller.reference, labeller.labels.max() + 1
        voters, labels = _voters(labeller), labeller.labels[reference.rows]
        rows = from_each_cluster(labels, _CALIBRATION_ROWS)
        if reference.points is None:
            distance = searched.rows[np.ix_(rows, voters)].astype(np.float64) ** 2
        else:
            distance = reference.distances(reference.points[rows], voters)
        distance[rows[:, None] == voters] = np.inf
        nearest = np.sqrt(distance.min(axis=1))

        def fence(distances: Array) -> float:
            if not len(distances):
                return 0.0
            middle, high = np.quantile(distances, [0.5, 0.99], method="lower")
            return float(2 * high - middle)

        own = [fence(nearest[labels[rows] == cluster]) for cluster in range(k)]
        # Far points must not outvote near ones, and in more dimensions there are more of them.
        power = 2 * searched.cloud.dimension + 2
        return cls(labeller, power, np.maximum([*own, 0], fence(nearest[labels[rows] >= 0])))

    @cached_property
    def _voters_by_cluster(self) -> tuple[Array, Array]:
        """The voters, and a matrix that gives each one's vote to its cluster."""
        voters, labeller = _voters(self.labeller), self.labeller
        clusters = labeller.labels[labeller.reference.rows[voters]]
        return voters, np.eye(len(self.reach), dtype=np.float32)[clusters]

    def __call__(self, points: Matrix, labels: Array) -> tuple[Array, Array]:
        """Each row's share of the votes for its own cluster, and whether it is unusual."""
        voters, membership = self._voters_by_cluster
        firmness, nearest = np.empty((2, len(labels)))
        for block in blocks(len(labels), 8 * len(voters)):
            squared = self.labeller.reference.distances(points[block], voters)
            rows, closest = np.arange(len(squared)), squared.argmin(axis=1)
            nearest[block] = squared[rows, closest]
            # The nearest votes as the second does, or a searched row would only vote for itself.
            squared[rows, closest] = np.inf
            squared[rows, closest] = second = squared.min(axis=1)
            tiny = 1e-12 * self.reach[-1] ** 2 + 1e-300
            votes = ((second[:, None] + tiny) / (squared + tiny)).astype(np.float32)
            # The floor keeps the power away from subnormal numbers, which are slow.
            votes = np.maximum(votes, 1e-18 ** (2 / self.power)) ** np.float32(self.power / 2)
            votes = votes @ membership
            firmness[block] = votes[rows, labels[block]] / votes.sum(axis=1)
        return firmness, np.sqrt(nearest) > self.reach[labels]


def _voters(labeller: Labeller) -> Array:
    return from_each_cluster(labeller.labels[labeller.reference.rows], _VOTERS)
