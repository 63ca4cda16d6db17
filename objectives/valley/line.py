"""The line test: is there a dip in the density along the line between two groups?"""

from typing import NamedTuple

import numpy as np

from .._types import Array

_GRID = np.linspace(0, 1, 17)
_BLOB_LIMIT = 4.0


class Dip(NamedTuple):
    """The dip's depth relative to the lower peak, and about how many points make that peak."""

    depth: float
    support: float


NO_DIP = Dip(0.0, 0.0)


class Group:
    """Some points, with what every line test on them needs."""

    def __init__(self, points: Array, height: Array) -> None:
        self.size = len(points)
        self.height = height
        self.centre = np.ones(self.size) @ points / self.size
        self.offsets = points - self.centre
        self.squared = np.einsum("ij,ij->i", self.offsets, self.offsets)
        self.is_blob = self.size >= 3 and self._surrounds_centre()

    def _surrounds_centre(self) -> bool:
        """Whether the centre lies among the points. A line from a ring's centre means nothing."""
        count = min(10, self.size // 2)
        closest = np.partition(self.squared, count - 1)[:count]
        middle = self.size // 2
        return bool(closest.sum() < count * _BLOB_LIMIT * np.partition(self.height, middle)[middle])

    def position_against(self, other: "Group") -> Array:
        """How far each point lies on its own side, with the point left out of its own centre."""
        between = self.centre - other.centre
        along, pull = self.offsets @ between, 1 / (self.size - 1)
        return along * (1 - pull / 2) - pull * self.squared + between @ between / 2


def line_dip(first: Group, second: Group) -> Dip:
    if not (first.is_blob and second.is_blob):
        return NO_DIP
    return dip_between(first.position_against(second), -second.position_against(first))


def dip_between(upper: Array, lower: Array) -> Dip:
    """The dip of a kernel density estimate between the means of two lists of positions."""
    top, bottom = upper.sum() / len(upper), lower.sum() / len(lower)
    if top <= bottom:
        return NO_DIP
    scatter = (upper - top) @ (upper - top) + (lower - bottom) @ (lower - bottom)
    spread = np.sqrt(scatter / (len(upper) + len(lower))) + 1e-6 * (top - bottom)
    width = np.sqrt(2) * spread * min(len(upper), len(lower)) ** -0.2
    position = ((np.concatenate([upper, lower]) - bottom) / width).astype(np.float32)
    offsets = position - (_GRID * ((top - bottom) / width)).astype(np.float32)[:, None]
    # The cap keeps exp away from subnormal numbers, which are slow.
    density = np.exp(-np.minimum(offsets * offsets, 50)).sum(axis=1)
    peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    depth = 1 - density / peak
    deepest = depth.argmax()
    return Dip(float(depth[deepest]), float(peak[deepest]))


def inner_gap(group: Group) -> float:
    """The share of a group that lies across a dip, by the line test on its own 2-means splits."""
    if group.size < 10:
        return 0.0
    depth, share = 0.0, 0.0
    for side in _two_means_splits(group.offsets):
        smaller = min(count := int(side.sum()), group.size - count)
        if smaller >= 4:
            halves = (Group(group.offsets[half], group.height[half]) for half in (side, ~side))
            dip = line_dip(*halves)
            beyond_chance = dip.depth - 1 / np.sqrt(dip.support + 1)
            depth, share = max((depth, share), (beyond_chance, smaller / group.size))
    return 2 * depth * share


def _two_means_splits(offsets: Array) -> Array:
    """A few rounds of 2-means from each main principal axis, as one mask per row."""
    size = len(offsets)
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1][:3]
    side = axes @ offsets.T > 0
    for _ in range(6):
        count = np.clip(side.sum(axis=1, keepdims=True), 1, size - 1)
        # The offsets sum to 0, so both centres lie along the sum over one side.
        total = side @ offsets
        middle = (total * total).sum(axis=1, keepdims=True) * (1 / count - 1 / (size - count)) / 2
        side = total @ offsets.T > middle
    return side
