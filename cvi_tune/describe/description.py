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
from ..model.vote import Vote, usually_filled
from ..objectives import Array, Matrix, Space
from ..output.wording import verdict_in_words
from ..points.dataset import Dataset
from ..recipe.account import Account, column_table
from ..recipe.recipe import Recipe
from ..result.result import Result
from ..study.reading.choice import Choice
from .excerpt import Excerpt
from .naming import checked_names, told_apart
from .profile import Profile, Profiler


@dataclass(frozen=True, eq=False)
class Description:
    """A result, with enough of the table to describe any of its partitions.

    ``space`` holds the searched points, and ``renames`` the user's names, by partition and then by
    cluster.
    """

    result: Result
    space: Space
    recipe: Recipe
    columns: pd.DataFrame
    account: Account
    excerpt: Excerpt
    weights: Array | None
    searched_cells: Matrix | None
    baseline: Baseline
    usually_filled: float
    renames: dict[bytes, dict[int, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, result: Result, dataset: Dataset, space: Space) -> "Description":
        columns = column_table(dataset.recipe, dataset.cells)
        return cls(
            result=result,
            space=space,
            recipe=dataset.recipe,
            columns=columns,
            account=Account.of(dataset.recipe, columns, dataset.cells, dataset.table),
            excerpt=Excerpt.of(dataset, result.partitions.as_scored(result.choice.number)),
            weights=dataset.weights,
            searched_cells=dataset.own_cells(),
            baseline=Baseline.of(dataset.recipe, dataset.cells),
            usually_filled=usually_filled(dataset.recipe, dataset.searched_cells),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    @property
    def choice(self) -> Choice:
        return self.result.choice

    @property
    def verdict_text(self) -> str:
        verdict, clusters = self.choice.verdict, self.profile.clusters
        return verdict_in_words(verdict.name, verdict.provisional, self.result.confidence, clusters)

    @cached_property
    def _profiler(self) -> Profiler:
        partitions = self.result.partitions
        first = partitions.as_scored(self.result.shortlist[0])
        return Profiler(self.excerpt, partitions.row_map, self.space, first)

    @cached_property
    def profile(self) -> Profile:
        return self._profile(self.choice.number)

    def profile_of(self, number: int) -> Profile:
        return self.profile if number == self.choice.number else self._profile(number)

    def _profile(self, number: int) -> Profile:
        (labels, numbers), hints = self.result.numbered(number), self.result.hints
        profile = self._profiler.profile(labels, self.weights)
        known, given = hints.names(labels[hints.rows]), self.given_names(number)
        for position, cluster in enumerate(profile.clusters):
            cluster["cluster"] = position if numbers is None else int(numbers[position])
            cluster["name"] = given.get(cluster["cluster"], known.get(position, cluster["name"]))
        names = told_apart([cluster["name"] for cluster in profile.clusters])
        for cluster, name in zip(profile.clusters, names, strict=True):
            cluster["name"] = given.get(cluster["cluster"], name)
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
        return inherited | (self.renames.get(self._key(number), {}) if self.renames else {})

    def renamed(self, names: Mapping[int, str]) -> "Description":
        clusters, number = self.result.clusters.tolist(), self.choice.number
        names = checked_names(names, clusters, self.given_names(number))
        return replace(self, renames=self.renames | {self._key(number): names})

    @cached_property
    def vote(self) -> Vote:
        if self.space.is_graph:
            raise ValueError("This needs all the distances. Pass a dense X, or use predict.")
        return Vote.of(self.result.labeller, self.space, self.recipe, self.usually_filled)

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
            vote=self.vote,
            names=names,
            shares=shares_of(result.labels, len(names), self.weights),
            row_shares=None if self.weights is None else shares_of(result.labels, len(names)),
            complete=self.choice.complete,
            numbers=result.numbers,
            renamed=sorted(self.given_names(self.choice.number)),
            baseline=self.baseline,
            next_number=next_number,
        )
