"""The report's HTML. Users' text is escaped here, and script.js only ever sets textContent."""

import base64
import hashlib
import html
import json
from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..objectives import Array
from ..plots.clusters import project_searched
from ..plots.decision_space import equal_t_levels
from ..plots.projection import rows_to_draw, view_limits
from ..plots.style import COLOURS
from ..study.record import METRIC_NAMES, stored_labels
from ..text import counted, printable
from .classic import MOST_ROWS, classic_picks
from .partitions import Profiler
from .wording import account_of_data, answer, repeating_code

if TYPE_CHECKING:
    from ..search import ClusterSearch

_MOST_POINTS = 3000
_MOST_PARTITIONS = 60
_MOST_TRIALS = 5000


def render(search: "ClusterSearch", account: Sequence[str] = (), command: str | None = None) -> str:
    """``account`` and ``command`` replace the page's own words on the data and on repeating it."""
    choice, dataset = search._choice, search._problem.dataset
    trials = search.study_.get_trials(deepcopy=False)
    distinct = choice.table.drop_duplicates(METRIC_NAMES).index
    picks = classic_picks(
        dataset.points,
        {n: dataset.points.searched_part(stored_labels(trials[n])) for n in distinct[:500]},
    )
    offered = [choice.trial.number, *search.alternatives_.index, *picks.values()]
    shown = list(dict.fromkeys([*offered, *choice.distinct_front.index]))[:_MOST_PARTITIONS]
    labels = {int(number): stored_labels(trials[number]) for number in shown}
    labels[choice.trial.number] = search.labels_

    def button(number: int) -> str:
        row = choice.table.loc[number]
        text = f"{row['k']} clusters, {row['algorithm']}"
        return f'<button type="button" data-trial="{number}">{_escape(text)}</button>'

    script = _asset("script.js")
    return Template(_asset("page.html")).substitute(
        title=_escape(choice.headline()),
        answer=_escape(answer(search)),
        geometry=_escape(choice.geometry),
        whose="cvi-tune's own" if choice.geometry == "valley" else "that of Bagirov et al.",
        choice=button(choice.trial.number),
        alternatives="".join(map(button, search.alternatives_.index)) or "none",
        classic="".join(
            f"<tr><th scope=row>{title}</th><td>{button(n)}</td></tr>" for title, n in picks.items()
        ),
        classic_rows=counted(min(MOST_ROWS, dataset.points.n_rows), "row"),
        account=_items([*(account or account_of_data(dataset)), *_account_of_search(search)]),
        repeat=html.escape(command or repeating_code(search)),
        version=__version__,
        style=_asset("style.css"),
        data=json.dumps(_plot_data(search, labels), separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _escape(text: Any) -> str:
    return html.escape(printable(text))


def _items(lines: Iterable[str]) -> str:
    return "".join(f"<li>{_escape(line)}</li>" for line in lines)


def _account_of_search(search: "ClusterSearch") -> list[str]:
    choice, (low, high) = search._choice, search.k_range_
    lines = [
        f"Compared {counted(len(choice.table), 'partition')} from {', '.join(choice.algorithms)}"
        + (f", with k from {low} to {high}." if search._problem.limits.k else ".")
    ]
    if choice.n_sampled:
        lines.append(f"Searched a sample of {choice.n_sampled:,} rows, then labelled every row.")
    return lines


def _plot_data(search: "ClusterSearch", labels: dict[int, Array]) -> dict[str, Any]:
    choice, dataset = search._choice, search._problem.dataset
    searched, profiler = dataset.points, Profiler(dataset)
    drawn = rows_to_draw(searched.searched_part(search.labels_), _MOST_POINTS)
    projection = project_searched(dataset, drawn)
    limits = np.array([view_limits(axis) for axis in projection.xy.T])
    table = choice.table
    table = table[
        (np.arange(len(table)) < _MOST_TRIALS) | table["on_front"] | table.index.isin(labels)
    ]
    # Trials that found the same partition all open the one panel.
    panel = {tuple(choice.table.loc[number, METRIC_NAMES]): number for number in labels}
    return {
        "choice": choice.trial.number,
        "algorithms": list(map(printable, choice.algorithms)),
        "colours": COLOURS,
        "levels": equal_t_levels(choice.row["t"]),
        "trials": [
            {
                "number": row.trial,
                "algorithm": choice.algorithms.index(row.algorithm),
                "k": row.k,
                "c": row.compactness,
                "s": row.separability,
                "front": row.on_front,
                "params": printable(
                    ", ".join(f"{n}={v}" for n, v in row.params.items() if n != "k")
                ),
                "panel": panel.get((row.compactness, row.separability)),
            }
            for row in table.itertuples()
        ],
        "axes": [printable(name)[:60] for name in projection.axis_names],
        "limits": limits.tolist(),
        "points": ((projection.xy - limits[:, 0]) / np.ptp(limits, axis=1)).round(4).tolist(),
        "partitions": {
            number: {
                "labels": searched.searched_part(found)[drawn].tolist(),
                **profiler.profile(found),
            }
            for number, found in labels.items()
        },
    }
