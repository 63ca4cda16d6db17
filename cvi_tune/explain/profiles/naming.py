"""Names that tell each cluster from its siblings, and the check of the user's own."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ...objectives import Array
from ...output.messages import is_whole
from ...output.text import listed
from ..wording import LEAST_IMPORTANCE, Facts
from .summary import Summary, Trait
from .traits import telling_traits

_USUAL_PARTS = 2
_MOST_PARTS = 3
_LEAST_SHARE_OF_BEST = 0.45  # of the first trait's strength, for a second


def cluster_names(summaries: list[Summary], siblings: Array, words: list[list[Facts]]) -> list[str]:
    """Name each cluster by its telling ``words`` or two traits, or more to avoid namesakes."""
    traits = []
    parts = []
    usual_lengths = []
    for cluster, wanted in enumerate(siblings):
        candidates = [summary.traits[cluster] for summary in summaries]
        best = telling_traits(candidates, wanted, _MOST_PARTS, joins_items=True)
        said = [word["word"] for word in words[cluster]]
        strong = [
            trait
            for trait in best[: 1 if said else _USUAL_PARTS]
            if trait.strength >= _LEAST_SHARE_OF_BEST * best[0].strength
        ]
        traits.append(best)
        parts.append(said[:_MOST_PARTS] + [trait.words for trait in best] + said[_MOST_PARTS:])
        usual_lengths.append(len(said[:_MOST_PARTS]) + len(strong))

    lengths = np.array(usual_lengths)
    for _ in range(_MOST_PARTS):
        gists = np.array([set(part[:length]) for part, length in zip(parts, lengths, strict=True)])
        is_namesake = gists == gists[:, None]
        lengths += is_namesake.sum(axis=1) > 1

    telling = [summary for summary in summaries if summary.importance >= LEAST_IMPORTANCE]
    names = []
    for cluster, namesakes in enumerate(is_namesake):
        phrases = parts[cluster]
        if namesakes.sum() > 1:
            phrases = _by_degree(telling, cluster, namesakes, phrases[: usual_lengths[cluster]])
        name = ", ".join(_with_corner(phrases[: max(lengths[cluster], 1)], traits[cluster]))
        names.append(name or ("near the average" if telling else f"cluster {cluster}"))
    return told_apart(names)


def _by_degree(
    summaries: list[Summary], cluster: int, namesakes: Array, phrases: list[str]
) -> list[str]:
    """Lead a name with a figure, since clusters with the same traits differ only in degree."""
    widest_gap = -1.0
    found = phrases
    for summary in summaries:
        if not summary.averages:
            continue
        trait = summary.traits[cluster]
        gaps = np.diff(np.sort(summary.averages.values[1:][namesakes]))
        gap = np.nan_to_num(gaps.min() / (trait.column.values.std() or 1))
        if gap > widest_gap:
            widest_gap = gap
            near = f"{summary.variable.label} near {summary.averages.texts[1 + cluster]}"
            others = [phrase for phrase in phrases if phrase != trait.words]
            found = [near, *others][:_USUAL_PARTS]
    return found


def _with_corner(phrases: list[str], traits: list[Trait]) -> list[str]:
    """Make one corner of a latitude and a longitude that stand side by side in a name."""
    ends = {trait.words: trait for trait in traits if trait.variable.bearings and trait.side}
    for at, pair in enumerate(pairwise(phrases)):
        sides = {ends[words].variable.bearings: ends[words].side for words in pair if words in ends}
        if len(sides) == 2:  # sorted, the latitude comes first
            corner = "-".join(bearings[side > 0] for bearings, side in sorted(sides.items()))
            return [*phrases[:at], f"in the {corner}", *phrases[at + 2 :]]
    return phrases


def told_apart(names: list[str]) -> list[str]:
    """Number the names that recur, as in "high age (1 of 2)"."""
    counts = Counter(names)
    return [
        name if counts[name] == 1 else f"{name} ({names[:at].count(name) + 1} of {counts[name]})"
        for at, name in enumerate(names)
    ]


def checked_names(names: Any, clusters: list[int], earlier: dict[int, str]) -> dict[int, str]:
    """Check the user's names, and add them to those that were given before."""
    if not isinstance(names, Mapping) or not all(
        isinstance(name, str) and name.strip() for name in names.values()
    ):
        raise ValueError(
            f"Give each cluster's number a name, as in {{0: 'Regulars'}}; got {names!r}."
        )
    every = dict(earlier)
    for number, name in names.items():
        if not is_whole(number) or number not in clusters:
            raise ValueError(f"There is no cluster {number!r}. Name one of {listed(clusters, 30)}.")
        every[int(number)] = name.strip()
    for name, count in Counter(every.values()).items():
        if count > 1:
            raise ValueError(f"Two clusters would be called {name!r}. Give each its own name.")
    return every
