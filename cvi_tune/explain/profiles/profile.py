"""The clusters of a partition in the user's own terms."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array, Space, cluster_rows
from ...output.text import in_prose, shortened
from ...points.rows import RowMap
from ...refine.restating import restating_columns
from ...verdict.stability import Stability
from .excerpt import Excerpt
from .naming import cluster_names, telling_traits
from .rules import Tests, find_rule
from .traits import (
    Ranked,
    Summary,
    importance_among,
    is_rating_habit,
    outcome_of,
    sibling_weights,
    summarise,
)

_TYPICAL_ROWS = 3
_ENOUGH_WORDS = 2
_TRAITS = 4
_COLUMNS_FOR_A_RULE = 10


class Profile(NamedTuple):
    """A partition described: a dict for each cluster and for each column, as the JSON has them.

    ``typical`` holds each cluster's typical rows as positions in the excerpt's frame.
    ``restating`` names any clustered column that all but restates the clusters, and its stand-ins.
    ``summaries`` are in the order of the ``drivers``, and ``labels`` are the excerpt's.
    """

    clusters: list[dict[str, Any]]
    drivers: list[dict[str, Any]]
    typical: list[Array]
    summaries: list[Summary]
    labels: Array
    restating: list[Any]
    is_rating_habit: bool

    def as_frame(self) -> pd.DataFrame:
        rows = []
        for cluster in self.clusters:
            rule = cluster["rule"] or {}
            row = {name: cluster[name] for name in ("name", "size", "share", "stability")}
            row |= {"standing": cluster["standing"], "neighbour": cluster["neighbour"]}
            row |= {"rule": rule.get("text")} | {
                n: rule.get(n, np.nan) for n in ("precision", "recall")
            }
            row["typical_rows"] = cluster["typical_rows"]
            if cluster["typical_names"]:
                row["typical_names"] = cluster["typical_names"]
            for facts in (own | own.get("dates", {}) for own in cluster["columns"]):
                title = f"{facts['column']}{'' if facts['clustered'] else ' (not clustered on)'}"
                if "median" in facts:
                    row[title := f"median {title}"] = facts["median"]
                elif facts.get("is_rate"):
                    row[title := f"rate of {facts['level']} in {title}"] = facts["share"]
                elif "level" in facts:
                    row[title := f"commonest {title}"] = facts["level"]
                    row[title := f"{title}, share"] = facts["share"]
                for end, value in zip(("from", "to"), facts.get("interval", ()), strict=False):
                    row[f"{title}, 95% {end}"] = value
                if "overall" in facts:
                    row[f"{title} in the whole table"] = facts["overall"]
            rows.append(row)
        numbers = pd.Index([cluster["cluster"] for cluster in self.clusters], name="cluster")
        return pd.DataFrame(rows, numbers).astype({"neighbour": "Int64"})


class Profiler:
    """Makes the profiles of partitions, and keeps the work that they share."""

    def __init__(
        self, excerpt: Excerpt, row_map: RowMap, space: Space, first_labels: Array
    ) -> None:
        self.excerpt, self.row_map, self.space = excerpt, row_map, space
        self._first_labels = first_labels
        self._tests: dict[int, Tests] = {}

    @cached_property
    def _stability(self) -> Stability:
        return Stability(self.space.cloud, self.space.to_points(self._first_labels))

    @cached_property
    def _ranked(self) -> list[Ranked]:
        return list(map(Ranked, self.excerpt.variables))

    def profile(self, labels: Array, weights: Array | None) -> Profile:
        """Describe the partition with these labels of every row."""
        k, searched = int(labels.max()) + 1, self.row_map.to_searched(labels)
        own, of_points = searched[self.excerpt.rows], self.space.to_points(searched)
        siblings, texts = sibling_weights(own, k), self.excerpt.words
        summaries = [summarise(ranked, own, siblings) for ranked in self._ranked]
        words = texts.telling(own, k) if texts else [[] for _ in range(k)]
        spoken = [summary for summary in summaries if not summary.variable.is_jagged]
        names = cluster_names(spoken, siblings, [[w["word"] for w in some] for some in words])
        sizes, mass = np.bincount(labels + 1), np.bincount(labels + 1, weights)
        stability, typical = self._stability(of_points, k), self._typical(searched, words)
        if 2 * len(spoken) < len(summaries):  # no words sum up jagged curves, but members do
            members = (self._names_of(places[:2]) for places in typical)
            both = zip(members, names, strict=True)
            names = [f"like {in_prose(own)}" if own else name for own, name in both]

        def about(summary: Summary) -> dict[str, Any]:
            own = summary.variable
            return {"column": own.name, "label": own.label, "clustered": own.is_clustered}

        def figures(summary: Summary, cluster: int) -> dict[str, Any]:
            if summary.variable.is_asked_for:
                return about(summary) | outcome_of(summary.variable, own == cluster)
            return about(summary) | summary.facts[cluster]

        clusters, unasked = [], [s for s in spoken if not s.variable.is_asked_for]
        for cluster, name in enumerate(names):
            traits = telling_traits(
                [s for s in unasked if s.variable.is_clustered], cluster, siblings, _TRAITS
            )
            others = telling_traits(
                [s for s in unasked if not s.variable.is_clustered], cluster, siblings, _TRAITS
            )
            traits = traits[: _TRAITS - bool(others)] + others
            clusters.append(
                {
                    "cluster": cluster,
                    "name": name,
                    "size": int(sizes[cluster + 1]),
                    "share": float(mass[cluster + 1] / mass.sum()),
                    "stability": float(stability[cluster]),
                    "rule": self._rule(summaries, cluster, own == cluster),
                    "traits": [
                        about(s) | {"words": t.words} | t.facts for s, t in traits[:_TRAITS]
                    ],
                    "words": words[cluster],
                    "columns": [figures(summary, cluster) for summary in summaries],
                    "typical_rows": self.excerpt.row_names[typical[cluster]].tolist(),
                    "typical_names": self._names_of(typical[cluster]),
                }
            )
        ranked = sorted(summaries, key=lambda summary: -summary.importance)
        drivers = [
            about(s) | {"importance": s.importance} for s in ranked if not s.variable.is_jagged
        ]
        clustered = [variable for variable in self.excerpt.variables if variable.is_clustered]
        signs = restating_columns(clustered, own), is_rating_habit(ranked, own)
        return Profile(clusters, drivers, typical, ranked, own, *signs)

    def importances(self, labels: Array, is_counted: Array) -> dict[Any, float]:
        """How far the clusters of some of the excerpt's rows differ in each clustered column."""
        clustered = (ranked for ranked in self._ranked if ranked.variable.is_clustered)
        return {own.variable.name: importance_among(own, labels, is_counted) for own in clustered}

    def _names_of(self, places: Array) -> list[str]:
        if (column := self.excerpt.identity.name_column) is None or self.excerpt.is_anonymous:
            return []
        cells = self.excerpt.frame[column].iloc[places].dropna()
        return list(dict.fromkeys(shortened(" ".join(str(cell).split()), 100) for cell in cells))

    def _rule(
        self, summaries: list[Summary], cluster: int, is_member: Array
    ) -> dict[str, Any] | None:
        clustered = [i for i, summary in enumerate(summaries) if summary.variable.is_clustered]
        # A rule is in the table's own cells, which corrected counts are not. And one step of a
        # curve says nothing of its shape.
        clustered = [
            i for i in clustered if not ((own := summaries[i].variable).is_corrected or own.is_step)
        ]
        likeliest = sorted(clustered, key=lambda i: -summaries[i].traits[cluster].strength)
        for i in set(likeliest[:_COLUMNS_FOR_A_RULE]) - set(self._tests):
            self._tests[i] = Tests.of(summaries[i].variable)
        return find_rule([self._tests[i] for i in likeliest[:_COLUMNS_FOR_A_RULE]], is_member)

    def _typical(self, searched: Array, words: list[list[dict[str, Any]]]) -> list[Array]:
        """The members nearest each cluster's median.

        Rows with many gaps or a scrap of text come last, and those with its telling words first.
        """
        rows, places, texts = self.excerpt.rows, self.excerpt.places, self.excerpt.words
        coordinates = self.space.cloud.points
        point = self.space.row_points[rows]
        gaps = (np.isnan(own.values) for own in self.excerpt.variables if own.is_clustered)
        n_gaps, is_scrap = sum(gaps, 0 * rows), self.excerpt.is_scrap[places]
        typical = [np.empty(0, int)] * len(words)
        for cluster, members in enumerate(cluster_rows(searched[rows])):
            if len(members):
                own = coordinates[point[members]]
                away = ((own - np.median(own, axis=0)) ** 2).sum(axis=1)
                is_odd = (n_gaps[members] > np.median(n_gaps[members])) | (point[members] < 0)
                n_telling = texts.n_held(words[cluster], members) if texts else 0 * members
                keys = away, -np.minimum(n_telling, _ENOUGH_WORDS), is_odd, is_scrap[members]
                typical[cluster] = pd.unique(places[members[np.lexsort(keys)]])[:_TYPICAL_ROWS]
        return typical
