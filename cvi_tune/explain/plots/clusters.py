"""The clusters in two dimensions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...objectives import Array, check_data, encode_labels
from ...points.sampling import from_each_cluster
from ..colours import FAINT, cluster_colour
from ..pictures.plane import MOST_POINTS, Plane, project, view_limits
from .labels import Marks, label_points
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
    columns = list(getattr(X, "columns", ["Column 1", "Column 2"]))
    return draw_plane(project(matrix[drawn], columns), codes[drawn], names, ax)


def draw_plane(plane: Plane, codes: Array, names: Any, ax: Axes | None) -> Axes:
    """Draw each cluster's points, under the name that its code has among the ``names``."""
    ax = axes_or_new(ax)
    x, y = plane.xy.T
    size = np.clip(12_000 / len(codes), 8, 30)
    if codes.min() < 0:
        ax.scatter(x[codes < 0], y[codes < 0], size, color=FAINT, marker="x", lw=0.7, label="noise")
        ax.legend(frameon=False)
    spots = []
    texts = []
    for code, name in enumerate(names):
        points = plane.xy[(codes == code) & ~np.isnan(x + y)]
        style = look(code, (cluster_colour(code),))
        ax.scatter(points[:, 0], points[:, 1], size, linewidths=0, alpha=0.8, **style)
        if len(points):
            # The member nearest the middle lies on the cluster, whatever its shape.
            offsets = (points - np.median(points, axis=0)) / (points.std(axis=0) + 1e-300)
            spots.append(points[(offsets**2).sum(axis=1).argmin()])
            texts.append(literal(name, 24))
    across, up = (literal(name, 80) for name in plane.axis_names)
    ax.set(xlabel=across, ylabel=up, xlim=view_limits(x, codes), ylim=view_limits(y, codes))
    if spots and len(names) <= _MOST_NAMED:
        _, clusters, sizes = np.unique(codes, return_inverse=True, return_counts=True)
        label_points(ax, np.array(spots), texts, Marks(plane.xy, 1 / sizes[clusters]))
    return ax
