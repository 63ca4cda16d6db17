"""A result beside what is kept of its table. Every output is made from this."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..model.baseline import Baseline
from ..model.model import Model, shares_of
from ..model.rule import Rule, filled_shares
from ..objectives import Array, Matrix, Space
from ..points.agreement import crosstab
from ..points.cache import Cache
from ..points.rows import renumbered
from ..points.views import OWN
from ..result.result import Result
from ..study.choice import Choice
from ..tables.dataset import TableDataset
from ..tables.recipe.account import Account, column_table
from ..tables.recipe.fitted import FittedRecipe
from ..tables.table import Table
from ..verdict.standing import SLICE, TOUCHING, standings
from .profiles.excerpt import Excerpt
from .profiles.naming import checked_names, told_apart
from .profiles.profile import Profile, Profiler
from .wording import Facts, confidence_in_words, groups_in_brief, groups_in_words, is_unstable


@dataclass(frozen=True, eq=False)
class Prepared:
    """What is kept of the table as one view has it. ``cache`` holds the searched points.

    ``filled`` is the share of the spread that each searched row has filled in.
    """

    cache: Cache
    recipe: FittedRecipe
    columns: pd.DataFrame
    searched_cells: Matrix | None
    baseline: Baseline
    filled: Array

    @classmethod
    def of(cls, dataset: TableDataset, cache: Cache) -> "Prepared":
        recipe, cells = dataset.recipe, dataset.cells
        filled = filled_shares(recipe, dataset.searched_cells)
        kept = column_table(recipe, cells), dataset.own_cells(), Baseline.of(recipe, cells), filled
        return cls(cache, recipe, *kept)


@dataclass(frozen=True, eq=False)
class Description:
    """A result, with enough of the table to describe any partition, in any of its ``views``.

    ``renames`` holds the user's names, by partition and then by
    cluster.
    """

    result: Result
    views: dict[str, Prepared]
    account: Account
    excerpt: Excerpt
    weights: Array | None
    listed_names: Table | None
    renames: dict[bytes, dict[int, str]] = field(default_factory=dict)
    # Shared with the copies that describe other choices
    _profilers: dict[tuple[str, int], Profiler] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        result: Result,
        table: TableDataset,
        views: list[tuple[TableDataset, Cache]],
        warnings: list[str],
    ) -> "Description":
        """Keep what is needed of a table, as it is and in the ``views`` that are open."""
        plain = Prepared.of(table, views[0][1])
        prepared = {}
        for dataset, cache in views:
            if dataset.cells is table.cells:
                prepared[dataset.view] = replace(plain, cache=cache, recipe=dataset.recipe)
            else:
                prepared[dataset.view] = Prepared.of(dataset, cache)
        account = Account.of(table.recipe, plain.columns, table.cells, table.table)
        return cls(
            result=result,
            views=prepared,
            account=replace(account, doubts=list(dict.fromkeys(account.doubts + warnings))),
            excerpt=Excerpt.of(table, result.partitions.as_scored(result.choice.number)),
            weights=table.weights,
            listed_names=table.listed_names,
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__} | {"_profilers": {}}

    @property
    def choice(self) -> Choice:
        return self.result.choice

    @property
    def prepared(self) -> Prepared:
        return self.views[self.choice.view]

    @property
    def recipe(self) -> FittedRecipe:
        return self.prepared.recipe

    @property
    def space(self) -> Space:
        return self.prepared.cache.space

    @property
    def headline(self) -> str:
        """The answer in a line, where the clusters' standing overrules the verdict on the data."""
        return self.choice.headline(
            groups_in_brief(self.choice.verdict.name, self.profile.clusters)
        )

    @property
    def groups_text(self) -> str:
        verdict = self.choice.verdict
        return groups_in_words(verdict.name, verdict.provisional, self.profile.clusters)

    @property
    def verdict_text(self) -> str:
        if self.choice.verdict.name is None:
            return f"{self.groups_text}."
        return f"{self.groups_text}; {confidence_in_words(self.result.confidence)}."

    def profiler_of(self, number: int) -> Profiler:
        partitions, found = self.result.partitions, self.result.shortlist[0]
        view = partitions.view(number)
        if (key := (view, found)) not in self._profilers:
            own, first = self.views[view], partitions.as_scored(found)
            unused = {column.name for column in own.recipe.columns or () if column.is_outcome}
            excerpt = self.excerpt if view == OWN else self.excerpt.only_describing(unused)
            self._profilers[key] = Profiler(excerpt, partitions.row_map, own.cache.space, first)
        return self._profilers[key]

    @cached_property
    def profile(self) -> Profile:
        return self._profile(self.choice.number)

    def profile_of(self, number: int) -> Profile:
        return self.profile if number == self.choice.number else self._profile(number)

    def _add_standings(self, number: int, labels: Array, clusters: list[Facts]) -> None:
        """Give each cluster its standing, and the number of the neighbour that it touches."""
        partitions, unaided = self.result.partitions, self.result.unaided
        view, searched = partitions.view(number), partitions.row_map.to_searched(labels)
        verdicts = {choice.view: choice.verdict.name for choice in (unaided, self.choice)}
        found = standings(self.views[view].cache, searched, verdicts.get(view))
        # The verdict also sees groups that leave no dip, and those are the search's stable ones.
        sees_more = verdicts.get(view) == "overlapping" and number == unaided.number
        sees_more &= all(own.name == SLICE for own in found)
        for cluster, (name, other) in zip(clusters, found, strict=True):
            cluster["standing"] = TOUCHING if sees_more and not is_unstable(cluster) else name
            cluster["neighbour"] = None if other is None else clusters[other]["cluster"]

    def _profile(self, number: int) -> Profile:
        (labels, numbers), hints = self.result.numbered(number), self.result.hints
        profile = self.profiler_of(number).profile(labels, self.weights)
        known, given = hints.names(labels[hints.rows]), self.given_names(number)
        for position, cluster in enumerate(profile.clusters):
            cluster["cluster"] = position if numbers is None else int(numbers[position])
            cluster["name"] = given.get(cluster["cluster"], known.get(position, cluster["name"]))
        names = told_apart([cluster["name"] for cluster in profile.clusters])
        for cluster, name in zip(profile.clusters, names, strict=True):
            cluster["name"] = given.get(cluster["cluster"], name)
        self._add_standings(number, labels, profile.clusters)
        return profile

    def _key(self, number: int) -> bytes:
        """A key that is the same for trials that found the same partition."""
        labels = self.result.partitions.as_scored(number)
        return hashlib.sha256(labels.astype(np.int32).tobytes()).digest()

    def given_names(self, number: int) -> dict[int, str]:
        """The user's names for a trial's clusters, and an earlier model's for those that stayed."""
        partitions, inherited = self.result.partitions, {}
        if names := partitions.earlier and partitions.earlier.names:
            changes = partitions.changes(number) or ()
            stayed = (change["now"][0] for change in changes if change["change"] == "stayed")
            inherited = {n: names[n] for n in stayed if n in names}
        if not self.renames:
            return inherited
        own = self.renames.get(self._key(number))
        return inherited | (self._names_of_parent(number) if own is None else own)

    def _names_of_parent(self, number: int) -> dict[int, str]:
        """The user's names for the clusters that a level or an edit left as they were."""
        if (parent := self.result.partitions.parent(number)) is None:
            return {}
        (before, old), (now, new) = map(self.result.numbered, (parent, number))
        is_shared, names = crosstab(before, now)[1:, 1:] > 0, self.given_names(parent)
        is_same = is_shared & (is_shared.sum(axis=0) * is_shared.sum(axis=1)[:, None] == 1)
        pairs = zip(*map(renumbered, np.nonzero(is_same), (old, new)), strict=True)
        return {int(b): names[a] for a, b in pairs if a in names}

    def anonymous(self) -> "Description":
        """The description, with no cluster that is named after its rows."""
        return replace(self, excerpt=replace(self.excerpt, is_anonymous=True), _profilers={})

    def renamed(self, names: Mapping[int, str]) -> "Description":
        clusters, number = self.result.clusters.tolist(), self.choice.number
        names = checked_names(names, clusters, self.given_names(number))
        return replace(self, renames=self.renames | {self._key(number): names})

    @cached_property
    def rule(self) -> Rule:
        if self.space.is_graph:
            raise ValueError("This needs all the distances. Pass a dense X, or use predict.")
        usually_filled = float(np.median(self.prepared.filled))
        return Rule.of(self.result.labeller, self.space, self.recipe, usually_filled)

    def firmness(self, rows: Array) -> Array | None:
        """How firmly some searched rows belong to their clusters. A graph cannot tell."""
        if self.space.is_graph:
            return None
        return self.rule.of_searched(self.space, rows, self.prepared.filled[rows]).max(axis=1)

    def model(self) -> Model:
        if self.space.is_graph or callable(self.space.metric):
            raise ValueError(
                "A model can hold neither a function nor a graph of neighbours. Pickle the search "
                "instead, which can still predict."
            )
        result, names = self.result, [cluster["name"] for cluster in self.profile.clusters]
        earlier = result.partitions.earlier
        next_number = 0 if earlier is None else earlier.next_number
        return Model(
            recipe=self.recipe,
            rule=self.rule,
            names=names,
            shares=shares_of(result.labels, len(names), self.weights),
            row_shares=None if self.weights is None else shares_of(result.labels, len(names)),
            complete=self.choice.complete,
            numbers=result.numbers,
            renamed=sorted(self.given_names(self.choice.number)),
            baseline=self.prepared.baseline,
            next_number=next_number,
        )
