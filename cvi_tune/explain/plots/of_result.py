"""The plots of a result, by name."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ...objectives import Array
from ...output.text import counted, percent
from ...points.rows import renumbered
from ...points.sampling import from_each_cluster
from ...study.format import BY_HINTS
from ..colours import INK, cluster_colour, heat_colour
from ..description import Description
from ..pictures.curves import curves_of
from ..pictures.flow import LEAST_NAMED_WIDTH, flow_of
from ..pictures.heat_map import heat_rows
from ..pictures.plane import MOST_POINTS, Plane
from ..pictures.scatter import map_of, points_of, scatter_of
from ..wording import marked, numbered_name
from .clusters import draw_plane
from .decision_space import draw_decision_space, draw_t_curves
from .style import axes_or_new, backdrop, literal, set_title, side_legend

_MOST_WITH_FIGURES = 12  # clusters
_MOST_WITH_BANDS = 9
_MOST_WORDS = 36
_BOX_HEIGHT = 0.3


def draw_result(about: Description, kind: str, ax: Axes | None) -> Axes:
    of_trials = {"decision_space": draw_decision_space, "t": draw_t_curves}
    of_clusters = {
        "levels": _levels,
        "clusters": _clusters,
        "heatmap": _heat_map,
        "map": _map,
        "curves": _curves,
        "words": _words,
    }
    if kind in of_trials:
        return of_trials[kind](about.choice, ax)
    if kind in of_clusters:
        return of_clusters[kind](about, ax)
    raise ValueError(f"Unknown kind {kind!r}. Use one of {', '.join([*of_trials, *of_clusters])}.")


def _lacking(kind: str, what: str) -> ValueError:
    return ValueError(f"The plot {kind!r} needs {what}, and the table has none. Use 'clusters'.")


def _short_names(about: Description) -> list[str]:
    """Call each cluster by the user's name for it, or else by its number."""
    given = about.given_names(about.choice.number)
    return [literal(given.get(number, number), 18) for number in about.result.clusters]


def _clusters(about: Description, ax: Axes | None) -> Axes:
    drawn = from_each_cluster(about.profile.labels, MOST_POINTS)
    return _scatter(about, scatter_of(about, drawn, points_of(about, drawn)), drawn, ax)


def _map(about: Description, ax: Axes | None) -> Axes:
    drawn = from_each_cluster(about.profile.labels, MOST_POINTS)
    plane = map_of(about, drawn)
    if not plane:
        raise _lacking("map", "a latitude and a longitude")
    ax = _scatter(about, plane, drawn, ax)
    latitude = np.mean(ax.get_ylim())
    ax.set(aspect=1 / max(0.2, np.cos(np.radians(latitude))), axisbelow=True)
    least = plane.least_longitude or 0
    ax.xaxis.set_major_formatter(lambda east, _: f"{(east - least) % 360 + least:g}°")
    ax.yaxis.set_major_formatter("{x:g}°")
    ax.grid(color="#e5e5e5")
    return ax


def _scatter(about: Description, plane: Plane, drawn: Array, ax: Axes | None) -> Axes:
    labels = renumbered(about.profile.labels[drawn], about.result.numbers)
    given = about.given_names(about.choice.number)
    names = [given.get(number, number) for number in range(labels.max() + 1)]
    ax = draw_plane(plane, labels, names, ax)
    title = [about.headline]
    if plane.flatters:
        title.append("The axes flatter the clusters")
    n_drawn = len(set(about.excerpt.places[drawn]))
    if n_drawn < about.n_rows_in_all:
        title.append(
            f"A sample of {n_drawn:,} of the {counted(about.n_rows_in_all, about.account.noun)}"
        )
    set_title(ax, *title)
    return ax


def _heat_map(about: Description, ax: Axes | None) -> Axes:
    rows = heat_rows(about)
    if not rows:
        raise _lacking("heatmap", "columns that can be described")
    ax = axes_or_new(ax)
    names = _short_names(about)
    colours = []
    for y, row in enumerate(rows):
        colours.append([to_rgb(heat_colour(shade)) for shade in (0, *row.shades)])
        if len(names) <= _MOST_WITH_FIGURES:
            for x, value in enumerate(row.values):
                ax.text(x, y, row.text(value), ha="center", va="center", fontsize=8, color=INK)
    ax.imshow(colours, aspect="auto")
    titles = [literal(marked(row.title, row.is_clustered), 120) for row in rows]
    ax.set_yticks(range(len(rows)), titles, fontsize=9)
    ax.set_xticks(range(1 + len(names)), ["all", *names], fontsize=9)
    ax.tick_params(length=0)
    ax.axvline(0.5, color=INK, lw=0.6)
    ax.spines[:].set_visible(False)
    ax.set_xlabel("Cluster")
    title = "Medians and shares"
    if not about.choice.is_whole:
        title += ": orange is above the whole table, and blue below"
    ax.set_title(title, loc="right", fontsize=10)
    return ax


