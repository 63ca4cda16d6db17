"""The one object that a search ends in."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import pandas as pd

from ..model.labeller import Labeller
from ..model.model import Model, shares_of
from ..model.vote import Vote
from ..objectives import Array, Geometry, Matrix, Space
from ..output.wording import verdict_in_words
from ..points.cache import Cache
from ..points.dataset import Dataset
from ..points.points import Points
from ..recipe.account import Account, column_table
from ..recipe.recipe import Recipe
from ..study.reading.alternatives import alternatives, shortlist
from ..study.reading.choice import Choice
from ..study.running.problem import Problem
from ..verdict.confidence import confidence_in
from ..verdict.evidence import Evidence
from .excerpt import Excerpt
from .partitions import Partitions
from .profile import Profile, Profiler


@dataclass(frozen=True, eq=False)
class Result:
    """It needs neither the study, nor the storage, nor the caller's table.

    The ``shortlist`` keeps its order whatever is chosen. ``repeat`` is how to run the search again.
    """

    choice: Choice
    shortlist: list[int]
    geometry: Geometry
    k_range: tuple[int, int]
    points: Points
    space: Space
    evidence: Evidence
    confidence: float
    partitions: Partitions
    recipe: Recipe
    columns: pd.DataFrame
    account: Account
    excerpt: Excerpt
    weights: Array | None
    searched_cells: Matrix | None
    repeat: str = ""

    @classmethod
    def of(
        cls, choice: Choice, dataset: Dataset, evidence: Evidence, cache: Cache, problem: Problem
    ) -> "Result":
        partitions = Partitions(choice.trials, dataset.points)
        best = shortlist(choice, partitions.as_scored, evidence.constants.shortlist_powers)
        partitions.reach_every_row(dataset, best)
        columns = column_table(dataset.recipe, dataset.cells)
        return cls(
            choice=choice,
            shortlist=best,
            geometry=problem.geometry,
            k_range=problem.k_range,
            points=dataset.points,
            space=cache.space,
            evidence=evidence,
            confidence=confidence_in(choice, partitions.as_scored, evidence, cache),
            partitions=partitions,
            recipe=dataset.recipe,
            columns=columns,
            account=Account.of(dataset.recipe, columns, dataset.n_rows, dataset.table),
            excerpt=Excerpt.of(dataset, partitions.as_scored(choice.number)),
            weights=dataset.weights,
            searched_cells=dataset.own_cells(),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def to_share(self) -> "Result":
        is_private = any(variable.is_private for variable in self.excerpt.variables)
        return replace(self, excerpt=self.excerpt.to_share()) if is_private else self

    def number_of(self, row: Any) -> int:
        """The trial's number, from that or from a row of the table."""
        number = getattr(row, "trial", getattr(row, "number", row))
        if not isinstance(number, Integral) or number not in self.choice.trials:
            raise ValueError(f"{row!r} is not a row of results_. Pass one row, or its index.")
        return int(number)

    def choosing(self, row: Any) -> "Result":
        if (number := self.number_of(row)) == self.choice.number:
            return self
        choice, labels_of = replace(self.choice, number=number), self.partitions.as_scored
        confidence = confidence_in(choice, labels_of, self.evidence, Cache(self.space))
        return replace(self, choice=choice, confidence=confidence)

    @cached_property
    def offered(self) -> list[int]:
        """The trials that a user picks from by position: the shortlist, then the alternatives."""
        first = replace(self.choice, number=self.shortlist[0])
        return list(dict.fromkeys(self.shortlist + alternatives(first, self.partitions.as_scored)))

    @cached_property
    def alternatives(self) -> list[int]:
        return alternatives(self.choice, self.partitions.as_scored)

    @property
    def verdict_text(self) -> str:
        return verdict_in_words(
            self.choice.verdict, self.choice.is_provisional, self.confidence, self.profile.clusters
        )

    @cached_property
    def labels(self) -> Array:
        return self.partitions.labels(self.choice.number)

    @cached_property
    def labeller(self) -> Labeller:
        return self.partitions.labeller(self.choice.number, self.labels)

    @cached_property
    def _profiler(self) -> Profiler:
        first = self.partitions.as_scored(self.shortlist[0])
        return Profiler(self.excerpt, self.points, self.space, first)

    @cached_property
    def profile(self) -> Profile:
        return self._profiler.profile(self.labels, self.weights)

    def profile_of(self, number: int) -> Profile:
        if number == self.choice.number:
            return self.profile
        return self._profiler.profile(self.partitions.labels(number), self.weights)

    @cached_property
    def model(self) -> Model:
        if self.points.is_graph or callable(self.points.metric):
            raise ValueError(
                "A model can hold neither a function nor a graph of neighbours. Pickle the search "
                "instead, which can still predict."
            )
        names = [cluster["name"] for cluster in self.profile.clusters]
        shares = shares_of(self.labels, len(names), self.weights)
        by_rows = None if self.weights is None else shares_of(self.labels, len(names))
        vote = Vote.of(self.labeller, self.space)
        return Model(self.recipe, vote, names, shares, by_rows, self.choice.complete)
