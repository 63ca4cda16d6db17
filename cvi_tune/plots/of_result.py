"""The plots of a result, by name."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from ..describe.curves import curves_of
from ..describe.flow import flow_of
from ..describe.heat_map import heat_rows
from ..describe.projection import Projection, drawn_rows, map_of, plane_of
from ..model.model import renumbered
from ..result.result import Result
from .clusters import draw_clusters
from .decision_space import draw_decision_space
from .flow import draw_flow
from .profiles import draw_curves, draw_heat_map, draw_words
from .style import literal
from .t_curves import draw_t_curves


def _lacking(kind: str, what: str) -> ValueError:
    return ValueError(f"The plot {kind!r} needs {what}, and the table has none. Use 'clusters'.")


def _scatter(result: Result, projection: Projection, some: np.ndarray, ax: Axes | None) -> Axes:
    labels = renumbered(result.profile.labels[some], result.numbers)
    given = result.given_names(result.choice.number)
    ax = draw_clusters(projection, labels, [given.get(n, n) for n in range(labels.max() + 1)], ax)
    title = result.choice.headline() + "\nThe axes flatter the clusters" * projection.flatters
    ax.set_title(
        "\n".join(literal(line, 200) for line in title.split("\n")),
        loc="left",
        fontsize=11,
        wrap=True,
    )
    return ax


def _clusters(result: Result, ax: Axes | None) -> Axes:
    return _scatter(result, plane_of(result, result.profile, some := drawn_rows(result)), some, ax)


def _map(result: Result, ax: Axes | None) -> Axes:
    if (projection := map_of(result, some := drawn_rows(result))) is None:
        raise _lacking("map", "a latitude and a longitude")
    ax = _scatter(result, projection, some, ax)
    ax.set_aspect(1 / max(0.2, np.cos(np.radians(np.mean(ax.get_ylim())))))
    ax.xaxis.set_major_formatter(lambda east, _: f"{east - 360 * (east > 180):g}°")
    ax.yaxis.set_major_formatter(lambda north, _: f"{north:g}°")
    ax.grid(color="#e5e5e5")
    ax.set_axisbelow(True)
    return ax


def _heat_map(result: Result, ax: Axes | None) -> Axes:
    shared = result.to_share()
    if not (rows := heat_rows(shared.profile, shared.excerpt.words)):
        raise _lacking("heatmap", "columns that can be described")
    return draw_heat_map(
        rows, shared.profile.clusters, result.given_names(result.choice.number), ax
    )


def _curves(result: Result, ax: Axes | None) -> Axes:
    profile = result.profile
    if not (curves := curves_of(result.excerpt.variables, profile.labels, len(profile.clusters))):
        raise _lacking("curves", "columns with the role 'curve'")
    return draw_curves(curves, profile.clusters, ax)


def _words(result: Result, ax: Axes | None) -> Axes:
    if not result.excerpt.words:
        raise _lacking("words", "a column with the role 'text'")
    return draw_words(result.profile.clusters, result.given_names(result.choice.number), ax)


_KINDS: dict[str, Callable[[Result, Axes | None], Axes]] = {
    "decision_space": lambda result, ax: draw_decision_space(result.choice, ax),
    "t": lambda result, ax: draw_t_curves(result.choice, ax),
    "levels": lambda result, ax: draw_flow(flow_of(result), ax),
    "clusters": _clusters,
    "heatmap": _heat_map,
    "map": _map,
    "curves": _curves,
    "words": _words,
}


def draw_result(result: Result, kind: str, ax: Axes | None) -> Axes:
    if kind not in _KINDS:
        raise ValueError(f"Unknown kind {kind!r}. Use one of {', '.join(_KINDS)}.")
    return _KINDS[kind](result, ax)
