"""The plots of a result, by name."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from ...output.text import counted
from ...points.rows import renumbered
from ..description import Description
from ..profiles.curves import curves_of
from ..profiles.flow import best_at_each_k, flow_of
from ..profiles.heat_map import heat_rows
from ..profiles.projection import Projection, drawn_rows, map_of, plane_of
from .clusters import draw_clusters
from .decision_space import draw_decision_space, draw_t_curves
from .profiles import draw_curves, draw_flow, draw_heat_map, draw_words
from .style import literal


def _lacking(kind: str, what: str) -> ValueError:
    return ValueError(f"The plot {kind!r} needs {what}, and the table has none. Use 'clusters'.")


def _scatter(about: Description, projection: Projection, some: np.ndarray, ax: Axes | None) -> Axes:
    labels = renumbered(about.profile.labels[some], about.result.numbers)
    given = about.given_names(about.choice.number)
    ax = draw_clusters(projection, labels, [given.get(n, n) for n in range(labels.max() + 1)], ax)
    title = about.headline + "\nThe axes flatter the clusters" * projection.flatters
    if (n_drawn := len(np.unique(about.excerpt.places[some]))) < about.account.n_rows:
        title += (
            f"\nA sample of {n_drawn:,} of the {counted(about.account.n_rows, about.account.noun)}"
        )
    lines = (literal(line, 200) for line in title.split("\n"))
    ax.set_title("\n".join(lines), loc="left", fontsize=11, wrap=True)
    return ax


def _clusters(about: Description, ax: Axes | None) -> Axes:
    return _scatter(about, plane_of(about, about.profile, some := drawn_rows(about)), some, ax)


def _map(about: Description, ax: Axes | None) -> Axes:
    if (projection := map_of(about, some := drawn_rows(about))) is None:
        raise _lacking("map", "a latitude and a longitude")
    ax = _scatter(about, projection, some, ax)
    ax.set_aspect(1 / max(0.2, np.cos(np.radians(np.mean(ax.get_ylim())))))
    least = projection.least_longitude or 0
    ax.xaxis.set_major_formatter(lambda east, _: f"{(east - least) % 360 + least:g}°")
    ax.yaxis.set_major_formatter(lambda north, _: f"{north:g}°")
    ax.grid(color="#e5e5e5")
    ax.set_axisbelow(True)
    return ax


def _heat_map(about: Description, ax: Axes | None) -> Axes:
    if not (rows := heat_rows(about.profile, about.excerpt.words)):
        raise _lacking("heatmap", "columns that can be described")
    return draw_heat_map(rows, about.profile.clusters, about.given_names(about.choice.number), ax)


def _curves(about: Description, ax: Axes | None) -> Axes:
    profile = about.profile
    if not (curves := curves_of(about.excerpt.variables, profile.labels, len(profile.clusters))):
        raise _lacking("curves", "columns with the role 'curve'")
    return draw_curves(curves, profile.clusters, ax)


def _words(about: Description, ax: Axes | None) -> Axes:
    if not about.excerpt.words:
        raise _lacking("words", "a column with the role 'text'")
    return draw_words(about.profile.clusters, about.given_names(about.choice.number), ax)


_KINDS: dict[str, Callable[[Description, Axes | None], Axes]] = {
    "decision_space": lambda about, ax: draw_decision_space(about.choice, ax),
    "t": lambda about, ax: draw_t_curves(about.choice, ax),
    "levels": lambda about, ax: draw_flow(flow_of(about.result, best_at_each_k(about.choice)), ax),
    "clusters": _clusters,
    "heatmap": _heat_map,
    "map": _map,
    "curves": _curves,
    "words": _words,
}


def draw_result(about: Description, kind: str, ax: Axes | None) -> Axes:
    if kind not in _KINDS:
        raise ValueError(f"Unknown kind {kind!r}. Use one of {', '.join(_KINDS)}.")
    return _KINDS[kind](about, ax)