def _curves(about: Description, ax: Axes | None) -> Axes:
    curves = curves_of(about)
    if not curves:
        raise _lacking("curves", "columns with the role 'curve'")
    ax = axes_or_new(ax)
    has_bands = len(curves.quartiles) <= _MOST_WITH_BANDS
    for cluster, (low, median, high) in zip(about.profile.clusters, curves.quartiles, strict=True):
        colour = cluster_colour(cluster["cluster"])
        dashes = ("-", "--", ":")[cluster["cluster"] // _MOST_WITH_BANDS % 3]
        if has_bands:
            ax.fill_between(curves.steps, low, high, color=colour, alpha=0.15, lw=0)
        label = literal(numbered_name(cluster), 32)
        ax.plot(curves.steps, median, label=label, color=colour, ls=dashes)
    ticks = np.unique(np.linspace(0, len(curves.names) - 1, 6).round().astype(int))
    ax.set_xticks(curves.steps[ticks], [literal(curves.names[tick], 12) for tick in ticks])
    set_title(ax, "Each cluster's median" + (", and its middle half" if has_bands else ""))
    side_legend(ax)
    return ax


def _words(about: Description, ax: Axes | None) -> Axes:
    if not about.excerpt.words:
        raise _lacking("words", "a column with the role 'text'")
    if about.choice.is_whole:
        raise ValueError("No word tells one cluster from others. Choose a k of 2 or more first.")
    ax = axes_or_new(ax)
    clusters = about.profile.clusters
    ticks: dict[float, str] = {}
    for cluster, name in zip(clusters, _short_names(about), strict=True):
        words = cluster["words"][: max(1, _MOST_WORDS // len(clusters))]
        if not words:
            continue
        places = max(ticks, default=0) + 1.6 + np.arange(len(words))
        shares = [word["share"] for word in words]
        ax.barh(places, shares, color=cluster_colour(cluster["cluster"]))
        ax.plot([word["overall"] for word in words], places, "|", color="white", ms=5)
        ax.text(shares[0], places[0], f" {name}", va="center", fontsize=9, weight="bold")
        ticks |= {places[at]: literal(word["word"], 24) for at, word in enumerate(words)}
    ax.set_yticks(list(ticks), ticks.values(), fontsize=8)
    ax.margins(x=0.12, y=0.01)
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.set_xlabel("Share of the cluster's texts with the word. The white mark is the whole table's")
    return ax


def _levels(about: Description, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    choice = about.choice.cuts
    # What the hints rule out is still a level of the data.
    entries = choice.usable + [
        entry for entry in choice.unfit if choice.why[entry.number] == BY_HINTS
    ]
    levels = flow_of(about.result, [entry.number for entry in entries])
    along = np.linspace(0, 1, 20)
    names = []
    for y, level in enumerate(levels):
        is_choice = level.trial == choice.number
        names.append(f"k={level.k} ({'choice' if is_choice else f'trial {level.trial}'})")
        heights = y + _BOX_HEIGHT / 2 + along * (1 - _BOX_HEIGHT)
        for top, bottom, width, cluster in level.bands:
            side = top + (bottom - top) * along**2 * (3 - 2 * along)
            colour = cluster_colour(cluster)
            ax.fill_betweenx(heights, side, side + width, color=colour, alpha=0.3, lw=0, zorder=0.9)
        for left, width, share, cluster, is_noise in level.boxes:
            edge = INK if is_choice else "none"
            ax.barh(y, width, _BOX_HEIGHT, left, color=cluster_colour(cluster), ec=edge, lw=1.8)
            text = percent(share)
            if is_noise or is_choice:
                text = f"{'noise' if is_noise else cluster}: {text}"
            if width > LEAST_NAMED_WIDTH:
                middle = left + width / 2
                ax.text(middle, y, text, ha="center", va="center", fontsize=8, bbox=backdrop(0.85))
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(-0.01, 1.01), ylim=(len(names) - 0.6, -0.4), xticks=[])
    ax.set_xlabel(
        "A box has the colour of the chosen cluster that it shares most with. Grey is noise"
    )
    ax.spines[["left", "bottom"]].set_visible(False)
    set_title(ax, "How the best partitions split as k grows")
    return ax
