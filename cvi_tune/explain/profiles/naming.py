"""Names that tell each cluster from its siblings."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ...output.messages import is_whole
from ...output.text import listed, short_names, shortened
from ...tables.recipe.names import words_of
from ..wording import LEAST_IMPORTANCE
from .averages import Averages
from .traits import LEAST_STRENGTH, Summary, Trait

_MOST_CANDIDATES = 40
_COPY = 0.9  # the correlation of ranks from which two columns say one thing
_SAME = 0.995
_STILL_WANTED = 0.25  # of telling a cluster from one that it has been told from
_LEAST_SHARE_OF_BEST = 0.45
_USUAL_NAME, _LONGEST_NAME = 2, 3
_NEARLY_ALL, _MOST = 0.75, 0.6
_LEAST_ITEMS = 3
_DATED = re.compile(r"(.+) (\d{4}-\d\d-\d\d(?: [\d:]+)?)")
_IMPORTANCE_OFFSET = 4  # the larger, the less a column's importance adds to its traits


class Candidate(NamedTuple):
    summary: Summary
    trait: Trait


def telling_traits(
    summaries: list[Summary], cluster: int, siblings: Array, most: int
) -> list[Candidate]:
    """Choose a cluster's traits so that each adds most to those before, with no near-copies."""
    curves, found = defaultdict[Any, list[Candidate]](list), list[Candidate]()
    for summary in summaries:
        own = curves[summary.variable.block] if summary.variable.is_step else found
        own.append(Candidate(summary, summary.traits[cluster]))
    found += [stretch for steps in curves.values() for stretch in _stretches(steps)]
    return _best(found, siblings[cluster], most)


def _best(found: list[Candidate], wanted: Array, most: int) -> list[Candidate]:
    strengths = np.array([own.trait.strength for own in found])
    strongest = np.sort(np.argsort(-strengths, kind="stable")[:_MOST_CANDIDATES])
    if not (found := [found[at] for at in strongest if strengths[at] >= LEAST_STRENGTH]):
        return []
    leads = np.array([own.trait.leads for own in found])
    # Among equals, the column that matters most to all the clusters makes their names comparable.
    worth = np.array([t.strength * (_IMPORTANCE_OFFSET + s.importance) for s, t in found])
    worth, chosen = worth / (leads @ wanted), list[Candidate]()
    patterns = np.array([own.summary.ranked.pattern(own.trait.level) for own in found])
    while len(chosen) < most and (gains := worth * (leads @ wanted)).max() > 0:
        correlation = np.abs(patterns @ patterns[gains.argmax()])
        # Of columns that are all but the same, the table's first is most often the original.
        own = found[int(np.argmax((correlation > _SAME) & (gains > 0) | (gains == gains.max())))]
        chosen.append(own)
        worth[(correlation >= _COPY) | (gains == gains.max())] = 0
        wanted = wanted * (1 - (1 - _STILL_WANTED) * own.trait.leads)
    return chosen


def unlike_columns(ranked: list[Summary], most: int) -> list[Summary]:
    """Choose the most important columns, without those that are near-copies of an earlier one."""
    chosen: list[Summary] = []
    patterns: list[Array] = []
    candidates = ranked[:_MOST_CANDIDATES]
    candidates.sort(key=lambda s: (-round(s.importance, 2), len(str(s.variable.name))))
    for summary in candidates:
        strongest = max(summary.traits, key=lambda trait: trait.strength)
        pattern = summary.ranked.pattern(strongest.level)
        if len(chosen) < most and all(abs(pattern @ other) < _COPY for other in patterns):
            chosen.append(summary)
            patterns.append(pattern)
    return chosen


def _as_blocks(summaries: list[Summary], cluster: int) -> list[Candidate]:
    """List a cluster's traits, with a curve's stretch, or items that go one way, as one trait."""
    blocks, found = defaultdict(list), []
    for summary in summaries:
        blocks[summary.variable.block].append(Candidate(summary, summary.traits[cluster]))
    found += blocks.pop(None, [])
    for items in blocks.values():
        if items[0].summary.variable.is_step:
            found += _stretches(items)
            continue
        if whole := _one_way(items, _NEARLY_ALL, "on most items"):
            found += whole
            continue
        by_stem = defaultdict(list)
        for item in items:
            by_stem[_stem(item.summary.variable.name)].append(item)
        parts: list[Candidate] = []
        for stem, own in by_stem.items() if 1 < len(by_stem) <= len(items) / _LEAST_ITEMS else ():
            which = "the" if len({item.trait.side for item in own}) == 1 else "most"
            parts += _one_way(own, _MOST, f"on {which} {shortened(stem, 30)} items")
        found += parts or _one_way(items, 0, "") or items
    return found


def _stretches(steps: list[Candidate]) -> list[Candidate]:
    """Find where a curve is most tellingly high, and where low, or else return its steps."""
    best: dict[int, Candidate] = {}
    for side, group in groupby(steps, key=lambda step: step.trait.side):
        run = list(group)
        own = max(run, key=lambda step: step.trait.strength)
        if run[1:]:
            span = _span(str(run[0].summary.variable.name), str(run[-1].summary.variable.name))
            where = "throughout" if len(run) == len(steps) else span
            words = f"{'high' if side > 0 else 'low'} {where}"
            facts = own.trait.facts | {"is_stretch": True}
            own = own._replace(trait=own.trait._replace(words=words, facts=facts))
        if side and own.trait.strength > (best[side].trait.strength if side in best else 0):
            best[side] = own
    return list(best.values()) or steps


