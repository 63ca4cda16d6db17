"""The report's closed part: how a grouping was found, and what was done with the table."""

from dataclasses import replace
from typing import Any

from ...output.text import counted, percent, printable, shortened
from ...study.choice import Choice, found_by
from ...study.format import CLUMPS, COARSER, FINER, MERGED, METRIC_NAMES, SPLIT, SPOTS
from ..colours import cluster_colour
from ..description import Description
from ..profiles.flow import LEAST_NAMED_WIDTH, Band, Box, flow_of
from ..profiles.notes import notes_on_hints, notes_on_the_choice, remarks_on
from ..wording import confidence_in_words
from .classic import INDICES
from .groupings import Grouping, Groupings
from .markup import Markup, joined, link_to, table, tag
from .repeating import steps_to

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


def points_to_check(about: Description, has_rows: bool) -> list[str]:
    """The cautions and the advice that the top of the page leaves out."""
    advice = [note.in_full for note in remarks_on(about) if note.advice]
    if not has_rows:  # the others may quote a cell
        return advice
    return [*advice, *about.result.failures, *about.account.doubts, *about.account.guesses]


def how_found(grouping: Grouping, has_rows: bool) -> Markup:
    about, choice = grouping.about, grouping.about.choice
    method = _ALGORITHMS.get(name := choice.row["algorithm"], name)
    if choice.number in choice.suggested and (settings := choice.settings(choice.row)):
        method = f"{name} in trial {choice.number}, with {', '.join(settings)}"
    lines = [f"Found by {method}."]
    if choice.verdict.name:
        confidence = confidence_in_words(about.result.confidence)
        lines.append(f"The verdict on the data is '{choice.verdict.name}', and {confidence}.")
    clusters = (grouping.clusters[position] for position in grouping.order)
    stabilities = ", ".join(f"{own['stability']:.2f} for {own['cluster']}" for own in clusters)
    lines.append(f"Stability, from 0 to 1, is {stabilities}.")
    notes = notes_on_hints(about)[: None if has_rows else 1]  # the rest names rows
    notes += [*notes_on_the_choice(about), *points_to_check(about, has_rows)]
    return joined([tag("p", " ".join(lines)), tag("ul", *(tag("li", line) for line in notes))])


def account_of(about: Description, has_rows: bool) -> Markup:
    account, choice, ks = about.account, about.choice, about.choice.every_row["k"]
    lines = [s for s in replace(account, doubts=[]).sentences() if s not in account.guesses]
    if not has_rows:
        lines = replace(account, dropped={}, notes=[], doubts=[]).sentences()
        lines.append("The other notes on the table are not in this page, as they may quote a row.")
    lines.append(
        f"Compared {counted(len(ks), 'grouping')} from {', '.join(_algorithms(choice))}, with k "
        f"from {ks.min()} to {ks.max()}."
    )
    if choice.n_sampled:
        lines.append(
            f"Searched a sample of {choice.n_sampled:,} rows, then labelled every row. Sizes are "
            "exact, and the other figures are the sample's."
        )
    return joined(tag("li", line) for line in lines)


def _algorithms(choice: Choice) -> list[str]:
    return list(dict.fromkeys([*choice.algorithms, *choice.infeasible["algorithm"]]))


def own_trials(choice: Choice) -> Markup:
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


def classic_table(choice: Choice, picks: dict[str, int]) -> Markup:
    def link(trial: int) -> Markup:
        row = choice.of_all_views.loc[trial]
        return link_to(trial, f"{row['k']} clusters {found_by(row['algorithm'])}")

    header = ["Index", "It likes a grouping in which", "Its pick"]
    return table(header, ([*INDICES[index], link(trial)] for index, trial in picks.items()))


def flow_diagram(groupings: Groupings) -> Markup:
    """A row for each of the page's groupings with few clusters, beside the step that gives it."""
    result = groupings.first.about.result
    offered = (trial for trial in result.offered if trial in groupings.by_trial)
    flow, parts = flow_of(result, [groupings.first.trial, *offered]), list[Markup]()
    for row, (k, trial) in enumerate(zip(flow.ks, flow.trials, strict=True)):
        options = " ".join(step.options for step in steps_to(result, trial))
        parts.append(tag("span", link_to(trial, f"k={k}"), tag("code", options)))
        boxes = (_box(box) for box in flow.boxes if box.row == row)
        parts.append(tag("div", *boxes, class_="chosen" * (row == flow.chosen)))
        if bands := [_band(band) for band in flow.bands if band.row == row]:
            parts.append(tag("svg", *bands, viewBox="0 0 1000 2", preserveAspectRatio="none"))
    return tag("div", *parts, class_="flow")


def _box(box: Box) -> Markup:
    style = f"left:{box.left:.2%};width:{box.width:.2%};--colour:{cluster_colour(box.cluster)}"
    text = percent(box.share) + " in none" * box.is_noise
    is_wide = box.width > LEAST_NAMED_WIDTH * (1 + box.is_noise)
    return tag("span", text * is_wide, style=style, title=text)


def _band(band: Band) -> Markup:
    corners = band.top, band.bottom, band.bottom + band.width, band.top + band.width
    a, b, c, d = (round(1000 * x) for x in corners)
    outline = f"M{a} 0C{a} 1 {b} 1 {b} 2H{c}C{c} 1 {d} 1 {d} 0z"
    return tag("path", d=outline, class_="fill", style=f"--colour:{cluster_colour(band.cluster)}")


def space_data(about: Description, shown: list[int]) -> dict[str, Any]:
    """The decision-space plot's trials. Scores in two views cannot be compared, so it has one."""
    choice, every = about.choice, about.choice.of_all_views
    shown = [trial for trial in shown if about.result.partitions.view(trial) == choice.view]
    plotted = [*choice.every_row.index[:_MOST_TRIALS], *choice.table.query("on_front").index]
    trials = every[every.index.isin([*plotted, *shown])]
    algorithms = list(dict.fromkeys([*_algorithms(choice), *trials["algorithm"]]))
    # Trials that found the same partition all open the one grouping.
    opens = {tuple(every.loc[number, METRIC_NAMES]): number for number in shown[::-1]}
    return {
        "algorithms": list(map(printable, algorithms)),
        "sources": [printable(found_by(name)) for name in algorithms],
        "explained": [_ALGORITHMS.get(name, "") for name in algorithms],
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
                "params": printable(", ".join(choice.settings(row))),
                "opens": opens.get((row.compactness, row.separability)),
            }
            for row in trials.itertuples()
        ],
    }
