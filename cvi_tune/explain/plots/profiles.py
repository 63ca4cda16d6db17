"""What the clusters are like: the heat map, their curves, their words and how they split."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ...output.text import percent
from ..colours import INK, cluster_colour, shade_colour
from ..profiles.curves import Curves
from ..profiles.flow import LEAST_NAMED_WIDTH, Flow
from ..profiles.heat_map import HeatRow
from ..wording import Facts
from .style import axes_or_new, literal, set_title, side_legend

_MOST_WITH_FIGURES = 12
_MOST_WITH_BANDS = 9
_MOST_WORDS = 36
_BOX_HEIGHT = 0.3


def _label(cluster: Facts, given: dict[int, str]) -> str:
    return literal(given.get(cluster["cluster"], cluster["cluster"]), 18)


def draw_heat_map(
    rows: list[HeatRow], clusters: list[Facts], given: dict[int, str], ax: Axes | None
) -> Axes:
    ax = axes_or_new(ax)
    colours = [[to_rgb(shade_colour(shade)) for shade in (0, *row.shades)] for row in rows]
    ax.imshow(colours, aspect="auto")
    for y, row in enumerate(rows if len(clusters) <= _MOST_WITH_FIGURES else ()):
        for x, text in enumerate(row.texts):
            ax.text(x, y, text, ha="center", va="center", fontsize=8, color=INK)
    titles = [row.title + " (not clustered on)" * (not row.is_clustered) for row in rows]
    ax.set_yticks(range(len(rows)), [literal(title, 120) for title in titles], fontsize=9)
    names = ["all", *(_label(cluster, given) for cluster in clusters)]
    ax.set_xticks(range(len(names)), names, fontsize=9)
    ax.tick_params(length=0)
    ax.axvline(0.5, color=INK, lw=0.6)
    ax.spines[:].set_visible(False)
    ax.set_xlabel("Cluster")
    title = "Medians and shares: orange is above the whole table, and blue below"
    ax.set_title(title, loc="right", fontsize=10)
    return ax


def draw_curves(curves: Curves, clusters: list[Facts], ax: Axes | None) -> Axes:
    ax, entries, has_bands = axes_or_new(ax), [], len(clusters) <= _MOST_WITH_BANDS
    for cluster, (low, median, high) in zip(clusters, curves.quartiles, strict=True):
        colour = cluster_colour(cluster["cluster"])
        dashes = ("-", "--", ":")[cluster["cluster"] // _MOST_WITH_BANDS % 3]
        if has_bands:
            ax.fill_between(curves.steps, low, high, color=colour, alpha=0.15, lw=0)
        (line,) = ax.plot(curves.steps, median, color=colour, ls=dashes)
        entries.append((line, literal(f"{cluster['cluster']}. {cluster['name']}", 32)))
    ticks = np.unique(np.linspace(0, len(curves.names) - 1, 6).round().astype(int))
    ax.set_xticks(curves.steps[ticks], [literal(curves.names[tick], 12) for tick in ticks])
    set_title(ax, "Each cluster's median" + ", and its middle half" * has_bands)
    side_legend(ax, entries)
    return ax


def draw_words(clusters: list[Facts], given: dict[int, str], ax: Axes | None) -> Axes:
    ax, each = axes_or_new(ax), max(1, _MOST_WORDS // len(clusters))
    places: list[float] = []
    words: list[str] = []
    for cluster in clusters:
        own, start = cluster["words"][:each], max(places, default=0) + 1.6
        at = start + np.arange(len(own))
        ax.barh(at, [word["share"] for word in own], color=cluster_colour(cluster["cluster"]))
        ax.plot([word["overall"] for word in own], at, "|", color="white", ms=5)
        if own:
            ax.annotate(
                _label(cluster, given),
                (own[0]["share"], start),
                (4, 0),
                textcoords="offset points",
                va="center",
                fontsize=9,
                weight="bold",
            )
        places += at.tolist()
        words += [literal(word["word"], 24) for word in own]
    ax.set_yticks(places, words, fontsize=8)
    ax.margins(x=0.12, y=0.01)
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    ax.set_xlabel("Share of the cluster's texts with the word. The white mark is the whole table's")
    return ax


def draw_flow(flow: Flow, ax: Axes | None) -> Axes:
    ax, along = axes_or_new(ax), np.linspace(0, 1, 20)
    for row, top, bottom, width, cluster in flow.bands:
        y = row + _BOX_HEIGHT / 2 + along * (1 - _BOX_HEIGHT)
        side = top + (bottom - top) * along**2 * (3 - 2 * along)
        ax.fill_betweenx(y, side, side + width, color=cluster_colour(cluster), alpha=0.3, lw=0)
    for row, left, width, share, cluster, is_noise in flow.boxes:
        edge = INK if row == flow.chosen else "none"
        ax.barh(row, width, _BOX_HEIGHT, left, color=cluster_colour(cluster), ec=edge, lw=1.8)
        if width > LEAST_NAMED_WIDTH:
            box = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.85}
            text = f"{cluster}: {percent(share)}" if row == flow.chosen else percent(share)
            text = f"noise: {percent(share)}" if is_noise else text
            ax.text(left + width / 2, row, text, ha="center", va="center", fontsize=8, bbox=box)
    names = [f"k={k} (trial {trial})" for k, trial in zip(flow.ks, flow.trials, strict=True)]
    names[flow.chosen] = f"k={flow.ks[flow.chosen]} (choice)"
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(-0.01, 1.01), ylim=(len(names) - 0.6, -0.4), xticks=[])
    ax.set_xlabel(
        "A box has the colour of the chosen cluster that it shares most with. Grey is noise"
    )
    ax.spines[["left", "bottom"]].set_visible(False)
    set_title(ax, "How the best partitions split as k grows")
    return ax
