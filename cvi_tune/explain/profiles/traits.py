"""Choosing the few traits that tell a cluster from its siblings."""

import re
from collections import defaultdict
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np

from ...objectives import Array
from ...output.text import listed, short_names, shortened
from ...tables.recipe.names import words_of
from ..wording import LEAST_IMPORTANCE
from .summary import LEAST_STRENGTH, Summary, Trait

_MOST_CANDIDATES = 40
# Correlations of ranks, from which two columns say one thing, and are all but the same
_COPY = 0.9
_SAME = 0.995
_STILL_WANTED = 0.25  # of telling a cluster from one that it has been told from
_IMPORTANCE_OFFSET = 4  # the larger, the less a column's importance adds to its traits
# Shares of the items that must go one way: of a whole battery, and of those with one stem
_OF_A_BATTERY = 0.75
_OF_A_STEM = 0.6
_LEAST_ITEMS = 3
_DATED = re.compile(r"(.+) (\d{4}-\d\d-\d\d(?: [\d:]+)?)")
_strength = attrgetter("strength")


def telling_traits(
    traits: list[Trait], wanted: Array, most: int, *, joins_items: bool = False
) -> list[Trait]:
    """Choose among a cluster's traits so that each adds most to those before, with no near-copies.

    ``wanted`` says how much it matters to tell the cluster from each other one. A stretch of a
    curve is one trait, and with ``joins_items`` so are the items of a battery that go one way.
    """
    blocks = defaultdict(list)
    for trait in traits:
        is_joined = joins_items or trait.variable.is_step
        blocks[trait.variable.block if is_joined else None].append(trait)
    traits = blocks.pop(None, [])
    for block in blocks.values():
        traits += _stretches(block) if block[0].variable.is_step else _of_a_battery(block)

    strongest = np.argsort([-trait.strength for trait in traits], kind="stable")[:_MOST_CANDIDATES]
    traits = [traits[at] for at in sorted(strongest) if traits[at].strength >= LEAST_STRENGTH]
    if not traits:
        return []
    leads = np.array([trait.leads for trait in traits])
    patterns = np.array([trait.pattern for trait in traits])
    # Among equals, the column that matters most to all the clusters makes their names comparable.
    worth = [trait.strength * (_IMPORTANCE_OFFSET + trait.importance) for trait in traits]
    worth_of_a_lead = worth / (leads @ wanted)
    chosen = []
    for _ in range(most):
        gains = worth_of_a_lead * (leads @ wanted)
        if not gains.max() > 0:
            break
        is_best = gains == gains.max()
        correlations = np.abs(patterns @ patterns[gains.argmax()])
        # Of columns that are all but the same, the table's first is most often the original.
        trait = traits[np.argmax(is_best | (correlations > _SAME) & (gains > 0))]
        chosen.append(trait)
        worth_of_a_lead[is_best | (correlations >= _COPY)] = 0
        wanted = wanted * (1 - (1 - _STILL_WANTED) * trait.leads)
    return chosen


def unlike_columns(summaries: list[Summary], most: int) -> list[Trait]:
    """List the strongest trait of each of the most important columns, with no near-copies."""
    traits = [max(summary.traits, key=_strength) for summary in summaries[:_MOST_CANDIDATES]]
    traits.sort(key=lambda trait: (-round(trait.importance, 2), len(str(trait.variable.name))))
    chosen: list[Trait] = []
    for trait in traits:
        is_wanted = len(chosen) < most and trait.importance >= LEAST_IMPORTANCE
        if is_wanted and all(abs(trait.pattern @ other.pattern) < _COPY for other in chosen):
            chosen.append(trait)
    return chosen


def _stretches(steps: list[Trait]) -> list[Trait]:
    """Find where a curve is most tellingly high, and where low, or else return its steps."""
    best: dict[int, Trait] = {}
    for side, group in groupby(steps, key=attrgetter("side")):
        run = list(group)
        trait = max(run, key=_strength)
        if not side or trait.strength <= (best[side].strength if side in best else 0):
            continue
        if len(run) > 1:
            where = "throughout" if len(run) == len(steps) else _span(run)
            words = f"{'high' if side > 0 else 'low'} {where}"
            trait = trait._replace(words=words, facts=trait.facts | {"is_stretch": True})
        best[side] = trait
    return list(best.values()) or steps


def _span(steps: list[Trait]) -> str:
    """Word a stretch by its first and last steps. What stands before both dates is said once."""
    first = str(steps[0].variable.name)
    last = str(steps[-1].variable.name)
    start = _DATED.fullmatch(first)
    end = _DATED.fullmatch(last)
    if start and end and start[1] == end[1]:
        return f"{shortened(start[1], 30)} from {start[2]} to {end[2]}"
    short = short_names([first, last], 20)
    return f"from {short[first]} to {short[last]}"


def _of_a_battery(items: list[Trait]) -> list[Trait]:
    """Join the items that go one way: nearly all, or else those of one stem, or else any."""
    joined = _one_way(items, _OF_A_BATTERY, "most")
    if joined:
        return joined
    by_stem = defaultdict(list)
    for item in items:
        by_stem[_stem(item.variable.name)].append(item)
    if 1 < len(by_stem) <= len(items) / _LEAST_ITEMS:
        for stem, group in by_stem.items():
            which = "the" if len({item.side for item in group}) == 1 else "most"
            joined += _one_way(group, _OF_A_STEM, f"{which} {shortened(stem, 30)}")
    return joined or _one_way(items) or items


def _stem(name: Any) -> str:
    """Return the first word of a name, as it was written: "N" of N4."""
    word = words_of(name)[0]
    start = str(name).lower().find(word)
    return str(name)[start : start + len(word)]


def _one_way(items: list[Trait], least_share: float = 0, which: str = "") -> list[Trait]:
    """Make a trait of the high items and one of the low, if there are enough of them."""
    telling = [item for item in items if item.strength >= LEAST_STRENGTH / 2]
    telling.sort(key=_strength, reverse=True)
    joined = []
    for side, word in {1: "high", -1: "low"}.items():
        alike = [item for item in telling if item.side == side]
        if len(alike) >= max(_LEAST_ITEMS, least_share * len(items)):
            examples = listed(item.variable.label for item in alike[: 1 if which else 2])
            words = f"{word} on {which or len(alike)} items (such as {examples})"
            # Two items tell more than the best of them does alone.
            strength = 1 - (1 - alike[0].strength) * (1 - alike[1].strength)
            joined.append(alike[0]._replace(words=words, strength=strength))
    return joined
