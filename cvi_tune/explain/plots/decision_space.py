"""The plots of a study's trials: compactness against separability, and T_k against k."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from optuna import Study

from ...selection import read_choice
from ...study.choice import RULED_OUT_BY, Choice
from ...study.format import METRIC_NAMES
from ..colours import FAINT, INK
from ..pictures.trials import axis_titles, by_algorithm
from .labels import label_points
from .style import Legend, axes_or_new, literal, look, set_title, side_legend

_RATIO_FOR_A_LOG_SCALE = 5


def plot_decision_space(study: Study, *, selector: str = "t", ax: Axes | None = None) -> Axes:
    """Plot every usable trial by its C and s, with the Pareto front and the choice.

    The dotted lines join points of equal T_k, which falls toward the upper right. Trials that a
    constraint rules out are marked.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.
    selector : str
        The rule that picks from the front, as in :func:`select`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, plot_decision_space
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> plot_decision_space(study).figure.savefig("front.png")
    """
    return draw_decision_space(read_choice(study, selector), ax)


def draw_decision_space(choice: Choice, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    legend: Legend = {}
    for position, name, trials in by_algorithm(choice, choice.eligible):
        if len(trials):
            dots = ax.scatter(
                trials["compactness"],
                trials["separability"],
                np.where(trials["on_front"], 42, 20),
                alpha=0.75,
                lw=0,
                zorder=3 + 1 / (1 + position),
                **look(position),
            )
            legend[dots] = literal(name, 24)
    for (why, trials), marker in zip(
        choice.ruled_out.groupby(RULED_OUT_BY), "x+1234", strict=False
    ):
        x, y = trials[METRIC_NAMES].to_numpy().T
        crosses = ax.scatter(x, y, 26, color=FAINT, marker=marker, lw=0.9, zorder=2)
        legend[crosses] = f"ruled out by {why}"
    front = choice.distinct_front
    path = front.sort_values("compactness")
    (line,) = ax.plot(path["compactness"], path["separability"], color=INK, lw=1.2, zorder=2)
    legend[line] = "Pareto front"
    legend |= _ring(ax, *choice.row[METRIC_NAMES])
    ax.margins(0.1)
    across, up = axis_titles(choice)
    ax.set(xlabel=across, ylabel=up, xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.xaxis.set_major_locator(MaxNLocator(7))

    title = [literal(choice.headline(), 200)]
    settings = choice.settings(choice.row)
    if settings and choice.number in choice.suggested:
        title.append(literal(f"Trial {choice.number}: {', '.join(settings)}", 300))
    set_title(ax, *title)
    side_legend(ax, legend | _equal_t_lines(ax, choice.equal_t_levels()))
    named = choice.of_all_views.loc[[choice.number, *front.index]].drop_duplicates(METRIC_NAMES)
    label_points(ax, named[METRIC_NAMES].to_numpy(), [f"k={k}" for k in named["k"]])
    return ax


def _ring(ax: Axes, x: float, y: float) -> Legend:
    return {ax.scatter(x, y, s=220, fc="none", ec=INK, lw=1.6, zorder=5): "choice"}


def _equal_t_lines(ax: Axes, levels: list[float]) -> Legend:
    left, right = ax.get_xlim()
    bottom, top = ax.get_ylim()
    legend: Legend = {}
    for t in levels:
        compactness = np.array([max(left, 1 - t * top), min(right, 1 - t * max(bottom, 0))])
        if compactness[0] >= compactness[1]:
            continue
        separability = (1 - compactness) / t
        (line,) = ax.plot(compactness, separability, ls=":", lw=0.9, color=FAINT, zorder=1)
        legend = {line: "equal $T_k$"}
        ax.annotate(
            f"T={t:.3g}",
            (compactness[0], separability[0]),
            (3, -3),
            textcoords="offset points",
            va="top",
            fontsize=8,
            color="#666666",
            annotation_clip=False,
        )
    return legend


def plot_t_curves(study: Study, *, selector: str = "t", ax: Axes | None = None) -> Axes:
    """Plot each algorithm's least T_k at each k, and mark the choice.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.
    selector : str
        The rule that picks from the front, as in :func:`select`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, plot_t_curves
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> ax = plot_t_curves(study)
    """
    return draw_t_curves(read_choice(study, selector), ax)


def draw_t_curves(choice: Choice, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    table = choice.table[np.isfinite(choice.table["t"])]
    ruled_out = choice.ruled_out[np.isfinite(choice.ruled_out["t"])]
    legend: Legend = {}
    for position, name, trials in by_algorithm(choice, table):
        (line,) = ax.plot(trials.groupby("k")["t"].min(), lw=1.1, ms=3.5, **look(position))
        legend[line] = literal(name, 24)
    if len(ruled_out):
        crosses = ax.scatter(ruled_out["k"], ruled_out["t"], 22, color=FAINT, marker="x", lw=0.9)
        legend[crosses] = "ruled out"
    legend |= _ring(ax, choice.row["k"], choice.row["t"])
    drawn = pd.Series([*table["t"], *ruled_out["t"]])
    if drawn.max() > _RATIO_FOR_A_LOG_SCALE * drawn.min() > 0:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("Number of clusters k")
    ax.set_ylabel(f"$T_k$ ({choice.geometry} geometry; lower is better)")
    set_title(ax, literal(choice.headline(), 200))
    side_legend(ax, legend)
    return ax
