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
from ..pictures.plane import MOST_POINTS
from .style import axes_or_new, literal, look, set_title, side_legend

_MOST_WITH_FIGURES = 12  # clusters
_MOST_TICKS = 17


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
    ax = axes_or_new(ax)
    steps, values = (np.append(0, array) for array in compactness_function(X))
    ax.step(steps, values, where="post", label="f(t)", color=COLOURS[0])
    is_wide = np.diff(steps) > PaperGeometry(epsilon).epsilon_for(1) * steps[-1]
    label = f"spacing above {epsilon:g}"
    for at in np.flatnonzero(is_wide):
        ax.axvspan(steps[at], steps[at + 1], label=label, color=COLOURS[1], alpha=0.25, lw=0)
        label = ""
    ax.set(xlabel="Distance t from the centre", ylabel="Mean distance f(t) of the rows within t")
    set_title(ax, "Compactness function")
    side_legend(ax)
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
    ax = axes_or_new(ax)
    epsilons = np.geomspace(1e-5, 1, 36)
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
    if sparse.issparse(matrix):
        raise ValueError("Adjacent sets are drawn for dense data only. Project X first.")
    codes, names = encode_labels(labels, len(matrix))
    pair = [names.tolist().index(name) for name in (first, second)]
    rows = np.flatnonzero(np.isin(codes, pair))
    is_second = codes[rows] == pair[1]
    beta = score(matrix[rows], is_second, geometry="paper").pair_separability[0, 1]
    points = matrix[rows] - matrix[rows[~is_second]].mean(axis=0)
    between = points[is_second].mean(axis=0)
    distance = float(np.linalg.norm(between))
    axis = between / distance if distance else np.eye(len(between))[0]
    along = points @ axis
    across = principal_scores(points - np.outer(along, axis), 1)[:, 0]

    ax = axes_or_new(ax)
    drawn = from_each_cluster(is_second.astype(int), MOST_POINTS)
    for side, name in enumerate((first, second)):
        members = drawn[is_second[drawn] == side]
        is_near = np.isin(rows[members], adjacent)
        style = look(side, CLUSTER_COLOURS)
        for text, shown in {"adjacent": members[is_near], "the rest": members[~is_near]}.items():
            label = f"{literal(name, 20)}: {text}"
            alpha = 1 if text == "adjacent" else 0.25
            ax.scatter(along[shown], across[shown], 16, label=label, alpha=alpha, lw=0, **style)
    ax.scatter([0, distance], [0, 0], label="centres", color=INK, marker="x")
    for centre in (0, distance):
        ax.add_artist(Circle((centre, 0), distance, fill=False, ec=FAINT, ls=":", in_layout=False))
    ax.set_aspect("equal", "datalim")
    ax.set(xlabel="Along the line through the centres", ylabel="Across it")
    set_title(ax, f"Adjacent sets: separability {beta:.2f}")
    side_legend(ax)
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
    ax = axes_or_new(ax)
    scores = score(X, labels, geometry="paper")
    k = scores.n_clusters
    matrix = np.ma.masked_where(np.eye(k, dtype=bool), scores.pair_separability)
    image = ax.imshow(matrix, cmap="RdBu", vmin=0, vmax=1, interpolation="nearest")
    ax.set_facecolor(FAINT)
    ax.figure.colorbar(image, ax=ax, label="Separability (above 0.5 is separable)")
    ticks = np.arange(0, k, 1 + (k - 1) // _MOST_TICKS)
    names = [literal(name, 14) for name in scores.clusters[ticks]]
    ax.set_xticks(ticks, names, fontsize=8, rotation=90 if max(map(len, names)) > 2 else 0)
    ax.set_yticks(ticks, names, fontsize=8)
    if k <= _MOST_WITH_FIGURES:
        for (y, x), beta in np.ma.ndenumerate(matrix):
            colour = "white" if abs(beta - 0.5) > 0.28 else INK
            ax.text(x, y, f"{beta:.2f}", ha="center", va="center", color=colour, fontsize=8)
    set_title(ax, "Separability matrix (paper geometry)")
    return ax
