"""Sentences about clusters that the terminal, the report and the notebook share."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from ..objectives import VerdictConstants
from ..output.text import counted, figure, in_prose, listed, percent, shortened

Facts = dict[str, Any]
LEAST_IMPORTANCE = 0.05
MOST_WORDS, _MOST_TRAITS, _MOST_DRIVERS = 6, 3, 5
_STABLE, _FAIRLY_STABLE = 0.75, 0.6
_VERDICTS = {
    "separate": "The data hold separate groups, with clear space between them",
    "overlapping": "The data hold real groups, but they overlap at their borders",
    "continuum": "The data are one continuous cloud, so these clusters are convenient cuts of it "
    "and not natural groups",
}
# For one cluster, and for several
_STANDINGS = {
    "apart": ("standing apart", "standing apart"),
    "touching": ("touching another", "touching"),
    "slice": ("a slice of a cloud", "slices of a cloud"),
}
_KINDS = {
    "apart": (
        "stands apart, with clear space around it",
        "stand apart, with clear space around them",
    ),
    "touching": ("is a group that touches another", "are groups that touch others"),
    "unstable": ("may not come back on a resample", "may not come back on a resample"),
    "slice": (
        "is a slice of a cloud, with no natural border",
        "are slices of a cloud, with no natural border",
    ),
}
_MOST, _MOST_NAMED = 0.5, 6
_NONE_COMES_BACK = (
    "There are signs of groups, but none of these clusters comes back on a resample, so take them "
    "as one way to divide the table"
)


def _is_solid(cluster: Facts) -> bool:
    return cluster["standing"] != "slice" and not is_unstable(cluster)


def _solid_share(clusters: list[Facts]) -> float:
    shares = [(cluster["share"], _is_solid(cluster)) for cluster in clusters]
    return float(sum(share for share, is_solid in shares if is_solid) / sum(s for s, _ in shares))


def groups_in_brief(verdict: str | None, clusters: list[Facts]) -> str | None:
    """Word what the clusters are, or return None if the verdict on the data does so fairly."""
    if verdict in (None, "continuum"):
        return None
    counts = Counter(cluster["standing"] for cluster in clusters)
    if not any(map(_is_solid, clusters)):
        return "with signs of groups that these clusters do not follow"
    if counts["slice"] or len(counts) > 1:
        return in_prose(
            [
                f"{counts[name]} {words[counts[name] > 1]}"
                for name, words in _STANDINGS.items()
                if counts[name]
            ]
        )
    if _solid_share(clusters) < _MOST:
        return "with most rows in unstable clusters"
    return "groups that touch" if counts["touching"] and verdict == "separate" else None


def _standings_in_words(verdict: str, clusters: list[Facts]) -> str:
    if verdict == "continuum" or groups_in_brief(verdict, clusters) is None:
        return _VERDICTS[verdict]
    if all(map(is_unstable, clusters)):
        return _NONE_COMES_BACK
    if all(_is_solid(cluster) and cluster["standing"] == "touching" for cluster in clusters):
        return _VERDICTS["overlapping"]
    kinds: dict[str, list[int]] = {kind: [] for kind in _KINDS}
    for cluster in clusters:
        is_doubtful = cluster["standing"] != "slice" and is_unstable(cluster)
        kinds["unstable" if is_doubtful else cluster["standing"]].append(cluster["cluster"])
    parts = [f"{_named(own)} {_KINDS[kind][len(own) > 1]}" for kind, own in kinds.items() if own]
    text = "; ".join(parts)
    return text[0].upper() + text[1:]


def _named(clusters: list[int]) -> str:
    if len(clusters) > _MOST_NAMED:
        return f"{len(clusters)} of the clusters"
    return f"cluster{'s' * (len(clusters) > 1)} {in_prose(in_order(clusters))}"


def in_order(clusters: list[Any]) -> list[str]:
    """Sort clusters by their numbers, which in a report may have a letter after them."""
    texts = map(str, clusters)
    return sorted(texts, key=lambda text: re.sub(r"\d+", lambda n: n[0].zfill(9), text))


def standing_in_words(cluster: Facts) -> str:
    other = cluster["neighbour"]
    words = {"touching": f"touches cluster {other}", "slice": f"runs on into cluster {other}"}
    return words.get(cluster["standing"], "stands apart")


def segments_in_words(cluster: Facts, segments: list[Facts], noun: str) -> list[str]:
    """Name the finer segments of a cluster, unless it stays whole."""
    parts = [own for own in segments if own["part_of"] == cluster["cluster"]]
    lines = [f"{p['name']} ({counted(p['size'], noun)}, {percent(p['share'])})" for p in parts]
    return lines if lines[1:] else []


def groups_in_words(verdict: str | None, is_provisional: bool, clusters: list[Facts]) -> str:
    """Say which clusters are real groups, with no full stop."""
    if verdict is None:
        return "There is no verdict on whether the groups are real, as its check was cut short"
    text = _standings_in_words(verdict, clusters)
    return text + " (provisional, as the check was cut short)" * is_provisional


def confidence_in_words(confidence: float) -> str:
    shown = round(confidence, 2)
    level = "high" if shown >= VerdictConstants.high_confidence else "moderate"
    level = level if shown >= VerdictConstants.low_confidence else "low"
    return f"confidence in this grouping is {level}, {shown:.2f} out of 1"


def is_unstable(cluster: Facts) -> bool:
    return bool(round(cluster["stability"], 2) < _FAIRLY_STABLE)


def stability_in_words(cluster: Facts) -> str:
    if round(cluster["stability"], 2) >= _STABLE:
        return "stable"
    return "unstable" if is_unstable(cluster) else "fairly stable"


def trait_in_words(trait: Facts) -> str:
    if "median" not in trait:
        shares = [trait["share"], trait["overall"]]
        shown, overall = (percent(1 - s if trait.get("is_denial") else s) for s in shares)
        text = f"{trait['words']}, in {shown}"
    elif "shown" not in trait or trait.get("is_stretch"):  # no one figure sums up a turn or a curve
        return str(trait["words"])
    else:
        (shown, overall), words = trait["shown"], trait["words"]
        what = trait["statistic"] + f" {trait['label']}" * (trait["label"] not in words)
        text = words if words.endswith(f" near {shown}") else f"{words}: {what} {shown}"
    text += ", as overall" if shown == overall else f", against {overall} overall"
    return text if trait["clustered"] else f"{text} (not clustered on)"


def outcomes_in_words(cluster: Facts) -> list[str]:
    """A line for each column that only describes."""
    lines = []
    for own in (column for column in cluster["columns"] if "interval" in column):
        show: Callable[[Any], str] = figure if "median" in own else percent
        if "dates" in own:
            own, show = own | own["dates"], str
        low, high = map(show, own["interval"])
        what = "median" if "median" in own else f"{shortened(own['level'], 30)} in"
        lines.append(
            f"{own['label']}: {what} {show(own.get('median', own.get('share')))} (95% interval "
            f"{low} to {high}), against {show(own['overall'])} overall"
        )
    return lines


def rule_in_words(rule: Facts) -> str:
    recall, precision = percent(rule["recall"]), percent(rule["precision"])
    return f"finds {recall} of them, and is right {precision} of the time"


def typical_in_words(cluster: Facts, row_word: str, noun: str) -> str:
    if cluster["typical_names"]:
        return f"Typical: {'; '.join(cluster['typical_names'])}"
    rows = cluster["typical_rows"]
    if noun != "row" or any(isinstance(row, str) for row in rows):
        return f"Typical: {'; '.join(map(str, rows))}"
    return f"Typical: {row_word}{'s' * (len(rows) > 1)} {listed(rows)}"


def cluster_in_words(cluster: Facts, row_word: str, noun: str) -> list[str]:
    """The lines that describe a cluster: a title, and then the details."""
    size = f"{counted(cluster['size'], noun)}, {percent(cluster['share'])}"
    words = [f"{own['word']} ({percent(own['share'])})" for own in cluster["words"][:MOST_WORDS]]
    rule = cluster["rule"]
    return [
        f"{cluster['cluster']}. {cluster['name']} ({size}; {standing_in_words(cluster)}; "
        f"stability {cluster['stability']:.2f})",
        *([f"Telling words: {listed(words)}"] if words else []),
        *map(trait_in_words, cluster["traits"][:_MOST_TRAITS]),
        *outcomes_in_words(cluster),
        *([f"Rule: {rule['text']} ({rule_in_words(rule)})"] if rule else []),
        typical_in_words(cluster, row_word, noun),
    ]


def drivers_in_words(drivers: list[Facts]) -> str:
    strong = [d for d in drivers if d["clustered"] and d["importance"] >= LEAST_IMPORTANCE]
    named = [f"{d['label']} ({percent(d['importance'])})" for d in strong]
    return in_prose(named[:_MOST_DRIVERS])