def _span(first: str, last: str) -> str:
    """Word a stretch between two steps. What stands before both their dates is said once."""
    start, end = (_DATED.fullmatch(name) for name in (first, last))
    if start and end and start[1] == end[1]:
        return f"{shortened(start[1], 30)} from {start[2]} to {end[2]}"
    short = short_names([first, last], 20)
    return f"from {short[first]} to {short[last]}"


def _stem(name: Any) -> str:
    """Return the first word of a name, as it was written: "N" of N4."""
    word = words_of(name)[0]
    start = str(name).lower().find(word)
    return str(name)[start : start + len(word)]


def _one_way(items: list[Candidate], least_share: float, where: str) -> list[Candidate]:
    found = []
    for side, word in ((1, "high"), (-1, "low")):
        own = [i for i in items if i.trait.side == side and i.trait.strength >= LEAST_STRENGTH / 2]
        if len(own) >= max(_LEAST_ITEMS, least_share * len(items)):
            own.sort(key=lambda item: -item.trait.strength)
            words = f"{word} {where or f'on {len(own)} items'}"
            examples = (i.summary.variable.label for i in own[: 1 if where else 2])
            words += f" (such as {listed(examples)})"
            # Several items tell more than the best of them does alone.
            strength = 1 - np.prod([1 - item.trait.strength for item in own[:2]])
            trait = own[0].trait._replace(words=words, strength=float(strength))
            found.append(Candidate(own[0].summary, trait))
    return found


def cluster_names(summaries: list[Summary], siblings: Array, words: list[list[str]]) -> list[str]:
    """Name each cluster by its telling ``words`` or two traits, or more to avoid namesakes."""
    clustered, k = [s for s in summaries if s.variable.is_clustered], len(siblings)
    telling = [summary for summary in clustered if summary.importance >= LEAST_IMPORTANCE]
    best = [_best(_as_blocks(clustered, c), siblings[c], _LONGEST_NAME) for c in range(k)]
    parts, lengths = [], []
    for candidates, said in zip(best, words, strict=True):
        own = [candidate.trait for candidate in candidates]
        parts.append([*said[:_LONGEST_NAME], *(t.words for t in own), *said[_LONGEST_NAME:]])
        usual = own[:_USUAL_NAME]
        n_strong = sum(t.strength >= _LEAST_SHARE_OF_BEST * own[0].strength for t in usual)
        lengths.append(len(said[:_LONGEST_NAME]) + (min(n_strong, 1) if said else n_strong))

    def namesakes(cluster: int) -> list[int]:
        return [other for other, found in enumerate(gists) if found == gists[cluster]]

    shortest = lengths
    for _ in range(_LONGEST_NAME):
        gists = [frozenset(own[:n]) for own, n in zip(parts, lengths, strict=True)]
        lengths = [n + (len(namesakes(c)) > 1) for c, n in enumerate(lengths)]
    names = []
    for cluster, own_parts in enumerate(parts):
        if len(alike := namesakes(cluster)) > 1:
            own_parts = _by_degree(telling, cluster, alike, own_parts[: shortest[cluster]])
        nothing = "near the average" if telling else f"cluster {cluster}"
        names.append(_joined(own_parts[: max(lengths[cluster], 1)], best[cluster]) or nothing)
    return told_apart(names)


def _joined(parts: list[str], candidates: list[Candidate]) -> str:
    """Join a name's parts. A latitude and a longitude side by side become one corner."""
    for pair in pairwise(candidates):
        ways = {s.variable.bearings: t.side > 0 for s, t in pair if s.variable.bearings and t.side}
        words = tuple(trait.words for _, trait in pair)
        if len(ways) == 2 and words in (adjacent := list(pairwise(parts))):
            corner = "-".join(own[ways[own]] for own in sorted(ways))  # latitude first
            at = adjacent.index(words)
            parts = [*parts[:at], f"in the {corner}", *parts[at + 2 :]]
    return ", ".join(parts)


def told_apart(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [
        name if counts[name] == 1 else f"{name} ({names[:at].count(name) + 1} of {counts[name]})"
        for at, name in enumerate(names)
    ]


def _by_degree(
    summaries: list[Summary], cluster: int, alike: list[int], own: list[str]
) -> list[str]:
    """Name a cluster by a figure, since clusters with the same traits differ only in degree."""

    def least_difference(found: tuple[Summary, Averages]) -> float:
        values, spread = np.sort(found[1].values[1:][alike]), found[0].ranked.values.std()
        return float(np.nan_to_num(np.diff(values).min() / (spread or 1)))

    if not (numbers := [(s, s.averages) for s in summaries if s.averages]):
        return own
    best, averages = max(numbers, key=least_difference)
    words = averages.near(cluster)
    return [words, *(part for part in own if part != best.traits[cluster].words)][:_USUAL_NAME]


def checked_names(names: Any, clusters: list[int], earlier: dict[int, str]) -> dict[int, str]:
    """Check the user's names, and add them to those that were given before."""
    if not isinstance(names, Mapping) or not all(
        isinstance(n, str) and n.strip() for n in names.values()
    ):
        raise ValueError(
            f"Give each cluster's number a name, as in {{0: 'Regulars'}}; got {names!r}."
        )
    for number in names:
        if not is_whole(number) or number not in clusters:
            raise ValueError(f"There is no cluster {number!r}. Name one of {listed(clusters, 30)}.")
    every = earlier | {int(number): name.strip() for number, name in names.items()}
    for name, count in Counter(every.values()).items():
        if count > 1:
            raise ValueError(f"Two clusters would be called {name!r}. Give each its own name.")
    return every
