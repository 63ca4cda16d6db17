"""Sentences about clusters that the terminal, the report, the notebook and the workbook share."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from ..output.text import counted, figure, in_prose, listed, noun_for, percent, shortened
from ..verdict.standing import UNSAMPLED, WHOLE
from ..verdict.verdict import HIGH_CONFIDENCE, LOW_CONFIDENCE, Verdict

Facts = dict[str, Any]
LEAST_IMPORTANCE = 0.05
MOST_WORDS = 6
MOST_TRAITS = 3
_MOST_DRIVERS = 5
_MOST_NAMED_CLUSTERS = 6
_MOST_RANKINGS = 2
_STABLE = 0.75
_FAIRLY_STABLE = 0.6
_VERDICTS = {
    "separate": "The data hold separate groups, with clear space between them",
    "overlapping": "The data hold real groups, but they overlap at their borders",
    "continuum": "The data are one continuous cloud, so these clusters are convenient cuts of it "
    "and not natural groups",
}
_LEFT_WHOLE = "The data are one continuous cloud with no natural groups, so they stay whole"
_UNJUDGED = {WHOLE: "not divided", UNSAMPLED: "with no row in the searched sample"}
_ONE_WAY = "There are signs of groups, but these clusters are only one way to divide the table"
# For one cluster, and for several
_FULL_STANDINGS = {
    "apart": (
        "stands apart, with clear space around it",
        "stand apart, with clear space around them",
    ),
    "touching": (
        "is a real group, though it touches another",
        "are real groups, though they touch",
    ),
    "unstable": ("may not come back on a resample", "may not come back on a resample"),
    "slice": (
        "is a convenient cut, with no natural border",
        "are convenient cuts, with no natural borders",
    ),
}


def groups_in_brief(verdict: str | None, clusters: list[Facts], is_doubtful: bool) -> str | None:
    """Word what the clusters are, or return None if the verdict on the data does so fairly."""
    clusters = list(filter(is_judged, clusters))
    if verdict in (None, "continuum") or not clusters:
        return None
    if all(_kind(cluster) in ("slice", "unstable") for cluster in clusters):
        return "with signs of groups that these clusters do not follow"
    if is_doubtful:
        return "with signs of groups, but low confidence"
    counts = Counter(cluster["standing"] for cluster in clusters)
    if counts["slice"]:
        n_groups = len(clusters) - counts["slice"]
        return f"of which {n_groups} {'is a real group' if n_groups == 1 else 'are real groups'}"
    unstable = sum(cluster["share"] for cluster in clusters if is_unstable(cluster))
    if 2 * unstable > sum(cluster["share"] for cluster in clusters):
        return "with most rows in unstable clusters"
    return (
        "real groups, some of which touch" if counts["touching"] and verdict == "separate" else None
    )


def groups_in_words(verdict: Verdict, clusters: list[Facts], is_doubtful: bool) -> str:
    """Say which clusters are real groups, with no full stop."""
    if verdict.name is None:
        return "There is no verdict on whether the groups are real, as its check was cut short"
    text = _VERDICTS[verdict.name]
    if len(clusters) == 1:
        text = (
            _LEFT_WHOLE
            if verdict.name == "continuum"
            else f"{text}. This one cluster holds them all"
        )
    elif is_doubtful and any(cluster["standing"] != "slice" for cluster in clusters):
        text = _ONE_WAY
    elif groups_in_brief(verdict.name, clusters, is_doubtful):
        text = _standings_in_words(list(filter(is_judged, clusters)))
    return f"{text} (provisional, as the check was cut short)" if verdict.provisional else text


def _kind(cluster: Facts) -> str:
    """Return a cluster's standing, or "unstable" for a group that may not come back."""
    is_doubtful = cluster["standing"] != "slice" and is_unstable(cluster)
    return "unstable" if is_doubtful else cluster["standing"]


