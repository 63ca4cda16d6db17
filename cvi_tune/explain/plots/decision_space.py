"""The plots of a study's trials: compactness against separability, and T_k against k."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from optuna import Study

from ...selection import read_choice
from ...study.choice import RULED_OUT_BY, Choice
from ...study.format import METRIC_NAMES
from ..colours import FAINT, INK
from ..pictures.trials import axis_titles, eligible_by_algorithm, title_lines
from .labels import label_points
from .style import Style, axes_or_new, literal, look, set_title, side_legend

_RATIO_FOR_A_LOG_SCALE = 5
_CROSS: Style = {"s": 24, "color": FAINT, "lw": 0.9, "zorder": 2}
_RING: Style = {"label": "choice", "s": 220, "fc": "none", "ec": INK, "lw": 1.6, "zorder": 5}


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
    choice = choice.cuts
    for position, name, trials in eligible_by_algorithm(choice):
        if len(trials):
            ax.scatter(
                "compactness",
                "separability",
                s=np.where(trials["on_front"], 42, 20),
                data=trials,
                label=literal(name, 24),
                alpha=0.75,
                lw=0,
                zorder=3 + 1 / (1 + position),
                **look(position),
            )
    ruled_out = choice.every_row.groupby(RULED_OUT_BY)
    for (why, trials), marker in zip(ruled_out, cycle("x+1234")):
        ax.scatter(*METRIC_NAMES, data=trials, label=f"ruled out by {why}", marker=marker, **_CROSS)
    front = choice.distinct_front
    path = front.sort_values("compactness")
    ax.plot(*METRIC_NAMES, data=path, label="Pareto front", color=INK, lw=1.2)
    if not choice.is_whole:
        ax.scatter(*choice.row[METRIC_NAMES], **_RING)
    ax.margins(0.1)
    across, up = axis_titles(choice)
    ax.set(xlabel=across, ylabel=up, xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.locator_params("x", nbins=7)
    _draw_equal_t(ax, choice.equal_t_levels())

    title = title_lines(choice)
    settings = choice.settings(choice.row)
    if settings and choice.number in choice.suggested:
        title.append(f"Trial {choice.number}: {', '.join(settings)}")
    set_title(ax, *title)
    side_legend(ax)
    named = choice.of_all_views.loc[[choice.number, *front.index]].drop_duplicates(METRIC_NAMES)
    named = named.dropna(subset=METRIC_NAMES)
    label_points(ax, named[METRIC_NAMES].to_numpy(), [f"k={k}" for k in named["k"]])
    return ax


def _draw_equal_t(ax: Axes, levels: list[float]) -> None:
    left, _ = ax.get_xlim()
    bottom, top = ax.get_ylim()
    label = "equal $T_k$"
    for t in levels:
        entrance = min(top, (1 - left) / t)  # the separability at which the line comes into view
        if entrance > bottom:
            start = 1 - t * entrance
            ax.plot([start, 1], [entrance, 0], label=label, ls=":", lw=0.9, color=FAINT, zorder=1)
            ax.annotate(
                f"T={t:.3g}",
                (start, entrance),
                (3, -7),
                textcoords="offset points",
                va="top",
                fontsize=8,
                color="#666666",
                annotation_clip=False,
            )
            label = ""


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
    choice = choice.cuts
    trials = choice.every_row[np.isfinite(choice.every_row["t"])]
    usable = trials[trials.index.isin(choice.table.index)]
    for position, name in enumerate(choice.algorithms):
        least = usable[usable["algorithm"] == name].groupby("k")["t"].min()
        ax.plot(least, label=literal(name, 24), lw=1.1, ms=3.5, **look(position))
    ruled_out = trials.dropna(subset=RULED_OUT_BY)
    if len(ruled_out):
        ax.scatter("k", "t", data=ruled_out, label="ruled out", marker="x", **_CROSS)
    if not choice.is_whole:
        ax.scatter(choice.row["k"], choice.row["t"], **_RING)
    if trials["t"].max() > _RATIO_FOR_A_LOG_SCALE * trials["t"].min() > 0:
        ax.set_yscale("log")
        ax.locator_params("y", subs=(1, 2, 5))
        ax.yaxis.set(major_formatter="{x:g}", minor_formatter="")
    ax.locator_params("x", integer=True)
    ax.set_xlabel("Number of clusters k")
    ax.set_ylabel(f"$T_k$ ({choice.geometry} geometry; lower is better)")
    set_title(ax, *title_lines(choice))
    side_legend(ax)
    return ax
