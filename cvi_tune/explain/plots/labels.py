"""Placing labels so that none covers another."""

import numpy as np
from matplotlib.axes import Axes

from ...objectives import Array
from ..colours import FAINT, INK
from .style import backdrop

# Sizes are in typographic points.
_FONT_SIZE = 9
_MARK_RADIUS = 4.0
_ANGLES = np.radians([35, 0, 70, -35, 110, 145, -70, 180, -110, -145])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_OFFSETS = np.vstack([distance * _DIRECTIONS for distance in (9, 18, 30, 44, 60, 80)])


def label_points(ax: Axes, points: Array, texts: list[str], *, may_cover: bool = False) -> None:
    """Label points in order of importance. A label with no free place nearby is left out.

    With ``may_cover``, a label stands on its point if it can.
    """
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    per_pixel = 72 / ax.figure.dpi
    anchors = ax.transData.transform(points) * per_pixel
    lower_left, upper_right = ax.bbox.get_points() * per_pixel
    # The boxes that are taken, each by its centre and half its size. The first mark has a ring.
    centres = anchors
    halves = np.full_like(anchors, -np.inf if may_cover else _MARK_RADIUS)
    halves[0] *= 2
    for point, anchor, text in zip(points, anchors, texts, strict=True):
        half = np.array([0.36 * _FONT_SIZE * len(text) + 1, 0.72 * _FONT_SIZE])
        offsets = _OFFSETS + half * _OFFSETS / np.abs(_OFFSETS).max(axis=1, keepdims=True)
        if may_cover:
            offsets = np.vstack([[0, 0], offsets])
        spots = anchor + offsets
        overlaps = (np.abs(spots[:, None] - centres) < half + halves).all(axis=2)
        is_inside = ((spots - half > lower_left) & (spots + half < upper_right)).all(axis=1)
        free = offsets[is_inside & ~overlaps.any(axis=1)]
        if not len(free):
            continue
        centres = np.vstack([centres, anchor + free[0]])
        halves = np.vstack([halves, half])
        ax.annotate(
            text,
            tuple(point),
            tuple(free[0]),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            fontsize=_FONT_SIZE,
            bbox=backdrop(0.8),
            arrowprops={"arrowstyle": "-", "color": FAINT, "lw": 0.7, "shrinkA": 0, "shrinkB": 3},
            zorder=6,
            in_layout=False,
        )
