"""T_k against k."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from optuna import Study

from ..output.colours import FAINT, INK
from ..study.reading.choice import Choice
from ..study.reading.choosing import read_choice
from .style import axes_or_new, literal, look, side_legend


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
    if len(out := choice.infeasible[np.isfinite(choice.infeasible["t"].astype(float))]):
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
