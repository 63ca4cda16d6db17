"""Markers, axes and legends that all plots share. No global Matplotlib setting is touched."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...output.text import printable, shortened
from ..colours import COLOURS

Legend = dict[Artist, str]
_MARKERS = "os^Dvp><"
_FIGURE_SIZE = (8.0, 5.4)
_ENTRIES_IN_A_COLUMN = 24


def look(position: int, colours: tuple[str, ...] = COLOURS) -> dict[str, Any]:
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
    """Make a user's text safe from Matplotlib's math mode, and short enough for a plot."""
    return shortened(printable(text), limit).replace("$", r"\$")


def set_title(ax: Axes, *lines: str) -> None:
    ax.set_title("\n".join(lines), loc="left", fontsize=11, wrap=True)


def backdrop(alpha: float) -> dict[str, Any]:
    """Describe the white box behind a label."""
    return {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": alpha}


def side_legend(ax: Axes, legend: Legend) -> None:
    drawn = ax.legend(
        legend,
        [" "] * len(legend),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=9,
        ncols=1 + len(legend) // _ENTRIES_IN_A_COLUMN,
    )
    # Set afterwards, because legend() may drop a label that starts with an underscore.
    for text, label in zip(drawn.get_texts(), legend.values(), strict=True):
        text.set_text(label)
