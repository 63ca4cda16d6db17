"""The clusters in two dimensions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...objectives import Array, check_data, encode_labels
from ...points.sampling import from_each_cluster
from ..colours import FAINT, cluster_colour
from ..profiles.projection import MOST_POINTS, Projection, label_spot, project, view_limits
from .labels import label_points
from .style import axes_or_new, literal, look

_MOST_NAMED = 120


def plot_clusters(X: Any, labels: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the rows on two columns, or on their two principal axes, and name each cluster.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> from cvi_tune import plot_clusters
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> len(plot_clusters(X, labels).collections)
    3
    """
    matrix = check_data(X)
    codes, names = encode_labels(labels, matrix.shape[0])
    drawn = from_each_cluster(codes, MOST_POINTS)
    columns = list(X.columns) if hasattr(X, "columns") else None
    return draw_clusters(project(matrix[drawn], columns), codes[drawn], names, ax)


def draw_clusters(projection: Projection, codes: Array, names: Any, ax: Axes | None) -> Axes:
    ax, xy = axes_or_new(ax), projection.xy
    size = float(np.clip(12_000 / len(xy), 8, 30))
    if (codes < 0).any():
        noise = xy[codes < 0]
        ax.scatter(noise[:, 0], noise[:, 1], size, color=FAINT, marker="x", lw=0.7, label="noise")
        ax.legend(frameon=False)
    spots = {}
    for code, name in enumerate(names):
        points = xy[(codes == code) & ~np.isnan(xy).any(axis=1)]
        marks = look(code, (cluster_colour(code),))
        ax.scatter(points[:, 0], points[:, 1], size, linewidths=0, alpha=0.8, **marks)
        if len(points) and len(names) <= _MOST_NAMED:
            spots[literal(name, 24), code] = label_spot(points)
    across, up = (literal(name, 80) for name in projection.axis_names)
    ax.set(xlabel=across, ylabel=up)
    ax.set(xlim=view_limits(xy[:, 0]), ylim=view_limits(xy[:, 1]))
    if spots:
        label_points(ax, np.array(list(spots.values())), [text for text, _ in spots], True)
    return ax
