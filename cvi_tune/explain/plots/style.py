"""Colours, markers and axes that all plots share. No global Matplotlib setting is touched."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...output.text import printable, shortened
from ..colours import COLOURS

MARKERS = ("o", "s", "^", "D", "v", "p", ">", "<")
FIGURE_SIZE = (8.0, 5.4)


def look(position: int, colours: tuple[str, ...] = COLOURS) -> dict[str, Any]:
    """The colour and the marker of the series at this position. The first 56 all differ."""
    return {"color": colours[position % len(colours)], "marker": MARKERS[position % len(MARKERS)]}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def detached_axes() -> Axes:
    """Axes for a file. pyplot never hears of them, so no window opens and nothing lingers."""
    return Figure(FIGURE_SIZE, layout="constrained").add_subplot()


def literal(text: Any, limit: int = 40) -> str:
    """A user's text, safe from Matplotlib's math mode and short enough for a plot."""
    return shortened(printable(text), limit).replace("$", r"\$")


def set_title(ax: Axes, title: str) -> None:
    ax.set_title(title, loc="left", fontsize=11)


def side_legend(ax: Axes, entries: list[tuple[Any, str]]) -> None:
    legend = ax.legend(
        [handle for handle, _ in entries],
        [" "] * len(entries),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=9,
        ncols=1 + len(entries) // 24,
    )
    # Set afterwards, because legend() may drop a label that starts with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
