"""How the best partitions split as k grows."""

import numpy as np
from matplotlib.axes import Axes

from ..describe.flow import LEAST_NAMED_WIDTH, Flow
from ..output.colours import INK, cluster_colour
from ..output.text import percent
from .style import axes_or_new, set_title

_BOX_HEIGHT = 0.3


def draw_flow(flow: Flow, ax: Axes | None) -> Axes:
    ax, along = axes_or_new(ax), np.linspace(0, 1, 20)
    for row, top, bottom, width, cluster in flow.bands:
        y = row + _BOX_HEIGHT / 2 + along * (1 - _BOX_HEIGHT)
        side = top + (bottom - top) * along**2 * (3 - 2 * along)
        ax.fill_betweenx(y, side, side + width, color=cluster_colour(cluster), alpha=0.3, lw=0)
    for row, left, width, share, cluster in flow.boxes:
        edge = INK if row == flow.chosen else "none"
        ax.barh(row, width, _BOX_HEIGHT, left, color=cluster_colour(cluster), ec=edge, lw=1.8)
        if width > LEAST_NAMED_WIDTH:
            box = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.85}
            text = f"{cluster}: {percent(share)}" if row == flow.chosen else percent(share)
            ax.text(left + width / 2, row, text, ha="center", va="center", fontsize=8, bbox=box)
    names = [f"k={k}{' (choice)' * (row == flow.chosen)}" for row, k in enumerate(flow.ks)]
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(-0.01, 1.01), ylim=(len(names) - 0.6, -0.4), xticks=[])
    ax.set_xlabel(
        "Each box is a cluster, in the colour of the chosen cluster that it shares most with"
    )
    ax.spines[["left", "bottom"]].set_visible(False)
    set_title(ax, "How the best partitions split as k grows")
    return ax
