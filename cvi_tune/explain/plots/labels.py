"""Placing labels so that none covers another."""

import numpy as np
from matplotlib.axes import Axes

from ...objectives import Array
from ..colours import FAINT, INK

_FONT_SIZE = 9
_ANGLES = np.radians([35, 0, 70, -35, 110, 145, -70, 180, -110, -145])
_OFFSETS = np.array(
    [(r * np.cos(a), r * np.sin(a)) for r in (9, 18, 30, 44, 60, 80) for a in _ANGLES]
)


def label_points(ax: Axes, points: Array, texts: list[str], may_cover: bool = False) -> None:
    """Label points in order of importance. A label with no free place nearby is left out.

    With ``may_cover``, a label stands on its own point if it can.
    """
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    per_pixel = 72 / ax.figure.dpi
    anchors = ax.transData.transform(points) * per_pixel
    corners = ax.bbox.get_points() * per_pixel
    centres, halves = list(anchors), [np.array([4.0, 4.0])] * len(anchors)
    halves[0] = np.array([8.0, 8.0])
    if may_cover:
        halves = [np.full(2, -np.inf)] * len(anchors)
    for point, anchor, text in zip(points, anchors, texts, strict=True):
        half = np.array([0.36 * _FONT_SIZE * len(text) + 1, 0.72 * _FONT_SIZE])
        offsets = _OFFSETS + half * _OFFSETS / np.abs(_OFFSETS).max(axis=1, keepdims=True)
        offsets = np.vstack([[0, 0], offsets]) if may_cover else offsets
        spots = anchor + offsets
        covers = np.abs(spots[:, None] - np.array(centres)) < half + np.array(halves)
        inside = ((spots - half > corners[0]) & (spots + half < corners[1])).all(axis=1)
        free = np.flatnonzero(inside & ~covers.all(axis=2).any(axis=1))
        if len(free) == 0:
            continue
        centres.append(spots[free[0]])
        halves.append(half)
        ax.annotate(
            text,
            tuple(point),
            tuple(offsets[free[0]]),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            fontsize=_FONT_SIZE,
            bbox={"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8},
            arrowprops={"arrowstyle": "-", "color": FAINT, "lw": 0.7, "shrinkA": 0, "shrinkB": 3},
            zorder=6,
        ).set_in_layout(False)
