"""Each cluster's median curve, and the band that holds its middle half."""

from typing import NamedTuple

import numpy as np

from ..objectives import Array
from ..recipe.variable import Variable

_MOST_ROWS = 1000  # of a cluster


class Curves(NamedTuple):
    """Each cluster's curve. ``quartiles`` has the shape (clusters, 3, steps)."""

    names: list[str]
    steps: Array
    quartiles: Array


def curves_of(variables: list[Variable], labels: Array, k: int) -> Curves | None:
    """Find each cluster's quartiles along the table's longest curve, if it has one."""
    blocks = [variable.block for variable in variables if variable.is_step]
    if not blocks:
        return None
    longest = max(dict.fromkeys(blocks), key=blocks.count)
    own = [variable for variable in variables if variable.block == longest]
    values, quartiles = np.array([v.values for v in own]), np.full((k, 3, len(own)), np.nan)
    for cluster in np.unique(labels[labels >= 0]):
        ordered = np.sort(values[:, np.flatnonzero(labels == cluster)[:_MOST_ROWS]], axis=1)
        last = np.maximum((ordered == ordered).sum(axis=1) - 1, 0)
        at = np.outer(last, [0.25, 0.5, 0.75])
        ends = (np.take_along_axis(ordered, end(at).astype(int), 1) for end in (np.floor, np.ceil))
        quartiles[cluster] = np.mean(list(ends), axis=0).T
    return Curves([str(v.name) for v in own], np.array([v.step for v in own]), quartiles)
