"""What each column says of each cluster, and the names that follow."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.text import figure, shortened
from ..points.agreement import agreement
from ..recipe.variable import Variable

_LEAST_STRENGTH = 0.25
_LEAST_SHARE_OF_BEST = 0.45
_LONGEST_NAME = 3
_RESTATING_NUMBER, _RESTATING_LEVELS, _MOST_SUSPECTS = 0.95, 0.85, 10


class Trait(NamedTuple):
    """``strength`` is how much likelier a member is to beat an outsider in it than the reverse."""

    words: str
    strength: float
    facts: dict[str, Any]


class Summary(NamedTuple):
    """One column across the clusters. ``importance`` is the share of its variation between them."""

    variable: Variable
    importance: float
    facts: list[dict[str, Any]]
    traits: list[Trait]


def summarise(variable: Variable, labels: Array, k: int) -> Summary:
    """Noise counts toward the whole table's figures."""
    is_present = ~np.isnan(variable.values)
    values, labels = variable.values[is_present], labels[is_present] % (k + 1)
    if not len(values):
        return Summary(variable, 0.0, [{}] * k, [Trait("", 0.0, {})] * k)
    return (_of_levels if variable.levels else _of_numbers)(variable, values, labels, k)


def _of_numbers(variable: Variable, values: Array, labels: Array, k: int) -> Summary:
    sizes = np.bincount(labels, minlength=k + 1)

    def lead(ranks: Array) -> Array:
        means = np.bincount(labels, ranks, k + 1) / np.maximum(sizes, 1)
        return 2 * means / np.maximum(1 - sizes / len(values), 1e-9)

    ranks = _centred_ranks(values)
    height, middleness = lead(ranks), lead(_centred_ranks(-np.abs(ranks)))
    between = np.bincount(labels, ranks, k + 1) ** 2 @ (1 / np.maximum(sizes, 1))
    medians = pd.Series(values).groupby(labels).median().reindex(range(k)).tolist()
    overall, name = float(np.median(values)), shortened(variable.name, 40)
    facts = [{"median": median, "overall": overall} for median in medians]
    means, traits = (np.bincount(labels, values, k + 1) / np.maximum(sizes, 1)).tolist(), []
    for cluster, own in enumerate(facts):
        # Lying in the middle says less than lying at an end does.
        word, strength = "medium", 0.7 * middleness[cluster]
        if abs(height[cluster]) >= strength:
            word, strength = "high" if height[cluster] > 0 else "low", abs(height[cluster])
        mean = {"mean": means[cluster], "overall_mean": float(values.mean())}
        traits.append(Trait(f"{word} {name}", float(strength), own | mean))
    return Summary(variable, float(between / max(float(ranks @ ranks), 1e-12)), facts, traits)


def _centred_ranks(values: Array) -> Array:
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[place] / len(values) - 0.5


def _of_levels(variable: Variable, values: Array, labels: Array, k: int) -> Summary:
    width = len(variable.levels)
    counts = np.bincount(labels * width + values.astype(int), minlength=(k + 1) * width)
    counts = counts.reshape(k + 1, width)
    sizes, totals = counts.sum(axis=1, keepdims=True), counts.sum(axis=0)
    inside, overall = counts / np.maximum(sizes, 1), totals / len(values)
    lead = (inside - (totals - counts) / np.maximum(len(values) - sizes, 1))[:, :-1]

    def facts(cluster: int, level: int) -> dict[str, Any]:
        shares = {"share": float(inside[cluster, level]), "overall": float(overall[level])}
        return {"level": variable.levels[level], **shares} if sizes[cluster, 0] else {}

    def trait(cluster: int, level: int) -> Trait:
        words = f"{shortened(variable.name, 40)}: {shortened(variable.levels[level], 30)}"
        words = words if inside[cluster, level] >= 0.5 else f"often {words}"
        return Trait(words, float(lead[cluster, level]), facts(cluster, level))

    explained = (inside * counts).sum() / len(values) - overall @ overall
    return Summary(
        variable,
        float(explained / max(1 - overall @ overall, 1e-12)),
        [facts(cluster, level) for cluster, level in enumerate(inside[:k].argmax(axis=1))],
        [trait(cluster, level) for cluster, level in enumerate(lead[:k].argmax(axis=1))],
    )


