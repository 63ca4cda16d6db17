"""A result beside what is kept of its table. Every output is made from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..model.baseline import Baseline
from ..model.calibration import clouds_of, rule_of
from ..model.cells import notations_of, usual_cells
from ..model.forgetting import without_rows
from ..model.memberships import as_memberships, filled_shares
from ..model.model import Model, shares_of
from ..model.reasons import Explainer
from ..model.rule import Rule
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
from ..verdict.verdict import LOW_CONFIDENCE
from .profiles.excerpt import Excerpt
from .profiles.naming import checked_names, told_apart
from .profiles.profile import Profile, Profiler
from .profiles.roster import Roster
from .wording import Facts, confidence_in_words, groups_in_brief, groups_in_words, is_unstable


@dataclass(frozen=True, eq=False)
class Prepared:
    """What is kept of the table as one view has it. ``cache`` holds the searched points.

    ``filled`` is the share of the spread that each searched row has filled in.
    """

    cache: Cache
    recipe: FittedRecipe
    columns: pd.DataFrame
    searched_cells: Matrix | None  # None for distances
    baseline: Baseline
    filled: Array

    @classmethod
    def of(cls, dataset: TableDataset, cache: Cache) -> "Prepared":
        recipe = dataset.recipe
        cells = dataset.searched_cells
        has_gaps = recipe.columns and np.isnan(cells).any()
        return cls(
            cache,
            recipe,
            column_table(recipe, dataset.cells),
            dataset.own_cells(),
            Baseline.of(recipe, dataset.cells),
            filled_shares(cells, recipe.cell_weights if has_gaps else None),
        )

    def beside(self, table: TableDataset, view: TableDataset, cache: Cache) -> "Prepared":
        """What is kept of a view of this ``table``. If the cells are the same, they are shared."""
        if view.cells is table.cells:
            return replace(self, cache=cache, recipe=view.recipe)
        return Prepared.of(view, cache)


@dataclass(frozen=True, eq=False)
class Description:
    """A result, with enough of the table to describe any partition, in any of its ``views``.

    ``renames`` holds the user's names, by partition and then by cluster. ``n_unseen`` counts the
    rows of a Dask DataFrame that the table, which is a sample of it, lacks.
    """

    result: Result
    views: dict[str, Prepared]
    account: Account
    excerpt: Excerpt
    roster: Roster
    weights: Array | None
    listed_names: Table | None
    n_unseen: int = 0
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
        prepared = {view.view: plain.beside(table, view, cache) for view, cache in views}
        account = Account.of(table.recipe, plain.columns, table.cells, table.table)
        excerpt = Excerpt.of(table, result.partitions.as_scored(result.choice.number))
        return cls(
            result,
            prepared,
            replace(account, doubts=list(dict.fromkeys(account.doubts + warnings))),
            excerpt,
            Roster.of(table, excerpt),
            table.weights,
            table.listed_names,
        )

    def __getstate__(self) -> dict[str, Any]:
        """The state for a pickle, which holds no column that does nothing but name the rows."""
        keys = self.roster.keys
        roster = self.roster._replace(keys=keys.loc[:, keys.columns != self.excerpt.identity.extra])
        state = {name: vars(self)[name] for name in self.__dataclass_fields__}
        return state | {"_profilers": {}, "excerpt": self.excerpt.without_extra(), "roster": roster}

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
    def n_rows_in_all(self) -> int:
        return self.account.n_rows + self.n_unseen

    @property
    def headline(self) -> str:
        """The answer in a line, where the clusters' standing overrules the verdict on the data."""
        return self.choice.headline(
            groups_in_brief(self.choice.verdict.name, self.profile.clusters, self.is_doubtful)
        )

    @property
    def has_low_confidence(self) -> bool:
        return round(self.result.confidence, 2) < LOW_CONFIDENCE

    @property
    def is_doubtful(self) -> bool:
        """Whether the data hold groups, but there is little to show that these are they."""
        return self.has_low_confidence and self.choice.verdict.name in ("separate", "overlapping")

    @property
    def groups_text(self) -> str:
        return groups_in_words(self.choice.verdict, self.profile.clusters, self.is_doubtful)

    @property
    def confidence_text(self) -> str:
        return confidence_in_words(self.result.confidence, self.choice.is_whole)

    @property
    def verdict_text(self) -> str:
        if self.choice.verdict.name is None:
            return f"{self.groups_text}."
        return f"{self.groups_text}; {self.confidence_text}."

    def profiler_of(self, number: int) -> Profiler:
        """Give the profiler of a trial's view. It is made once."""
        partitions = self.result.partitions
        view = partitions.view(number)
        first = self.result.shortlist[0]
        if (view, first) not in self._profilers:
            prepared = self.views[view]
            excerpt = self.excerpt if view == OWN else self.excerpt.as_used_by(prepared.recipe)
            self._profilers[view, first] = Profiler(
                excerpt, partitions.row_map, prepared.cache.space, partitions.as_scored(first)
            )
        return self._profilers[view, first]

    @cached_property
    def profile(self) -> Profile:
        return self.profile_of(self.choice.number)

    def profile_of(self, number: int) -> Profile:
        """Describe a trial's clusters, under the numbers and the names that the user knows."""
        labels, numbers = self.result.numbered(number)
        profile = self.profiler_of(number).profile(labels, self.weights)
        hints = self.result.hints
        known = hints.names(labels[hints.rows])
        given = self.given_names(number)
        for position, cluster in enumerate(profile.clusters):
            cluster["cluster"] = position if numbers is None else int(numbers[position])
            cluster["name"] = given.get(cluster["cluster"], known.get(position, cluster["name"]))
        names = told_apart([cluster["name"] for cluster in profile.clusters])
        for cluster, name in zip(profile.clusters, names, strict=True):
            cluster["name"] = given.get(cluster["cluster"], name)
        self._add_standings(number, labels, profile.clusters)
        return profile

    def _add_standings(self, number: int, labels: Array, clusters: list[Facts]) -> None:
        """Give each cluster its standing, and the number of the neighbour that it touches."""
        partitions = self.result.partitions
        unaided = self.result.unaided
        view = partitions.view(number)
        verdict = {choice.view: choice.verdict.name for choice in (unaided, self.choice)}.get(view)
        searched = partitions.row_map.to_searched(labels)
        found = standings(self.views[view].cache, searched, len(clusters), verdict)
        # The verdict also sees groups that leave no dip, and those are the search's stable ones.
        sees_more = verdict == "overlapping" and number == unaided.number
        sees_more &= all(standing.name == SLICE for standing in found)
        for cluster, (name, other) in zip(clusters, found, strict=True):
            cluster["standing"] = name
            if sees_more and not is_unstable(cluster):
                cluster["standing"] = TOUCHING
            cluster["neighbour"] = None if other is None else clusters[other]["cluster"]

    def _key(self, number: int) -> bytes:
        """Make a key that is the same for trials that found the same partition."""
        return self.result.partitions.as_scored(number).astype(np.int32).tobytes()

    def given_names(self, number: int) -> dict[int, str]:
        """Find the user's names for a trial's clusters, and those kept from an earlier model."""
        partitions = self.result.partitions
        inherited = {}
        if partitions.earlier and partitions.earlier.names:
            changes = partitions.changes(number) or ()
            stayed = [change["now"][0] for change in changes if change["change"] == "stayed"]
            names = partitions.earlier.names
            inherited = {cluster: names[cluster] for cluster in stayed if cluster in names}
        if not self.renames:
            return inherited
        return inherited | (self.renames.get(self._key(number)) or self._names_of_parent(number))

    def _names_of_parent(self, number: int) -> dict[int, str]:
        """Find the user's names for the clusters that a level or an edit left as they were."""
        parent = self.result.partitions.parent(number)
        if parent is None:
            return {}
        before, now = (renumbered(*self.result.numbered(trial)) for trial in (parent, number))
        is_shared = crosstab(before, now)[1:, 1:] > 0
        is_same = is_shared & (is_shared.sum(axis=0) * is_shared.sum(axis=1)[:, None] == 1)
        names = self.given_names(parent)
        return {new: names[old] for old, new in np.argwhere(is_same).tolist() if old in names}

    def to_share(self, clusters: list[Facts]) -> list[Facts]:
        """Copy some clusters' profiles, with no cell of a column that only names the rows."""
        identity = self.excerpt.identity
        if identity.name_column != identity.extra:
            return clusters
        return [cluster | {"typical_names": []} for cluster in clusters]

    def anonymous(self) -> "Description":
        """Copy the description, with no cluster that is named after its rows or a rare word."""
        words = self.excerpt.words
        excerpt = replace(self.excerpt, is_anonymous=True, words=words and words.without_rare())
        return replace(self, excerpt=excerpt, _profilers={})

    def renamed(self, names: Mapping[int, str]) -> "Description":
        number = self.choice.number
        names = checked_names(names, self.result.clusters.tolist(), self.given_names(number))
        return replace(self, renames=self.renames | {self._key(number): names})

    @cached_property
    def rule(self) -> Rule:
        if self.space.is_graph:
            raise ValueError("This needs all the distances. Pass a dense X, or use predict.")
        usually_filled = float(np.median(self.prepared.filled))
        k = len(self.result.clusters)
        return rule_of(self.result.labeller, k, self.space, self.recipe, usually_filled)

    @cached_property
    def _rule_without_rows(self) -> Rule:
        return without_rows(self.rule, self.recipe, self.prepared.searched_cells)

    @cached_property
    def explainer(self) -> Explainer:
        clusters = self.result.clusters
        cells = self.prepared.searched_cells
        usual = usual_cells(self.recipe, cells, self.result.searched_labels, len(clusters))
        notations = notations_of(self.recipe, self.excerpt.variables)
        return Explainer(self.recipe, self.rule, usual, clusters, notations)

    def firmness(self, rows: Array) -> Array | None:
        """Say how firmly some searched rows belong to their clusters. A graph cannot tell."""
        if self.space.is_graph:
            return None
        space = self.space
        labels = self.result.searched_labels
        # Clouds need none of the rule's means, which are slow to make unless a sample has them.
        k = len(self.result.clusters)
        clouds = None if self.choice.n_sampled else clouds_of(space, labels, k)
        if clouds:
            shares = clouds.shares(space.rows[rows])
        else:
            shares = self.rule.shares_of_searched(space, rows)
        return as_memberships(shares, labels[rows], self.prepared.filled[rows]).max(axis=1)

    def model(self) -> Model:
        if self.space.is_graph or callable(self.space.metric):
            raise ValueError(
                "A model can hold neither a function nor a graph of neighbours. Pickle the search "
                "instead, which can still predict."
            )
        result = self.result
        excerpt = self.excerpt
        may_cite_rows = excerpt.words or any(variable.is_jagged for variable in excerpt.variables)
        profile = self.anonymous().profile if may_cite_rows else self.profile
        names = [cluster["name"] for cluster in profile.clusters]
        earlier = result.partitions.earlier
        return Model(
            recipe=self.recipe,
            rule=self._rule_without_rows,
            names=names,
            shares=shares_of(result.labels, len(names), self.weights),
            row_shares=None if self.weights is None else shares_of(result.labels, len(names)),
            complete=self.choice.complete,
            numbers=result.numbers,
            renamed=sorted(self.given_names(self.choice.number)),
            baseline=self.prepared.baseline,
            next_number=earlier.next_number if earlier else 0,
            usual=self.explainer.usual,
            notations=self.explainer.notations,
        )
