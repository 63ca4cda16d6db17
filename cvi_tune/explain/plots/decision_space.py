"""The plots of a study's trials: compactness against separability, and T_k against k."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from optuna import Study

from ...selection import read_choice
from ...study.choice import RULED_OUT_BY, Choice
from ...study.format import METRIC_NAMES
from ..colours import FAINT, INK
from .labels import label_points
from .style import axes_or_new, literal, look, side_legend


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
    ax, table, best = axes_or_new(ax), choice.eligible, choice.row
    entries: list[tuple[object, str]] = []
    for position, name in enumerate(choice.algorithms):
        if (trials := table[table["algorithm"] == name]).empty:
            continue
        dots = ax.scatter(
            trials["compactness"],
            trials["separability"],
            s=np.where(trials["on_front"], 42, 20),
            alpha=0.75,
            linewidths=0,
            zorder=3 + 1 / (1 + position),
            **look(position),
        )
        entries.append((dots, literal(name, 24)))

    for (why, rows), marker in zip(choice.ruled_out.groupby(RULED_OUT_BY), "x+1234", strict=False):
        style: dict[str, Any] = {"s": 26, "color": FAINT, "marker": marker, "lw": 0.9, "zorder": 2}
        crosses = ax.scatter(rows["compactness"], rows["separability"], **style)
        entries.append((crosses, f"ruled out by {why}"))

    front = choice.distinct_front
    path = front.sort_values("compactness")
    (line,) = ax.plot(path["compactness"], path["separability"], color=INK, lw=1.2, zorder=2)
    ring = ax.scatter(
        best["compactness"], best["separability"], s=220, fc="none", ec=INK, lw=1.6, zorder=5
    )
    ax.margins(0.1)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.set_xlabel(f"Compactness C ({choice.geometry} geometry)")
    ax.set_ylabel("Separability s")
    title = literal(choice.headline(), 200)
    if choice.number in choice.suggested and (settings := choice.settings(best)):
        title += "\n" + literal(f"Trial {choice.number}: {', '.join(settings)}", 300)
    ax.set_title(title, loc="left", fontsize=11, wrap=True)
    entries += [(line, "Pareto front"), (ring, "choice")]
    entries += _draw_equal_t(ax, choice.equal_t_levels())
    side_legend(ax, entries)

    first = pd.concat([choice.of_all_views.loc[[choice.number]], front]).drop_duplicates(
        METRIC_NAMES
    )
    label_points(ax, first[METRIC_NAMES].to_numpy(), [f"k={k}" for k in first["k"]])
    return ax


def _draw_equal_t(ax: Axes, levels: list[float]) -> list[tuple[object, str]]:
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    lines = []
    for t in levels:
        start, stop = max(left, 1 - t * top), min(right, 1 - t * max(bottom, 0))
        if start >= stop:
            continue
        c = np.array([start, stop])
        lines += ax.plot(c, (1 - c) / t, ls=":", lw=0.9, color=FAINT, zorder=1)
        ax.annotate(
            f"T={t:.3g}",
            (start, (1 - start) / t),
            (3, -3),
            textcoords="offset points",
            va="top",
            fontsize=8,
            color="#666666",
            annotation_clip=False,
        )
    ax.xaxis.set_major_locator(MaxNLocator(7))
    return [(line, "equal $T_k$") for line in lines[:1]]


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
    ax, table = axes_or_new(ax), choice.table[np.isfinite(choice.table["t"])]
    entries: list[tuple[object, str]] = []
    for position, name in enumerate(choice.algorithms):
        curve = table[table["algorithm"] == name].groupby("k")["t"].min()
        (line,) = ax.plot(curve.index, curve.to_numpy(), lw=1.1, ms=3.5, **look(position))
        entries.append((line, literal(name, 24)))
    if len(out := choice.ruled_out[np.isfinite(choice.ruled_out["t"])]):
        crosses = ax.scatter(out["k"], out["t"], 22, color=FAINT, marker="x", lw=0.9)
        entries.append((crosses, "ruled out"))
        table = pd.concat([table, out])
    ring = ax.scatter(choice.row["k"], choice.row["t"], s=220, fc="none", ec=INK, lw=1.6, zorder=5)
    if table["t"].max() > 5 * table["t"].min() > 0:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(
        xlabel="Number of clusters k", ylabel=f"$T_k$ ({choice.geometry} geometry; lower is better)"
    )
    ax.set_title(literal(choice.headline(), 200), loc="left", fontsize=11, wrap=True)
    side_legend(ax, [*entries, (ring, "choice")])
    return ax
