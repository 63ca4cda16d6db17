"""How the best partitions split as k grows: a diagram of width 1, with a level for each k."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ...points.agreement import crosstab
from ...points.rows import renumbered
from ...result.result import Result

LEAST_NAMED_WIDTH = 0.07
_MOST_LEVELS = 8
_SPACE = 0.12  # of the width, between a partition's clusters
_LEAST_WIDTH = 0.0035  # of a band


class Box(NamedTuple):
    """A cluster, or a partition's noise. ``cluster`` is the choice's that most of it is in."""

    left: float
    width: float
    share: float
    cluster: int
    is_noise: bool


class Band(NamedTuple):
    """The rows that go from a box down to one of the next level, with their left edge at both."""

    top: float
    bottom: float
    width: float
    cluster: int


class Level(NamedTuple):
    """One partition's boxes, and the bands below them."""

    trial: int
    k: int
    boxes: list[Box]
    bands: list[Band]


def flow_of(result: Result, trials: list[int]) -> list[Level]:
    """Lay out the choice, and the first of some trials at each of the lowest other k."""
    ks = result.choice.of_all_views["k"][[result.choice.number, *trials]].drop_duplicates()
    ks = ks[(ks.rank() < _MOST_LEVELS) | (ks.index == result.choice.number)].sort_values()
    chosen = result.partitions.row_map.to_searched(renumbered(result.labels, result.numbers))

    def main_cluster(is_member: Array) -> int:
        return int(np.bincount(chosen[is_member] + 1, minlength=1).argmax()) - 1

    levels: list[Level] = []
    upper = chosen  # each row's box in the level above
    for trial, k in ks.items():
        labels = result.partitions.as_scored(trial)
        # The boxes go under where their rows lay, so that few bands cross, and the noise last.
        places = pd.Series(upper + 1e-3 * chosen).mask(labels < 0).groupby(labels).mean()
        lower = places.sort_values(kind="stable").index.get_indexer(labels)
        shares = np.bincount(lower) / len(lower)
        widths = shares * (1 - _SPACE)
        steps = widths + _SPACE / max(len(shares) - 1, 1)
        boxes = []
        for at, left in enumerate(steps.cumsum() - steps + (_SPACE / 2 if len(shares) == 1 else 0)):
            is_noise = at in lower[labels < 0]
            cluster = -1 if is_noise else main_cluster(lower == at)
            boxes.append(Box(left, widths[at], shares[at], cluster, is_noise))
        if levels:
            flows = crosstab(upper, lower)[1:, 1:] * (1 - _SPACE) / len(lower)
            for source, target in np.argwhere(flows >= _LEAST_WIDTH):
                top = levels[-1].boxes[source].left + flows[source, :target].sum()
                bottom = boxes[target].left + flows[:source, target].sum()
                cluster = main_cluster((upper == source) & (lower == target))
                levels[-1].bands.append(Band(top, bottom, flows[source, target], cluster))
        levels.append(Level(trial, k, boxes, []))
        upper = lower
    return levels
