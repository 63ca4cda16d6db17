"""C and s from the terrain and the line test. docs/method.md gives the formulas in words."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._labels import DegeneratePartitionError, Partition, cluster_rows
from .._scores import Geometry, Scorer, Scores
from .._types import Array
from ..space import Space
from .line_tests import LineTests
from .terrain import Terrain

_LINE_WEIGHT = 0.5
# Keeps T_k above 0, so that s still decides among partitions with no gaps.
_CEILING = 0.6
# The entropy of about 55 equal clusters, above which more detail earns nothing.
_FULL_ENTROPY = 4.0

# What the winning partition of structureless data rarely exceeds. benchmarks/verdict.py checks it.
_CHANCE_MARGIN = 0.22
_CHANCE_DIP = 0.37


@dataclass(frozen=True)
class ValleyGeometry(Geometry):
    """cvi-tune's own geometry, and the default. It follows clusters of any shape."""

    name: ClassVar[str] = "valley"

    def bind(self, space: Space) -> Scorer:
        space.check_spread()
        return _ValleyScorer(space)


class _ValleyScorer(Scorer):
    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self.terrain = Terrain(space.cloud)
        self.line_tests = LineTests(space.cloud.points, self.terrain.height)

    def measure(self, partition: Partition) -> Scores:
        terrain = self.terrain
        labels, present = _without_empty_clusters(self.space.to_points(partition.codes))
        filled = terrain.lend_labels(labels)
        size, kept = np.bincount(filled), np.bincount(labels[labels >= 0])
        links = terrain.count_links(filled)
        lines = self.line_tests.run(cluster_rows(filled), links)

        margin = _LINE_WEIGHT * np.nanmin(lines.depth, axis=1) * kept / size
        second_basin = lines.gap
        if not terrain.is_line:
            below = np.bincount(filled, terrain.depth_below_saddle(filled) * (labels >= 0))
            margin = np.maximum(margin, below / size)
            second_basin = np.maximum(second_basin, terrain.basins.second_mass(filled) / size)
        beta = margin * (links.diagonal() / links.sum(axis=1)) ** 2
        compactness = _CEILING * (1 - np.minimum(1, 2 * second_basin))

        weight, coverage = np.sqrt(size) / np.sqrt(size).sum(), kept.sum() / size.sum()
        detail = _detail(size, self.space.cloud.dimension)
        # Structure needs two clusters that stand out, or dips between most of them.
        runner_up = np.sort(beta * np.minimum(1, size / terrain.n_neighbours))[-2]
        mean_dip = weight @ np.nanmin(lines.beyond_chance, axis=1)

        k = len(partition.names)
        pairs = np.full((k, k), np.nan)
        pairs[np.ix_(present, present)] = lines.depth
        return Scores(
            compactness=float(size @ compactness / size.sum()),
            separability=float(weight @ beta * coverage**2 * detail),
            clusters=partition.names,
            sizes=np.bincount(partition.codes[partition.codes >= 0]),
            cluster_compactness=np.bincount(present, compactness, k),
            cluster_separability=np.bincount(present, beta, k),
            pair_separability=pairs,
            evidence=float(max(runner_up / _CHANCE_MARGIN, mean_dip / _CHANCE_DIP)),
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


def _detail(size: Array, dimension: float) -> float:
    """How much a partition says, in [0, 1]. A few rows split off from the rest say little.

    The entropy counts for more as the dimension grows from 2 to 8, because there the margins
    of sound fine partitions shrink much faster than those of coarse ones.
    """
    together = float(size @ size / size.sum() ** 2)
    exponent = 0.25 + 0.3 * math.log2(min(max(dimension / 2, 1), 4))
    return min(1, 2 * (1 - together)) * min(1, -math.log(together) / _FULL_ENTROPY) ** exponent
