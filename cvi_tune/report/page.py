"""The report's HTML. markup.py escapes users' text, and script.js only ever sets textContent."""

import base64
import hashlib
import html
import json
import os
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from .. import __version__
from ..describe.description import Description
from ..describe.facts import finer_level, segment_facts, shortlist_facts
from ..describe.flow import flow_of
from ..describe.heat_map import heat_rows
from ..describe.notes import answer_of, cautions_on, notes_on, title_of
from ..describe.profile import Profile
from ..output.colours import CLUSTER_COLOURS
from ..output.files import check_outputs, whole_file
from ..output.text import counted, plural, printable, shortened
from ..study.format import CLUMPS, COARSER, FINER, MERGED, METRIC_NAMES, SPLIT, SPOTS
from ..study.reading.choice import Choice, found_by
from . import profiles
from .classic import INDICES, MOST_ROWS, classic_picks
from .markup import Markup, joined, table, tag
from .pictures import picture_data
from .profiles import flow_diagram

_MOST_CARDS = 70
_MOST_COMPARED = 500
_MOST_TRIALS = 5000
_MOST_LISTED_TRIALS = 5
_ALGORITHMS = {
    "kmeans": "k-means, which gathers rows around a few centres",
    "gmm": "a Gaussian mixture, which fits overlapping bell-shaped groups",
    "ward": "Ward's method, which joins the most similar groups step by step",
    "spectral": "spectral clustering, which cuts the web of nearest neighbours where it is thin",
    "genie": "Genie, which links near rows while keeping the groups' sizes in proportion",
    "hdbscan": "HDBSCAN, which finds dense regions and leaves sparse rows out",
    "lca": "a latent class model, which finds groups that give the same kinds of answer",
    "bounded_kmeans": "k-means with bounds on each cluster's size",
    FINER: "cutting the broad clusters finer with k-means",
    COARSER: "joining the small clusters that are most alike",
    CLUMPS: "joining the rows that are near-copies of each other",
    SPOTS: "finding dense spots, and leaving the thin background out",
    SPLIT: "splitting a cluster, as you asked",
    MERGED: "merging clusters, as you asked",
    "steered": "spreading the hints to the rows that are most like the hinted ones",
    "earlier": "carrying the clusters of the earlier model over to these rows",
    "average": "average linkage, which joins the groups that are closest on average",
    "single": "single linkage, which chains each row to its nearest",
    "dbscan": "DBSCAN, which finds regions above one density and leaves sparse rows out",
    "birch": "Birch, which sums the rows up in small bundles and then joins those",
}


def write_report(about: Description, path: str | os.PathLike[str], repeat: str) -> Path:
    """Write the page. ``repeat`` is the command or the code that runs the search again."""
    check_outputs([Path(path)], [])
    page = _page(about, repeat)
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="backslashreplace")
    return Path(path)


