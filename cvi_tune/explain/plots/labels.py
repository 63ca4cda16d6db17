"""Placing labels so that none covers another, or much of a cluster."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from ...objectives import Array
from ..colours import FAINT, INK
from .style import backdrop

# In pixels
_MARK_RADIUS = 6
_GAP = 2
# The places that a label tries, in typographic points from its own point
_ANGLES = np.radians([35, 0, 70, -35, 110, 145, -70, 180, -110, -145])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_OFFSETS = np.vstack([distance * _DIRECTIONS for distance in (0, 24, 32, 44, 60, 80, 100)])
# A label goes this many typographic points further to uncover a whole cluster.
_WORTH_OF_A_CLUSTER = 1000


class Marks(NamedTuple):
    """The marks of a scatter, and the share of its cluster that each is."""

    xy: Array
    shares: Array


def label_points(ax: Axes, points: Array, texts: list[str], marks: Marks | None = None) -> None:
    """Label points in order of importance. A label with no free place nearby is left out.

    Among ``marks`` a label may stand on its point, but moves off where it would hide many.
    """
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    anchors = ax.transData.transform(points)
    taken = [] if marks else [Bbox([anchor, anchor]).padded(_MARK_RADIUS) for anchor in anchors]
    xy, shares = marks or Marks(np.empty((0, 2)), np.empty(0))
    across, up = ax.transData.transform(xy).T
    for point, text in zip(points, texts, strict=True):
        label = ax.annotate(
            text,
            point,
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            fontsize=9,
            bbox=backdrop(0.8),
            arrowprops={"arrowstyle": "-", "color": FAINT, "lw": 0.7, "shrinkA": 0, "shrinkB": 3},
            zorder=6,
            in_layout=False,
        )
        on_its_point = label.get_window_extent().padded(_GAP)
        moves = _OFFSETS * ax.figure.dpi / 72
        left, bottom, right, top = (on_its_point.padded(_GAP).extents + np.tile(moves, 2)).T[
            ..., None
        ]
        is_hidden = (left < across) & (across < right) & (bottom < up) & (up < top)
        costs = np.hypot(*_OFFSETS.T).round() + _WORTH_OF_A_CLUSTER * (is_hidden @ shares)
        for at in np.argsort(costs, kind="stable"):
            box = on_its_point.translated(*moves[at])
            is_inside = ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)
            if is_inside and not box.count_overlaps(taken):
                label.set_position(_OFFSETS[at])
                taken.append(box)
                break
        else:
            label.remove()
