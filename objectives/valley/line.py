"""The line test: is there a dip in the density along a line from one group to another?"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._types import Array

_GRID = np.linspace(0, 1, 17, dtype=np.float32)[:, None]
_BLOB_LIMIT = 4.0
_SHRINKAGE = 0.3


class Dip(NamedTuple):
    """The dip's depth relative to the lower peak, and about how many points make that peak."""

    depth: float
    support: float

    def beyond_chance(self, errors: float) -> float:
        """The depth less this many standard errors."""
        return max(0.0, self.depth - errors / math.sqrt(self.support + 1))


NO_DIP = Dip(0.0, 0.0)


class Group:
    """Some points, with what every line test on them needs."""

    def __init__(self, points: Array, height: Array) -> None:
        self.size = len(points)
        self.height = height
        self.centre = np.ones(self.size) @ points / self.size
        self.offsets = points - self.centre
        self.squared = np.einsum("ij,ij->i", self.offsets, self.offsets)

    @cached_property
    def scatter(self) -> Array:
        return self.offsets.T @ self.offsets

    @cached_property
    def is_blob(self) -> bool:
        """Whether the centre lies among the points. A line from a ring's centre means nothing."""
        if self.size < 3:
            return False
        count, middle = min(10, self.size // 2), self.size // 2
        closest = np.partition(self.squared, count - 1)[:count]
        return bool(closest.sum() < count * _BLOB_LIMIT * np.partition(self.height, middle)[middle])


def centre_line_dip(first: Group, second: Group) -> Dip:
    """The dip along the line through the centres. Each point is left out of its own centre."""
    if not (first.is_blob and second.is_blob):
        return NO_DIP

    def position(own: Group, between: Array) -> Array:
        pull = 1 / (own.size - 1)
        return own.offsets @ between * (1 - pull / 2) - pull * own.squared + between @ between / 2

    between = first.centre - second.centre
    return _dip(position(first, between), -position(second, -between))


def discriminant_dip(first: Group, second: Group) -> Dip:
    """The dip along Fisher's direction, with the pooled scatter shrunk toward a sphere.

    Each point is left out of its own centre and of the scatter, by the Sherman-Morrison formula.
    Without that, any split of few points in many dimensions would show a dip.
    """
    if not (first.is_blob and second.is_blob):
        return NO_DIP
    between, scatter = first.centre - second.centre, first.scatter + second.scatter
    sphere = _SHRINKAGE * scatter.trace() / len(between) + 1e-12 * (between @ between)
    if sphere == 0:
        return NO_DIP
    inverse = np.linalg.inv((1 - _SHRINKAGE) * scatter + sphere * np.eye(len(between)))

    def position(own: Group, between: Array) -> Array:
        direction, pull = inverse @ between, 1 / (own.size - 1)
        along = own.offsets @ direction
        leverage = np.einsum("ij,ij->i", own.offsets @ inverse, own.offsets)
        weight = (1 + pull) * (1 - _SHRINKAGE)
        refit = (leverage + along / 2) * (along - pull * leverage)
        refit *= weight / np.maximum(1 - weight * leverage, 1e-3)
        return along * (1 - pull / 2) - pull * leverage + between @ direction / 2 + refit

    return _dip(position(first, between), -position(second, -between))


def _dip(upper: Array, lower: Array) -> Dip:
    """The dip of a kernel density estimate between the means of two lists of positions."""
    top, bottom = float(upper.sum()) / len(upper), float(lower.sum()) / len(lower)
    if top <= bottom:
        return NO_DIP
    above, below = upper - top, lower - bottom
    spread = math.sqrt((above @ above + below @ below) / (len(upper) + len(lower)))
    width = math.sqrt(2) * (spread + 1e-6 * (top - bottom)) * min(len(upper), len(lower)) ** -0.2
    span = (top - bottom) / width
    position = np.concatenate([above / width + span, below / width], dtype=np.float32)
    kernel = position - _GRID * span
    kernel *= -kernel
    # The floor keeps exp away from subnormal numbers, which are slow.
    density = np.exp(np.maximum(kernel, -50, out=kernel), out=kernel).sum(axis=1)
    peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    deepest = (density / peak).argmin()
    return Dip(1 - float(density[deepest] / peak[deepest]), float(peak[deepest]))


def inner_gap(group: Group) -> float:
    """The share of a group that lies across a dip, by the line test on its own 2-means splits."""
    if group.size < 10:
        return 0.0
    gap = 0.0
    for side in _two_means_splits(group):
        smaller = min(count := np.count_nonzero(side), group.size - count)
        if smaller >= 4:
            halves = (Group(group.offsets[half], group.height[half]) for half in (side, ~side))
            # The best of three fitted splits, so chance gets a whole standard error.
            depth = centre_line_dip(*halves).beyond_chance(1)
            gap = max(gap, 2 * depth * smaller / group.size)
    return gap


def _two_means_splits(group: Group) -> Array:
    """A few rounds of 2-means from each main principal axis, as one mask per row."""
    size, offsets = group.size, group.offsets
    side = np.linalg.eigh(group.scatter)[1].T[::-1][:3] @ offsets.T > 0
    for _ in range(6):
        count = side.sum(axis=1, keepdims=True).clip(1, size - 1)
        # The offsets sum to 0, so both centres lie along the sum over one side.
        total = side @ offsets
        middle = (total * total).sum(axis=1, keepdims=True) * (1 / count - 1 / (size - count)) / 2
        side = total @ offsets.T > middle
    return side
