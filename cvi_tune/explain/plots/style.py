"""Markers, axes and legends that all plots share. No global Matplotlib setting is touched."""

import re
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...output.text import printable, shortened
from ..colours import COLOURS

Style = dict[str, Any]
_MARKERS = "os^Dvp><"
_FIGURE_SIZE = (8.0, 5.4)
_ENTRIES_IN_A_COLUMN = 24


def look(position: int, colours: tuple[str, ...] = COLOURS) -> Style:
    """Give the series at a position its colour and marker. The first 56 all differ."""
    return {"color": colours[position % len(colours)], "marker": _MARKERS[position % len(_MARKERS)]}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=_FIGURE_SIZE, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def detached_axes() -> Axes:
    """Make axes for a file. pyplot never hears of them, so no window opens and nothing lingers."""
    return Figure(_FIGURE_SIZE, layout="constrained").add_subplot()


def literal(text: Any, limit: int) -> str:
    """Make a user's text short enough for a plot, and safe from Matplotlib's readings of it."""
    text = shortened(printable(text), limit).replace("$", r"\$")  # which would begin a formula
    return re.sub("^_", " _", text)  # which would hide it from a legend


def set_title(ax: Axes, *lines: str) -> None:
    text = "\n".join(literal(line, 300) for line in lines)
    ax.set_title(text, loc="left", fontsize=11, wrap=True)


def backdrop(alpha: float) -> Style:
    """Describe the white box behind a label."""
    return {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": alpha}


def side_legend(ax: Axes) -> None:
    _, labels = ax.get_legend_handles_labels()
    n_columns = 1 + len(labels) // _ENTRIES_IN_A_COLUMN
    ax.legend(
        loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9, ncols=n_columns
    )
