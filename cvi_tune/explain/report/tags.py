"""What the report calls each cluster, and its colour, so that neither changes its meaning.

The clusters of the first grouping go by their numbers. In any other, one that stays keeps its
number and its colour, the parts of 0 are 0a and 0b in shades of it, 0 and 2 together are 0+2, and
a cluster that cuts across them has a capital letter.
"""

from itertools import count
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...points.agreement import crosstab
from ..colours import cluster_colour, shades_of

_MOST = 0.75  # of a cluster's rows
_MOST_JOINED = 3


class Tag(NamedTuple):
    """A cluster's short name, its colour and the number of its marker. ``order`` sorts them."""

    text: str
    colour: str
    marker: int
    order: tuple[int, int]


def tags_of(labels: Array, first: Array, numbers: list[int]) -> dict[int, Tag]:
    """Tag a partition's clusters by those of the ``first`` grouping, which have these numbers."""
    counts = crosstab(labels, first)
    sizes = counts[1:].sum(axis=1)
    shared = counts[1:, 1:]
    homes = shared.argmax(axis=1)
    holds = shared >= _MOST * counts[:, 1:].sum(axis=0)
    is_joined = (holds.sum(axis=1) > 1) & ((shared * holds).sum(axis=1) >= _MOST * sizes)
    is_part = ~is_joined & (shared.max(axis=1) >= _MOST * sizes)
    by_size = np.argsort(-sizes, kind="stable").tolist()
    new_markers = count(max(numbers) + 1)
    tags = {}
    for cluster in np.flatnonzero(is_joined).tolist():
        held = np.flatnonzero(holds[cluster])
        names = [str(numbers[home]) for home in held]
        text = "+".join(names if len(names) <= _MOST_JOINED else [*names[:2], "…"])
        number = numbers[homes[cluster]]
        tags[cluster] = Tag(text, cluster_colour(number), number, (held[0], 0))
    for home, number in enumerate(numbers):
        parts = [cluster for cluster in by_size if is_part[cluster] and homes[cluster] == home]
        n_taken = int(home in homes[is_joined])  # a joined cluster has the plain colour
        colours = shades_of(cluster_colour(number), len(parts) + n_taken)[n_taken:]
        for rank, part in enumerate(parts):
            is_whole = len(parts) == 1 and holds[part, home]
            text = f"{number}{'' if is_whole else _letters(rank)}"
            marker = next(new_markers) if rank else number
            tags[part] = Tag(text, colours[rank], marker, (home, 1 + rank))
    crossing = [cluster for cluster in by_size if cluster not in tags]
    for rank, cluster in enumerate(crossing):
        colour = cluster_colour(max(numbers) + 1 + rank)
        tags[cluster] = Tag(_letters(rank).upper(), colour, next(new_markers), (len(numbers), rank))
    return tags


def _letters(rank: int) -> str:
    """Count from 0 as a, b, and after z as aa."""
    more, last = divmod(rank, len(ascii_lowercase))
    return (_letters(more - 1) if more else "") + ascii_lowercase[last]
