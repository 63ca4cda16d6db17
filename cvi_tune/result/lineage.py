"""How the clusters of a partition follow from those of an earlier model."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..model.model import Model, names_of
from ..objectives import Array, Space
from ..output.text import listed
from ..points.agreement import crosstab
from ..points.rows import RowMap
from ..tables.dataset import TableDataset
from ..tables.reading.grid import frame_of

_WORDS = {"split": "{} split into {}", "merged": "{} merged into {}"}
_WORDS |= {"vanished": "{} vanished", "new": "{1} is new"}
_MOSTLY = 0.5
_UNUSUAL_IF_NEW = 0.7  # of a cluster's rows
_LEAST_NEW_ROWS = 5
_LEFT_IF_VANISHED = 0.1  # of an old cluster's share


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

    @classmethod
    def of(cls, model: Model, dataset: TableDataset) -> "Earlier":
        names, cells = dataset.recipe.names, dataset.cells
        rows = dataset.lines or dataset.table or (frame_of(names, cells) if names else cells)
        found = model.assign(rows).iloc[dataset.row_map.first_lines]
        labels = np.where(
            found["cluster"] < 0, -1, np.searchsorted(model.clusters, found["cluster"])
        )
        return cls(
            labels=labels.astype(np.int32),
            is_unusual=found["unusual"].to_numpy(bool),
            numbers=model.clusters,
            shares=model.shares_of_rows[:-1],
            names={n: name for n, name in names_of(model).items() if n in model.renamed},
            next_number=max(model.next_number, int(model.clusters.max()) + 1),
        )

    def carried_over(self, row_map: RowMap, space: Space, rivals: Iterable[Array]) -> Array:
        """The earlier partition of the searched rows, less what is gone and with what is new.

        New is any cluster of unusual rows in the first of the ``rivals`` that has one. The few rows
        that are left of a cluster join their nearest.
        """
        labels, is_unusual = (
            row_map.to_searched(self.labels).copy(),
            row_map.to_searched(self.is_unusual),
        )
        for rival in rivals:
            sizes, n_unusual = np.bincount(rival + 1)[1:], np.bincount(rival + 1, is_unusual)[1:]
            is_new = (n_unusual >= _UNUSUAL_IF_NEW * sizes) & (sizes >= _LEAST_NEW_ROWS)
            if is_new.any():
                labels = np.where(
                    np.append(is_new, False)[rival], len(self.numbers) + rival, labels
                )
                break
        sizes = np.bincount(labels + 1, minlength=len(self.numbers) + 1)[1 : len(self.numbers) + 1]
        is_gone = np.isin(
            labels, np.flatnonzero(sizes < _LEFT_IF_VANISHED * self.shares * len(labels))
        )
        point, is_kept = space.row_points, ~is_gone & (labels >= 0) & (space.row_points >= 0)
        if is_gone.any() and is_kept.any():
            kept, first = np.unique(point[is_kept], return_index=True)
            nearest = space.cloud.nearest(point[is_gone], kept)[1][:, 0]
            labels[is_gone] = np.where(
                point[is_gone] < 0, -1, labels[is_kept][first[np.searchsorted(kept, nearest)]]
            )
        return labels

    def lineage(self, labels: Array, numbers: Array | None = None) -> Lineage:
        """Match clusters to the earlier ones, whose numbers they take unless given ``numbers``."""
        counts = crosstab(np.where(self.is_unusual, -1, self.labels), labels)[:, 1:]
        counts = np.pad(counts, ((0, len(self.numbers) + 1 - len(counts)), (0, 0)))
        shared = counts[1:] * (counts[0] < _UNUSUAL_IF_NEW * counts.sum(axis=0))
        # The few rows left of an old cluster matter only where they still make a cluster.
        is_child = shared > _MOSTLY * shared.sum(axis=0)
        is_left = shared.sum(axis=1) >= _LEFT_IF_VANISHED * self.shares * len(labels)
        is_parent = (shared > _MOSTLY * shared.sum(axis=1, keepdims=True)) & is_left[:, None]
        is_linked = is_child | is_parent

        numbers = self._numbers(shared, is_linked) if numbers is None else numbers
        found: list[tuple[str, list[int], list[int]]]
        found = [("new", [], [n]) for n in numbers[~is_linked.any(axis=0)].tolist()]
        for old, links in zip(self.numbers.tolist(), is_linked, strict=True):
            now, parents = sorted(numbers[links].tolist()), is_linked[:, links].any(axis=1)
            if len(now) != 1:
                found.append(("split" if now else "vanished", [old], now))
            elif parents.sum() == 1:
                found.append(("stayed", [old], now))
            elif (merged := ("merged", self.numbers[parents].tolist(), now)) not in found:
                found.append(merged)
        found.sort(key=lambda change: change[1] or [np.inf])
        return Lineage(
            numbers, [dict(zip(("change", "before", "now"), c, strict=True)) for c in found]
        )

    def _numbers(self, shared: Array, is_linked: Array) -> Array:
        numbers = np.full(shared.shape[1], -1)
        for old, new in sorted(np.argwhere(is_linked).tolist(), key=lambda at: -shared[*at]):
            if numbers[new] < 0 and self.numbers[old] not in numbers:
                numbers[new] = self.numbers[old]
        numbers[numbers < 0] = self.next_number + np.arange(np.sum(numbers < 0))
        return numbers


def changes_in_words(changes: list[dict[str, Any]]) -> str:
    def named(numbers: list[int]) -> str:
        *others, last = numbers or [0]
        return f"clusters {listed(others, 30)} and {last}" if others else f"cluster {last}"

    stayed = [c["before"][0] for c in changes if c["change"] == "stayed"]
    parts = [f"{named(stayed)} stayed"] * bool(stayed) + [
        _WORDS[c["change"]].format(named(c["before"]), named(c["now"]))
        for c in changes
        if c["change"] != "stayed"
    ]
    return f"Against the earlier model, {'; '.join(parts)}."
