"""The clusters of a partition in the user's own terms."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array, Space, cluster_rows
from ...output.text import in_prose
from ...points.rows import RowMap
from ...refine.restating import restating_columns, share_between
from ...tables.recipe.variable import Variable
from ...verdict.stability import Stability
from ..wording import Facts, marked
from .categorical import level_importance, summarise_levels
from .excerpt import Excerpt
from .naming import cluster_names
from .numeric import middle_of, summarise_cycle, summarise_numbers
from .outcomes import differs, outcome_of
from .rules import cuts_of, find_rule
from .summary import SortedColumn, Summary, Trait, shares_by_group
from .traits import telling_traits

_TYPICAL_ROWS = 3
_ENOUGH_WORDS = 2  # of its cluster's telling words, in a typical text
_MOST_TRAITS = 4
_COLUMNS_FOR_A_RULE = 10


class Profile(NamedTuple):
    """A partition described, with a dict for each cluster as the JSON has it.

    ``typical`` holds each cluster's typical rows as positions in the excerpt's frame.
    ``summaries`` begin with the most important column, and ``labels`` are the excerpt's.
    ``restating`` names any clustered column that all but restates the clusters, and its stand-ins.
    """

    clusters: list[Facts]
    typical: list[Array]
    summaries: list[Summary]
    labels: Array
    restating: list[Any]

    @property
    def clustered(self) -> list[Summary]:
        """The summaries of the columns that formed the clusters."""
        return [summary for summary in self.summaries if summary.variable.is_clustered]

    @property
    def drivers(self) -> list[Facts]:
        """The columns by their importance, as the JSON has them."""
        return [
            _heading(summary.variable) | {"importance": summary.importance}
            for summary in self.summaries
            if not summary.variable.is_jagged
        ]

    def columns_of_traits(self, most: int) -> list[Any]:
        """List the columns of each cluster's first traits."""
        return [trait["column"] for cluster in self.clusters for trait in cluster["traits"][:most]]

    def as_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(map(_flattened, self.clusters))
        return frame.set_index("cluster").astype({"neighbour": "Int64"})


def _heading(variable: Variable) -> Facts:
    return {"column": variable.name, "label": variable.label, "clustered": variable.is_clustered}


def _flattened(cluster: Facts) -> Facts:
    """Lay a cluster's profile out as one row of a table."""
    first = ("cluster", "name", "size", "share", "stability", "standing", "neighbour")
    row = {name: cluster[name] for name in first}
    rule = cluster["rule"] or {}
    row["rule"] = rule.get("text")
    row["precision"] = rule.get("precision", np.nan)
    row["recall"] = rule.get("recall", np.nan)
    row["typical_rows"] = cluster["typical_rows"]
    if cluster["typical_names"]:
        row["typical_names"] = cluster["typical_names"]
    for column in cluster["columns"]:
        facts = column | column.get("dates", {})
        title = marked(facts["column"], facts["clustered"])
        if "median" in facts:
            title = f"median {title}"
        elif facts.get("is_rate"):
            title = f"rate of {facts['level']} in {title}"
        elif "level" in facts:
            row[f"commonest {title}"] = facts["level"]
            title = f"commonest {title}, share"
        else:
            continue
        row[title] = facts.get("median", facts.get("share"))
        if "interval" in facts:
            row[f"{title}, 95% from"], row[f"{title}, 95% to"] = facts["interval"]
        row[f"{title} in the whole table"] = facts["overall"]
    return row


