"""Measuring a partition on the terrain and by the line test."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from .._labels import DegeneratePartitionError, Partition, cluster_rows
from .._scores import Geometry, Scorer, Scores
from .._types import Array
from ..space import Space
from .fit import fit_factor, fit_for
from .formulas import Clusters, evidence, first_objectives, objectives
from .line_tests import LineTests
from .terrain import Terrain


@dataclass(frozen=True)
class ValleyGeometry(Geometry):
    """cvi-tune's own geometry, and the default. It follows clusters of any shape.

    Parameters
    ----------
    version : 1 or 2
        Of the formulas. A stored study always resumes with the version that it began with.
    """

    name: ClassVar[str] = "valley"

    version: int = 2

    def __post_init__(self) -> None:
        if self.version not in (1, 2):
            raise ValueError(
                f"Unknown version {self.version!r} of the valley geometry. Use 1 or 2, or upgrade "
                "cvi-tune."
            )

    def settings(self) -> dict[str, Any]:
        return {"name": self.name} if self.version == 1 else super().settings()

    def bind(self, space: Space) -> Scorer:
        space.check_spread()
        return _ValleyScorer(space.blurred, self.version)


class _ValleyScorer(Scorer):
    def __init__(self, space: Space, version: int) -> None:
        super().__init__(space)
        self.terrain = Terrain(space.cloud)
        self.line_tests = LineTests(space.cloud.points, self.terrain.height)
        self.fit = None if version == 1 else fit_for(space)

    def measure(self, partition: Partition) -> Scores:
        terrain, dimension = self.terrain, self.space.cloud.dimension
        labels, present = _without_empty_clusters(self.space.to_points(partition.codes))
        filled = terrain.lend_labels(labels)
        size, links, members = (
            np.bincount(filled),
            terrain.count_links(filled),
            cluster_rows(filled),
        )
        lines = self.line_tests.run(members, links)
        below: Array = np.zeros(len(size))
        second = below
        if not terrain.is_line:
            below = np.bincount(filled, terrain.depth_below_saddle(filled) * (labels >= 0))
            second = terrain.basins.second_mass(filled)
        clusters = Clusters(
            size=size,
            kept=np.bincount(labels[labels >= 0]),
            graph_margin=below / size,
            dip=np.fmin.reduce(lines.dip, axis=1),
            purity=links.diagonal() / links.sum(axis=1),
            graph_gap=second / size,
            line_gap=lines.gap,
        )
        if self.fit is None:
            found = first_objectives(clusters, dimension)
        else:
            sums = np.array([self.fit.table[:, rows].sum(axis=1) for rows in members])
            found = objectives(clusters, dimension, partial(fit_factor, self.fit, sums, size))

        k = len(partition.names)
        pairs = np.full((k, k), np.nan)
        pairs[np.ix_(present, present)] = lines.dip
        return Scores(
            compactness=float(found.compactness),
            separability=float(found.separability),
            clusters=partition.names,
            sizes=np.bincount(partition.codes[partition.codes >= 0]),
            cluster_compactness=np.bincount(present, found.cluster_compactness, k),
            cluster_separability=np.bincount(present, found.cluster_separability, k),
            pair_separability=pairs,
            evidence=evidence(clusters, terrain.n_neighbours),
        )


def _without_empty_clusters(labels: Array) -> tuple[Array, Array]:
    """Renumber the clusters that have points, and say which those are."""
    has_points = np.bincount(labels + 1)[1:] > 0
    if has_points.sum() < 2:
        raise DegeneratePartitionError(
            "There is only one cluster, or none, apart from wild rows and from equal rows with "
            "different labels. A score needs at least two."
        )
    return np.append(np.cumsum(has_points) - 1, -1)[labels], np.flatnonzero(has_points)
