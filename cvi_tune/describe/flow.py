"""How the best partitions split as k grows, laid out for the plot and the report alike."""

from typing import NamedTuple

import numpy as np

from ..model.model import renumbered
from ..objectives import Array
from ..points.agreement import crosstab
from ..result.result import Result
from ..study.format import BY_HINTS
from ..study.reading.choice import RULED_OUT_BY

LEAST_NAMED_WIDTH = 0.07
_MOST_ROWS = 8
_SPACE = 0.12  # of the width, between a partition's clusters
_LEAST_SHARE = 0.004


class Box(NamedTuple):
    """A cluster in the diagram. ``cluster`` is the choice's that most of its rows are in."""

    row: int
    left: float
    width: float
    share: float
    cluster: int


class Band(NamedTuple):
    """The rows that go from a box of ``row`` down to one of the next."""

    row: int
    top: float
    bottom: float
    width: float
    cluster: int


class Flow(NamedTuple):
    """The diagram, of width 1. ``ks`` holds each row's k, and ``chosen`` the choice's row."""

    ks: list[int]
    chosen: int
    boxes: list[Box]
    bands: list[Band]


def flow_of(result: Result) -> Flow:
    choice, k = result.choice, int(result.choice.row["k"])
    why = choice.infeasible[RULED_OUT_BY]
    table = choice.every_row.drop(why.index[why != BY_HINTS])
    best = dict(zip(table["k"][::-1], table.index[::-1], strict=True)) | {k: choice.number}
    ks = sorted({*sorted(best)[: _MOST_ROWS - 1], k})
    levels = [result.partitions.as_scored(best[each]) for each in ks]
    shown = result.partitions.row_map.to_searched(renumbered(result.labels, result.numbers))
    scale, boxes, bands = (1 - _SPACE) / len(shown), [], []

    def colour(rows: Array) -> int:
        return int(np.bincount(shown[rows] + 1, minlength=1).argmax()) - 1

    lefts, place = np.zeros(0), shown.astype(float)
    for row, labels in enumerate(levels):
        sizes = np.bincount(labels + 1)[1:]
        # Each cluster goes under where its rows lay, so that few bands cross.
        order = np.argsort(np.bincount(labels + 1, place)[1:] / np.maximum(sizes, 1), kind="stable")
        above, lefts = lefts, np.empty(len(sizes))
        steps = sizes[order] * scale + _SPACE / (len(sizes) - 1)
        lefts[order] = np.cumsum(steps) - steps
        for c, size in enumerate(sizes.tolist()):
            boxes.append(Box(row, lefts[c], size * scale, size / len(labels), colour(labels == c)))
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
    return Flow(list(map(int, ks)), ks.index(k), boxes, bands)
