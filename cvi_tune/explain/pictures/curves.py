"""Each cluster's median curve, and the band that holds its middle half."""

from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ..description import Description
from ..profiles.excerpt import steps_by_curve

_MOST_ROWS = 1000  # of a cluster


class Curves(NamedTuple):
    """Each cluster's curve. ``quartiles`` has the shape (clusters, 3, steps)."""

    names: list[str]
    steps: Array
    quartiles: Array


def curves_of(about: Description) -> Curves | None:
    """Find each cluster's quartiles along the table's longest curve, if it has one."""
    steps = max(steps_by_curve(about.excerpt.variables).values(), key=len, default=None)
    if not steps:
        return None
    labels = about.profile.labels
    values = np.array([step.values for step in steps])
    quartiles = np.full((len(about.profile.clusters), 3, len(steps)), np.nan)
    for cluster in set(labels[labels >= 0]):
        # np.nanquantile would loop over the steps in Python. Gaps sort last.
        ordered = np.sort(values[:, np.flatnonzero(labels == cluster)[:_MOST_ROWS]])
        last = np.maximum((ordered == ordered).sum(axis=1) - 1, 0)
        positions = np.outer([0.25, 0.5, 0.75], last)
        neighbours = np.array([np.floor(positions), np.ceil(positions)], int)
        quartiles[cluster] = ordered[range(len(steps)), neighbours].mean(axis=0)
    names = [str(step.name) for step in steps]
    return Curves(names, np.array([step.step for step in steps]), quartiles)
