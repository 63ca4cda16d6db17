"""How the best partitions split as k grows: a diagram of width 1, with a level for each k."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...points.agreement import crosstab
from ...points.rows import renumbered
from ...result.result import Result

LEAST_NAMED_WIDTH = 0.07
_MOST_LEVELS = 8
_SPACE = 0.12  # of the width, between a partition's clusters
_LEAST_SHARE = 0.004  # of the rows, for a band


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
    row_width = (1 - _SPACE) / len(chosen)

    def main_cluster(is_member: Array) -> int:
        return int(np.bincount(chosen[is_member] + 1, minlength=1).argmax()) - 1

    def bands(upper: Array, tops: Array, lower: Array, bottoms: Array) -> list[Band]:
        shared = crosstab(upper, lower)[1:, 1:]
        found = []
        for source, target in product(tops.argsort(), bottoms.argsort()):
            width = shared[source, target] * row_width
            if shared[source, target] >= _LEAST_SHARE * len(chosen):
                cluster = main_cluster((upper == source) & (lower == target))
                found.append(Band(tops[source], bottoms[target], width, cluster))
            tops[source] += width
            bottoms[target] += width
        return found

    levels: list[Level] = []
    # Of the level above: each row's cluster and its place across, and each box's left edge
    upper = places = chosen
    tops = np.zeros(0)
    for trial, k in ks.items():
        labels = result.partitions.as_scored(trial)
        noise = int(labels.max()) + 1
        labels = labels % (noise + 1)  # the noise becomes one more cluster
        sizes = np.bincount(labels)
        widths = sizes * row_width
        # Each cluster goes under where its rows lay, so that few bands cross.
        centres = np.bincount(labels, places) / np.maximum(sizes, 1)
        centres[noise:] = np.inf
        order = np.argsort(centres, kind="stable")
        steps = widths[order] + _SPACE / (len(sizes) - 1)
        lefts = (np.cumsum(steps) - steps)[order.argsort()]
        places = (lefts + widths / 2)[labels] + 1e-3 * chosen
        boxes = []
        for at, share in enumerate(sizes / len(labels)):
            cluster = -1 if at == noise else main_cluster(labels == at)
            boxes.append(Box(lefts[at], widths[at], share, cluster, at == noise))
        if levels:
            levels[-1].bands.extend(bands(upper, tops, labels, lefts.copy()))
        levels.append(Level(trial, k, boxes, []))
        upper = labels
        tops = lefts
    return levels
