"""The one object that a search ends in."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..describe.excerpt import Excerpt
from ..describe.naming import checked_names, told_apart
from ..describe.profile import Profile, Profiler
from ..model.labeller import Labeller
from ..model.model import Model, renumbered, shares_of
from ..model.vote import Vote
from ..objectives import Array, Matrix, Space
from ..output.wording import verdict_in_words
from ..points.cache import Cache
from ..points.dataset import Dataset
from ..points.points import Points
from ..recipe.account import Account, column_table
from ..recipe.log import for_each_line
from ..recipe.recipe import Recipe
from ..study.reading.alternatives import alternatives, shortlist
from ..study.reading.choice import Choice
from ..study.running.problem import Problem
from ..verdict.confidence import confidence_in
from ..verdict.evidence import Evidence
from .lineage import Earlier
from .partitions import Partitions


@dataclass(frozen=True, eq=False)
class Result:
    """It needs neither the study, nor the storage, nor the caller's table.

    The ``shortlist`` keeps its order whatever is chosen, and ``unaided`` is the choice with no
    hints. ``repeat`` is how to run the search again, and ``lines`` names a file's rows. Of a
    log, ``lines`` holds each customer's first line, and ``of_line`` each line's customer.
    """

    choice: Choice
    unaided: Choice
    shortlist: list[int]
    problem: Problem
    points: Points
    cache: Cache
    evidence: Evidence
    confidence: float
    partitions: Partitions
    recipe: Recipe
    columns: pd.DataFrame
    account: Account
    excerpt: Excerpt
    weights: Array | None
    searched_cells: Matrix | None
    earlier: Earlier | None = None
    repeat: str = ""
    lines: pd.Index | None = None
    of_line: Array | None = None
    # The user's names, by partition and then by cluster
    renames: dict[bytes, dict[int, str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        choices: tuple[Choice, Choice],
        problem: Problem,
        dataset: Dataset,
        evidence: Evidence,
        cache: Cache,
    ) -> "Result":
        choice, unaided = choices
        partitions = Partitions(choice.trials | unaided.trials, dataset.points)
        best = shortlist(choice, partitions.as_scored, evidence.constants.shortlist_powers)
        partitions.reach_every_row(dataset, best)
        columns = column_table(dataset.recipe, dataset.cells)
        return cls(
            choice=choice,
            unaided=unaided,
            shortlist=best,
            problem=problem,
            points=dataset.points,
            cache=cache,
            evidence=evidence,
            confidence=confidence_in(choice, partitions.as_scored, evidence, cache),
            partitions=partitions,
            recipe=dataset.recipe,
            columns=columns,
            account=Account.of(dataset.recipe, columns, dataset.cells, dataset.table),
            excerpt=Excerpt.of(dataset, partitions.as_scored(choice.number)),
            weights=dataset.weights,
            searched_cells=dataset.own_cells(),
            lines=pd.Index(dataset.customers.first) if dataset.customers else None,
            of_line=dataset.of_line,
        )

    def with_choice(self, choice: Choice, has_new_shortlist: bool = False) -> "Result":
        """The ``choice`` may hold further trials."""
        breaks = {name: getattr(self.choice, name) for name in ("failures", "was_interrupted")}
        choice, partitions = replace(choice, **breaks), self.partitions.with_trials(choice.trials)
        labels_of, best = partitions.as_scored, self.shortlist
        if has_new_shortlist:
            best = shortlist(choice, labels_of, self.evidence.constants.shortlist_powers)
        confidence = confidence_in(choice, labels_of, self.evidence, self.cache)
        return replace(
            self, choice=choice, partitions=partitions, shortlist=best, confidence=confidence
        )

    @property
    def space(self) -> Space:
        return self.cache.space

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def to_share(self) -> "Result":
        is_private = any(variable.is_private for variable in self.excerpt.variables)
        return replace(self, excerpt=self.excerpt.to_share()) if is_private else self

    def number_of(self, row: Any) -> int:
        """The trial's number, from that or from a row of the table."""
        number = getattr(row, "trial", getattr(row, "number", row))
        if not isinstance(number, Integral) or number not in self.choice.table.index:
            raise ValueError(f"{row!r} is not a row of results_. Pass one row, or its index.")
        return int(number)

    def choosing(self, row: Any) -> "Result":
        if (number := self.number_of(row)) == self.choice.number:
            return self
        return self.with_choice(replace(self.choice, number=number))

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

    def numbered(self, number: int) -> tuple[Array, Array | None]:
        """A trial's labels of every row, from 0; and their numbers in outputs, if those differ."""
        labels = self.partitions.labels(number)
        if self.earlier is None:
            return labels, None
        numbers = self.earlier.lineage(labels).numbers
        return renumbered(labels, np.argsort(np.argsort(numbers))), np.sort(numbers)

    @cached_property
    def _numbered(self) -> tuple[Array, Array | None]:
        return self.numbered(self.choice.number)

    @property
    def labels(self) -> Array:
        return self._numbered[0]

    @property
    def numbers(self) -> Array | None:
        return self._numbered[1]

    @property
    def shown_labels(self) -> Array:
        return renumbered(*self._numbered)

    def labels_as_given(self, number: int) -> Array:
        """A trial's labels as the user gets them: for each line, if the table is a log."""
        numbered = self._numbered if number == self.choice.number else self.numbered(number)
        return for_each_line(renumbered(*numbered), self.of_line).copy()

    @cached_property
    def changes(self) -> list[dict[str, Any]] | None:
        labels_of, earlier = self.partitions.labels, self.earlier
        return None if earlier is None else earlier.lineage(labels_of(self.choice.number)).changes

    @cached_property
    def labeller(self) -> Labeller:
        return self.partitions.labeller(self.choice.number, self.labels)

    @cached_property
    def _profiler(self) -> Profiler:
        first = self.partitions.as_scored(self.shortlist[0])
        return Profiler(self.excerpt, self.points, self.space, first)

    @cached_property
    def profile(self) -> Profile:
        return self._profile(self.choice.number, *self._numbered)

    def profile_of(self, number: int) -> Profile:
        is_choice = number == self.choice.number
        return self.profile if is_choice else self._profile(number, *self.numbered(number))

    def _profile(self, number: int, labels: Array, numbers: Array | None) -> Profile:
        profile, hints = self._profiler.profile(labels, self.weights), self.problem.hints
        known, given = hints.names(labels[hints.rows]), self.given_names(number)
        for position, cluster in enumerate(profile.clusters):
            cluster["cluster"] = position if numbers is None else int(numbers[position])
            cluster["name"] = given.get(cluster["cluster"], known.get(position, cluster["name"]))
        for cluster, name in zip(
            profile.clusters, told_apart([c["name"] for c in profile.clusters]), strict=True
        ):
            cluster["name"] = given.get(cluster["cluster"], name)
        return profile

    def _key(self, number: int) -> bytes:
        """The same for trials that found the same partition."""
        return hashlib.sha256(self.partitions.as_scored(number).astype(np.int32).tobytes()).digest()

    def given_names(self, number: int) -> dict[int, str]:
        """The user's, and an earlier model's for the clusters that stayed."""
        inherited = {}
        if self.earlier and self.earlier.names:
            changes = self.earlier.lineage(self.partitions.labels(number)).changes
            stayed = (change["now"][0] for change in changes if change["change"] == "stayed")
            inherited = {n: self.earlier.names[n] for n in stayed if n in self.earlier.names}
        return inherited | (self.renames.get(self._key(number), {}) if self.renames else {})

    def renamed(self, names: Mapping[int, str]) -> "Result":
        clusters = renumbered(np.arange(self.labels.max() + 1), self.numbers).tolist()
        names = checked_names(names, clusters, self.given_names(self.choice.number))
        return replace(self, renames=self.renames | {self._key(self.choice.number): names})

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
        return Model(
            self.recipe,
            vote,
            names,
            shares,
            by_rows,
            self.choice.complete,
            self.numbers,
            sorted(self.given_names(self.choice.number)),
        )
