"""Sentences about clusters that the terminal, the report and the notebook share."""

from typing import Any

from .text import counted, figure, listed, percent, shortened

Facts = dict[str, Any]
_LEAST_IMPORTANCE = 0.05
_VERDICTS = {
    "separate": "The data hold separate groups, with clear gaps between them.",
    "overlapping": "The data hold real groups, but they overlap: rows near a border could go "
    "either way.",
    "continuum": "The rows form one continuous cloud. These segments are a convenient way to "
    "divide it, not natural groups.",
}


def verdict_in_words(verdict: str | None, confidence: float | None) -> str:
    text = _VERDICTS.get(verdict or "", "")
    if confidence is None:
        return text
    level = "high" if confidence >= 0.7 else "moderate" if confidence >= 0.4 else "low"
    return f"{text} Confidence in this grouping is {level}: {confidence:.2f} out of 1."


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


def rule_in_words(rule: Facts) -> str:
    return f"precision {percent(rule['precision'])}, recall {percent(rule['recall'])}"


def cluster_in_words(cluster: Facts, row_word: str) -> list[str]:
    """A title, and then the details."""
    size = f"{counted(cluster['size'], 'row')}, {percent(cluster['share'])}"
    rule = cluster["rule"]
    return [
        f"{cluster['cluster']}. {cluster['name']} ({size}; stability {cluster['stability']:.2f})",
        *map(trait_in_words, cluster["traits"][:3]),
        *([f"Rule: {rule['text']} ({rule_in_words(rule)})"] if rule else []),
        f"Typical: {row_word}s {listed(cluster['typical_rows'])}",
    ]


def drivers_in_words(drivers: list[Facts]) -> str:
    telling = [d for d in drivers if d["clustered"] and d["importance"] >= _LEAST_IMPORTANCE]
    return listed(f"{shortened(d['column'], 40)} ({percent(d['importance'])})" for d in telling[:5])
