"""What the report calls each cluster, and its colour, so that neither changes its meaning.

The clusters of the first grouping go by their numbers. In any other, one that stays keeps its
number and its colour, the parts of 0 are 0a and 0b in shades of it, 0 and 2 together are 0+2, and
a cluster that cuts across them has a capital letter.
"""

from itertools import count
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ...points.agreement import crosstab
from ..colours import cluster_colour, shades_of

_MOST = 0.75  # of a cluster's rows
_MOST_JOINED = 3


class Tag(NamedTuple):
    """A cluster's short name, its colour and the number of its marker. ``place`` sorts them."""

    text: str
    colour: str
    marker: int
    place: tuple[int, int]


def tags_of(labels: Array, first: Array, numbers: list[int]) -> list[Tag]:
    """Tag a partition's clusters by those of the ``first`` grouping, which have these numbers."""
    counts = crosstab(labels, first)
    sizes, shared = counts.sum(axis=1)[1:], counts[1:, 1:]
    holds, homes = shared >= _MOST * counts.sum(axis=0)[1:], shared.argmax(axis=1)
    is_joined = (holds.sum(axis=1) > 1) & ((shared * holds).sum(axis=1) >= _MOST * sizes)
    is_inside = ~is_joined & (shared.max(axis=1) >= _MOST * sizes)
    by_size, fresh = np.argsort(-sizes, kind="stable"), count(max(numbers) + 1)
    tags: dict[Any, Tag] = {}
    for cluster in np.flatnonzero(is_joined):
        held, number = np.flatnonzero(holds[cluster]), numbers[homes[cluster]]
        names = [str(numbers[home]) for home in held]
        text = "+".join(names if len(names) <= _MOST_JOINED else [*names[:2], "…"])
        tags[cluster] = Tag(text, cluster_colour(number), number, (int(held[0]), 0))
    for home, number in enumerate(numbers):
        parts = by_size[(is_inside & (homes == home))[by_size]]
        is_taken = int((is_joined & (homes == home)).any())
        colours = shades_of(cluster_colour(number), len(parts) + is_taken)[is_taken:]
        for rank, part in enumerate(parts):
            is_whole = len(parts) == 1 and holds[part, home]
            text, marker = f"{number}{'' if is_whole else _letters(rank)}", number
            tags[part] = Tag(text, colours[rank], next(fresh) if rank else marker, (home, 1 + rank))
    for rank, cluster in enumerate(by_size[~(is_joined | is_inside)[by_size]]):
        colour, place = cluster_colour(max(numbers) + 1 + rank), (len(numbers), rank)
        tags[cluster] = Tag(_letters(rank).upper(), colour, next(fresh), place)
    return [tags[cluster] for cluster in range(len(sizes))]


def _letters(rank: int) -> str:
    """Count from 0 as a, b, and after z as aa."""
    more, last = divmod(rank, len(ascii_lowercase))
    return (_letters(more - 1) if more else "") + ascii_lowercase[last]
