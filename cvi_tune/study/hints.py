"""Known rows, and pairs that belong together or apart."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ..objectives import Array, DisjointSets
from ..output.messages import is_whole, option
from ..points.rows import RowMap
from ..tables.reading.levels import are_abbreviations, level_of, spelling_of
from ..tables.reading.numbers import is_missing, is_number

Pair = tuple[int, int]
# Over so many kinds are IDs, if they are over half of all rows, or of those that are known.
_FEW_KINDS, _MOST_KINDS = 10, 250


class _Layout(NamedTuple):
    """The hints by position in ``Hints.rows``. ``kinds`` holds codes into ``names``."""

    known: Array
    kinds: Array
    names: list[str]
    pairs: Array
    is_together: Array


@dataclass(frozen=True, eq=False)
class Hints:
    """What the user knows of some rows, which go by their position in the table.

    ``places`` holds, for each of ``rows``, the searched row that is it or stands for it.
    """

    known: dict[int, str] = field(default_factory=dict)
    together: list[Pair] = field(default_factory=list)
    apart: list[Pair] = field(default_factory=list)
    places: list[int] = field(default_factory=list)

    @classmethod
    def of(
        cls, row_map: RowMap, known: Any = None, together: Any = None, apart: Any = None
    ) -> "Hints":
        """Check the hints that the user gave about lines, and turn them into hints about rows."""
        n_lines = row_map.n_lines
        pairs = _pairs("together", together, n_lines), _pairs("apart", apart, n_lines)
        hints = cls(_known(known, n_lines), *pairs)
        return hints if row_map.of_line is None else hints._of_customers(row_map.of_line)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Hints":
        together, apart = ([(a, b) for a, b in stored.get(n, ())] for n in ("together", "apart"))
        return cls(dict(stored.get("known", ())), together, apart, stored.get("places", []))

    def as_stored(self) -> dict[str, Any]:
        return {"known": sorted(self.known.items())} | {
            name: getattr(self, name) for name in ("together", "apart", "places")
        }

    def __len__(self) -> int:
        return len(self.known) + len(self.together) + len(self.apart)

    def __or__(self, later: "Hints") -> "Hints":
        """Join two sets of hints. A later kind of a row replaces an earlier one."""
        together, apart = (
            sorted({*getattr(self, n), *getattr(later, n)}) for n in ("together", "apart")
        )
        return Hints(self.known | later.known, together, apart)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.as_stored()).encode()).hexdigest()[:12]

    @cached_property
    def rows(self) -> Array:
        paired = (row for pair in (*self.together, *self.apart) for row in pair)
        return np.array(sorted({*self.known, *paired}), np.intp)

    @cached_property
    def layout(self) -> _Layout:
        known = sorted(self.known)
        spelling = _usual_spellings(self.known.values())  # hints may come in several calls
        kinds, names = pd.factorize(np.array([spelling[self.known[row]] for row in known], object))
        pairs = np.searchsorted(self.rows, np.reshape(self.together + self.apart, (-1, 2)))
        is_together = np.arange(len(pairs)) < len(self.together)
        return _Layout(np.searchsorted(self.rows, known), kinds, list(names), pairs, is_together)

    def placed(self, places_of: Callable[[Array], Array]) -> "Hints":
        return replace(self, places=places_of(self.rows).tolist() if self else [])

    def _of_customers(self, of_line: Array) -> "Hints":
        row, known = {line: int(of_line[line]) for line in self.rows.tolist()}, dict[int, str]()
        for line, kind in self.known.items():
            if row[line] >= 0 and known.setdefault(row[line], kind) != kind:
                raise ValueError(
                    f"Lines that are summed up together are known as both {kind!r} and "
                    f"{known[row[line]]!r}. Give them one kind."
                )
        together, apart = (
            sorted({(min(row[a], row[b]), max(row[a], row[b])) for a, b in some})
            for some in (self.together, self.apart)
        )
        if any(a < 0 for a, _ in together + apart):
            raise ValueError("A pair names a line whose by column is empty. Drop that pair.")
        return Hints(known, [(a, b) for a, b in together if a != b], apart)

    def among(self, searched: Array) -> "Hints":
        """Keep the hints on some of the searched rows, as hints on a table of those rows."""
        position = {place: i for i, place in enumerate(searched.tolist())}
        new = {r: position[p] for r, p in zip(self.rows, self.places, strict=True) if p in position}
        together, apart = (
            [(new[a], new[b]) for a, b in some if a in new and b in new]
            for some in (self.together, self.apart)
        )
        known = {new[row]: kind for row, kind in self.known.items() if row in new}
        return Hints(known, together, apart).placed(lambda rows: rows)

    def relations(self, among: Array | None = None) -> tuple[Array, Array]:
        """The group that the hints put each of ``rows`` in, and the pairs that they keep apart.

        Every two kinds are such a pair only if they reach the few positions in ``among``. With
        none, there are just enough pairs to show two kinds in one group.
        """
        at, groups = self.layout, DisjointSets(len(self.rows))
        first = at.known[np.unique(at.kinds, return_index=True)[1]]
        for a, b in (*zip(at.known, first[at.kinds], strict=True), *at.pairs[at.is_together]):
            if groups[a] is not groups[b]:
                groups.join(a, b)
        group = np.array([members[0] for members in groups], np.intp)
        if among is None:
            first = first[np.argsort(group[first], kind="stable")]
            unlike = np.column_stack([first[:-1], first[1:]])
        else:
            first = first[np.isin(group[first], group[among])]
            unlike = first[np.transpose(np.triu_indices(len(first), 1))]
        return group, np.vstack([at.pairs[~at.is_together], unlike])

    def checked(self, row_map: RowMap) -> "Hints":
        """Refuse hints that contradict each other."""
        group, apart = self.relations()
        for pair in apart[group[apart[:, 0]] == group[apart[:, 1]]][:1]:
            a, b = row_map.shown(self.rows[pair])
            raise ValueError(
                f"The hints contradict each other: they put rows {a} and {b} both together and "
                "apart, directly or through other rows. Drop one of them. A stored study keeps its "
                "answers, so it may need a new name."
            )
        return self

    def names(self, labels: Array) -> dict[int, str]:
        """Name one cluster after each known kind, given the labels of ``rows``."""
        kinds, clusters = self._matching(labels)
        return {int(c): self.layout.names[kind] for kind, c in zip(kinds, clusters, strict=True)}

    def broken(self, labels: Array) -> Array:
        """Mark the hints that labels of ``rows`` break: known rows, ascending, and then pairs.

        A row that is noise is in no cluster, and so with no other row.
        """
        at, (kinds, clusters) = self.layout, self._matching(labels)
        cluster_of = np.full(len(at.names), -2)
        cluster_of[kinds] = clusters
        first, second = labels[at.pairs.T]
        are_together = (first == second) & (first >= 0)
        return np.append(labels[at.known] != cluster_of[at.kinds], are_together != at.is_together)

    def _matching(self, labels: Array) -> tuple[Array, Array]:
        at = self.layout
        counts = np.zeros((len(at.names), labels.max(initial=-1) + 2))
        np.add.at(counts, (at.kinds, labels[at.known]), 1)  # noise goes last
        kinds, clusters = linear_sum_assignment(counts[:, :-1], maximize=True)
        is_met = counts[kinds, clusters] > 0
        return kinds[is_met], clusters[is_met]


def _known(known: Any, n_rows: int) -> dict[int, str]:
    if known is None:
        return {}
    if (values := np.asarray(known, object)).shape != (n_rows,):
        raise ValueError(
            f"known has shape {values.shape}, but there are {n_rows} rows. Give each row its kind, "
            "or None, NaN or -1."
        )
    codes, distinct = pd.factorize(values)
    names, counts = [spelling_of(kind) or "" for kind in distinct], Counter[str]()
    for name, count in zip(names, np.bincount(codes + 1)[1:].tolist(), strict=True):
        counts[name] += count
    kinds = _kinds_among(counts, n_rows)
    is_named = np.array([*(name in kinds for name in names), False])
    found = {int(row): names[codes[row]] for row in np.flatnonzero(is_named[codes])}
    spelling, n_kinds = _usual_spellings(found.values()), len(kinds)
    is_one_each = n_kinds > _MOST_KINDS and 2 * n_kinds > len(found)
    if is_one_each or n_kinds > max(_FEW_KINDS, n_rows / 2):
        raise ValueError(
            f"{option('known')} gives {n_kinds:,} kinds to {len(found):,} rows, as IDs or names "
            "would. Give the kind of a few rows, the same for those that belong together."
        )
    return {row: spelling[name] for row, name in found.items()}


def _kinds_among(counts: Counter[str], n_rows: int) -> set[str]:
    """The names that are kinds, and do not stand for a gap."""
    kinds = {name for name in counts if name != "-1" and level_of(name) is not None}
    if (sure := {name for name in kinds if not is_missing(name)}) and all(map(is_number, sure)):
        return sure
    # Most rows are of no known kind, so an NA in most of them is not North America.
    is_region = kinds and are_abbreviations(kinds) and 2 * counts["NA"] < n_rows
    return kinds | {"NA"} if is_region else kinds


def _usual_spellings(kinds: Iterable[str]) -> dict[str, str]:
    """Map each spelling to the commonest of those that differ from it only in letter case."""
    usual: dict[str, str] = {}
    return {n: usual.setdefault(n.casefold(), n) for n, _ in Counter(kinds).most_common()}


def _pairs(name: str, pairs: Iterable[Any] | None, n_rows: int) -> list[Pair]:
    found = set()
    for pair in () if pairs is None else pairs:
        if np.shape(pair) != (2,) or not all(map(is_whole, pair)) or pair[0] == pair[1]:
            raise ValueError(
                f"{name} must list pairs of two rows' positions, such as [(3, 9)]; got {pair!r}."
            )
        first, second = sorted(map(int, pair))
        if first < 0 or second >= n_rows:
            raise ValueError(
                f"The pair {(first, second)} in {name} names no row. Use positions from 0 to "
                f"{n_rows - 1}."
            )
        found.add((first, second))
    return sorted(found)
