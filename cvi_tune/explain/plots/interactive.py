"""The decision-space plot as a Plotly figure."""

import html
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from optuna import Study

from ...output.text import printable, shortened
from ...selection import read_choice
from ...study.choice import RULED_OUT_BY, Choice
from ...study.format import METRIC_NAMES
from ..colours import COLOURS, FAINT, INK
from ..pictures.trials import axis_titles, eligible_by_algorithm, title_lines

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_SYMBOLS = ("circle", "square", "triangle-up", "diamond", "triangle-down", "pentagon", "x", "star")
_PAST_THE_RING = "\N{NO-BREAK SPACE}" * 4


def plotly_decision_space(study: Study, *, selector: str = "t") -> "Figure":
    """:func:`plot_decision_space` with each trial's settings on hover.

    It needs the extra ``plotly``.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.
    selector : str
        The rule that picks from the front, as in :func:`select`.

    Returns
    -------
    plotly.graph_objects.Figure
        The plot.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, plotly_decision_space
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> plotly_decision_space(study).write_html("front.html")
    """
    try:
        from plotly.graph_objects import Figure
    except ImportError:
        raise ImportError("This plot needs Plotly. Install cvi-tune's 'plotly' extra.") from None

    choice = read_choice(study, selector).cuts
    figure = Figure()

    def add(points: Any, name: str, mode: str = "markers", **look: Any) -> None:
        x, y = (list(points[metric]) for metric in METRIC_NAMES)
        hover = "text" if "hovertext" in look else "skip"
        figure.add_scatter(x=x, y=y, name=name, mode=mode, hoverinfo=hover, **look)

    for position, name, trials in eligible_by_algorithm(choice):
        marker = {
            "color": COLOURS[position % len(COLOURS)],
            "symbol": _SYMBOLS[position % len(_SYMBOLS)],
            "size": np.where(trials["on_front"], 11, 7).tolist(),
        }
        add(trials, _literal(name, 24), marker=marker, hovertext=_described(choice, trials))
    cross = {"symbol": "x-thin", "size": 7, "line_color": FAINT, "line_width": 1}
    for why, trials in choice.every_row.groupby(RULED_OUT_BY):
        add(trials, f"ruled out by {why}", marker=cross, hovertext=_described(choice, trials))
    front = choice.distinct_front.sort_values("compactness")
    ks = np.where(front["k"].diff(), [f"{_PAST_THE_RING}k={k}" for k in front["k"]], "")
    add(
        front,
        "Pareto front",
        "lines+text",
        line_color=INK,
        line_width=1.2,
        text=ks,
        textposition="middle right",
    )
    drawn = choice.of_all_views.loc[[*choice.every_row.index, choice.number]]
    ring = {"symbol": "circle-open", "size": 20, "color": INK, "line_width": 2}
    if not choice.is_whole:
        add(drawn.tail(1), "choice", marker=ring)
    dotted = {"color": FAINT, "width": 1, "dash": "dot"}
    for position, t in enumerate(choice.equal_t_levels()):
        ends = {"compactness": [0, 1], "separability": [1 / t, 0.0]}
        add(ends, "equal T", "lines", line=dotted, legendgroup="t", showlegend=position == 0)
    across, up = axis_titles(choice)
    title = "<br>".join(_literal(line, 200) for line in title_lines(choice))
    return figure.update_layout(
        template="simple_white",
        title={"text": title, "font_size": 14},
        xaxis=_axis(across, drawn["compactness"]),
        yaxis=_axis(up, drawn["separability"]),
    )


def _literal(text: Any, limit: int) -> str:
    """Escape a user's text, since Plotly reads tags, and gives dollar signs to MathJax."""
    return html.escape(shortened(printable(text), limit), quote=False).replace("$", "&#36;")


def _described(choice: Choice, trials: pd.DataFrame) -> list[str]:
    texts = []
    for row in trials.itertuples():
        lines = [
            f"{row.k} clusters by {row.algorithm}",
            *choice.settings(row),
            f"C {row.compactness:.3f}, s {row.separability:.3f}, T {row.t:.3f}",
            f"trial {row.trial}",
        ]
        texts.append("<br>".join(_literal(line, 80) for line in lines))
    return texts


def _axis(title: str, values: pd.Series) -> dict[str, Any]:
    margin = 0.1 * (values.max() - values.min()) or 0.05
    return {"title": title, "range": [values.min() - margin, values.max() + margin]}
