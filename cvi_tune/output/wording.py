"""Sentences about clusters that the terminal, the report and the notebook share."""

from typing import Any

from ..objectives import Verdict
from .text import counted, figure, listed, percent, shortened

Facts = dict[str, Any]
_LEAST_IMPORTANCE = 0.05
_STABLE, _FAIRLY_STABLE = 0.75, 0.6
_VERDICTS = {
    "separate": "The data hold separate groups, with clear space between them.",
    "overlapping": "The data hold real groups, but they overlap: rows near a border could go "
    "either way.",
    "continuum": "The rows form one continuous cloud. These segments are a convenient way to "
    "divide it, not natural groups.",
}
_NONE_COMES_BACK = (
    "The data show signs of groups, but none of these clusters comes back when the rows are "
    "resampled. Take them as one way to divide the rows."
)


def verdict_in_words(
    verdict: str | None, is_provisional: bool, confidence: float, clusters: list[Facts]
) -> str:
    if verdict is None:
        return "There is no verdict on whether the groups are real, as its check was cut short."
    text, shown = _VERDICTS[verdict], round(confidence, 2)
    if verdict != "continuum" and all(stability_in_words(c) == "unstable" for c in clusters):
        text = _NONE_COMES_BACK
    text += " This is provisional, as the check was cut short." * is_provisional
    level = "high" if shown >= Verdict.high_confidence else "moderate"
    level = level if shown >= Verdict.low_confidence else "low"
    return f"{text} Confidence in this grouping is {level}: {shown:.2f} out of 1."


def stability_in_words(cluster: Facts) -> str:
    shown = round(cluster["stability"], 2)
    if shown >= _STABLE:
        return "stable"
    return "fairly stable" if shown >= _FAIRLY_STABLE else "unstable"


def trait_in_words(trait: Facts) -> str:
    if "median" not in trait:
        text = f"{trait['words']}, in {percent(trait['share'])}"
        overall = percent(trait["overall"])
    elif figure(trait["median"]) != (overall := figure(trait["overall"])):
        text = f"{trait['words']}: median {figure(trait['median'])}"
    else:
        text, overall = (
            f"{trait['words']}: mean {figure(trait['mean'])}",
            figure(trait["overall_mean"]),
        )
    text += f", against {overall} overall"
    return text if trait["clustered"] else f"{text} (not clustered on)"


def outcomes_in_words(cluster: Facts) -> list[str]:
    """A line for each column that only describes."""
    lines = []
    for own in (column for column in cluster["columns"] if "interval" in column):
        show, name = figure if "median" in own else percent, shortened(own["column"], 40)
        low, high = map(show, own["interval"])
        what = "median" if "median" in own else f"{shortened(own['level'], 30)} in"
        lines.append(
            f"{name}: {what} {show(own.get('median', own.get('share')))} (95% interval {low} to "
            f"{high}), against {show(own['overall'])} overall"
        )
    return lines


def rule_in_words(rule: Facts) -> str:
    return f"precision {percent(rule['precision'])}, recall {percent(rule['recall'])}"


def cluster_in_words(cluster: Facts, row_word: str) -> list[str]:
    """A title, and then the details."""
    size = f"{counted(cluster['size'], 'row')}, {percent(cluster['share'])}"
    rule = cluster["rule"]
    return [
        f"{cluster['cluster']}. {cluster['name']} ({size}; stability {cluster['stability']:.2f})",
        *map(trait_in_words, cluster["traits"][:3]),
        *outcomes_in_words(cluster),
        *([f"Rule: {rule['text']} ({rule_in_words(rule)})"] if rule else []),
        f"Typical: {row_word}s {listed(cluster['typical_rows'])}",
    ]


def drivers_in_words(drivers: list[Facts]) -> str:
    telling = [d for d in drivers if d["clustered"] and d["importance"] >= _LEAST_IMPORTANCE]
    return listed(f"{shortened(d['column'], 40)} ({percent(d['importance'])})" for d in telling[:5])
