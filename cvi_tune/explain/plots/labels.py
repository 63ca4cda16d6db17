"""Placing labels so that none covers another."""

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


def label_points(ax: Axes, points: Array, texts: list[str], *, may_cover: bool = False) -> None:
    """Label points in order of importance. A label with no free place nearby is left out.

    With ``may_cover``, a label stands on its point if it can.
    """
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    anchors = ax.transData.transform(points)
    marks = [Bbox([anchor, anchor]).padded(_MARK_RADIUS) for anchor in anchors]
    taken = [] if may_cover else marks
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
        for offset in _OFFSETS:
            box = on_its_point.translated(*offset * ax.figure.dpi / 72)
            is_inside = ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)
            if is_inside and not box.count_overlaps(taken):
                label.set_position(offset)
                taken.append(box)
                break
        else:
            label.remove()
