"""The decision-space plot as a Plotly figure."""

import html
from typing import TYPE_CHECKING, Any

import pandas as pd
from optuna import Study

from ...output.text import printable, shortened
from ...selection import read_choice
from ...study.choice import RULED_OUT_BY, Choice
from ...study.format import METRIC_NAMES
from ..colours import COLOURS, FAINT, INK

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

    choice, figure = read_choice(study, selector), Figure()
    table, front = choice.eligible, choice.distinct_front.sort_values("compactness")
    drawn = choice.of_all_views.loc[[*choice.every_row.index, choice.number]]

    def add(rows: pd.DataFrame, name: str, **look: Any) -> None:
        x, y = (rows[axis].tolist() for axis in METRIC_NAMES)
        figure.add_scatter(x=x, y=y, name=name, **{"hoverinfo": "skip", "mode": "markers"} | look)

    for position, name in enumerate(choice.algorithms):
        rows = table[table["algorithm"] == name]
        marker = {
            "color": COLOURS[position % len(COLOURS)],
            "symbol": _SYMBOLS[position % len(_SYMBOLS)],
            "size": (7 + 4 * rows["on_front"]).tolist(),
        }
        texts = [_described(choice, row) for row in rows.itertuples()]
        add(rows, _literal(name, 24), marker=marker, hovertext=texts, hoverinfo="text")
    for why, rows in choice.ruled_out.groupby(RULED_OUT_BY):
        cross = {"symbol": "x-thin", "size": 7, "line": {"color": FAINT, "width": 1}}
        texts = [_described(choice, row) for row in rows.itertuples()]
        add(rows, f"ruled out by {why}", marker=cross, hovertext=texts, hoverinfo="text")
    ks = [
        f"{_PAST_THE_RING}k={k}" if is_new else ""
        for k, is_new in zip(front["k"], front["k"].diff() != 0, strict=True)
    ]
    line = {"color": INK, "width": 1.2}
    add(front, "Pareto front", mode="lines+text", line=line, text=ks, textposition="middle right")
    ring = {"symbol": "circle-open", "size": 20, "color": INK, "line_width": 2}
    add(drawn.tail(1), "choice", marker=ring)
    for position, t in enumerate(choice.equal_t_levels()):
        ends = pd.DataFrame({"compactness": [0, 1], "separability": [1 / t, 0]})
        dotted = {"color": FAINT, "width": 1, "dash": "dot"}
        add(ends, "equal T", mode="lines", line=dotted, legendgroup="t", showlegend=not position)
    return figure.update_layout(
        template="simple_white",
        title={"text": _literal(choice.headline(), 200), "font_size": 14},
        xaxis=_axis(f"Compactness C ({choice.geometry} geometry)", drawn["compactness"]),
        yaxis=_axis("Separability s", drawn["separability"]),
    )


def _literal(text: Any, limit: int) -> str:
    """Escape a user's text, since Plotly reads tags, and gives dollar signs to MathJax."""
    return html.escape(shortened(printable(text), limit), quote=False).replace("$", "&#36;")


def _described(choice: Choice, row: Any) -> str:
    lines = [
        f"{row.k} clusters by {row.algorithm}",
        *choice.settings(row),
        f"C {row.compactness:.3f}, s {row.separability:.3f}, T {row.t:.3f}",
        f"trial {row.trial}",
    ]
    return "<br>".join(_literal(line, 80) for line in lines)


def _axis(title: str, values: pd.Series) -> dict[str, Any]:
    margin = 0.1 * (values.max() - values.min()) or 0.05
    return {"title": title, "range": [values.min() - margin, values.max() + margin]}