def standing_out(summaries: list[Summary], cluster: int) -> list[Summary]:
    """The columns that set a cluster apart, the most telling first."""
    telling = [s for s in summaries if s.traits[cluster].strength >= _LEAST_STRENGTH]
    return sorted(telling, key=lambda summary: -round(summary.traits[cluster].strength, 2))


def restating_column(ranked: list[Summary], labels: Array) -> Any:
    """The name of the only clustered column that gives the clusters by itself, or None."""
    clustered = [summary for summary in ranked if summary.variable.is_clustered]
    # Slices of a column's ranks hold this much of its variation.
    most = 1 - ((np.bincount(labels + 1) / len(labels)) ** 3).sum()

    def restates(summary: Summary) -> bool:
        if not summary.variable.levels:
            others = (other.importance for other in clustered if other is not summary)
            return summary.importance >= _RESTATING_NUMBER * most > 2 * max(others)
        levels = np.nan_to_num(summary.variable.values, nan=-1).astype(int)
        return agreement(levels, labels) >= _RESTATING_LEVELS

    found = list(filter(restates, clustered[:_MOST_SUSPECTS])) if len(clustered) > 1 else []
    return found[0].variable.name if len(found) == 1 else None


def cluster_names(summaries: list[Summary], k: int) -> list[str]:
    """From two traits in the clustered columns, or more where two clusters would share a name."""
    clustered = [summary for summary in summaries if summary.variable.is_clustered]
    if not clustered:
        return [f"cluster {cluster}" for cluster in range(k)]
    traits = [[s.traits[cluster] for s in standing_out(clustered, cluster)] for cluster in range(k)]
    lengths = [
        sum(t.strength >= _LEAST_SHARE_OF_BEST * own[0].strength for t in own[:2]) for own in traits
    ]

    def gist(cluster: int) -> frozenset[str]:
        return frozenset(trait.words for trait in traits[cluster][: lengths[cluster]])

    def namesakes(cluster: int) -> list[int]:
        return [other for other, found in enumerate(gists) if found == gists[cluster]]

    shortest, gists = lengths, list(map(gist, range(k)))
    for _ in range(_LONGEST_NAME - 1):
        lengths = [min(n + (len(namesakes(c)) > 1), _LONGEST_NAME) for c, n in enumerate(lengths)]
        gists = list(map(gist, range(k)))
    names = []
    for cluster, own in enumerate(traits):
        if len(alike := namesakes(cluster)) == 1:
            words = [trait.words for trait in own[: lengths[cluster]]]
        else:
            words = _by_degree(clustered, cluster, alike, own[: shortest[cluster]])
        names.append(", ".join(words) or "near the average")
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({c})" for c, name in enumerate(names)]


def _by_degree(
    summaries: list[Summary], cluster: int, alike: list[int], own: list[Trait]
) -> list[str]:
    """Clusters with the same traits differ in degree, so one of them gets its figure."""

    def least_difference(summary: Summary) -> float:
        medians = np.sort([summary.facts[other].get("median", np.nan) for other in alike])
        return float(
            np.nan_to_num(np.diff(medians).min() / (np.nanstd(summary.variable.values) or 1))
        )

    numbers = [summary for summary in summaries if "median" in summary.facts[cluster]]
    if not numbers:
        return [trait.words for trait in own]
    best = max(numbers, key=least_difference)
    words = f"{shortened(best.variable.name, 40)} near {figure(best.facts[cluster]['median'])}"
    return [words, *(trait.words for trait in own if trait is not best.traits[cluster])][:2]
