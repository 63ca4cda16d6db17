"""C and s from the terrain and the line test."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.spatial.distance import cdist

from .._labels import Partition, cluster_rows
from .._scores import Geometry, Scorer, Scores
from .._types import Array
from ..space import Space
from .line import Group, inner_gap, line_dip
from .terrain import Terrain

_LINE_WEIGHT = 0.5
_CEILING = 0.8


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
        self.terrain = Terrain(space)

    def measure(self, partition: Partition) -> Scores:
        terrain = self.terrain
        labels = self.space.to_points(partition.codes)
        filled = terrain.lend_labels(labels)
        members = cluster_rows(filled)
        groups = [Group(self.space.points[rows], terrain.height[rows]) for rows in members]
        size, kept = np.bincount(filled), np.bincount(labels[labels >= 0])
        links = terrain.count_links(filled)
        line = np.full((len(size),) * 2, np.nan)
        for a, b in _neighbouring_pairs(links, np.array([group.centre for group in groups])):
            line[a, b] = line[b, a] = line_dip(groups[a], groups[b]).depth
        graph = np.bincount(filled, terrain.depth_below_saddle(filled) * (labels >= 0))
        margin = np.maximum(graph, _LINE_WEIGHT * np.nanmin(line, axis=1) * kept) / size
        beta = margin * (links.diagonal() / links.sum(axis=1)) ** 2
        share = size / size.sum()
        separability = np.average(beta, weights=np.sqrt(size))
        separability *= min(1, 2 * (1 - share @ share)) * (kept.sum() / size.sum()) ** 2
        second = np.maximum(terrain.basins.second_mass(filled) / size, list(map(inner_gap, groups)))
        compactness = _CEILING * (1 - np.minimum(1, 2 * second))
        return Scores(
            compactness=float(share @ compactness),
            separability=float(separability),
            clusters=partition.names,
            sizes=np.bincount(partition.codes[partition.codes >= 0]),
            cluster_compactness=compactness,
            cluster_separability=beta,
            pair_separability=line,
        )


def _neighbouring_pairs(links: Array, centres: Array) -> list[list[int]]:
    """Each cluster with the nearest by centre, and with the three it is most linked to."""
    everyone = np.arange(len(links))[:, None]
    outward = np.where(np.eye(len(links), dtype=bool), 0, links)
    most_linked = np.argsort(-outward, axis=1, kind="stable")[:, :3]
    paired = np.zeros(links.shape, bool)
    paired[everyone, most_linked] = outward[everyone, most_linked] > 0
    apart = cdist(centres, centres) + np.diag(np.full(len(links), np.inf))
    paired[everyone[:, 0], apart.argmin(axis=1)] = True
    return np.argwhere(np.triu(paired | paired.T)).tolist()
