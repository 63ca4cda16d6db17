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
# A clean cut is worth this margin between two halves, so that chance margins cannot win.
_CUT_MARGIN = 0.1

# What the winning partition of structureless data rarely exceeds. benchmarks/verdict.py checks it.
_CHANCE_MARGIN = 0.2
_CHANCE_MEAN_MARGIN = 0.33
_CHANCE_DIP = 0.43


@dataclass(frozen=True)
class ValleyGeometry(Geometry):
    """cvi-tune's own geometry, and the default. It follows clusters of any shape."""

    name: ClassVar[str] = "valley"

    def bind(self, space: Space) -> Scorer:
        space.check_spread()
        return _ValleyScorer(space.blurred)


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

        dip = np.nanmin(lines.dip, axis=1)
        margin = _LINE_WEIGHT * dip * kept / size
        second_basin = lines.gap
        if not terrain.is_line:
            below = np.bincount(filled, terrain.depth_below_saddle(filled) * (labels >= 0))
            margin = np.maximum(margin, below / size)
            second_basin = np.maximum(second_basin, terrain.basins.second_mass(filled) / size)
        purity = links.diagonal() / links.sum(axis=1)
        beta = margin * purity**2
        compactness = _CEILING * (1 - np.minimum(1, 2 * second_basin))

        weight, coverage = np.sqrt(size) / np.sqrt(size).sum(), kept.sum() / size.sum()
        separability = _separability(
            weight @ beta, weight @ purity**2, size, self.space.cloud.dimension
        )
        # Structure is two clusters that stand out, or wide margins or dips on the whole.
        evidence = max(
            np.sort(beta * np.minimum(1, size / (2 * terrain.n_neighbours)))[-2] / _CHANCE_MARGIN,
            weight @ beta * _balance(size) / _CHANCE_MEAN_MARGIN,
            weight @ dip / _CHANCE_DIP,
        )

        k = len(partition.names)
        pairs = np.full((k, k), np.nan)
        pairs[np.ix_(present, present)] = lines.dip
        return Scores(
            compactness=float(size @ compactness / size.sum()),
            separability=float(separability * coverage**2),
            clusters=partition.names,
            sizes=np.bincount(partition.codes[partition.codes >= 0]),
            cluster_compactness=np.bincount(present, compactness, k),
            cluster_separability=np.bincount(present, beta, k),
            pair_separability=pairs,
            evidence=float(evidence),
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


def _together(size: Array) -> float:
    """The chance that two points share a cluster."""
    return float(size @ size / size.sum() ** 2)


def _balance(size: Array) -> float:
    """1, unless the partition only splits a minority off one big cluster."""
    return min(1, 2 * (1 - _together(size)))


def _separability(margin: float, cleanness: float, size: Array, dimension: float) -> float:
    """The mean margin, scaled by how much the partition says.

    Entropy counts for more as the dimension grows from 2 to 8, because there the margins of sound
    fine partitions shrink much faster than those of coarse ones.
    """
    exponent = 0.25 + 0.3 * math.log2(min(max(dimension / 2, 1), 4))
    by_margin = margin * min(1, -math.log(_together(size)) / _FULL_ENTROPY) ** exponent
    by_cut = _CUT_MARGIN * cleanness * (math.log(2) / _FULL_ENTROPY) ** exponent
    return _balance(size) * max(by_margin, by_cut)
