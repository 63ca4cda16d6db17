"""The clusters of a partition in the user's own terms."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..objectives import Array, Space, cluster_rows
from ..points.points import Points
from ..verdict.stability import Stability
from .excerpt import Excerpt
from .outcomes import outcome_of
from .rules import Tests, find_rule
from .traits import Summary, cluster_names, restating_column, standing_out, summarise

_TYPICAL_ROWS = 3
_TRAITS = 4
_COLUMNS_FOR_A_RULE = 10


class Profile(NamedTuple):
    """A dict for each cluster and one for each column, as the JSON has them.

    ``typical`` holds each cluster's typical rows as positions in the excerpt's frame.
    ``restating`` names the one clustered column, if any, that all but restates the clusters.
    """

    clusters: list[dict[str, Any]]
    drivers: list[dict[str, Any]]
    typical: list[Array]
    restating: Any = None

    def as_frame(self) -> pd.DataFrame:
        rows = []
        for cluster in self.clusters:
            rule = cluster["rule"] or {}
            row = {name: cluster[name] for name in ("name", "size", "share", "stability")}
            row |= {"rule": rule.get("text")} | {
                n: rule.get(n, np.nan) for n in ("precision", "recall")
            }
            row["typical_rows"] = cluster["typical_rows"]
            for facts in cluster["columns"]:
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
        return pd.DataFrame(rows, [cluster["cluster"] for cluster in self.clusters]).rename_axis(
            "cluster"
        )


class Profiler:
    """Holds the work that the profiles of several partitions share."""

    def __init__(self, excerpt: Excerpt, points: Points, space: Space, first_labels: Array) -> None:
        self.excerpt, self.points, self.space = excerpt, points, space
        self._first_labels = first_labels
        self._tests: dict[int, Tests] = {}

    @cached_property
    def _stability(self) -> Stability:
        return Stability(self.space.cloud, self.space.to_points(self._first_labels))

    def profile(self, labels: Array, weights: Array | None) -> Profile:
        """From the labels of every row."""
        k, searched = int(labels.max()) + 1, self.points.searched_part(labels)
        own, of_points = searched[self.excerpt.rows], self.space.to_points(searched)
        summaries = [summarise(variable, own, k) for variable in self.excerpt.variables]
        sizes, mass = np.bincount(labels + 1), np.bincount(labels + 1, weights)
        stability, typical = self._stability(of_points, k), self._typical(searched, k)

        def about(summary: Summary) -> dict[str, Any]:
            return {"column": summary.variable.name, "clustered": summary.variable.is_clustered}

        def figures(summary: Summary, cluster: int) -> dict[str, Any]:
            if summary.variable.is_asked_for:
                return about(summary) | outcome_of(summary.variable, own == cluster)
            return about(summary) | summary.facts[cluster]

        clusters, unasked = [], [s for s in summaries if not s.variable.is_asked_for]
        for cluster, name in enumerate(cluster_names(summaries, k)):
            traits = [(about(s), s.traits[cluster]) for s in standing_out(unasked, cluster)]
            clusters.append(
                {
                    "cluster": cluster,
                    "name": name,
                    "size": int(sizes[cluster + 1]),
                    "share": float(mass[cluster + 1] / mass.sum()),
                    "stability": float(stability[cluster]),
                    "rule": self._rule(summaries, cluster, own == cluster),
                    "traits": [c | {"words": t.words} | t.facts for c, t in traits[:_TRAITS]],
                    "columns": [figures(summary, cluster) for summary in summaries],
                    "typical_rows": self.excerpt.row_names[typical[cluster]].tolist(),
                }
            )
        ranked = sorted(summaries, key=lambda summary: -summary.importance)
        drivers = [about(s) | {"importance": s.importance} for s in ranked]
        return Profile(clusters, drivers, typical, restating_column(ranked, own))

    def _rule(
        self, summaries: list[Summary], cluster: int, is_member: Array
    ) -> dict[str, Any] | None:
        clustered = [i for i, summary in enumerate(summaries) if summary.variable.is_clustered]
        likeliest = sorted(clustered, key=lambda i: -summaries[i].traits[cluster].strength)
        for i in set(likeliest[:_COLUMNS_FOR_A_RULE]) - set(self._tests):
            self._tests[i] = Tests.of(summaries[i].variable)
        return find_rule([self._tests[i] for i in likeliest[:_COLUMNS_FOR_A_RULE]], is_member)

    def _typical(self, searched: Array, k: int) -> list[Array]:
        """The members nearest each cluster's median, with rows that have many gaps last."""
        rows, places = self.excerpt.rows, self.excerpt.places
        coordinates = self.space.cloud.points
        point = self.space.row_points[rows]
        n_gaps = sum(
            (np.isnan(v.values) for v in self.excerpt.variables if v.is_clustered), 0 * rows
        )
        typical = [np.empty(0, int)] * k
        for cluster, members in enumerate(cluster_rows(searched[rows])):
            if len(members):
                own = coordinates[point[members]]
                away = ((own - np.median(own, axis=0)) ** 2).sum(axis=1)
                is_odd = (n_gaps[members] > np.median(n_gaps[members])) | (point[members] < 0)
                order = members[np.lexsort((away, is_odd))]
                typical[cluster] = pd.unique(places[order])[:_TYPICAL_ROWS]
        return typical
