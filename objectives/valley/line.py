"""The line test: is there a dip in the density along a line from one group to another?

A partition needs dozens of small tests, so each function here takes many at once.
"""

from typing import NamedTuple

import numpy as np

from .._types import Array
from .constants import MEASURING, Measuring

_GRID = np.linspace(0, 1, 17, dtype=np.float32)[:, None]


class Group:
    """Some points, with what every line test on them needs."""

    def __init__(self, points: Array, height: Array) -> None:
        self.size = len(points)
        self.height = height
        self.centre = np.ones(self.size) @ points / self.size
        self.offsets = points - self.centre
        self.scatter = self.offsets.T @ self.offsets

    def is_blob(self, constants: Measuring) -> bool:
        """Whether the centre lies among the points. A line from a ring's centre means nothing."""
        if self.size < 3:
            return False
        count, middle = min(constants.blob_neighbours, self.size // 2), self.size // 2
        squared = np.einsum("ij,ij->i", self.offsets, self.offsets)
        closest = np.partition(squared, count - 1)[:count]
        return bool(
            closest.sum() < count * constants.blob_limit * np.partition(self.height, middle)[middle]
        )


class Dips(NamedTuple):
    """Each dip's depth relative to the lower peak, and about how many points make that peak."""

    depth: Array
    support: Array

    def beyond_chance(self, errors: float) -> Array:
        """The depths less this many standard errors."""
        return np.maximum(0.0, self.depth - errors / np.sqrt(self.support + 1))


def discriminant_dips(
    pairs: list[tuple[Group, Group]], shrinkage: float = MEASURING.shrinkage
) -> Dips:
    """The dips along Fisher's direction, with the pooled scatter shrunk toward a sphere.

    Each point is left out of its own centre and of the scatter, by the Sherman-Morrison formula.
    Without that, any split of few points in many dimensions would show a dip.
    """
    between = np.array([first.centre - second.centre for first, second in pairs])
    scatter = np.array([first.scatter + second.scatter for first, second in pairs])
    width = between.shape[1]
    sphere = shrinkage * np.einsum("pii->p", scatter) / width + 1e-12 * (between**2).sum(axis=1)
    sphere[sphere == 0] = 1  # both groups are one spot, which gives no dip
    inverse = np.linalg.inv((1 - shrinkage) * scatter + sphere[:, None, None] * np.eye(width))
    direction = np.einsum("pij,pj->pi", inverse, between)

    sides = [(own.offsets, p) for p, pair in enumerate(pairs) for own in pair]
    sizes = np.array([len(offsets) for offsets, _ in sides])
    along = np.concatenate([offsets @ direction[p] for offsets, p in sides])
    leverage = np.concatenate([np.vecdot(offsets @ inverse[p], offsets) for offsets, p in sides])
    sign = np.repeat(np.tile([1.0, -1.0], len(pairs)), sizes)
    along *= sign
    pull = np.repeat(1 / (sizes - 1), sizes)
    weight = (1 + pull) * (1 - shrinkage)
    refit = (leverage + along / 2) * (along - pull * leverage)
    refit *= weight / np.maximum(1 - weight * leverage, 1e-3)
    half = np.repeat(np.vecdot(between, direction) / 2, sizes[::2] + sizes[1::2])
    return dips(sign * (along * (1 - pull / 2) - pull * leverage + half + refit), sizes)


def dips(position: Array, sizes: Array) -> Dips:
    """The dip of a kernel density estimate between the means of each two runs of positions.

    The runs have these ``sizes``, and of each two the upper comes first.
    """
    starts, both = np.cumsum(sizes) - sizes, sizes[::2] + sizes[1::2]
    means = np.add.reduceat(position, starts) / sizes
    apart = np.maximum(means[::2] - means[1::2], 0)
    offsets = position - np.repeat(means, sizes)
    spread = np.sqrt(np.add.reduceat(offsets * offsets, starts[::2]) / both)
    width = np.sqrt(2) * (spread + 1e-6 * apart) * np.minimum(sizes[::2], sizes[1::2]) ** -0.2
    width[apart == 0] = np.inf
    span, lift = apart / width, np.zeros(len(sizes))
    lift[::2] = span
    kernel = _GRID * np.repeat(span.astype(np.float32), both)
    kernel -= (offsets / np.repeat(width, both) + np.repeat(lift, sizes)).astype(np.float32)
    np.negative(np.square(kernel, out=kernel), out=kernel)
    # The floor keeps exp away from subnormal numbers, which are slow.
    np.exp(np.maximum(kernel, np.float32(-50), out=kernel), out=kernel)
    density = np.add.reduceat(kernel, starts[::2], axis=1)
    peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    deepest = (density / peak).argmin(axis=0), np.arange(len(both))
    return Dips(1 - (density[deepest] / peak[deepest]).astype(float), peak[deepest].astype(float))