def _standings_in_words(clusters: list[Facts]) -> str:
    if all(map(is_unstable, clusters)):
        return (
            "There are signs of groups, but none of these clusters comes back on a resample, so "
            "take them as one way to divide the table"
        )
    by_kind = defaultdict(list)
    for cluster in clusters:
        by_kind[_kind(cluster)].append(cluster)
    if list(by_kind) == ["touching"]:
        return _VERDICTS["overlapping"]
    return capitalised(
        "; ".join(
            f"{_some_clusters(by_kind[kind])} {words[len(by_kind[kind]) > 1]}"
            for kind, words in _FULL_STANDINGS.items()
            if kind in by_kind
        )
    )


def capitalised(text: str) -> str:
    """Begin a text with a capital, and leave the rest of it as it is."""
    return text[0].upper() + text[1:]


def _some_clusters(clusters: list[Facts]) -> str:
    if len(clusters) > _MOST_NAMED_CLUSTERS:
        return f"{len(clusters)} of the clusters"
    return named("cluster", in_order(clusters))


def named(noun: str, numbers: list[Any]) -> str:
    """Name some things by their numbers, as in "clusters 1 and 2"."""
    return f"{noun_for(len(numbers), noun)} {in_prose(numbers)}"


def in_order(clusters: list[Facts]) -> list[str]:
    """Sort the numbers of some clusters, which in a report may have a letter after them."""
    texts = (str(cluster["cluster"]) for cluster in clusters)
    return sorted(texts, key=lambda text: re.sub(r"\d+", lambda digits: digits[0].zfill(9), text))


def confidence_in_words(confidence: float, is_whole: bool) -> str:
    shown = round(confidence, 2)
    level = "low"
    if shown >= LOW_CONFIDENCE:
        level = "high" if shown >= HIGH_CONFIDENCE else "moderate"
    claim = "that there are no groups" if is_whole else "in this grouping"
    return f"confidence {claim} is {level}, {shown:.2f} out of 1"


def is_judged(cluster: Facts) -> bool:
    """Say whether a cluster's standing and stability could be measured."""
    return cluster["standing"] not in _UNJUDGED


def is_unstable(cluster: Facts) -> bool:
    return is_judged(cluster) and round(cluster["stability"], 2) < _FAIRLY_STABLE


def stability_in_words(cluster: Facts) -> str:
    if round(cluster["stability"], 2) >= _STABLE:
        return "stable"
    return "unstable" if is_unstable(cluster) else "fairly stable"


def standing_in_words(cluster: Facts) -> str:
    if not is_judged(cluster):
        return _UNJUDGED[cluster["standing"]]
    if cluster["standing"] == "apart":
        return "stands apart"
    verb = "touches" if cluster["standing"] == "touching" else "has no clear border with"
    return f"{verb} cluster {cluster['neighbour']}"


def numbered_name(cluster: Facts) -> str:
    return f"{cluster['cluster']}. {cluster['name']}"


def marked(text: Any, is_clustered: bool) -> str:
    """Mark a text about a column, if that column had no say in the clusters."""
    return str(text) if is_clustered else f"{text} (not clustered on)"


def trait_in_words(trait: Facts) -> str:
    text = trait["words"]
    if "median" not in trait:
        shares = [trait["share"], trait["overall"]]
        shown, overall = (percent(1 - share if "is_denial" in trait else share) for share in shares)
        text += f", in {shown}"
    elif "shown" not in trait or "is_stretch" in trait:  # no one figure sums up a turn or a curve
        return text
    else:
        shown, overall = trait["shown"]
        label = "" if trait["label"] in text else f" {trait['label']}"
        if not text.endswith(f" near {shown}"):
            text += f": {trait['statistic']}{label} {shown}"
    text += ", as overall" if shown == overall else f", against {overall} overall"
    return marked(text, trait["clustered"])


def outcomes_in_words(cluster: Facts) -> list[str]:
    """Give a line for each column that was to be described, and in which the clusters differ."""
    return [_outcome_in_words(column) for column in cluster["columns"] if column.get("differs")]


def rankings_in_words(clusters: list[Facts]) -> list[str]:
    """Rank the clusters on each described number or rate in which they differ."""
    rankings = []
    clusters = [cluster for cluster in clusters if cluster["columns"]]  # a page may withhold some
    for columns in zip(*(cluster["columns"] for cluster in clusters), strict=True):
        figures = {
            cluster["cluster"]: column
            for cluster, column in zip(clusters, columns, strict=True)
            if column.get("differs") and column.get("is_rate", True)
        }
        if figures:
            rankings.append(_ranking(figures))
    return rankings[:_MOST_RANKINGS]


