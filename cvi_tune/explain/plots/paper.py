"""The paper's own figures. All of them use the paper's geometry."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from scipy import sparse

from ...objectives import (
    PaperGeometry,
    adjacent_sets,
    check_data,
    compactness_function,
    compactness_index,
    encode_labels,
    principal_scores,
    score,
)
from ...points.sampling import from_each_cluster
from ..colours import CLUSTER_COLOURS, COLOURS, FAINT, INK
from ..profiles.projection import MOST_POINTS
from .style import axes_or_new, literal, look, set_title, side_legend

_MOST_CELL_VALUES = 12


def plot_compactness_function(X: Any, *, epsilon: float = 0.02, ax: Axes | None = None) -> Axes:
    """Plot the paper's f(t) for one cluster, and shade its wide spacings.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The cluster's rows.
    epsilon : float
        Spacings of over this share of the radius are shaded.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> from cvi_tune import plot_compactness_function
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> ax = plot_compactness_function(X[labels == 0])
    """
    ax, (steps, values) = axes_or_new(ax), compactness_function(X)
    steps, values = np.append(0, steps), np.append(0, values)
    (line,) = ax.step(steps, values, where="post", color=COLOURS[0])
    wide = np.flatnonzero(np.diff(steps) > PaperGeometry(epsilon).epsilon_for(1) * steps[-1])
    bands = [ax.axvspan(*steps[i : i + 2], color=COLOURS[1], alpha=0.25, lw=0) for i in wide]
    ax.set(xlabel="Distance t from the centre", ylabel="Mean distance f(t) of the rows within t")
    set_title(ax, "Compactness function")
    side_legend(ax, [(line, "f(t)"), *((band, f"spacing above {epsilon:g}") for band in bands[:1])])
    return ax


def plot_compactness_by_epsilon(
    X: Any, labels: Any = None, *, eta: float | None = PaperGeometry.eta, ax: Axes | None = None
) -> Axes:
    """Plot the paper's compactness against epsilon.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,), optional
        Each row's cluster. By default all of X is one cluster.
    eta : float or None
        The least cosine at which a point covers a direction. See :class:`~.PaperGeometry`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> from cvi_tune import plot_compactness_by_epsilon
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> ax = plot_compactness_by_epsilon(X, labels)
    """
    ax, epsilons = axes_or_new(ax), np.geomspace(1e-5, 1, 36)
    values = [compactness_index(X, labels, epsilon=epsilon, eta=eta) for epsilon in epsilons]
    ax.plot(epsilons, values, color=COLOURS[0], marker="o", ms=3)
    ax.set(xscale="log", xlabel="Epsilon", ylabel="Compactness (paper geometry)", ylim=(0, 1.03))
    set_title(ax, "Compactness against epsilon")
    return ax


def plot_adjacent_sets(
    X: Any, labels: Any, first: Any, second: Any, *, ax: Axes | None = None
) -> Axes:
    """Plot two clusters with the paper's adjacent sets. The x axis runs through both centres.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.
    first, second : labels
        The two clusters.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> from cvi_tune import plot_adjacent_sets
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> ax = plot_adjacent_sets(X, labels, 0, 1)
    """
    adjacent = np.concatenate(adjacent_sets(X, labels, first, second))
    matrix = check_data(X)
    codes, names = encode_labels(labels, matrix.shape[0])
    pair = [names.tolist().index(name) for name in (first, second)]
    rows = np.flatnonzero(np.isin(codes, pair))
    points, is_second = matrix[rows], codes[rows] == pair[1]
    beta = score(points, is_second, geometry="paper").pair_separability[0, 1]
    if sparse.issparse(points):
        raise ValueError("Adjacent sets are drawn for dense data only. Project X first.")
    points = points - points[~is_second].mean(axis=0)
    between = points[is_second].mean(axis=0)
    apart = float(np.linalg.norm(between))
    axis = between / apart if apart else np.eye(len(between))[0]
    along = points @ axis
    across = principal_scores(points - np.outer(along, axis), 1)[:, 0]

    ax = axes_or_new(ax)
    drawn = np.isin(np.arange(len(rows)), from_each_cluster(is_second.astype(int), MOST_POINTS))
    entries: list[tuple[object, str]] = []
    for side, name in enumerate((first, second)):
        style = look(side, CLUSTER_COLOURS)
        for is_near, alpha, text in ((True, 1, "adjacent"), (False, 0.25, "the rest")):
            shown = drawn & (is_second == side) & (np.isin(rows, adjacent) == is_near)
            dots = ax.scatter(along[shown], across[shown], 16, alpha=alpha, lw=0, **style)
            entries.append((dots, f"{literal(name, 20)}: {text}"))
    entries.append((ax.scatter([0, apart], [0, 0], color=INK, marker="x"), "centres"))
    for centre in (0, apart):
        ax.add_artist(Circle((centre, 0), apart, fill=False, ec=FAINT, ls=":", in_layout=False))
    ax.set_aspect("equal", "datalim")
    ax.set(xlabel="Along the line through the centres", ylabel="Across it")
    set_title(ax, f"Adjacent sets: separability {beta:.2f}")
    side_legend(ax, entries)
    return ax


def plot_separability_matrix(X: Any, labels: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the paper's beta for every pair. Blue, above 0.5, is separable, and red is not.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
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
    >>> from cvi_tune import plot_separability_matrix
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> ax = plot_separability_matrix(X, labels)
    """
    ax, scores = axes_or_new(ax), score(X, labels, geometry="paper")
    k = scores.n_clusters
    matrix = np.ma.masked_where(np.eye(k, dtype=bool), scores.pair_separability)
    image = ax.imshow(matrix, cmap="RdBu", vmin=0, vmax=1, interpolation="nearest")
    ax.set_facecolor(FAINT)
    ax.figure.colorbar(image, ax=ax, label="Separability (above 0.5 is separable)")
    ticks = np.arange(0, k, 1 + (k - 1) // 17)
    names = [literal(name, 14) for name in scores.clusters[ticks]]
    ax.set_xticks(ticks, names, fontsize=8, rotation=90 if max(map(len, names)) > 2 else 0)
    ax.set_yticks(ticks, names, fontsize=8)
    if k <= _MOST_CELL_VALUES:
        for i, j in np.argwhere(~matrix.mask):
            colour = "white" if abs(matrix[i, j] - 0.5) > 0.28 else INK
            ax.text(j, i, f"{matrix[i, j]:.2f}", ha="center", va="center", color=colour, fontsize=8)
    set_title(ax, "Separability matrix (paper geometry)")
    return ax