def _page(about: Description, repeat: str) -> str:
    result, choice = about.result, about.choice
    unaided = result.unaided if result.unaided.view == choice.view else choice
    best = unaided.distinct.index[:_MOST_COMPARED].tolist()
    candidates = {number: result.partitions.as_scored(number) for number in best}
    picks = classic_picks(about.space, candidates)
    shown = _partitions_to_describe(about, list(picks.values()))

    def button(number: int) -> Markup:
        row = choice.of_all_views.loc[number]
        name = f"{row['k']} clusters {found_by(row['algorithm'])}"
        explained = _ALGORITHMS.get(row["algorithm"])
        return tag("button", name, type="button", data_trial=number, title=explained)

    def offer(facts: dict[str, Any]) -> Markup:
        title = tag("p", f"{facts['pick']}. ", button(facts["trial"]), facts["nesting"])
        bars = profiles.nesting_bars(facts["shared_rows"], numbers)
        return tag("div", title, bars, class_="offer")

    numbers = [cluster["cluster"] for cluster in about.profile.clusters]
    script = _asset("script.js")
    profile_of = {number: about.profile_of(number) for number in shown}
    described = {number: _described(about, number, own) for number, own in profile_of.items()}
    data = _space_data(about, shown) | picture_data(about, profile_of)
    return Template(_asset("page.html")).substitute(
        title=joined([title_of(about)]),
        answer=joined([" ".join(answer_of(about))]),
        cautions=_cautions([*notes_on(about), *cautions_on(about)]),
        noun=joined([about.account.noun]),
        nouns=joined([plural(about.account.noun)]),
        flow=flow_diagram(flow_of(about.result)),
        cards=joined(parts[0] for parts in described.values()),
        heat_maps=joined(parts[1] for parts in described.values()),
        details=joined(parts[2] for parts in described.values()),
        shortlist=joined(map(offer, shortlist_facts(about))),
        parameters=_parameters(choice),
        geometry=joined([choice.geometry]),
        whose="cvi-tune's own" if choice.geometry == "valley" else "that of Bagirov et al.",
        classic=table(
            ["Index", "It likes a grouping in which", "Its pick"],
            ([*INDICES[index], button(number)] for index, number in picks.items()),
        ),
        classic_rows=counted(min(MOST_ROWS, about.space.n_rows), about.account.noun),
        account=joined(tag("li", s) for s in [*about.account.sentences(), *_of_search(about)]),
        repeat=html.escape(repeat),
        version=__version__,
        style=_asset("style.css"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _partitions_to_describe(about: Description, picks: list[int]) -> list[int]:
    """List the trials that have a button, and then others while the page stays small."""
    choice = about.choice
    shown = list(map(int, dict.fromkeys([choice.number, *about.result.shortlist, *picks])))
    for number in map(int, dict.fromkeys([*about.result.offered, *choice.distinct_front.index])):
        if number not in shown and choice.of_all_views["k"][[*shown, number]].sum() <= _MOST_CARDS:
            shown.append(number)
    return shown


def _parameters(choice: Choice) -> Markup:
    """A table of the user's own parameters, for the choice and the best trials after it."""
    numbers = dict.fromkeys([choice.number, *choice.eligible.drop_duplicates(METRIC_NAMES).index])
    best = [number for number in numbers if number in choice.suggested][:_MOST_LISTED_TRIALS]
    rows = [
        [
            f"{row.trial}{' (the choice)' * (row.trial == choice.number)}",
            row.k,
            f"{row.t:.3g}",
            row.algorithm,
            shortened(", ".join(choice.settings(row)), 400),
        ]
        for row in choice.of_all_views.loc[best].itertuples()
    ]
    listed = table(["Trial", "Clusters", "T", "Algorithm", "Parameters"], rows)
    return joined([tag("h3", "Your best trials"), listed]) if rows else Markup()


def _cautions(lines: list[str]) -> Markup:
    items = tag("ul", *(tag("li", line) for line in lines))
    title = tag("h2", "Before you rely on it")
    return tag("aside", title, items, id="cautions") if lines else Markup()


def _described(about: Description, number: int, profile: Profile) -> list[Markup]:
    """A partition's three parts of the page, which are hidden until it is selected."""
    row = about.choice.of_all_views.loc[number]
    is_choice = number == about.choice.number
    method = _ALGORITHMS.get(row["algorithm"], row["algorithm"])
    if number in about.choice.suggested and (settings := about.choice.settings(row)):
        method = f"{row['algorithm']} in trial {number}, with {', '.join(settings)}"
    title = "The clusters" if is_choice else f"Another grouping: {row['k']} clusters"
    account, rows = about.account, heat_rows(profile, about.excerpt.words)
    cards = profiles.cards(profile, account, segment_facts(about) if is_choice else [])
    if is_choice and (finer := finer_level(about)) is not None:
        button = tag("button", "Describe the finer clusters", type="button", data_trial=finer)
        cards = joined([cards, tag("p", button)])
    parts = [
        [tag("h2", title), cards],
        [profiles.heat_map(rows, profile, account.noun)],
        [
            profiles.typical_rows(profile, about.excerpt, account),
            tag("p", f"Found by {method}.", class_="note"),
        ],
    ]
    return [tag("div", *p, data_of=number, hidden=None if is_choice else "") for p in parts]


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _algorithms(choice: Choice) -> list[str]:
    return list(dict.fromkeys([*choice.algorithms, *choice.infeasible["algorithm"]]))


def _of_search(about: Description) -> list[str]:
    choice, ks = about.choice, about.choice.every_row["k"]
    lines = [
        f"Compared {counted(len(ks), 'grouping')} from {', '.join(_algorithms(choice))}, with k "
        f"from {ks.min()} to {ks.max()}."
    ]
    if choice.n_sampled:
        lines.append(
            f"Searched a sample of {choice.n_sampled:,} rows, then labelled every row. Sizes are "
            "exact, and the other figures are the sample's."
        )
    return lines


def _space_data(about: Description, shown: list[int]) -> dict[str, Any]:
    choice, every = about.choice, about.choice.of_all_views
    plotted = [*choice.every_row.index[:_MOST_TRIALS], *choice.table.query("on_front").index]
    trials = every[every.index.isin([*plotted, *shown])]
    algorithms = list(dict.fromkeys([*_algorithms(choice), *trials["algorithm"]]))
    # Trials that found the same partition all open the one panel.
    panel = {tuple(every.loc[number, METRIC_NAMES]): number for number in shown[::-1]}
    return {
        "choice": choice.number,
        "algorithms": list(map(printable, algorithms)),
        "sources": [printable(found_by(name)) for name in algorithms],
        "explained": [_ALGORITHMS.get(name, "") for name in algorithms],
        "colours": CLUSTER_COLOURS,
        "levels": choice.equal_t_levels(),
        "trials": [
            {
                "number": row.trial,
                "algorithm": algorithms.index(row.algorithm),
                "k": row.k,
                "c": row.compactness,
                "s": row.separability,
                "front": row.on_front,
                "out": row.ruled_out_by,
                # Scores in two views cannot be compared, so another view's are not drawn.
                "drawn": about.result.partitions.view(row.trial) == choice.view,
                "params": printable(", ".join(choice.settings(row))),
                "panel": panel.get((row.compactness, row.separability)),
            }
            for row in trials.itertuples()
        ],
    }