@dataclass(eq=False)
class Profiler:
    """Makes the profiles of the partitions of one view, and keeps the work that they share."""

    excerpt: Excerpt
    row_map: RowMap
    space: Space
    first_labels: Array

    def __post_init__(self) -> None:
        self._columns = list(map(SortedColumn, self.excerpt.variables))
        self._cuts_of = cache(cuts_of)
        self._importances: dict[bytes, pd.Series] = {}

    @cached_property
    def _stability(self) -> Stability:
        return Stability(self.space.cloud, self.space.to_points(self.first_labels))

    def profile(self, every_label: Array, weights: Array | None) -> Profile:
        """Describe the partition with these labels of every row."""
        excerpt = self.excerpt
        sizes = np.bincount(every_label + 1)[1:]
        masses = np.bincount(every_label + 1, weights)
        k = len(sizes)
        searched = self.row_map.to_searched(every_label)
        stability = self._stability(self.space.to_points(searched), k) if k > 1 else np.ones(1)
        labels = searched[excerpt.rows]
        groups = labels % (k + 1)
        group_sizes = np.bincount(groups, minlength=k + 1)
        # It matters less to tell a cluster from a small one.
        siblings = np.sqrt(group_sizes[:k]) * (1 - np.eye(k))
        siblings /= np.maximum(siblings.sum(axis=1, keepdims=True), 1e-9)

        summaries = [_summarise(column, groups, group_sizes, siblings) for column in self._columns]
        spoken = [summary for summary in summaries if not summary.variable.is_jagged]
        clustered = [summary for summary in spoken if summary.variable.is_clustered]
        words = excerpt.words.telling(labels, k) if excerpt.words else [[] for _ in sizes]
        typical = self._typical(labels, words)
        clusters = []
        for cluster, name in enumerate(cluster_names(clustered, siblings, words)):
            is_member = labels == cluster
            has_members = bool(group_sizes[cluster])
            traits = [summary.traits[cluster] for summary in spoken]
            if 2 * len(spoken) < len(summaries):  # no words sum up jagged curves, but members do
                members = excerpt.named(typical[cluster][:2])
                name = f"like {in_prose(members)}" if members else name
            if k == 1:
                name = "the whole table"
            elif not has_members:
                name = "outside the sample"
            clusters.append(
                {
                    "cluster": cluster,
                    "name": name,
                    "size": int(sizes[cluster]),
                    "share": float(masses[cluster + 1] / masses.sum()),
                    "stability": float(stability[cluster]),
                    "rule": self._rule(traits, is_member),
                    "traits": _trait_facts(traits, siblings[cluster]),
                    "words": words[cluster],
                    "columns": [
                        _figures(each, cluster, is_member, has_members) for each in summaries
                    ],
                    "typical_rows": excerpt.row_names[typical[cluster]].tolist(),
                    "typical_names": list(excerpt.named(typical[cluster])),
                }
            )
        summaries.sort(key=lambda summary: -summary.importance)
        restating = restating_columns(excerpt.clustered, labels)
        return Profile(clusters, typical, summaries, labels, restating)

    def importances(self, labels: Array) -> pd.Series:
        """Find how far clusters differ in each clustered column. Negative labels do not count."""
        key = labels.astype(np.int32).tobytes()
        if key not in self._importances:
            found = {
                position: _importance(column, labels[column.rows])
                for position, column in enumerate(self._columns)
                if column.variable.is_clustered
            }
            self._importances[key] = pd.Series(found, dtype=float)
        return self._importances[key]

    def _rule(self, traits: list[Trait], is_member: Array) -> Facts | None:
        # A rule is in the table's own cells, which corrected counts are not. And one step of a
        # curve says nothing of its shape.
        usable = [
            trait
            for trait in traits
            if trait.variable.is_clustered
            and not (trait.variable.is_corrected or trait.variable.is_step)
        ]
        usable.sort(key=lambda trait: -trait.strength)
        columns = [self._cuts_of(trait.column) for trait in usable[:_COLUMNS_FOR_A_RULE]]
        return find_rule(columns, is_member)

    def _typical(self, labels: Array, words: list[list[Facts]]) -> list[Array]:
        """Find the members nearest each cluster's median.

        Rows with many gaps or a scrap of text come last, and those with its telling words first.
        """
        excerpt = self.excerpt
        typical = [np.empty(0, int)] * len(words)
        for cluster, members in enumerate(cluster_rows(labels)):
            if not len(members):
                continue
            places = excerpt.places[members]
            points = self.space.row_points[excerpt.rows[members]]
            coordinates = self.space.cloud.points[points]
            medians = middle_of(np.sort(coordinates.T.copy()).T)  # quicker than np.median
            keys = [((coordinates - medians) ** 2).sum(axis=1)]
            if excerpt.words:
                keys.append(-excerpt.words.n_held(words[cluster], members).clip(0, _ENOUGH_WORDS))
            n_gaps = excerpt.n_gaps[members]
            keys += [(n_gaps > np.median(n_gaps)) | (points < 0), excerpt.is_scrap[places]]
            typical[cluster] = pd.unique(places[np.lexsort(keys)])[:_TYPICAL_ROWS]
        return typical


def _summarise(column: SortedColumn, groups: Array, all_sizes: Array, siblings: Array) -> Summary:
    k = len(siblings)
    if not len(column.rows):
        blank = Trait(column, 0.0, "", 0.0, {}, np.zeros(k))
        return Summary(column.variable, 0.0, [{}] * k, [blank] * k, np.zeros(k))
    groups = groups[column.rows]
    sizes = np.bincount(groups, minlength=k + 1)
    # What most of a cluster's rows lack says little about it.
    siblings = siblings * np.minimum(1, 2 * sizes / np.maximum(all_sizes, 1))[:k, None]
    if column.variable.levels:
        return summarise_levels(column, groups, sizes, siblings)
    summarise = summarise_cycle if column.variable.period else summarise_numbers
    return summarise(column, groups, sizes, siblings)


def _importance(column: SortedColumn, labels: Array) -> float:
    is_counted = labels >= 0
    labels = labels[is_counted]
    levels = column.variable.levels
    if not len(labels):
        return 0.0
    if not levels:
        return share_between(column.ranks[is_counted], labels)
    sizes = np.bincount(labels)
    shares = shares_by_group(column.values[is_counted], len(levels), labels, sizes)
    return level_importance(shares, sizes)


def _trait_facts(traits: list[Trait], wanted: Array) -> list[Facts]:
    """Choose a cluster's traits, and keep one place for a column that was not clustered on."""
    traits = [trait for trait in traits if not trait.variable.is_asked_for]
    clustered = [trait for trait in traits if trait.variable.is_clustered]
    others = [trait for trait in traits if not trait.variable.is_clustered]
    others = telling_traits(others, wanted, _MOST_TRAITS)
    chosen = telling_traits(clustered, wanted, _MOST_TRAITS - min(len(others), 1)) + others
    return [
        _heading(trait.variable) | {"words": trait.words} | trait.facts
        for trait in chosen[:_MOST_TRAITS]
    ]


def _figures(summary: Summary, cluster: int, is_member: Array, has_members: bool) -> Facts:
    facts = summary.facts[cluster] if has_members else {}
    if summary.variable.is_asked_for:
        facts = outcome_of(summary.traits[cluster].column, is_member)
        facts["differs"] = bool(facts) and differs(summary)
    return _heading(summary.variable) | facts
