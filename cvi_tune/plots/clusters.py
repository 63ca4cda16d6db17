"""The clusters in two dimensions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..objectives import Array, check_data, coordinates_from_distances, encode_labels
from ..points.dataset import Dataset
from .projection import Projection, label_spot, project, rows_to_draw, view_limits
from .style import FAINT, INK, axes_or_new, literal, look

_MOST_NAMED = 120


def plot_clusters(X: Any, labels: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the rows on two columns, or on their two principal axes, and name each cluster."""
    matrix = check_data(X)
    codes, names = encode_labels(labels, matrix.shape[0])
    drawn = rows_to_draw(codes)
    columns = list(X.columns) if hasattr(X, "columns") else None
    return draw_clusters(project(matrix[drawn], columns), codes[drawn], names, ax)


def project_searched(dataset: Dataset, drawn: Array) -> Projection:
    """Some of a search's rows, as the search saw them."""
    searched = dataset.points
    if dataset.metric == "precomputed":
        points = coordinates_from_distances(searched.rows, drawn)
        return project(points, ["First scaling axis", "Second scaling axis"], points)
    rows = drawn if searched.sample is None else searched.sample[drawn]
    cells, used = dataset.cells[rows], dataset.recipe.used
    if used and (any(column.levels for column in used) or np.isnan(cells).any()):
        return project(searched.rows[drawn], ["First principal axis", "Second principal axis"])
    if len(used) == 2 and used[0].is_latitude:
        return project(cells[:, ::-1], [used[1].name, used[0].name])
    return project(cells, dataset.recipe.names, searched.rows[drawn])


def draw_clusters(projection: Projection, codes: Array, names: Array, ax: Axes | None) -> Axes:
    ax, xy = axes_or_new(ax), projection.xy
    size = float(np.clip(12_000 / len(xy), 8, 30))
    if (codes < 0).any():
        ax.scatter(
            xy[codes < 0, 0], xy[codes < 0, 1], size, color=FAINT, marker="x", lw=0.7, label="noise"
        )
        ax.legend(frameon=False)
    for code, name in enumerate(names):
        points = xy[codes == code]
        ax.scatter(points[:, 0], points[:, 1], size, linewidths=0, alpha=0.8, **look(code))
        if len(points) and len(names) <= _MOST_NAMED:
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
            x, y = label_spot(points)
            style: dict[str, Any] = {"ha": "center", "va": "center", "bbox": box, "clip_on": True}
            ax.text(x, y, literal(name, 16), color=INK, fontsize=9, **style)
    ax.set(xlabel=literal(projection.axis_names[0]), ylabel=literal(projection.axis_names[1]))
    ax.set(xlim=view_limits(xy[:, 0]), ylim=view_limits(xy[:, 1]))
    return ax
