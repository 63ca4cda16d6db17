"""How the clusters of a partition follow from those of an earlier model."""

from typing import Any, NamedTuple

import numpy as np

from ..objectives import Array
from ..output.text import listed
from ..points.agreement import crosstab

UNUSUAL_IF_NEW = 0.7  # of a cluster's rows
LEFT_IF_VANISHED = 0.1  # of an old cluster's share
_MOSTLY = 0.5
_WORDS = {
    "split": "{} split into {}",
    "merged": "{} merged into {}",
    "vanished": "{} vanished",
    "new": "{1} is new",
}


class Lineage(NamedTuple):
    """Each cluster's number under an earlier model, and the ``changes`` as the JSON has them."""

    numbers: Array
    changes: list[dict[str, Any]]


class Earlier(NamedTuple):
    """An earlier model's clusters, on today's rows.

    ``labels`` holds each row's position among them, or -1 for noise. ``is_unusual`` marks rows that
    are unlike anything that the model saw, and ``names`` are those that the user gave.
    """

    labels: Array
    is_unusual: Array
    numbers: Array
    shares: Array
    names: dict[int, str]
    next_number: int

    def lineage(self, labels: Array, numbers: Array | None = None) -> Lineage:
        """Match clusters to the earlier ones, whose numbers they take unless given ``numbers``."""
        counts = crosstab(np.where(self.is_unusual, -1, self.labels), labels)[:, 1:]
        counts = np.pad(counts, ((0, len(self.numbers) + 1 - len(counts)), (0, 0)))
        shared = counts[1:] * (counts[0] < UNUSUAL_IF_NEW * counts.sum(axis=0))
        # The few rows left of an old cluster matter only where they still make a cluster.
        is_child = shared > _MOSTLY * shared.sum(axis=0)
        is_left = shared.sum(axis=1) >= LEFT_IF_VANISHED * self.shares * len(labels)
        is_parent = (shared > _MOSTLY * shared.sum(axis=1, keepdims=True)) & is_left[:, None]
        is_linked = is_child | is_parent

        numbers = self._numbers(shared, is_linked) if numbers is None else numbers
        changes = []
        for old, links in zip(self.numbers.tolist(), is_linked, strict=True):
            now = sorted(numbers[links].tolist())
            parents = self.numbers[is_linked[:, links].any(axis=1)].tolist()
            if len(now) != 1:
                changes.append(_change("split" if now else "vanished", [old], now))
                continue
            change = _change("merged" if parents[1:] else "stayed", parents, now)
            if change not in changes:
                changes.append(change)
        changes.sort(key=lambda change: change["before"])
        changes += [_change("new", [], [n]) for n in numbers[~is_linked.any(axis=0)].tolist()]
        return Lineage(numbers, changes)

    def _numbers(self, shared: Array, is_linked: Array) -> Array:
        numbers = np.full(shared.shape[1], -1)
        for old, new in sorted(np.argwhere(is_linked).tolist(), key=lambda at: -shared[*at]):
            if numbers[new] < 0 and self.numbers[old] not in numbers:
                numbers[new] = self.numbers[old]
        numbers[numbers < 0] = self.next_number + np.arange(np.sum(numbers < 0))
        return numbers


def _change(kind: str, before: list[int], now: list[int]) -> dict[str, Any]:
    return {"change": kind, "before": before, "now": now}


def changes_in_words(changes: list[dict[str, Any]]) -> str:
    def named(numbers: list[int]) -> str:
        *others, last = numbers or [0]
        return f"clusters {listed(others, 30)} and {last}" if others else f"cluster {last}"

    stayed = [c["before"][0] for c in changes if c["change"] == "stayed"]
    parts = [f"{named(stayed)} stayed"] if stayed else []
    for change in changes:
        if change["change"] in _WORDS:
            words = _WORDS[change["change"]]
            parts.append(words.format(named(change["before"]), named(change["now"])))
    return f"Against the earlier model, {'; '.join(parts)}."
