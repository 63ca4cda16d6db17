"""k-means with bounded sizes. A full cluster raises its price, and a small one takes rows in."""

import math
from dataclasses import dataclass

import numpy as np
from optuna.distributions import IntDistribution
from scipy.spatial.distance import cdist

from ..objectives import Array, cluster_sizes
from ..points.cache import Cache
from ..points.points import Points
from ..points.rows import Labels, numbered_by_size, renumbered
from .base import Algorithm, Distributions, Params
from .kmeans import kmeans_labels

_ROUNDS = 12
_PRICE_ROUNDS = 10
_PRICE_DECAY = 0.9


@dataclass(frozen=True, repr=False)
class BoundedKMeans(Algorithm):
    """k-means whose clusters each hold ``least`` to ``most`` of the table's ``n_rows``."""

    most: int
    n_rows: int
    least: int = 1
    name = "bounded_kmeans"
    is_users = False

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        low, high = k_range
        low = min(max(low, math.ceil(self.n_rows / self.most)), high)
        high = max(low, min(high, self.n_rows // self.least))
        # The bounds are parameters, so that a stored study with others tries again.
        space: Distributions = {"k": IntDistribution(low, high)}
        space["most"] = IntDistribution(self.most, self.most)
        if self.least > 1:
            space["least"] = IntDistribution(self.least, self.least)
        return space

    def labels(self, points: Points, params: Params) -> Labels:
        # Equal rows move as one, so their point carries them all.
        row_points = points.space.row_points
        kept = np.unique(row_points[row_points >= 0])
        mass = cluster_sizes(row_points, points.masses)[kept]
        X = points.cache.cloud.points[kept]
        labels = kmeans_labels(points.cache, params["k"]).copy()
        labels[kept] = within_sizes(X, mass, labels[kept], self.least, self.most)
        return Labels(numbered_by_size(renumbered(row_points, labels)))


def within_sizes(X: Array, mass: Array, labels: Array, least: float, most: float) -> Array:
    """Run k-means from some labels, with each cluster's mass kept between two bounds."""
    k = labels.max() + 1
    prices = np.zeros(k)
    for _ in range(_ROUNDS):
        members = (labels == np.arange(k)[:, None]) * mass
        centres = members @ X / (members.sum(axis=1, keepdims=True) + 1e-12)
        cost = cdist(X, centres, "sqeuclidean")
        before = labels
        labels = _filled(cost, mass, least, _priced(cost, mass, most, prices))
        if (labels == before).all():
            break
    return _evened(cost + prices, mass, most, labels)


def _filled(cost: Array, mass: Array, least: float, labels: Array) -> Array:
    """Move the cheapest points into each cluster that is too small, from those with some spare."""
    if least <= 1:
        return labels
    spare = np.bincount(labels, mass, cost.shape[1]) - least
    for cluster in np.flatnonzero(spare < 0):
        extra = cost[:, cluster] - cost[np.arange(len(labels)), labels]
        for row in np.argsort(extra, kind="stable").tolist():
            if labels[row] != cluster and spare[labels[row]] >= mass[row]:
                spare[[labels[row], cluster]] += -mass[row], mass[row]
                labels[row] = cluster
                if spare[cluster] >= 0:
                    break
    return labels


def _priced(cost: Array, mass: Array, most: float, prices: Array) -> Array:
    """Each point's cheapest cluster. The ``prices`` are raised in place."""
    prices *= _PRICE_DECAY  # or a cluster that now has room would stay dear
    labels = (cost + prices).argmin(axis=1)
    for _ in range(_PRICE_ROUNDS):
        full = np.flatnonzero(np.bincount(labels, mass) > most)
        if not len(full):
            break
        for cluster in full:
            rows = np.flatnonzero(labels == cluster)
            others = cost[rows] + prices
            staying = others[:, cluster].copy()
            others[:, cluster] = np.inf
            regret = staying - others.min(axis=1)
            order = np.argsort(regret)
            leaving = order[np.cumsum(mass[rows[order]]) > most]
            if len(leaving):
                prices[cluster] -= regret[leaving[0]]
                labels[rows[leaving]] = others[leaving].argmin(axis=1)
    return labels


def _evened(cost: Array, mass: Array, most: float, labels: Array) -> Array:
    """Move the points that prices left in full clusters to where there is room, cheapest first."""
    room = most - np.bincount(labels, mass, cost.shape[1])
    for cluster in np.flatnonzero(room < 0):
        while room[cluster] < 0:
            rows = np.flatnonzero((labels == cluster) & (mass > 0))
            fits = mass[rows, None] <= room
            extra = np.where(fits, cost[rows] - cost[rows, cluster, None], np.inf)
            row, target = np.unravel_index(extra.argmin(), extra.shape)
            if np.isinf(extra[row, target]):
                break
            labels[rows[row]] = target
            room[[cluster, target]] += mass[rows[row]], -mass[rows[row]]
    return labels
