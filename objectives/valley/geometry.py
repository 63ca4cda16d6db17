"""The valley geometry, and its scorer, which measures clusters by terrain and line test."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Array
from .._labels import DegeneratePartitionError, Partition, cluster_sizes
from .._scores import Geometry, Scorer, Scores
from ..space.space import Space
from . import formulas
from .classes import CategoryModel, ClassModel, GaussianModel
from .constants import CONSTANTS, VERSION
from .islands import Islands, beside_islands
from .line import LineTests
from .terrain import Terrain


@dataclass(frozen=True)
class ValleyGeometry(Geometry):
    """cvi-tune's own geometry, and the default. It follows clusters of any shape.

    It takes no parameters. ``settings()`` gives the version of its formulas, which a study stores.

    Examples
    --------
    >>> from cvi_tune.objectives import ValleyGeometry, score
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> score(X, labels, geometry=ValleyGeometry()).n_clusters
    3
    """

    name = "valley"

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"version": VERSION}

    def bind(self, space: Space) -> "ValleyScorer":
        space.check_spread()
        return ValleyScorer(space.jittered)


class ValleyScorer(Scorer):
    """The valley geometry on one data set: its terrain, its line tests and its class model."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self.terrain = Terrain(space.cloud)
        self.islands = Islands(space.islands)
        self.line_tests = LineTests(space.cloud.points, self.terrain.sparsity)
        self.model: ClassModel
        if space.answers and space.answers.levels.size:
            self.model = CategoryModel(space.answers.of_rows(space.point_rows))
        else:
            self.model = GaussianModel(space.cloud.points)

    def measure(self, partition: Partition) -> Scores:
        measured = self.measurements(partition.codes)
        compactness, cluster_compactness = formulas.compactness(measured)
        separability, cluster_separability = formulas.separability(measured)
        # The clusters that were taken as noise get 0, and NaN for their pairs.
        k = len(partition.names)
        pairs = np.full((k, k), np.nan)
        pairs[np.ix_(measured.clusters, measured.clusters)] = measured.dips
        return Scores(
            compactness,
            separability,
            clusters=partition.names,
            sizes=cluster_sizes(partition.codes),
            cluster_compactness=np.bincount(measured.clusters, cluster_compactness, k),
            cluster_separability=np.bincount(measured.clusters, cluster_separability, k),
            pair_separability=pairs,
            evidence=formulas.evidence(measured, self.terrain.n_neighbours),
        )

    def measurements(self, codes: Array) -> formulas.Measurements:
        """Measure all that the formulas need of a partition of the rows."""
        terrain = self.terrain
        labels = self.space.to_points(codes)
        given_sizes = cluster_sizes(labels)
        n_given = int(np.count_nonzero(given_sizes))
        if n_given < 2:
            raise DegeneratePartitionError(
                "There is only one cluster, or none, apart from outliers and from equal rows with "
                "different labels. A score needs at least two."
            )
        on_island = self.islands.shares(labels)
        clusters = self._scored_clusters(given_sizes, on_island > 0)
        renumbered = np.full(len(given_sizes) + 1, -1)
        renumbered[clusters] = np.arange(len(clusters))
        labels = renumbered[labels]

        filled = terrain.label_noise(labels)
        size = np.bincount(filled)
        links = terrain.count_links(filled)
        line_split, dips = self.line_tests.run(filled, links)
        mass_above_floor, second_mass = terrain.masses(filled, is_noise=labels < 0)
        likelihood_gain, dependence = self.model.measure(filled)
        weight, island_mass = self.islands.masses(filled)
        priced = given_sizes.copy()
        if len(size) == n_given:
            priced[clusters] = size
        priced = priced[(priced > 0) & (on_island == 0)]
        graph_margin, purity = beside_islands(on_island[clusters], mass_above_floor / size, links)
        return formulas.Measurements(
            clusters=clusters,
            size=size,
            kept=given_sizes[clusters],
            weight=weight,
            graph_margin=graph_margin,
            line_margin=np.fmin.reduce(dips, axis=1),
            dips=dips,
            purity=purity,
            graph_split=np.maximum(second_mass, island_mass) / weight,
            line_split=line_split,
            n_given=n_given,
            smallest=min(priced, default=math.inf),
            dimension=self.space.cloud.dimension,
            likelihood_gain=likelihood_gain,
            dependence=dependence,
        )

    def _scored_clusters(self, sizes: Array, is_island: Array) -> Array:
        """The clusters that have points, less a few so tiny that most links must leave them."""
        is_large = is_island | (2 * sizes > self.terrain.links.shape[1])
        tiny_are_few = sizes[~is_large].sum() <= CONSTANTS.most_outlying * sizes.sum()
        return np.flatnonzero(is_large if tiny_are_few and is_large.sum() >= 2 else sizes)
