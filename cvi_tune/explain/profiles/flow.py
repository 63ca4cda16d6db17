"""How the best partitions split as k grows, laid out for the plot and the report alike."""

from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...points.agreement import crosstab
from ...points.rows import renumbered
from ...result.result import Result
from ...study.choice import RULED_OUT_BY, Choice
from ...study.format import BY_HINTS

LEAST_NAMED_WIDTH = 0.07
_MOST_ROWS = 8
_SPACE = 0.12  # of the width, between a partition's clusters
_LEAST_SHARE = 0.004


class Box(NamedTuple):
    """A cluster in the diagram. ``cluster`` is the choice's that most of its rows are in.

    A partition's noise has a box too.
    """

    row: int
    left: float
    width: float
    share: float
    cluster: int
    is_noise: bool


class Band(NamedTuple):
    """The rows that go from a box of ``row`` down to one of the next."""

    row: int
    top: float
    bottom: float
    width: float
    cluster: int


class Flow(NamedTuple):
    """The diagram, of width 1. Each row has a k and a trial, and ``chosen`` is the choice's row."""

    ks: list[int]
    trials: list[int]
    chosen: int
    boxes: list[Box]
    bands: list[Band]


def best_at_each_k(choice: Choice) -> list[int]:
    """List the choice, and then the other trials from the best, with those that hints rule out."""
    why = choice.infeasible[RULED_OUT_BY]
    return [choice.number, *choice.every_row.index.drop(why.index[why != BY_HINTS])]


def flow_of(result: Result, trials: list[int]) -> Flow:
    """Lay out the first of some trials at each of the lowest k. The choice must come first."""
    k_of = result.choice.of_all_views["k"]
    best, k = dict(zip(k_of[trials[::-1]], trials[::-1], strict=True)), k_of[trials[0]]
    ks = sorted({*sorted(best)[: _MOST_ROWS - 1], k})
    levels = [result.partitions.as_scored(best[each]) for each in ks]
    noise = [int(labels.max()) + 1 for labels in levels]  # it becomes one more cluster
    levels = [np.where(labels < 0, own, labels) for labels, own in zip(levels, noise, strict=True)]
    shown = result.partitions.row_map.to_searched(renumbered(result.labels, result.numbers))
    scale, boxes, bands = (1 - _SPACE) / len(shown), [], []

    def colour(rows: Array) -> int:
        return int(np.bincount(shown[rows] + 1, minlength=1).argmax()) - 1

    lefts, place = np.zeros(0), shown.astype(float)
    for row, labels in enumerate(levels):
        sizes = np.bincount(labels + 1)[1:]
        # Each cluster goes under where its rows lay, so that few bands cross.
        order = np.argsort(np.bincount(labels + 1, place)[1:] / np.maximum(sizes, 1), kind="stable")
        order = order[np.argsort(order == noise[row], kind="stable")]
        above, lefts = lefts, np.empty(len(sizes))
        steps = sizes[order] * scale + _SPACE / (len(sizes) - 1)
        lefts[order] = np.cumsum(steps) - steps
        for c, size in enumerate(sizes.tolist()):
            own = -1 if (is_noise := c == noise[row]) else colour(labels == c)
            boxes.append(Box(row, lefts[c], size * scale, size / len(labels), own, is_noise))
        if row:
            shared = crosstab(levels[row - 1], labels)[1:, 1:]
            tops, bottoms = above.copy(), lefts.copy()
            pairs = np.argwhere(shared).tolist()
            for a, b in sorted(pairs, key=lambda at: (above[at[0]], lefts[at[1]])):
                width = shared[a, b] * scale
                if shared[a, b] >= _LEAST_SHARE * len(labels):
                    rows = (levels[row - 1] == a) & (labels == b)
                    bands.append(Band(row - 1, tops[a], bottoms[b], width, colour(rows)))
                tops[a] += width
                bottoms[b] += width
        place = np.append(lefts + sizes * scale / 2, 0.5)[labels] + 1e-3 * shown
    return Flow(list(map(int, ks)), [int(best[each]) for each in ks], ks.index(k), boxes, bands)
