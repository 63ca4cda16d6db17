"""What analyst.html needs worked out, and the data of the page's decision-space plot."""

from dataclasses import replace
from typing import Any

from ...output.paths import without_folders
from ...output.text import printable
from ...study.choice import Choice, found_by
from ...study.format import CLUMPS, COARSER, FINER, ISLANDS, LAYERS, MERGED, SPLIT, SPOTS, WHOLE
from ..description import Description
from ..profiles.notes import remarks_on
from ..wording import Facts

_MOST_PLOTTED_TRIALS = 5000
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
    ISLANDS: "setting apart each small group that has empty space around it",
    LAYERS: "cutting along the empty space between long, thin groups",
    WHOLE: "leaving all the rows together",
    SPLIT: "splitting a cluster, as you asked",
    MERGED: "merging clusters, as you asked",
    "steered": "spreading the hints to the rows that are most like the hinted ones",
    "earlier": "carrying the clusters of the earlier model over to these rows",
    "average": "average linkage, which joins the groups that are closest on average",
    "single": "single linkage, which chains each row to its nearest",
    "dbscan": "DBSCAN, which finds regions above one density and leaves sparse rows out",
    "birch": "Birch, which sums the rows up in small bundles and then joins those",
}


def method_of(choice: Choice) -> str:
    """Say what found a choice: our algorithm in plain words, or the user's with its parameters."""
    algorithm = choice.entry.algorithm
    settings = settings_of(choice, choice.row)
    if settings and choice.number in choice.suggested:
        return f"{algorithm} in trial {choice.number}, with {settings}"
    return _ALGORITHMS.get(algorithm, algorithm)


def settings_of(choice: Choice, row: Any) -> str:
    return without_folders(", ".join(choice.settings(row)))


def points_to_check(about: Description, has_rows: bool) -> list[str]:
    """List the cautions and the advice that the top of the page leaves out."""
    points = [f"{remark} {advice}" for remark, advice in remarks_on(about).items() if advice]
    if has_rows:  # these may quote a cell
        points += about.result.failures + about.account.doubts + about.account.guesses
    return points


def notes_on_the_table(about: Description, has_rows: bool) -> list[str]:
    """Say what was done with the table, less the points to check."""
    account = replace(about.account, doubts=[])
    if not has_rows:
        return replace(account, dropped={}, notes=[]).sentences()
    return [line for line in account.sentences() if line not in account.guesses]


def algorithms_of(choice: Choice) -> list[str]:
    return list(dict.fromkeys([*choice.algorithms, *choice.every_row["algorithm"]]))


def best_suggested(choice: Choice) -> list[Any]:
    """List the rows of the choice and the best other trials that have the user's parameters."""
    others = (entry.number for entry in choice.distinct if entry.number not in choice.why)
    best = [trial for trial in dict.fromkeys([choice.number, *others]) if trial in choice.suggested]
    return list(choice.of_all_views.loc[best[:_MOST_LISTED_TRIALS]].itertuples())


def space_data(choice: Choice, groupings: list[Description], front: dict[int, list[int]]) -> Facts:
    """Give the decision space's trials. Scores in two views cannot be compared, so it has one."""
    plotted = [*choice.every_row.index[:_MOST_PLOTTED_TRIALS], *choice.front]
    # Trials that found the same partition all open the one grouping.
    shown = {about.choice.number for about in groupings}
    opens = {same: trial for trial in front.keys() & shown for same in (trial, *front[trial])}
    by_scores: dict[Any, int] = {}
    for about in groupings:
        if about.choice.view == choice.view:
            plotted.append(about.choice.number)
            by_scores.setdefault(about.choice.entry.scores, about.choice.number)
    trials = choice.of_all_views[choice.of_all_views.index.isin(plotted)].dropna(subset="t")
    algorithms = list(dict.fromkeys([*algorithms_of(choice), *trials["algorithm"]]))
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
                "params": printable(settings_of(choice, row)),
                "opens": opens.get(row.trial, by_scores.get((row.compactness, row.separability))),
            }
            for row in trials.itertuples()
        ],
    }
