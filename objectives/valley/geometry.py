"""The valley geometry, and its scorer, which measures clusters by terrain and line test."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._compat.valley import EARLIER_VERSIONS
from .._labels import DegeneratePartitionError, Partition, cluster_rows
from .._scores import Geometry, Scorer, Scores
from .._types import Array
from ..space.space import Space
from .constants import Version
from .formulas import Clusters, Formulas, Formulas4
from .line import LineTests
from .terrain import Terrain

_VERSIONS: dict[int, type[Formulas]] = {**EARLIER_VERSIONS, 4: Formulas4}


def constants_of(version: int) -> Version:
    return _VERSIONS[version].constants


@dataclass(frozen=True)
class ValleyGeometry(Geometry):
    """cvi-tune's own geometry, and the default. It follows clusters of any shape.

    Parameters
    ----------
    version : 1, 2, 3 or 4
        Of the formulas, the verdict and the shortlist. 3 and 4 have the same C and s. A stored
        study always resumes with the version that it began with.

    Examples
    --------
    >>> from cvi_tune.objectives import ValleyGeometry, score
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> score(X, labels, geometry=ValleyGeometry()).n_clusters
    3
    """

    name: ClassVar[str] = "valley"

    version: int = 4

    def __post_init__(self) -> None:
        if self.version not in tuple(_VERSIONS):
            raise ValueError(
                f"Unknown version {self.version!r} of the valley geometry. Use 1 to 4, or "
                "upgrade cvi-tune."
            )

    @property
    def space_type(self) -> type[Space]:
        return _VERSIONS[self.version].space_type

    def settings(self) -> dict[str, Any]:
        return _VERSIONS[self.version].as_stored(super().settings())

    def bind(self, space: Space) -> Scorer:
        space.check_spread()
        return ValleyScorer(space.jittered, _VERSIONS[self.version](space.jittered))


class ValleyScorer(Scorer):
    def __init__(self, space: Space, formulas: Formulas) -> None:
        super().__init__(space)
        self.formulas, measuring = formulas, formulas.constants.measuring
        self.terrain = Terrain(space.cloud, measuring)
        self.line_tests = LineTests(space.cloud.points, self.terrain.sparsity, measuring)

    def _outlying(self, sizes: Array) -> Array:
        """Mark the clusters that count as noise: a few so small that most links must leave them."""
        is_tiny = 2 * sizes <= self.terrain.links.shape[1]
        are_few = sizes[is_tiny].sum() <= self.formulas.constants.most_outlying * sizes.sum()
        return is_tiny & are_few & (np.count_nonzero(~is_tiny) >= 2)

    def measure(self, partition: Partition) -> Scores:
        terrain = self.terrain
        labels, present = _without_empty_clusters(self.space.to_points(partition.codes))
        given = np.bincount(labels + 1)[1:]
        if (is_outlying := self._outlying(given)).any():
            labels = np.where(np.append(is_outlying, True)[labels], -1, labels)
            labels, present = _without_empty_clusters(labels)[0], present[~is_outlying]
        filled = terrain.label_noise(labels)
        size, members = np.bincount(filled), cluster_rows(filled)
        links = terrain.count_links(filled)
        line_split, dips = self.line_tests.run(members, links)
        above: Array = np.zeros(len(size))
        second = above
        if not terrain.is_line:
            above = np.bincount(filled, terrain.mass_above_floor(filled) * (labels >= 0))
            second = terrain.hills.second_mass(filled)
        clusters = Clusters(
            size=size,
            n_given=len(given),
            smallest=int(given.min() if is_outlying.any() else size.min()),
            kept=np.bincount(labels[labels >= 0]),
            graph_margin=above / size,
            dip=np.fmin.reduce(dips, axis=1),
            purity=links.diagonal() / links.sum(axis=1),
            graph_split=second / size,
            line_split=line_split,
        )
        found = self.formulas(clusters, members)

        k = len(partition.names)
        pairs = np.full((k, k), np.nan)
        pairs[np.ix_(present, present)] = dips
        return Scores(
            compactness=float(found.compactness),
            separability=float(found.separability),
            clusters=partition.names,
            sizes=np.bincount(partition.codes[partition.codes >= 0]),
            cluster_compactness=np.bincount(present, found.cluster_compactness, k),
            cluster_separability=np.bincount(present, found.cluster_separability, k),
            pair_separability=pairs,
            evidence=clusters.evidence(terrain.n_neighbours, self.formulas.constants.null_bounds),
        )


def _without_empty_clusters(labels: Array) -> tuple[Array, Array]:
    """The labels renumbered to skip empty clusters, and the old number of each cluster left."""
    has_points = np.bincount(labels + 1)[1:] > 0
    if has_points.sum() < 2:
        raise DegeneratePartitionError(
            "There is only one cluster, or none, apart from outliers and from equal rows with "
            "different labels. A score needs at least two."
        )
    return np.append(np.cumsum(has_points) - 1, -1)[labels], np.flatnonzero(has_points)
