"""Partitions that keep islands apart. A sweep over k misses a tiny group, or hundreds of them."""

import numpy as np

from ..objectives import Array, Space, components
from ..points.cache import Cache
from ..points.rows import numbered_by_size

# Off the islands, a point is joined to this many neighbours, and to all within this share of a gap.
_LINKS = 3
_SHORT = 1 / 3


def by_islands(cache: Cache) -> Array | None:
    """Label the rows by their island, and the others by what is joined by shorter steps."""
    space = cache.space.jittered
    islands = space.islands
    is_on_one = islands >= 0
    if not is_on_one.any():
        return None
    distance, near = space.cloud.neighbours
    is_alike = islands[:, None] == islands[near]
    exits = np.where(is_alike, np.inf, distance)[is_on_one].min(axis=1)
    exits = exits[exits < np.inf]  # a larger island holds all of its points' neighbours
    reach = _SHORT * np.median(exits) if len(exits) else np.inf
    is_link = is_alike & (is_on_one[:, None] | (distance < reach))
    is_link[:, :_LINKS] |= is_alike[:, :_LINKS]
    is_link[:, 0] = True  # a stray point goes with its nearest, even to an island
    point, rank = np.nonzero(is_link)
    labels = components(np.array([point, near[point, rank]]), len(islands))
    return numbered_by_size(space.to_rows(labels))


def with_islands_apart(space: Space, labels: Array) -> Array:
    """Take each island out of the clusters that hold it, as a cluster of its own."""
    islands = space.jittered.to_rows(space.jittered.islands)
    return numbered_by_size(np.where(islands >= 0, labels.max() + 1 + islands, labels))