def _ranking(by_cluster: dict[Any, Facts]) -> str:
    first = next(iter(by_cluster.values()))
    key = "median" if "median" in first else "share"
    ranked = sorted(by_cluster, key=lambda cluster: -by_cluster[cluster][key])
    parts = []
    for cluster in ranked:
        facts = by_cluster[cluster]
        parts.append(f"{cluster} ({_shown(facts)(facts.get('dates', facts)[key])})")
    what = "median" if key == "median" else f"the rate of {shortened(first['level'], 30)} in"
    order = listed(parts, _MOST_NAMED_CLUSTERS)
    return f"By {what} {first['label']}, from the highest, the clusters are {order}."


def _shown(column: Facts) -> Callable[[Any], str]:
    if "median" not in column:
        return percent
    return str if "dates" in column else figure


def _outcome_in_words(column: Facts) -> str:
    facts = column.get("dates", column)
    show = _shown(column)
    if "median" in facts:
        value = f"median {show(facts['median'])}"
    else:
        value = f"{shortened(facts['level'], 30)} in {show(facts['share'])}"
    low, high = map(show, facts["interval"])
    overall = show(facts["overall"])
    return f"{column['label']}: {value} (95% interval {low} to {high}), against {overall} overall"


def fit_in_words(rule: Facts) -> str:
    """Say how well a rule fits its cluster."""
    return (
        f"finds {percent(rule['recall'])} of them, "
        f"and is right {percent(rule['precision'])} of the time"
    )


def rule_in_words(cluster: Facts) -> str:
    rule = cluster["rule"]
    return f"{rule['text']} ({fit_in_words(rule)})" if rule else ""


def typical_in_words(cluster: Facts, row_word: str, noun: str) -> str:
    """Name a cluster's typical rows, by number if they have no other name."""
    rows = cluster["typical_names"] or cluster["typical_rows"]
    if noun != "row" or not rows or any(isinstance(row, str) for row in rows):
        return "; ".join(map(str, rows))
    return f"{noun_for(len(rows), row_word)} {listed(rows)}"


def _size_in_words(cluster: Facts, noun: str) -> str:
    return f"{counted(cluster['size'], noun)}, {percent(cluster['share'])}"


def cluster_in_words(cluster: Facts, row_word: str, noun: str) -> list[str]:
    """Give the lines that describe a cluster: a title, and then the details."""
    figures = [_size_in_words(cluster, noun), standing_in_words(cluster)]
    if is_judged(cluster):
        figures.append(f"stability {cluster['stability']:.2f}")
    lines = [f"{numbered_name(cluster)} ({'; '.join(figures)})"]
    words = [f"{word['word']} ({percent(word['share'])})" for word in cluster["words"]]
    if words:
        lines.append(f"Telling words: {listed(words[:MOST_WORDS])}")
    lines += map(trait_in_words, cluster["traits"][:MOST_TRAITS])
    lines += outcomes_in_words(cluster)
    if cluster["rule"]:
        lines.append(f"Rule: {rule_in_words(cluster)}")
    if cluster["typical_rows"]:
        lines.append(f"Typical: {typical_in_words(cluster, row_word, noun)}")
    return lines


def segments_in_words(cluster: Facts, segments: list[Facts], noun: str) -> list[str]:
    """Name the finer segments of a cluster, unless it stays whole."""
    lines = [
        f"{segment['name']} ({_size_in_words(segment, noun)})"
        for segment in segments
        if segment["part_of"] == cluster["cluster"]
    ]
    return lines if len(lines) > 1 else []


def drivers_in_words(drivers: list[Facts]) -> str:
    named = [
        f"{driver['label']} ({percent(driver['importance'])})"
        for driver in drivers
        if driver["clustered"] and driver["importance"] >= LEAST_IMPORTANCE
    ]
    return in_prose(named[:_MOST_DRIVERS])
