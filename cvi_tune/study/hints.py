"""Known rows, and pairs that belong together or apart, as a constraint on partitions."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ..objectives import Array, DisjointSets
from ..points.rows import Labels, RowMap

Pair = tuple[int, int]


class _Layout(NamedTuple):
    """The hints by position in ``Hints.rows``. ``kinds`` holds codes into ``names``."""

    known: Array
    kinds: Array
    names: list[str]
    pairs: Array
    is_together: Array


@dataclass(frozen=True)
class Hints:
    """What the user knows of some rows, which go by their position in the table.

    ``places`` holds, for each of ``rows``, the searched row that is it or stands for it.
    """

    known: dict[int, str] = field(default_factory=dict)
    together: list[Pair] = field(default_factory=list)
    apart: list[Pair] = field(default_factory=list)
    places: list[int] = field(default_factory=list, compare=False)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Hints":
        if not stored:
            return cls()
        together = list(map(tuple, stored["together"]))
        apart = list(map(tuple, stored["apart"]))
        return cls(dict(stored["known"]), together, apart, stored["places"])

    def as_stored(self) -> dict[str, Any]:
        pairs = {"together": self.together, "apart": self.apart}
        return {"known": sorted(self.known.items()), **pairs, "places": self.places}

    def __len__(self) -> int:
        return len(self.known) + len(self.together) + len(self.apart)

    def __or__(self, later: "Hints") -> "Hints":
        """Join two sets of hints. A later kind of a row replaces an earlier one."""
        together = sorted({*self.together, *later.together})
        apart = sorted({*self.apart, *later.apart})
        return Hints(self.known | later.known, together, apart)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.as_stored()).encode()).hexdigest()[:12]

    @cached_property
    def rows(self) -> Array:
        return np.union1d(list(self.known), self.together + self.apart).astype(np.intp)

    @cached_property
    def layout(self) -> _Layout:
        known = sorted(self.known)
        spelling = usual_spellings(self.known.values())  # hints may come in several calls
        kinds, names = pd.factorize(np.array([spelling[self.known[row]] for row in known], object))
        pairs = np.searchsorted(self.rows, np.reshape(self.together + self.apart, (-1, 2)))
        is_together = np.arange(len(pairs)) < len(self.together)
        return _Layout(np.searchsorted(self.rows, known), kinds, list(names), pairs, is_together)

    def placed(self, places: Array) -> "Hints":
        return replace(self, places=places.tolist())

    def among(self, searched: Array) -> "Hints":
        """Keep the hints on some of the searched rows, as hints on a table of those rows."""
        position = {place: i for i, place in enumerate(searched.tolist())}
        places = zip(self.rows, self.places, strict=True)
        new = {row: position[place] for row, place in places if place in position}

        def kept(pairs: list[Pair]) -> list[Pair]:
            return [(new[a], new[b]) for a, b in pairs if a in new and b in new]

        known = {new[row]: kind for row, kind in self.known.items() if row in new}
        hints = Hints(known, kept(self.together), kept(self.apart))
        return hints.placed(hints.rows)

    def relations(self, among: Array | None = None) -> tuple[Array, Array]:
        """The group that the hints put each of ``rows`` in, and the pairs that they keep apart.

        Every two kinds are such a pair only if they reach the few positions in ``among``. With
        none, there are just enough pairs to show two kinds in one group.
        """
        known, kinds, _, pairs, is_together = self.layout
        first = known[np.unique(kinds, return_index=True)[1]]
        groups = DisjointSets(len(self.rows))
        for a, b in (*zip(known, first[kinds], strict=True), *pairs[is_together]):
            if groups[a] is not groups[b]:
                groups.join(a, b)
        group = np.array([members[0] for members in groups], np.intp)
        if among is None:
            first = first[np.argsort(group[first], kind="stable")]
            unlike = np.column_stack([first[:-1], first[1:]])
        else:
            first = first[np.isin(group[first], group[among])]
            unlike = first[np.transpose(np.triu_indices(len(first), 1))]
        return group, np.vstack([pairs[~is_together], unlike])

    def check(self, row_map: RowMap) -> None:
        """Refuse hints that contradict each other."""
        group, apart = self.relations()
        contradicted = apart[group[apart[:, 0]] == group[apart[:, 1]]]
        if len(contradicted):
            a, b = row_map.shown(self.rows[contradicted[0]])
            raise ValueError(
                f"The hints contradict each other: they put rows {a} and {b} both together and "
                "apart, directly or through other rows. Drop one of them. A stored study keeps its "
                "answers, so it may need a new name."
            )

    def names(self, labels: Array) -> dict[int, str]:
        """Name one cluster after each known kind, given the labels of ``rows``."""
        kinds, clusters = self._matching(labels)
        return {int(c): self.layout.names[kind] for kind, c in zip(kinds, clusters, strict=True)}

    def broken(self, labels: Array) -> Array:
        """Mark the hints that labels of ``rows`` break: known rows, ascending, and then pairs.

        A row that is noise is in no cluster, and so with no other row.
        """
        known, kinds, names, pairs, is_together = self.layout
        matched_kinds, clusters = self._matching(labels)
        cluster_of = np.full(len(names), -2)
        cluster_of[matched_kinds] = clusters
        first, second = labels[pairs.T]
        are_together = (first == second) & (first >= 0)
        return np.append(labels[known] != cluster_of[kinds], are_together != is_together)

    def count_broken(self, labels: Labels) -> int:
        """Count the hints that a whole partition breaks."""
        return int(
            self.broken(labels.codes[self.rows if labels.of_all_rows else self.places]).sum()
        )

    def _matching(self, labels: Array) -> tuple[Array, Array]:
        """The kinds and the clusters that pair off with the most known rows in common."""
        layout = self.layout
        counts = np.zeros((len(layout.names), labels.max(initial=-1) + 2))
        np.add.at(counts, (layout.kinds, labels[layout.known]), 1)  # noise goes last
        kinds, clusters = linear_sum_assignment(counts[:, :-1], maximize=True)
        is_met = counts[kinds, clusters] > 0
        return kinds[is_met], clusters[is_met]


def usual_spellings(kinds: Iterable[str]) -> dict[str, str]:
    """Map each spelling to the commonest of those that differ from it only in letter case."""
    usual: dict[str, str] = {}
    return {n: usual.setdefault(n.casefold(), n) for n, _ in Counter(kinds).most_common()}
